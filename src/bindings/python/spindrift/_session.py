"""Opens a run in C from Python's keywords."""

from __future__ import annotations

import json
import os
from typing import Any, Callable, Mapping

import numpy

from ._datasets import is_xarray
from ._errors import Error
from ._library import Array, Handle, ffi, pointer, text, view
from ._options import Scratch, option_text
from ._progress import Progress
from ._ranks import Ranks


def numbers(values: Any) -> Array:
    """Values as C takes them. A masked one becomes NaN, which the library refuses."""
    if numpy.iscomplexobj(values):
        raise Error("the values are complex; give real ones")
    if isinstance(values, numpy.ma.MaskedArray):
        values = numpy.where(values.mask, numpy.nan, values.data)
    return numpy.asarray(values, dtype=numpy.float64, order="C")


def lon_lat(lon: Any, lat: Any) -> tuple[Array, Array]:
    lon, lat = numbers(lon), numbers(lat)
    if lon.ndim != 1 or lon.shape != lat.shape:
        raise Error(f"the longitudes have shape {lon.shape} and the latitudes {lat.shape}; give "
                    "two flat arrays of one length")
    return lon, lat


def _are_arrays(value: Any) -> bool:
    """Whether this is a caller's tuple of arrays, and no list of files."""
    return isinstance(value, (tuple, list)) and any(numpy.ndim(item) > 0 for item in value)


def _wind_callback(function: Callable[..., Any], levels: bool) -> Callable[..., Any]:
    names = "east, north and omega" if levels else "east and north"

    def callback(_: Any, time: float, count: int, *arrays: Any) -> Any:
        parts = 3 if levels else 2
        # Copies, since the function may keep them after C has freed its own.
        answer = function(*[view(place, count).copy() for place in arrays[:parts]], time)
        if not hasattr(answer, "__len__") or len(answer) != parts:
            raise Error(f"it must return {names}")
        for place, values in zip(arrays[3:], answer):
            view(place, count)[:] = numbers(values)
        return ffi.NULL

    return callback


class Session:
    """An open run. `Run` documents the keywords. Every function is collective but `clock`."""

    def __init__(self, ranks: Ranks, scratch: Scratch, options: dict[str, Any]) -> None:
        self.ranks, self.scratch = ranks, scratch
        self.handle = Handle(ranks)
        self._own: dict[str, Any] = {}
        self._first_wind: Any = None
        if options.get("checkpoint"):
            options.setdefault("catch_sigterm", True)
        try:
            ranks.together(lambda: self._use_own(options))
            self.handle.call("open", option_text(options, ranks, scratch))
            self._describe()
        except BaseException:
            self.close()
            raise

    def _use_own(self, options: dict[str, Any]) -> None:
        """Hands C what is no option, and takes it out of `options`."""
        call = self.handle.call
        if _are_arrays(options.get("nodes")):
            lon, lat = lon_lat(*options.pop("nodes"))
            call("use_nodes", lon.size, pointer(lon), pointer(lat))
        levels = options.get("pressures") is not None
        if levels:
            pressures = numbers(options.pop("pressures"))
            ends = [options.pop(name, None) for name in ("ground", "top")]
            call("use_levels", pressures.size, pointer(pressures),
                 *[ffi.NULL if end is None else ffi.new("double*", end) for end in ends])
        wind: Any = options.get("wind")
        if callable(wind) or (_are_arrays(wind) and not any(map(is_xarray, wind))):
            del options["wind"]
            function = ffi.NULL
            if callable(wind):
                function = self.handle.callback("SpindriftWind", _wind_callback(wind, levels))
            else:
                self._first_wind = wind
            call("use_wind", function, ffi.NULL,
                 *[bool(options.pop(name, False)) for name in ("steady", "nondivergent")])
        tracers = options.get("tracer")
        if isinstance(tracers, Mapping) and not is_xarray(tracers):
            self._own = {name: value for name, value in tracers.items() if not is_xarray(value)}
            # The library puts a caller's tracers before those from files.
            if list(self._own) != list(tracers)[:len(self._own)]:
                raise Error("the tracers would change their order; put those that are a DataArray "
                            "last in the dict")
            options["tracer"] = [value.rename(name) for name, value in tracers.items()
                                 if is_xarray(value)] or None
            for name in self._own:
                call("use_tracer", text(name))
        elif callable(tracers) or (isinstance(tracers, numpy.ndarray)
                                   and tracers.dtype.kind in "biuf"):
            raise Error("a tracer of your own needs a name; give tracer={name: values}")

    def _describe(self) -> None:
        sizes = ffi.new("int64_t[3]")
        self.handle.call("get_sizes", sizes, sizes + 1, sizes + 2)
        points, levels, tracers = sizes
        self.lon, self.lat, pressures = (numpy.empty(n) for n in (points, points, levels))
        self.handle.call("get_places", points, levels, pointer(self.lon), pointer(self.lat),
                         pointer(pressures))
        self.pressures = pressures if pressures[0] > 0 else None
        self.shape = (points,) if self.pressures is None else (levels, points)
        self.names = []
        name = ffi.new("const char**")
        for tracer in range(tracers):
            self.handle.call("get_name", tracer, name)
            self.names.append(os.fsdecode(ffi.string(name[0])))

    def start(self) -> None:
        for name, given in self._own.items():
            places = [self.lon, self.lat]
            if self.pressures is not None:
                places.append(self.node_pressures())
            self.copy_tracer("set", name,
                             self.ranks.together(lambda: self._sample(name, given, places)))
        self.handle.call("start")
        if self._first_wind is not None:
            self.set_wind(self.clock()[2], *self._first_wind)
        self._own, self._first_wind = {}, None

    def node_pressures(self) -> Array:
        values = numpy.empty(self.shape)
        self.handle.call("get_pressures", *self._extents(), pointer(values))
        return values

    def _sample(self, name: str, given: Any, places: list[Array]) -> Array:
        if not callable(given):
            return self.shaped(f"the tracer {name}", given)
        return self.shaped(f"the tracer {name}", given(*map(
            numpy.array, numpy.broadcast_arrays(*places))))

    def shaped(self, what: str, values: Any) -> Array:
        """An array of the run's shape, from one of that shape or from a number."""
        array = numbers(values)
        if array.ndim == 0:
            return numpy.full(self.shape, array)
        if array.shape != self.shape:
            raise Error(f"{what} has shape {array.shape} on rank {self.ranks.rank}, but the run's "
                        f"arrays have shape {self.shape} there")
        return array

    def _extents(self) -> tuple[int, int]:
        return self.lon.size, 1 if self.pressures is None else self.pressures.size

    def copy_tracer(self, direction: str, name: str, array: Array) -> None:
        """`direction` is "get" or "set", and the array has the run's shape."""
        self.handle.call(f"{direction}_tracer", text(name), *self._extents(), pointer(array))

    def set_wind(self, time: float, *parts: Any) -> None:
        def convert() -> tuple[float, list[Any]]:
            if len(parts) not in (2, 3):
                raise Error("a wind is the arrays east and north, and with levels omega")
            return float(time), [pointer(self.shaped("the wind", part)) for part in parts]

        when, arrays = self.ranks.together(convert)
        self.handle.call("set_wind", when, *self._extents(), *[*arrays, ffi.NULL][:3])

    def _places(self, *parts: Any) -> list[Array]:
        """Copies of lon, lat and any pressure, in one shape."""
        def convert() -> list[Array]:
            if (parts[2] is None) != (self.pressures is None):
                raise Error("give each place a pressure in Pa if the run has levels, and none if "
                            "it has not")
            given = [numbers(part) for part in parts if part is not None]
            return [numpy.array(part, order="C") for part in numpy.broadcast_arrays(*given)]
        return self.ranks.together(convert)

    def values_at(self, name: str, *parts: Any) -> Array:
        places = self._places(*parts)
        values = numpy.empty(places[0].shape)
        self.handle.call("get_values", text(name), values.size,
                         *[*map(pointer, places), ffi.NULL][:3], pointer(values))
        return values

    def trace(self, start: float, end: float, *parts: Any) -> list[Array]:
        places = self._places(*parts)
        self.handle.call("trace", start, end, places[0].size,
                         *[*map(pointer, places), ffi.NULL][:3])
        return places

    def clock(self) -> tuple[int, int, float, float]:
        """The steps taken, the steps in all, the time and the step's length."""
        counts, times = ffi.new("int64_t[2]"), ffi.new("double[2]")
        self.handle.call("get_time", counts, counts + 1, times, times + 1)
        return counts[0], counts[1], times[0], times[1]

    def advance(self, steps: int, shown: bool, stop_if_pressed: Callable[[], None]) -> None:
        if steps < 0:
            raise Error(f"the number of steps is {steps}; it cannot be negative")
        first = self.clock()[0]
        progress = Progress(first, first + steps, shown and self.ranks.rank == 0)
        try:
            for step in range(first + 1, first + steps + 1):
                self.handle.call("advance")
                progress.reached(step)
                stop_if_pressed()
        finally:
            progress.close()

    def summary(self) -> dict[str, Any]:
        place = ffi.new("const char**")
        self.handle.call("get_summary", place)
        return dict(json.loads(ffi.string(place[0])))

    def close(self) -> None:
        self.handle.close()
        self.scratch.close()

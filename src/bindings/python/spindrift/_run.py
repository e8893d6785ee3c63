"""A run that takes one step at a time."""

from __future__ import annotations

import numbers
import operator
import os
from typing import Any

import numpy
from numpy.typing import ArrayLike

from ._errors import Error
from ._library import Array, text
from ._options import Scratch
from ._ranks import Ranks
from ._session import Session


class Run:
    """Named tracers, moved by the wind one step at a time.

    Keywords are the options of the program `spindrift`, without their dash. True sets a flag, and
    a list is joined with commas. An xarray object may stand for a file. These take more:

    nodes
        `(lon, lat)`: this rank's nodes, in degrees.
    tracer
        A dict from names to values: an array, a number, a DataArray, or a function of
        `(lon, lat)`, or with levels of `(lon, lat, pressure)`.
    wind
        A function of `(lon, lat, time)` that returns `(east, north)` in m/s, for arrays of places;
        or those two arrays at the nodes, which `set_wind` then renews. With levels, the function
        takes `(lon, lat, pressure, time)`, and omega in Pa/s is a third part.
    pressures, ground, top
        The levels of such a wind, in Pa from the ground up, and the ends of the air.
    steady, nondivergent
        Promises about such a wind, which save work.
    sources, stations
        A pandas DataFrame, or a dict of columns, with the columns of those files.
    comm
        A communicator of mpi4py's. Under mpirun the default is COMM_WORLD.

    Every method is collective. Properties and `run[name]` are not. Any failure raises `Error`.
    """

    __module__ = "spindrift"

    def __init__(self, *, comm: Any = None, **options: Any) -> None:
        ranks = Ranks(comm)
        self._session = Session(ranks, Scratch(ranks), options)
        try:
            self._session.start()
            self._arrays = {name: numpy.empty(self._session.shape) for name in self._session.names}
            self._copy_tracers("get")
        except BaseException:
            self.close()
            raise

    def __getitem__(self, name: str) -> Array:
        """A tracer at this rank's nodes, of shape (points,) or (levels, points).

        Each step reads the array and then refills it. So changes to it count, and a copy is needed
        to keep a state.
        """
        self._session.clock()  # raises if the run is closed
        if name not in self._arrays:
            raise Error(f"the run has no tracer {name!r}; it has {', '.join(self._arrays)}")
        return self._arrays[name].view()

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """Replaces a tracer's values. Collective, so that a wrong shape raises on every rank."""
        self._session.ranks.together(lambda: numpy.copyto(
            self[name], self._session.shaped(f"the tracer {name}", values)))

    def __contains__(self, name: object) -> bool:
        return name in self._arrays

    @property
    def names(self) -> list[str]:
        """The tracers' names."""
        return list(self._arrays)

    @property
    def lon(self) -> Array:
        """The longitudes of this rank's nodes, in degrees from -180 to 180."""
        return self._session.lon.copy()

    @property
    def lat(self) -> Array:
        """The latitudes of this rank's nodes, in degrees."""
        return self._session.lat.copy()

    @property
    def pressures(self) -> Array | None:
        """The levels in Pa, from the ground up; None in a run with no levels."""
        return None if self._session.pressures is None else self._session.pressures.copy()

    def node_pressures(self) -> Array:
        """The present pressure at each node of each level, in Pa. With terrain it is each node's
        own, and `pressures` are nominal. Collective."""
        return self._session.node_pressures()

    @property
    def step(self) -> int:
        """The steps taken since time 0."""
        return self._session.clock()[0]

    @property
    def steps(self) -> int:
        """The steps from time 0 to the final time."""
        return self._session.clock()[1]

    @property
    def time(self) -> float:
        """The time reached."""
        return self._session.clock()[2]

    @property
    def dt(self) -> float:
        """The length of a step."""
        return self._session.clock()[3]

    @property
    def finished(self) -> bool:
        """Whether the final time has been reached."""
        return self.step == self.steps

    def set_wind(self, time: float, east: ArrayLike, north: ArrayLike,
                 omega: ArrayLike | None = None) -> None:
        """Adds a record to a wind that comes as arrays. The wind is linear in time between the
        last two records, so before each step give the one for `time + dt`."""
        self._session.set_wind(time, east, north, *([] if omega is None else [omega]))

    def advance(self, steps: int = 1, *, progress: bool = True) -> None:
        """Takes steps, and writes the files that are due. If that lasts, it shows its progress.

        Ctrl-C stops it at the end of a step, and the run can then go on.
        """
        with self._session.ranks.interruptible() as stop_if_pressed:
            self._copy_tracers("set")
            try:
                self._session.advance(operator.index(steps), progress, stop_if_pressed)
            finally:
                self._copy_tracers("get")

    def values_at(self, name: str, lon: ArrayLike, lat: ArrayLike,
                  pressure: ArrayLike | None = None) -> Array:
        """A tracer's present values at this rank's places, in degrees and with levels in Pa."""
        self._copy_tracers("set")
        return self._session.values_at(name, lon, lat, pressure)

    def trace(self, lon: ArrayLike, lat: ArrayLike, pressure: ArrayLike | None = None, *,
              start: float, end: float) -> tuple[Array, ...]:
        """Where the air that is at these places at the run's time `start` is at `end`, which may be
        earlier: `(lon, lat)`, or with levels `(lon, lat, pressure)`. The run stays as it is."""
        if not all(isinstance(time, numbers.Real) for time in (start, end)):
            raise Error(f"start and end are {start!r} and {end!r}; give the run's times as "
                        "numbers, which are seconds in a real wind")
        return tuple(self._session.trace(start, end, lon, lat, pressure))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the present state, in the format of the path's extension."""
        self._copy_tracers("set")
        self._session.handle.call("write", text(path))

    def checkpoint(self, path: str | os.PathLike[str]) -> None:
        """Saves all that the keyword `restart` needs."""
        self._copy_tracers("set")
        self._session.handle.call("checkpoint", text(path))

    def summary(self) -> dict[str, Any]:
        """The run's figures so far, with the keys of a -summary file."""
        self._copy_tracers("set")
        return self._session.summary()

    def close(self) -> None:
        """Frees the run. Arrays that were taken from it keep their last values."""
        self._session.close()

    def __enter__(self) -> Run:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _copy_tracers(self, direction: str) -> None:
        for name, array in self._arrays.items():
            self._session.copy_tracer(direction, name, array)

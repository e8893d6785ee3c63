"""xarray objects as NetCDF files that mean what the objects' own files mean."""

from __future__ import annotations

import os
import pathlib
import re
import sys
from typing import Any

from ._library import in_turn, warn

# The attributes by which CF points to other variables. xarray may move them into `encoding`.
LINKS = ("bounds", "climatology", "grid_mapping", "formula_terms", "cell_measures",
         "ancillary_variables")


def is_xarray(value: Any) -> bool:
    """Whether this is a Dataset or a DataArray. It does not import xarray, which is slow."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, (xarray.Dataset, xarray.DataArray))


def _linked(variable: Any, link: str) -> list[str]:
    """The names in an attribute such as "a: hyam b: hybm" or "crs: lat lon"."""
    words = str(variable.attrs.get(link, variable.encoding.get(link, ""))).split()
    if link == "grid_mapping":
        return [word.rstrip(":") for word in words[:1]]
    return [word for word in words if not word.endswith(":")]


def _from_source(data: Any, holder: Any, name: str) -> Any:
    """A variable that was left behind when `data` was taken from its file, or None."""
    import xarray

    paths = [variable.encoding.get("source") for variable in (holder, *data.variables.values())]
    for path in dict.fromkeys(path for path in paths if path and os.path.isfile(path)):
        for decoded in (True, False):
            try:
                with xarray.open_dataset(path, decode_times=decoded) as source:
                    found = source[name]
                    for dim in set(found.dims) & set(data.coords):
                        places = source.indexes[dim].get_indexer(data[dim].values.ravel())
                        # Records that were joined, as by `coarsen`, have other bounds.
                        if min(places) < 0 or any(abs(places[1:] - places[:-1]) != 1):
                            raise KeyError(dim)
                        found = found.isel({dim: places.reshape(data[dim].shape)})
                    found = found.variable.load()
                # An undecoded time has its units, and bounds must be in the same form.
                if not found.ndim or decoded != (" since " in holder.attrs.get("units", "")):
                    found.encoding = {}
                    return found
            except (KeyError, OSError, TypeError, ValueError):
                pass
    return None


def _restore_links(data: Any) -> None:
    """A DataArray cannot hold its time's bounds, and need not hold its planet."""
    for key, variable in list(data.variables.items()):
        is_time = variable.dtype.kind in "MO" or " since " in str(variable.attrs.get("units"))
        for link in ("bounds", "grid_mapping") if is_time else ("grid_mapping",):
            for name in _linked(variable, link):
                if name in data.variables:
                    continue
                found = _from_source(data, variable, name)
                if found is not None:
                    data[name] = found
                    continue
                warn(f"{key} has lost its {link}, {name}, which may change its meaning; give a "
                     f"Dataset that holds both, as in ds[[..., {name!r}]]")
                data[key].attrs.pop(link, None)
                data[key].encoding.pop(link, None)


def _fields(data: Any, keyword: str) -> list[str]:
    """The variables that lie on the sphere, and do not merely describe the others."""
    described = {name for variable in data.variables.values() for link in LINKS
                 for name in _linked(variable, link)}
    places = {key for key, variable in data.variables.items()
              if re.fullmatch("(lon|lat)(g?itude)?s?", str(key).lower())
              or re.fullmatch("degrees?_?(east|north|e|n)",
                              str(variable.attrs.get("units")).lower())}
    across = {dim for key in places - described for dim in data[key].dims}
    fields = [key for key, variable in data.data_vars.items()
              if key not in described | places and variable.dtype.kind in "biuf" and variable.ndim
              and not re.search("(bnds|bounds)$", str(key))
              and not (keyword == "emission"
                       and re.fullmatch(r"k?m(\^|\*\*)?2", str(variable.attrs.get("units"))))]
    # Staggered fields have only some of those dimensions.
    whole = [key for key in fields if len(across & set(data[key].dims)) >= min(len(across), 2)]
    return [str(key) for key in whole or fields or data.data_vars]


def save(data: Any, path: pathlib.Path, keyword: str) -> list[str]:
    """Writes a Dataset or a DataArray, and returns its fields' names."""
    named = None
    if not hasattr(data, "data_vars"):
        named = str(keyword if data.name is None else data.name)
        data = data.to_dataset(name=named)
    with in_turn():
        data = data.copy()
        _restore_links(data)
        # The packing of the file that the values came from need not suit what they are now.
        for variable in data.data_vars.values():
            variable.encoding = {key: value for key, value in variable.encoding.items()
                                 if key in (*LINKS, "units", "calendar")}
        data.encoding = {}
        data.to_netcdf(path)
    return [named] if named else _fields(data, keyword)

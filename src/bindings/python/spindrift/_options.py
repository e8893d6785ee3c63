"""Keywords as option text, with xarray objects and tables as temporary files."""

from __future__ import annotations

import os
import pathlib
import shlex
import shutil
import tempfile
import weakref
from typing import Any, Mapping

import numpy

from ._datasets import is_xarray, save
from ._errors import Error
from ._library import text
from ._ranks import Ranks
from ._tables import is_table, save_table


class Scratch:
    """A temporary folder that every rank can read. It is made when it is first needed."""

    def __init__(self, ranks: Ranks) -> None:
        self._ranks = ranks
        self._folder = ""
        self._count = 0

    def path(self, stem: str, extension: str = "nc") -> pathlib.Path:
        """A new path for a file. Collective."""
        if not self._folder:
            # The machines of a cluster share the working folder, but each has its own /tmp.
            shared = self._ranks.size > 1
            self._folder = self._ranks.from_first(lambda: os.path.abspath(tempfile.mkdtemp(
                prefix="spindrift-", dir="." if shared and os.access(".", os.W_OK) else None)))
            if self._ranks.rank == 0:
                self._remove = weakref.finalize(self, _remove, self._folder, os.getpid())
        self._count += 1
        return pathlib.Path(self._folder, f"{stem}_{self._count}.{extension}")

    def close(self) -> None:
        if self._folder and self._ranks.rank == 0:
            self._remove()


def _remove(folder: str, process: int) -> None:
    if os.getpid() == process:  # and not a forked child
        shutil.rmtree(folder, ignore_errors=True)


# The options that name a file, and none of its variables.
_WHOLE_FILES = ("wind", "surface_wind", "nodes")


def _as_files(name: str, value: Any, ranks: Ranks, scratch: Scratch) -> Any:
    """The value, with what names a file in place of each xarray object or table. Collective."""
    if name in ("sources", "stations") and is_xarray(value):
        value = value.to_dataframe()
    if name in ("sources", "stations") and (is_table(value) or isinstance(value, Mapping)):
        table = scratch.path(name, "csv")
        ranks.from_first(lambda: save_table(name, value, table, lambda cell: _word(name, cell)))
        return table
    if isinstance(value, (list, tuple)):
        return [_as_files(name, item, ranks, scratch) for item in value]
    if is_xarray(value) and name not in (*_WHOLE_FILES, "tracer", "emission"):
        # A coordinate, or one entry of it, stands for its values.
        return value.values[()] if hasattr(value, "ndim") else value
    if is_xarray(value):
        path = scratch.path(name)
        fields = ranks.from_first(lambda: save(value, path, name))
        return path if name in _WHOLE_FILES else [f"{path}:{field}" for field in fields]
    return value


def _word(name: str, value: Any) -> str:
    if isinstance(value, (list, range)) or numpy.ndim(value) == 1:
        return ",".join(_word(name, item) for item in value)
    if value is None:
        return "none"
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    if hasattr(value, "total_seconds"):
        return f"{value.total_seconds()}s"
    if isinstance(value, numpy.timedelta64):
        return f"{value / numpy.timedelta64(1, 's')}s"
    if isinstance(value, numpy.datetime64):
        return str(value.astype("datetime64[s]"))
    if hasattr(value, "isoformat"):
        return str(value.isoformat())
    if numpy.ndim(value) == 0 and hasattr(value, "__float__"):
        return str(value)
    raise Error(f"{name} cannot be a {type(value).__name__}; give text, numbers or a path")


def _command(options: Mapping[str, Any]) -> str:
    words = []
    for name, value in options.items():
        if isinstance(value, (bool, numpy.bool_)):
            # These may be on by default, so False must be said.
            off = [f"-{name}", "0"] if name in ("limiter", "conserve", "terrain") else []
            words += [f"-{name}"] if value else off
        elif value is not None:
            words += [f"-{name}", _word(name, value)]
    return shlex.join(words)


def option_text(options: Mapping[str, Any], ranks: Ranks, scratch: Scratch) -> bytes:
    """The command line for these keywords. None leaves an option out. Collective."""
    plain = {name: _as_files(name, value, ranks, scratch) for name, value in options.items()}
    return ranks.together(lambda: text(_command(plain)))

"""The C library, and a handle on one of its runs."""

from __future__ import annotations

import atexit
import contextlib
import functools
import os
import pathlib
import re
import sys
import warnings
import weakref
from typing import Any, Callable, Iterator

import cffi
import numpy
from numpy.typing import NDArray

from ._build import LIBRARY
from ._errors import Error, SpindriftWarning
from ._ranks import Ranks

Array = NDArray[numpy.float64]
FOLDER = pathlib.Path(__file__).parent


def _declarations(header: str) -> str:
    """A header of ours without its directives, which cffi cannot read."""
    text = (FOLDER / header).read_text(encoding="utf-8")
    return re.sub(r"#ifdef __cplusplus.*?#endif|^#[^\n]*", "", text, flags=re.M | re.S)


ffi: Any = cffi.FFI()
# MPI_Comm differs between MPIs, so the one function that takes it is never called from here.
ffi.cdef("typedef void* MPI_Comm;" + _declarations("spindrift.h") + _declarations("operators.h"))


@functools.lru_cache(maxsize=None)
def library() -> Any:
    """The C library. It is loaded for the first run, so that importing starts nothing."""
    try:
        loaded = ffi.dlopen(os.fspath(FOLDER / LIBRARY))
    except OSError as error:
        raise Error(f"{error}. Build or install Spindrift again") from None
    atexit.register(_finalize, loaded, os.getpid(), _watch_for_abort())
    return loaded


def _watch_for_abort() -> list[Any]:
    """A list that gains the status with which `python -m mpi4py` is about to end the job. Python
    tells its exit functions nothing of a SystemExit."""
    statuses: list[Any] = []
    runner: Any = sys.modules.get("mpi4py.run")
    if runner is not None:
        usual = runner.set_abort_status

        def note(status: Any) -> None:
            statuses.append(getattr(status, "code", status))
            usual(status)

        runner.set_abort_status = note
    return statuses


def _finalize(loaded: Any, process: int, statuses: list[Any]) -> None:
    # After an uncaught exception the other ranks may never come, and a forked child has none.
    failed = any(statuses) or (hasattr(sys, "last_value") and "mpi4py.MPI" in sys.modules)
    if os.getpid() == process and not failed:
        _share_petsc(loaded)
        loaded.spindrift_finalize()


def _share_petsc(loaded: Any) -> None:
    """Lets PETSc stop between runs, so that the host can start it in its own way. It goes on if the
    host uses it by now, or if one log is to cover all the runs."""
    loaded.spindrift_python_borrow("petsc4py.PETSc" not in sys.modules
                                   and "-log_" not in os.environ.get("PETSC_OPTIONS", ""))


def _destroy(place: Any) -> int:
    _share_petsc(library())
    return int(library().spindrift_destroy(place))


@contextlib.contextmanager
def in_turn() -> Iterator[None]:
    """Keeps other threads' runs out of netCDF meanwhile. The work must not communicate."""
    library().spindrift_python_turn(True)
    try:
        yield
    finally:
        library().spindrift_python_turn(False)


def text(value: str | os.PathLike[str]) -> bytes:
    """Text or a path, for C."""
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise Error(f"{value!r} holds a null character; remove it")
    return encoded


def pointer(array: Array) -> Any:
    """The memory of a contiguous array, for C."""
    return ffi.from_buffer("double[]", array)


def view(memory: Any, count: int, kind: type = numpy.float64) -> NDArray[Any]:
    """An array over C's memory of 8-byte numbers."""
    return numpy.frombuffer(ffi.buffer(memory, 8 * count), kind)


def warn(message: str) -> None:
    """Warns in the name of the nearest caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SpindriftWarning, stacklevel=level)


class Handle:
    """A run in C. It turns statuses into exceptions, and passes warnings on."""

    def __init__(self, ranks: Ranks) -> None:
        self._place = ffi.new("SpindriftRun**")
        self._callbacks: list[Any] = []
        self._raised: list[BaseException] = []
        self._warnings: list[str] = []
        comm = ffi.NULL if ranks.comm is None else ffi.new("int*", ranks.comm.py2f())
        _share_petsc(library())
        self._check(library().spindrift_create_f(comm, self._place))
        weakref.finalize(self, _destroy, self._place).atexit = False
        heard = self._warnings
        self.call("use_listener", self.callback(
            "SpindriftListener", lambda _, line: heard.append(os.fsdecode(ffi.string(line)))),
            ffi.NULL)

    def callback(self, kind: str, function: Callable[..., Any]) -> Any:
        """A C function that lasts as long as the run. An exception in it is kept for `call`, and
        a wind returns its description."""
        raised, kept = self._raised, self._callbacks

        def failed(_: Any, error: BaseException, traceback: Any) -> Any:
            raised.append(error.with_traceback(traceback))
            if kind != "SpindriftWind":
                return None
            described = f"{type(error).__name__}: {error}".encode(errors="replace")
            kept.append(ffi.new("char[]", described))
            return kept[-1]

        kept.append(ffi.callback(kind, function, onerror=failed))
        return kept[-1]

    def call(self, name: str, *arguments: Any) -> None:
        """Calls spindrift_NAME on the run."""
        self._check(getattr(library(), "spindrift_" + name)(self._place[0], *arguments))

    def close(self) -> None:
        self._check(_destroy(self._place))

    def _check(self, status: int) -> None:
        message = os.fsdecode(ffi.string(library().spindrift_message())) if status else ""
        cause = self._raised[0] if self._raised else None
        self._raised.clear()
        while self._warnings:
            warn(self._warnings.pop(0))
        # Ctrl-C, or sys.exit, stays what it is.
        if cause is not None and not (status and isinstance(cause, Exception)):
            raise cause
        # A loop over runs that catches Error must not outlast the scheduler's signal.
        if message.startswith("stopped by a signal"):
            raise SystemExit(f"spindrift: {message}")
        if status:
            raise Error(message) from cause

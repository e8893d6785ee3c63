"""The ranks of a run: a communicator of mpi4py's, or this process alone."""

from __future__ import annotations

import array
import contextlib
import os
import signal
import sys
import threading
from typing import Any, Callable, Iterator, TypeVar

from ._errors import Error

T = TypeVar("T")


def _launched() -> bool:
    """Whether mpirun or srun started this process as one of several."""
    return any(os.environ.get(name, "1") != "1"
               for name in ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"))


def _running_mpi() -> Any:
    """mpi4py's module, if the process has started MPI through it or is one of several."""
    if not (_launched() or "mpi4py.MPI" in sys.modules):
        return None
    try:
        from mpi4py import MPI
    except ImportError as error:
        raise Error("a run on several ranks needs mpi4py; install it") from error
    return MPI if MPI.Is_initialized() else None


class Ranks:
    """Keeps the ranks together where Python's own work may fail on some of them."""

    def __init__(self, comm: Any = None) -> None:
        mpi = _running_mpi() if comm is None else None
        if mpi is not None:
            comm = mpi.COMM_WORLD
            # Two threads on one communicator would take each other's messages.
            if (not mpi.Is_finalized() and comm.size > 1
                    and threading.current_thread() is not threading.main_thread()):
                raise Error("on several ranks, each thread needs a communicator of its own; give "
                            "comm=MPI.COMM_SELF, or a Dup() of COMM_WORLD from the main thread")
        if comm is not None:
            if not (hasattr(comm, "allgather") and comm):
                raise Error(f"comm is {comm!r}; give one of mpi4py's that holds this rank")
            if sys.modules["mpi4py.MPI"].Is_finalized():
                raise Error("MPI has been finalised, and cannot start again; finalise it last")
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size

    @classmethod
    def alone(cls) -> Ranks:
        """This process by itself, even under mpirun."""
        mpi = _running_mpi()
        return cls(None if mpi is None else mpi.COMM_SELF)

    def together(self, work: Callable[[], T]) -> T:
        """Does work that does not communicate. If it fails anywhere, every rank raises Error."""
        cause, message = None, ""
        try:
            result = work()
        except Exception as error:
            cause = error
            message = str(error) if type(error) is Error else f"{type(error).__name__}: {error}"
        if self.any(cause is not None):
            if self.size > 1:
                message = next(filter(None, self.comm.allgather(message)))
            raise Error(message) from (None if type(cause) is Error else cause)
        return result

    def from_first(self, work: Callable[[], T]) -> T:
        """Does work on the first rank, and gives every rank the result."""
        result: Any = self.together(lambda: work() if self.rank == 0 else None)
        shared: T = self.comm.bcast(result) if self.size > 1 else result
        return shared

    def any(self, value: bool) -> bool:
        if self.size == 1:
            return value
        # mpi4py reduces objects under one lock for all threads, which can hang two of them.
        total = array.array("i", [0])
        self.comm.Allreduce(array.array("i", [value]), total)
        return total[0] > 0

    @contextlib.contextmanager
    def interruptible(self) -> Iterator[Callable[[], None]]:
        """Holds Ctrl-C back until the function that this gives is called, or the block ends. That
        raises it on every rank, so that all stop at one step. One rank heeds a second at once."""
        pressed: list[bool] = []
        usual = signal.default_int_handler
        ours = (threading.current_thread() is threading.main_thread()
                and signal.getsignal(signal.SIGINT) is usual)

        def note(*_: Any) -> None:
            pressed.append(True)
            if self.size == 1:
                signal.signal(signal.SIGINT, usual)

        def stop_if_pressed() -> None:
            if self.any(bool(pressed)):
                raise KeyboardInterrupt

        if ours:
            signal.signal(signal.SIGINT, note)
        try:
            yield stop_if_pressed
        finally:
            if ours:
                signal.signal(signal.SIGINT, usual)
        stop_if_pressed()

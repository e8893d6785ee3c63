"""A whole run in one call."""

from __future__ import annotations

import functools
import json
from typing import TYPE_CHECKING, Any

from ._library import in_turn
from ._options import Scratch
from ._ranks import Ranks
from ._session import Session

if TYPE_CHECKING:
    import xarray


def run(*, comm: Any = None, progress: bool = True, **options: Any) -> xarray.Dataset:
    """Moves tracers to the final time, and returns them as a .nc output would hold them.

    The keywords are those of `Run`. The result has the final state, or with `output_every` a series
    of them. With `output_grid` it is on that regular grid. Its attribute "summary" is the JSON of
    a -summary file. Under MPI every rank gets all of it.

    A long run shows its progress, unless `progress` is False. A failure raises `Error`.
    """
    return _solve("output", comm, progress, options)


def series(*, comm: Any = None, progress: bool = True, **options: Any) -> xarray.Dataset:
    """The same, but returns each tracer's means at the `stations`, as `output_series` has them."""
    return _solve("output_series", comm, progress, options)


def trajectories(*, comm: Any = None, progress: bool = True, **options: Any) -> xarray.Dataset:
    """Returns the paths of the air that is at the `stations` at the start, as `output_trajectories`
    has them. It needs no tracer."""
    return _solve("output_trajectories", comm, progress, options)


def _solve(output: str, comm: Any, progress: bool, options: dict[str, Any]) -> xarray.Dataset:
    """Does a run with one more file in the option `output`, and returns that file."""
    import xarray

    ranks = Ranks(comm)
    scratch = Scratch(ranks)
    path = scratch.path("result")
    others = options.get(output) or []
    options[output] = [others, path] if others else path
    if output == "output" and options.get("output_grid"):
        path = path.with_name(f"{path.stem}_grid.nc")
    session = Session(ranks, scratch, options)
    try:
        session.start()
        step, steps, _, _ = session.clock()
        with ranks.interruptible() as stop_if_pressed:
            session.advance(steps - step, progress, stop_if_pressed)
        summary = session.summary()
        session.handle.close()
        result = ranks.together(in_turn()(functools.partial(xarray.load_dataset, path)))
    finally:
        session.close()
    result.attrs["summary"] = json.dumps(summary)
    result.encoding.pop("source", None)
    return result

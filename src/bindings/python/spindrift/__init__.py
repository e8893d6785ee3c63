"""Moves tracers with the wind on the sphere, on scattered points.

`run` solves a whole problem and returns an xarray.Dataset. `Run` takes one step at a time, with
the tracers as NumPy arrays. `series` and `trajectories` return what stations see, and the paths
of their air. `Operators` gives GMLS and MKLS as SciPy matrices.
"""

from ._build import VERSION as __version__
from ._errors import Error, SpindriftWarning
from ._operators import Operators
from ._run import Run
from ._solve import run, series, trajectories

__all__ = ["Error", "Operators", "Run", "SpindriftWarning", "run", "series", "trajectories",
           "__version__"]

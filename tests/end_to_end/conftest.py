"""Fixtures that run the drivers as a user would."""

import importlib.util
import json
import os
import pathlib
import re
import subprocess
import sys

import numpy
import pytest

BUILD = pathlib.Path(os.environ.get("SPINDRIFT_BUILD", "build")).resolve()
MPIEXEC = os.environ.get("MPIEXEC", "mpirun")


def cached(name):
    """The value of a CMake variable in the build."""
    found = re.search(f"^{name}:[A-Z]+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M)
    return found[1] if found and not found[1].endswith("NOTFOUND") else ""


def complaints(stderr):
    """Standard error, less the warning that stb or a font is absent, since both are optional.
    Most tests are coarse on purpose, so the warnings of lost detail and mass go too."""
    coarse = "no longer resolved|of its mass under -limiter|which -conserve has undone"
    stderr = re.sub(f"^.*warning: .*({coarse}).*\n", "", stderr, flags=re.M)
    cause = "no font was found" if cached("STB_INCLUDE_DIR") else "this build lacks stb"
    return re.sub(f"^.*warning: pictures will have .* because {cause}.*\n", "", stderr, flags=re.M)


def python(folder, *words, ranks=1, path=BUILD / "python"):
    """Runs the tests' own interpreter, with the package on its path."""
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    return subprocess.run([*launcher, sys.executable, *map(str, words)], cwd=folder, text=True,
                          env={**os.environ, "PYTHONPATH": str(path)}, timeout=300,
                          stdin=subprocess.DEVNULL, capture_output=True)


def lacks_python(*modules):
    """Why the Python package cannot be tested with these modules, or else nothing."""
    if cached("SPINDRIFT_SANITIZE") or not (BUILD / "python").exists():
        return "needs the Python package, built without sanitizers"
    missing = [name for name in ("cffi", *modules) if not importlib.util.find_spec(name)]
    return f"needs {', '.join(missing)}" if missing else ""


class Driver:
    """Runs the programs in a scratch folder. Options are a string to split, then single words."""

    def __init__(self, folder):
        self.folder = folder

    def command(self, options, *words, ranks=1, program="spindrift", wrapper=()):
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, *wrapper, str(BUILD / "bin" / program), *options.split(),
                *map(str, words)]

    def attempt(self, *arguments, timeout=300, **keywords):
        return subprocess.run(self.command(*arguments, **keywords), cwd=self.folder, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout)

    def run(self, *arguments, **keywords):
        """The standard output of a run that must succeed and warn of nothing."""
        result = self.attempt(*arguments, **keywords)
        assert (result.returncode, complaints(result.stderr)) == (0, "")
        return result.stdout

    def summary(self, *arguments, **keywords):
        self.run(*arguments, "-summary", "summary.json", **keywords)
        return json.loads((self.folder / "summary.json").read_text())

    def tracer(self, *arguments, **keywords):
        """The figures of the first tracer."""
        return self.summary(*arguments, **keywords)["tracers"][0]

    def table(self, *arguments, **keywords):
        """The final state: longitude, latitude and the tracers, in columns."""
        self.run(*arguments, "-output", "table.csv", **keywords)
        return numpy.loadtxt(self.folder / "table.csv", delimiter=",", skiprows=1)

    def refusal(self, *arguments, **keywords):
        """The one message of a run that must fail."""
        result = self.attempt(*arguments, **keywords)
        messages = [line for line in result.stderr.splitlines() if ": error: " in line]
        assert result.returncode != 0 and len(messages) == 1, result.stderr
        assert "PETSC ERROR" not in result.stderr and "MPI_ABORT" not in result.stderr
        return messages[0]


@pytest.fixture
def spindrift(tmp_path):
    return Driver(tmp_path)


@pytest.fixture
def data():
    """The folder of published node sets and winds."""
    folder = os.environ.get("SPINDRIFT_TEST_DATA")
    if not folder:
        pytest.skip("SPINDRIFT_TEST_DATA is not set")
    return pathlib.Path(folder).resolve()

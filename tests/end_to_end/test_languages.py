"""Every language gives the same fields, and its usual errors. The callers are in ../bindings."""

import json
import pathlib
import shlex

import numpy
import pytest

from conftest import BUILD, lacks_python, python
from test_winds import cartesian

CALLER = pathlib.Path(__file__).resolve().parents[1] / "bindings/caller.py"
LACKS = {"c": "", "python": lacks_python("mpi4py"),
         "fortran": "" if (BUILD / "fortran").exists() else "needs the Fortran module"}
LANGUAGES = [pytest.param(name, marks=pytest.mark.skipif(bool(lack), reason=lack))
             for name, lack in LACKS.items()]
N, STEPS = 600, 4
# The source and the tracer of the callers, when they have levels.
SOURCE = "1e-10*p*exp(5*(y-1))"
TRACER = "exp(4*(x-1))*(1+p/1e5)"
# The command line's own result moves by 8e-12 if that formula is written in another order.
ROUNDING = 1e-10


def options_for(mode, levels):
    options = {"n": N, "final_time": f"{STEPS}h", "steps": STEPS}
    if mode == "named":
        options.update(case="dcmip_11", levels=5)
    if levels:
        options.update(emission_expr=SOURCE)
    return options


def as_text(options):
    return shlex.join(str(word) for name, value in options.items() for word in (f"-{name}", value))


def call(spindrift, language, *words, ranks):
    if language == "python":
        result = python(spindrift.folder, CALLER, *words, ranks=ranks)
        assert (result.returncode, result.stderr) == (0, "")
    else:
        spindrift.run("", *words, program=f"caller_{language}", ranks=ranks)


def field(spindrift, language, mode, levels, ranks):
    options = options_for(mode, levels)
    last = {"cpp": [N, STEPS], "python": [json.dumps(options)]}.get(language, [as_text(options)])
    call(spindrift, language, mode, levels, *last, ranks=ranks)
    parts = [spindrift.folder / f"q.{rank}" for rank in range(ranks)]
    values = numpy.hstack([numpy.fromfile(part).reshape(5 if levels else 1, -1) for part in parts])
    for part in parts:
        part.unlink()
    return values


def test_one_problem_with_levels_and_a_source_in_every_language(spindrift):
    options = [*shlex.split(as_text(options_for("named", 1))), "-tracer_expr", TRACER]
    lon, lat, p, expected = spindrift.table("", *options).T
    x, y, _ = cartesian(lon, lat).T
    change = expected - numpy.exp(4 * (x - 1)) * (1 + p / 1e5)
    assert change.min() < -0.02  # only the wind can do that
    emitted = 3600 * STEPS * 1e-10 * p * numpy.exp(5 * (y - 1))
    assert change.sum() == pytest.approx(emitted.sum(), rel=0.05)

    fields = {"command line": spindrift.table("", *options, ranks=2)[:, 3]}
    for language in ["cpp", *[name for name, lack in LACKS.items() if not lack]]:
        for ranks in (1, 2):
            fields[language, ranks] = field(spindrift, language, "named", 1, ranks).ravel()
    gaps = {name: abs(values - expected).max() for name, values in fields.items()}
    print(gaps)
    assert max(gaps.values()) < ROUNDING, gaps


@pytest.mark.parametrize("mode, levels, ranks", [("function", 0, 1), ("function", 1, 2),
                                                 ("arrays", 0, 2), ("arrays", 1, 1)])
def test_a_callers_wind_acts_as_in_cpp(spindrift, mode, levels, ranks):
    expected = field(spindrift, "cpp", mode, levels, 1)
    for language in (name for name, lack in LACKS.items() if not lack):
        gap = abs(field(spindrift, language, mode, levels, ranks) - expected).max()
        assert gap < ROUNDING, language


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("language", LANGUAGES)
def test_a_mistake_on_one_rank_is_an_error_on_all(spindrift, language, ranks):
    call(spindrift, language, "mistakes", ranks=ranks)
    notes = [(spindrift.folder / f"mistakes.{rank}").read_text() for rank in range(ranks)]
    assert len(set(notes)) == 1
    option, shape, wind, again, *closed = notes[0].splitlines()
    assert "Did you mean -limiter?" in option
    assert f"{400 // ranks + 1}" in shape and f"on rank {ranks - 1}" in shape
    assert "your wind failed" in wind and ("stat to 7" in wind or "no data" in wind)
    assert again == "no failure"
    assert len(closed) == 2 and all("the run is closed" in message for message in closed)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_puff_is_found_where_its_air_is_traced_to(spindrift, language):
    call(spindrift, language, "points", ranks=2)
    found = [numpy.fromfile(spindrift.folder / f"points.{rank}") for rank in range(2)]
    assert found[0].tolist() == found[1].tolist()
    # An hour of the callers' wind, and a Gaussian in the layer around 600 hPa.
    layer = (numpy.sqrt(9e4 * 6e4) - numpy.sqrt(6e4 * 3e4)) / 9.80665
    assert found[0][:3] == pytest.approx([10.733, 20.325, 60533], rel=2e-4)
    assert found[0][3] == pytest.approx(5 / (4 * numpy.pi * 1e5 * 3600 * layer), rel=0.05)


@pytest.mark.skipif(bool(LACKS["fortran"]), reason=LACKS["fortran"])
def test_fortran_stops_on_a_failure_with_no_stat(spindrift):
    result = spindrift.attempt("stop", program="caller_fortran")
    assert result.returncode == 1 and "spindrift: error: the run is closed" in result.stderr

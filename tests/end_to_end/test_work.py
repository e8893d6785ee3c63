"""The work of a step, as PETSc's log counts it. Unlike a time, a count repeats."""

import collections
import re

import pytest

from test_mass import write_levels_wind


def counts(spindrift, options):
    """The calls of each event while stepping, and under "flops" those of the whole stage."""
    log = spindrift.run(f"{options} -log_view")
    stage = re.search(r"--- Event Stage \d+: Stepping(.*?)\n---", log, re.S)[1]
    found = collections.Counter({name: int(calls) for name, calls in
                                 re.findall(r"^(\w+) +(\d+) ", stage, re.M)})
    found["flops"] = float(re.search(r"\d+: +Stepping: \S+ +\S+ +(\S+)", log)[1])
    return found


def in_a_step(spindrift, options, dt, steps, unit=""):
    """The mean counts over the second half of a run, so that those of its start drop out."""
    whole, half = (counts(spindrift, f"{options} -dt {dt}{unit} -final_time {k * dt}{unit}")
                   for k in (2 * steps, steps))
    return {name: (whole[name] - half[name]) / steps for name in whole}


# A step needs a product for its right side and one for each of two residuals, with a triangular
# solve between them. Every other step may take one more correction, and so one more of each.
@pytest.mark.parametrize("case, n, dt", [("solid_body", 19600, 0.00625),
                                         ("deformational", 6400, 0.0025)])
def test_a_step_of_the_papers_scheme(spindrift, case, n, dt):
    work = in_a_step(spindrift, f"-case {case} -n {n}", dt, 200)
    assert 3 <= work["MatMult"] <= 3.5 and work["MatSolve"] <= 1.5
    assert sum(calls for name, calls in work.items()
               if re.match("Vec(?!Scatter|ReduceComm)", name)) <= 14
    assert work["SpdSystem"] == (case == "deformational")


def test_fields_share_their_products_and_a_file_is_sampled_at_its_records(spindrift):
    write_levels_wind(spindrift.folder / "w.nc", steady=False)
    run = "-wind w.nc -wind_level 500 -n 4000 -scheme bdf2 -dissipation 0 -tracer_expr x"
    work = in_a_step(spindrift, run, 300, 40, "s")
    assert work["MatMult"] <= 3 + 2 * 0.5  # the tracer and the density are corrected apart
    assert work["SpdWind"] == 0


def test_a_step_of_sl_fits_each_patch_once(spindrift):
    n, size, terms = 8000, 160, 196
    work = in_a_step(spindrift, f"-case lauritzen -scheme sl -n {n} -tracer gaussian_hills", 0.1, 5)
    fit, kernels, path = 2 * terms**2 / (size / 5), 25 * size, 1000
    assert work["SpdPatches"] == 1 and 0 < work["flops"] / n < fit + kernels + path


def test_a_young_release_costs_less_than_a_tracer_that_fills_the_air(spindrift):
    write_levels_wind(spindrift.folder / "w.nc", steady=False)
    run = "-wind w.nc -n 10000 -levels 6"
    plume, full = (in_a_step(spindrift, f"{run} {tracer}", 1, 2, "h")["flops"]
                   for tracer in ("-release 40,30,500,5,4h", "-tracer_expr x"))
    assert 0 < plume < full / 3

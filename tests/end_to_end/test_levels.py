"""Runs with levels: the DCMIP cases, ranks, restarts, tracers from files and refusals."""

import numpy
import pytest
import xarray

SMALL = "-case dcmip_11 -n 600 -levels 18 -tracer_expr x*sin(p/9000)+y -dt 12h"


def test_the_hadley_cells_converge_half_way(spindrift):
    coarse, fine = (spindrift.tracer(f"-case dcmip_12 -final_time 6h -steps 2 {size}")["l2"]
                    for size in ("-n 1500 -levels 18", "-n 6000 -levels 36"))
    assert fine < 0.015 and coarse / fine > 5


def test_the_deformation_keeps_bounds_mass_and_linear_relations(spindrift, tmp_path):
    options = "-case dcmip_11 -n 2000 -levels 30 -final_time 1d -steps 2"
    for tracer in spindrift.summary(options, "-limiter", "-conserve")["tracers"]:
        assert abs(tracer["mass_change"]) < 1e-13 and 0 <= tracer["min"] < tracer["max"] <= 1
        assert tracer["l2"] < {"q1": 0.15, "q2": 0.01, "q3": 0.3, "q4": 0.02}[tracer["name"]]
    q1, q2, q3, q4 = spindrift.table(options)[:, 3:].T
    # Kriging magnifies rounding at the jumps in q3.
    assert abs(q4 + 0.3 * (q1 + q2 + q3) - 1).max() < 1e-6


@pytest.mark.parametrize("more", ["", "-nodes random -limiter -conserve"])
def test_ranks_and_restarts_change_nothing(spindrift, more):
    whole = spindrift.table(f"{SMALL} {more} -final_time 2d")
    spindrift.run(f"{SMALL} {more} -final_time 1d -checkpoint half.chk", ranks=3)
    resumed = spindrift.table(f"{SMALL} {more} -final_time 2d -restart half.chk", ranks=2)
    assert abs(resumed - whole).max() < 1e-10
    assert "-levels 18" in spindrift.refusal(
        f"{SMALL} {more} -final_time 2d -restart half.chk".replace("18", "17"))


def test_a_backward_run_moves_the_air_the_other_way(spindrift):
    # The wind is the same on either side of time 0.
    options = "-case dcmip_12 -n 2000 -levels 20 -tracer_expr p -final_time 600s -steps 1"
    forward, backward = (spindrift.table(options + way) for way in ("", " -backward"))
    change = forward[:, 3] - forward[:, 2]
    inside = abs(forward[:, 2] - 55000) < 20000
    assert abs(change).max() > 500
    assert abs(backward[:, 3] - backward[:, 2] + change)[inside].max() < 0.1 * abs(change).max()


def test_a_tracer_from_a_file_is_linear_in_log_p(spindrift, tmp_path):
    file = xarray.Dataset(coords={
        "plev": ("plev", [200.0, 500, 850], {"units": "hPa"}), "k": [1, 2],
        "lat": numpy.arange(-90, 91, 10.0), "lon": numpy.arange(0, 360, 10.0)})
    file["o3"] = numpy.log(100 * file.plev) + 0 * file.lat * file.lon
    file["model"] = file.k + 0 * file.lat * file.lon
    file.to_netcdf(tmp_path / "in.nc")
    run = "-case dcmip_12 -n 300 -final_time 1e-6s -levels 700hPa,50000Pa,300mb -tracer in.nc:"
    table = spindrift.table(run + "o3")
    assert abs(table[:, 3] - numpy.log(table[:, 2])).max() < 1e-8
    assert abs(spindrift.table(run + "model -tracer_level 2")[:, 3] - 2).max() < 1e-12
    assert "not pressures" in spindrift.refusal(run + "model")
    assert "reaches only from 850" in spindrift.attempt(run.replace("700", "900") + "o3").stderr


def test_a_run_goes_on_from_its_own_output(spindrift):
    first = spindrift.table(f"{SMALL} -final_time 12h")
    spindrift.run(f"{SMALL} -final_time 12h -output out.nc")
    again = spindrift.table("-case dcmip_11 -n 600 -levels 18 -tracer out.nc:q -final_time 1e-6s")
    assert abs(again - first).max() < 1e-6


@pytest.mark.parametrize("options, words", [
    ("-case dcmip_11 -scheme bdf2", "-scheme sl"),
    ("-case dcmip_11 -scheme ts", "-scheme sl"),
    ("-case dcmip_11 -levels 1", "-levels"),
    ("-case dcmip_11 -levels 500hPa", "-wind_level"),
    ("-case dcmip_11 -levels 500hPa,850hPa", "from the ground up"),
    ("-case dcmip_11 -levels 850,500", "850hPa"),
    ("-case dcmip_11 -levels 850hPa,100hPa", "outside the wind"),
    ("-case dcmip_11 -tracer q5", "q1"),
    ("-case dcmip_11 -n 200000000 -levels 1000", "on 1000 levels need"),
    ("-case vortex -levels 10", "a wind with levels"),
    ("-case vortex -tracer_expr p", "-levels"),
])
def test_mistakes_are_refused(spindrift, options, words):
    assert words in spindrift.refusal(options)


@pytest.mark.parametrize("options, words", [
    ("-levels 5 -tracer_expr exp(-(p-500)^2)", "p is in Pa"),
    ("-levels 850hPa,500hPa -tracer constant -settling 0.01", "counts as deposited"),
])
def test_likely_slips_are_warned_of(spindrift, options, words):
    result = spindrift.attempt(f"-case dcmip_12 -n 300 -final_time 1s {options}")
    assert result.returncode == 0 and words in result.stderr

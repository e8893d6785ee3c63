"""Processes among levels."""

import json
import re

import netCDF4
import numpy
import pytest

from test_mass import write_levels_wind
from test_particles import write_table
from test_processes import imbalance, write_flux
from test_winds import write_wind

DEEP = "-case dcmip_12 -n 500 -levels 12 -final_time 6h -dt 1h"
HEIGHT = 8780.195


def burden_and_height(path):
    """The release's mass in kg, from the output alone, and its mean height."""
    with netCDF4.Dataset(path) as file:
        air = abs(numpy.diff(file["level_bnds"][:]))[:, 0] / 9.80665
        masses = (file["release"][-1] * file["area"][:]).sum(axis=1) * air
        heights = HEIGHT * numpy.log(1e5 / file["level"][:])
        return masses.sum(), numpy.average(heights, weights=masses)


@pytest.mark.parametrize("scheme", ["sl", "map -map_n 500"])
def test_a_release_has_its_mass_and_falls_at_its_speed(spindrift, tmp_path, scheme):
    options = (f"-case dcmip_11 -n 500 -levels 12 -final_time 1h -steps 4 -scheme {scheme} "
               "-release 20,10,450,3e4,1min -output a.nc")
    assert spindrift.tracer(options)["budget"]["emitted"] == pytest.approx(1.8e6, rel=1e-13)
    mass, height = burden_and_height(tmp_path / "a.nc")
    assert mass == pytest.approx(1.8e6, rel=1e-9)
    assert spindrift.attempt(options, "-settling", 0.5).returncode == 0
    assert height - burden_and_height(tmp_path / "a.nc")[1] == pytest.approx(1800, rel=0.03)


@pytest.mark.parametrize("scheme", ["sl -diffusion 1e6 -diffusion_vertical 20", "map -map_n 500"])
def test_levels_keep_their_budgets_on_any_ranks_and_across_a_restart(spindrift, tmp_path, scheme):
    write_flux(tmp_path / "f.nc", [0, 10], [0, 10], numpy.full((1, 2, 2), 1e-9))
    options = (f"{DEEP} -scheme {scheme} -emission f.nc:so2 -release 20,10,700,1000,4h "
               "-half_life 1d,5h -settling 0,0.2 -limiter -conserve -output a.nc")

    def tracers(*arguments, **keywords):
        assert spindrift.attempt(*arguments, "-summary", "a.json", **keywords).returncode == 0
        return json.loads((tmp_path / "a.json").read_text())["tracers"]

    whole = tracers(options)
    tracers(options.replace("6h", "3h"), "-checkpoint", "a.chk", ranks=3)
    resumed = tracers(options, "-restart", "a.chk")
    for first, second in zip(whole, resumed, strict=True):
        assert imbalance(second) < 1e-12 and second["min"] >= 0
        assert second["budget"] == pytest.approx(first["budget"], rel=1e-9)
        assert second["max"] == pytest.approx(first["max"], rel=1e-9, abs=0)
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        deposited = (file["release_deposit"][-1] * file["area"][:]).sum()
        assert not file["so2_deposit"][:].any()
    assert deposited == pytest.approx(whole[1]["budget"]["deposited"], rel=1e-7) and deposited > 1e6


def test_a_release_in_the_june_wind_closes_its_budget(spindrift, data):
    tracer = spindrift.tracer(
        "-levels all -n 2000 -final_time 3d -release 15,38,400,1e5,12h -half_life 2d "
        "-diffusion 1e5 -diffusion_vertical 5 -settling 0.02 -limiter 0 -conserve 0 -wind",
        data / "ncep_june_levels.nc")
    assert imbalance(tracer) < 0.03 and tracer["budget"]["fixed"] == 0
    assert min(tracer["budget"][key] for key in ("decayed", "deposited", "final")) > 1e8


@pytest.mark.parametrize("options", ["-n 19000", "-n 18000 -limiter false -conserve false"])
def test_a_steady_source_in_the_fastest_air_leaves_an_even_plume(spindrift, tmp_path, options):
    write_wind(tmp_path / "w.nc", numpy.linspace(-90, 90, 73),
               lambda lon, lat: 60 * numpy.cos(lat), lambda lon, lat: 0 * lat)
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,kg", ("q", 0, 0, "0h", "2d", 1e6))
    spindrift.run(f"-wind w.nc -scheme sl {options} -final_time 2d -sources s.csv -output a.nc "
                  "-output_grid 1")
    with netCDF4.Dataset(tmp_path / "a_grid.nc") as file:
        file.set_auto_mask(False)
        metres = 111195 * numpy.cos(numpy.radians(file["lat"][:]))
        line = (metres @ file["q"][-1])[(file["lon"][:] > 15) & (file["lon"][:] < 80)]
    assert line == pytest.approx(1e6 / (60 * 2 * 86400), rel=0.05)


def test_a_jet_above_a_source_does_not_shorten_the_step(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc", divergence=0)  # 23 m/s at the top, and 5 at the ground

    def steps(place):
        return spindrift.summary(f"-wind w.nc -levels 4 -n 17000 -region -30,30,-20,70 -scheme sl "
                                 f"-wind_record 0 -final_time 2d -release {place},1,1h")["steps"]

    assert steps("0,0,950") == steps("0,65,950") == steps("0,65,200") < steps("0,0,200")


def test_the_memory_check_counts_the_puffs_on_a_map(spindrift):
    def gigabytes(more):
        message = spindrift.refusal(
            f"-case dcmip_12 -n 200000000 -levels 1000 -scheme map -tracer constant {more}")
        return float(re.search(r"need over ([\d.]+) GB", message)[1])

    puffs = 16 * 2e8 * 1000 * 2 * 8e-9  # each is held twice, on every node and level
    assert gigabytes("-emission_expr 1") - gigabytes("") == pytest.approx(puffs, rel=0.1)
    assert gigabytes("-emission_expr 1 -settling 1") == gigabytes("")


@pytest.mark.parametrize("options, words", [
    ("-release 0,0,1100,1,1h", "below the ground"),
    ("-release 0,0,100,1,1h", "above the top"),
    ("-release 0,0,500,-1,1h", "0 or more"),
    ("-release 0,0,500,1,0h", "positive"),
    ("-settling -0.1", "0 or more"),
    ("-settling 0.1 -backward", "-backward"),
    ("-diffusion_vertical -1", "0 or more"),
    ("-tracer q -release 0,0,500,1,1h -settling 1,2,3", "3 values for the 2 tracers q, release")])
def test_bad_values_are_refused(spindrift, options, words):
    assert words in spindrift.refusal(f"{DEEP} {options}")

"""Sources put in their mass, the transport keeps it with no fixer, and the output adds up."""

import json

import netCDF4
import numpy
import pytest
import xarray

from test_processes import write_flux
from test_winds import RADIUS

BARE = "-limiter 0 -conserve 0"
PRESSURES = numpy.array([1000, 925, 850, 700, 500, 400, 300, 200])
UNEVEN = "1000hPa,985hPa,970hPa,940hPa,800hPa,450hPa,200hPa"


def write_levels_wind(path, divergence=1, steady=True, speeds=(1, 1.5, 1)):
    """A sheared jet, with air that converges and rises and breaks continuity, as data does."""
    time, p, lat, lon = numpy.meshgrid(speeds, PRESSURES, *map(numpy.radians, (
        numpy.arange(-90, 91, 5), numpy.arange(0, 360, 5))), indexing="ij")
    time = numpy.ones_like(time) if steady else time
    fields = {"u": time * (25 - p / 50) * numpy.cos(lat),
              "v": divergence * 5 * numpy.sin(2 * lat) * numpy.cos(lat) * numpy.cos(lon),
              "w": divergence * 0.06 * numpy.cos(lat) * numpy.sin(lon + p / 300)}
    xarray.Dataset(
        {name: (("time", "level", "lat", "lon"), values,
                {"units": "Pa s-1" if name == "w" else "m s-1"})
         for name, values in fields.items()},
        {"time": ("time", numpy.linspace(0, 24, len(speeds)), {"units": "hours since 2020-01-01"}),
         "level": ("level", PRESSURES, {"units": "hPa"}), "lat": numpy.arange(-90, 91, 5.0),
         "lon": numpy.arange(0, 360, 5.0)}).to_netcdf(path)


def unfixed_share(tracer):
    """The share of the mass that the transport itself has kept."""
    b = tracer["budget"]
    losses = b["decayed"] + b["deposited"] + b.get("outflow", 0) - b.get("inflow", 0)
    return (b["final"] + losses - b["fixed"]) / (b["initial"] + b["emitted"])


@pytest.fixture
def wind(tmp_path):
    write_levels_wind(tmp_path / "w.nc")
    return "-wind w.nc -wind_record 0 -n 1200"


@pytest.fixture
def fire(tmp_path):
    """The mass of a fire in f.nc, which burns for two hours of a day in four cells."""
    hours = list(range(25))
    flux = numpy.zeros((25, 10, 10))
    flux[5:7, 4:6, 4:6] = 1e-8
    write_flux(tmp_path / "f.nc", numpy.arange(10) + 20.5, numpy.arange(10) + 30.5, flux, hours)
    area = RADIUS**2 * numpy.radians(2) * numpy.ptp(numpy.sin(numpy.radians([34, 36])))
    return 2 * 3600 * 1e-8 * area


@pytest.mark.parametrize("levels", ["all", "5", UNEVEN])
@pytest.mark.parametrize("place", ["40,30,1000", "200,-20,480"])
def test_a_release_keeps_its_mass_on_any_levels(spindrift, wind, levels, place):
    tracer = spindrift.tracer(f"{wind} -levels {levels} -release {place},5,9h -final_time 3d "
                              + BARE)
    assert unfixed_share(tracer) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["ncep_june_levels.nc", "grads_model.nc"])
def test_a_release_keeps_its_mass_in_a_real_wind(spindrift, data, name):
    tracer = spindrift.tracer(f"-n 2000 -levels {UNEVEN} -release 10,48,1000,5,1d -final_time 3d "
                              f"{BARE} -wind", data / name)
    assert unfixed_share(tracer) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("run", ["-levels all -n 500 -final_time 150d",
                                 f"-levels {UNEVEN} -n 500 -final_time 150d",
                                 "-levels all -n 6000 -final_time 10d"])
def test_a_smooth_tracer_stays_near_its_bounds(spindrift, data, run):
    spindrift.attempt(f"{run} -wind_record 1 -tracer_expr p/1e5 -summary a.json -wind",
                      data / "grads_model.nc")
    tracer = json.loads((spindrift.folder / "a.json").read_text())["tracers"][0]
    assert 0 < tracer["min"] < tracer["max"] < 1.2


@pytest.mark.parametrize("more", ["-steps 1", "-steps 7", "-steps 3 -scheme map -map_n 400",
                                  "-steps 2 -backward", "-steps 2 -levels all"])
def test_a_brief_flux_is_exact_for_any_step(spindrift, wind, fire, more):
    level = "" if "levels" in more else "-wind_level 850"
    tracer = spindrift.tracer(f"-wind w.nc -n 800 {level} -emission f.nc:so2 {more}")
    assert tracer["budget"]["emitted"] == pytest.approx(fire, rel=1e-4)


def test_a_formula_is_integrated_or_else_earns_a_warning(spindrift):
    run = "-n 500 -wind_east_expr 0 -scheme sl -final_time 1 -steps 2 -tracer_expr 0 -emission_expr"
    tracer = spindrift.tracer(run, "exp(-((t-0.3)/0.05)^2)")
    assert tracer["max"] == pytest.approx(0.05 * numpy.sqrt(numpy.pi), rel=0.01)
    assert "warning" in spindrift.attempt(run, "exp(3000*(y-1))").stderr


def test_what_is_emitted_has_mixed_by_the_end_of_its_step(spindrift, wind):
    run = (f"{wind} -levels all -release 0,80,1000,5,6h -final_time 6h -diffusion_vertical 200 "
           "-output a.nc -steps")

    def profile(steps):
        spindrift.run(run, steps)
        with netCDF4.Dataset(spindrift.folder / "a.nc") as file:
            masses = file["release"][-1] * file["air_mass"][-1] * file["area"][:]
            return masses.data.sum(axis=1) / (5 * 6 * 3600)

    assert profile(1) == pytest.approx(profile(24), abs=0.01)


@pytest.mark.parametrize("more", ["-wind_level 850", "-wind_level 850 -scheme bdf2",
                                  "-wind_level 850 -scheme map -map_n 500",
                                  f"-levels {UNEVEN} -settling 0.005",
                                  "-levels all -scheme map -map_n 500"])
@pytest.mark.parametrize("degrees", [2, 15])
def test_the_output_adds_up_to_the_budget(spindrift, tmp_path, wind, fire, more, degrees):
    budget = spindrift.tracer(f"-wind w.nc -n 800 -emission f.nc:so2 -half_life 2d {more} -dt 1h "
                              f"-output a.nc -output_grid {degrees}", ranks=2)["budget"]
    found = budget["final"] + budget["decayed"] + budget["deposited"]
    assert found == pytest.approx(fire, rel=1e-4)
    for name in ("a.nc", "a_grid.nc"):
        with xarray.open_dataset(tmp_path / name) as file:
            last = file.isel(time=-1)
            column = last.so2_column if "levels" in more else last.so2
            assert column.units == "kg m-2" and column.min() >= 0
            assert float((column * last.area).sum()) == pytest.approx(budget["final"], rel=1e-9)
            if "levels" in more:
                assert abs((last.so2 * last.air_mass).sum("level") - column).max() < (
                    1e-12 * column.max())


def test_frames_come_at_the_times_asked_for(spindrift, tmp_path, wind):
    spindrift.run("-wind w.nc -wind_level 500 -n 500 -tracer_expr x -output a.nc -output_every 6h")
    with xarray.open_dataset(tmp_path / "a.nc") as file:
        assert list((file.time - file.time[0]).values / numpy.timedelta64(1, "h")) == [
            0, 6, 12, 18, 24]


def test_a_source_is_limited_and_conserved_unless_told_otherwise(spindrift, wind):
    run = f"{wind} -levels all -release 40,30,700,5,2h -final_time 2d"
    safe, bare = spindrift.tracer(run), spindrift.tracer(f"{run} {BARE}")
    assert safe["min"] >= 0 > bare["min"] and bare["budget"]["fixed"] == 0
    assert safe["budget"]["final"] == pytest.approx(5 * 7200, rel=1e-12)
    assert 0 < abs(safe["budget"]["fixed"]) < 0.1 * 5 * 7200


@pytest.mark.parametrize("fixer", ["", "-conserve"])
def test_a_budget_that_is_far_off_earns_a_warning_even_if_fixed(spindrift, fixer):
    text = spindrift.attempt("-case lauritzen -n 200 -scheme sl -steps 200 -tracer cosine_bells "
                             f"-bell_radius 0.2 -half_life 100 -limiter {fixer}").stderr
    assert "the budget of cosine_bells is off" in text


def test_releases_far_apart_keep_their_own_masses(spindrift, tmp_path, wind):
    spindrift.run(f"{wind} -levels all -release 40,50,900,1,2h,220,-50,400,9,1h@5h -final_time 1d "
                  "-output a.nc")
    with xarray.open_dataset(tmp_path / "a.nc") as file:
        masses = file.release_column[-1] * file.area
        assert float(masses[file.lat > 0].sum()) == pytest.approx(7200, rel=0.05)
        assert float(masses[file.lat < 0].sum()) == pytest.approx(9 * 3600, rel=0.05)


def test_the_default_step_sees_a_gale_between_calms(spindrift, tmp_path):
    def steps(*speeds):
        write_levels_wind(tmp_path / "w.nc", 0, steady=False, speeds=speeds)
        options = "-wind w.nc -wind_level 200 -n 600 -scheme ts -tracer_expr x"
        return spindrift.summary(options)["steps"]

    assert steps(*[0.1] * 7, 4, *[0.1] * 17) == steps(0.1, *[4] * 24) > steps(*[0.1] * 25)


def test_an_even_source_keeps_a_constant_whenever_it_burns(spindrift, wind):
    tracer = spindrift.tracer(f"{wind} -levels all -tracer_expr 1 -final_time 3d -dt 3h "
                              "-emission_expr 1e-5*(t>3600)*(t<14400)")
    assert [tracer["min"], tracer["max"]] == pytest.approx([1.108, 1.108], abs=1e-4)


def test_an_even_burden_keeps_its_mass_as_it_piles_up(spindrift, wind, fire):
    budget = spindrift.tracer("-wind w.nc -n 800 -wind_level 850 -tracer constant "
                              "-emission f.nc:so2")["budget"]
    assert budget["final"] == pytest.approx(budget["initial"] + fire, rel=1e-12)


def test_doubtful_sources_are_named(spindrift, tmp_path, wind, fire):
    run = "-wind w.nc -n 500 -levels 4"
    assert "after the end" in spindrift.attempt(f"{run} -release 0,0,500,1,1h@2d").stderr
    assert "none" in spindrift.refusal(f"{run} -release 0,0,500,1,1h -emission none,f.nc:so2")

"""Emission, decay, diffusion and chemistry on one level."""

import netCDF4
import numpy
import pytest

from test_winds import DAY, RADIUS, write_wind

SPIN = "-n 600 -wind_east_expr cos(lat) -final_time 1 -dissipation 0"
STEPS = {"-scheme bdf2": 40, "-scheme bdf2 -method mkls": 40, "-scheme ts": 10, "-scheme sl": 8,
         "-scheme map": 4}
ON_NODES = [scheme for scheme in STEPS if "map" not in scheme]


def imbalance(tracer):
    b = tracer["budget"]
    return abs(b["initial"] + b["emitted"] - b["decayed"] - b["deposited"] - b["final"]) / max(
        b["initial"], b["emitted"])


def error_after(steps, spindrift, scheme, options, exact):
    table = spindrift.table(f"{SPIN} {scheme} {options} -steps {steps}")
    expected = exact(*numpy.radians(table[:, :2].T))
    return numpy.linalg.norm(table[:, 2] - expected) / numpy.linalg.norm(expected)


def check_second_order(spindrift, scheme, options, exact):
    errors = [error_after(k * STEPS[scheme], spindrift, scheme, options, exact) for k in (1, 2)]
    assert errors[1] < 1e-3 and 3.7 < errors[0] / errors[1] < 4.3


def diffusing_harmonic(k):
    """The options, and the exact solution."""
    return (f"-tracer_expr cos(lat)^2*cos(2*lon) -diffusion {k}",
            lambda lon, lat: numpy.cos(lat) ** 2 * numpy.cos(2 * (lon - 1)) * numpy.exp(-6 * k))


@pytest.mark.parametrize("scheme", ON_NODES)
def test_a_harmonic_diffuses_at_its_rate(spindrift, scheme):
    """ts needs more diffusion for both of its runs to be implicit."""
    check_second_order(spindrift, scheme, *diffusing_harmonic(0.4 if "ts" in scheme else 0.2))


@pytest.mark.parametrize("scheme", ["-scheme sl", "-scheme ts"])
def test_explicit_diffusion_is_more_accurate(spindrift, scheme):
    assert error_after(20, spindrift, scheme, *diffusing_harmonic(0.2)) < 3e-6


@pytest.mark.parametrize("scheme", STEPS)
def test_a_changing_source_with_decay_meets_its_closed_form(spindrift, scheme):
    def exact(lon, lat):
        k = numpy.log(2) / 0.5
        wave = numpy.cos(lat) * numpy.exp(1j * lon) * (numpy.e - numpy.exp(-k - 1j)) / (1 + k + 1j)
        return numpy.sin(lat) * numpy.exp(-k) + wave.real

    check_second_order(spindrift, scheme, "-tracer_expr z -emission_expr x*exp(t) -half_life 0.5",
                       exact)


def test_a_half_life_may_be_shorter_than_a_step(spindrift):
    first, second = spindrift.summary(
        "-case vortex -n 400 -scheme sl -steps 3 -tracer constant,vortex "
        "-emission_expr 5 -half_life 0.01,none")["tracers"]
    assert first["max"] == pytest.approx(5 * 0.01 / numpy.log(2)) and "l2" not in first
    assert second["budget"]["decayed"] == 0 and second["l2"] < 0.1


@pytest.mark.parametrize("nodes", ["pts", "random"])
@pytest.mark.parametrize("scheme", ["-scheme bdf2", "-method mkls", "-scheme sl"])
def test_strong_diffusion_removes_noise(spindrift, nodes, scheme):
    tracer = spindrift.tracer(f"-nodes {nodes} -n 500 {scheme} -wind_east_expr 0 -final_time 1 "
                              "-tracer_expr 1+sin(1e4*x*y+333*z) -diffusion 3")
    assert 0.9 < tracer["min"] < tracer["max"] < min(1.1, tracer["min"] + 0.01)


@pytest.mark.parametrize("fixers", ["", "-limiter -conserve"])
@pytest.mark.parametrize("scheme", ["bdf2", "ts", "sl"])
def test_the_terminator_keeps_its_sum(spindrift, scheme, fixers):
    table = spindrift.table(f"-case terminator -n 600 -final_time 2.5 -scheme {scheme} {fixers}")
    lon, lat, x, x2 = *numpy.radians(table[:, :2].T), *table[:, 2:].T
    assert abs((x + 2 * x2) / 4e-6 - 1).max() < 1e-10
    sun_lon, sun_lat = numpy.radians([300, 20])
    light = numpy.sin(lat) * numpy.sin(sun_lat) + numpy.cos(lat) * numpy.cos(sun_lat) * numpy.cos(
        lon - sun_lon)
    assert x2[light > 0.1].max() < 2e-10 and x2[light < -0.5].min() > 5e-7
    assert x[light < -0.2].max() > 1e-7  # only the wind brings X into the night


@pytest.mark.parametrize("scheme", ["bdf2 -diffusion 1e-3", "sl -diffusion 1e-3",
                                    "sl -diffusion 0.1", "sl -diffusion 1", "map"])
def test_budgets_close_on_any_ranks_and_across_a_restart(spindrift, scheme):
    dt = 0.02 if "bdf2" in scheme else 0.05
    options = (f"-case lauritzen_divergent -n 800 -scheme {scheme} -dt {dt} -limiter -conserve "
               "-tracer bell -emission_expr max(0,x-0.5)*(1+t) -half_life 0.7")
    options += " -ksp_rtol 1e-13" * ("bdf2" in scheme)
    whole = spindrift.table(options, "-final_time", 1)[:, 2]
    spindrift.run(options, "-final_time", 0.9, "-checkpoint", "a.chk", ranks=2)
    tracer = spindrift.tracer(options, "-final_time", 1, "-restart", "a.chk", "-output", "b.csv")
    resumed = numpy.loadtxt(spindrift.folder / "b.csv", delimiter=",", skiprows=1)[:, 2]
    assert abs(resumed - whole).max() < 1e-9
    assert imbalance(tracer) < 1e-12 and tracer["min"] >= 0
    assert "-half_life" in spindrift.refusal(options.replace("0.7", "0.8"), "-restart", "a.chk")


def test_a_map_that_is_extended_keeps_the_filaments_of_its_source(spindrift):
    options = ("-case lauritzen -scheme map -n 2000 -dt 0.025 -tracer_expr 0 -half_life 3 "
               "-emission_expr exp(30*(-x-1))*(t<0.4) -final_time")
    whole = spindrift.table(options, 2.4)[:, 2]
    spindrift.run(options, 0.4, "-checkpoint", "a.chk")
    spindrift.run(options, 1.025, "-restart", "a.chk", "-checkpoint", "b.chk", ranks=2)
    extended = spindrift.table(options, 2.4, "-restart", "b.chk")[:, 2]
    assert abs(extended - whole).max() < 2e-3 * whole.max()


def write_flux(path, lon, lat, records, hours=None, units="kg m-2 s-1"):
    with netCDF4.Dataset(path, "w") as file:
        for name, values, unit in (("time", hours or [0], "hours since 2020-01-01"),
                                   ("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = unit
        file.createVariable("so2", "f8", ("time", "lat", "lon"), fill_value=-1e20)[:] = records
        file["so2"].units = units


@pytest.fixture
def calm(tmp_path):
    """Options for a day without wind, with the flux in f.nc."""
    write_wind(tmp_path / "w.nc", numpy.arange(-90, 91, 2.5), *[lambda lon, lat: 0 * lon] * 2)
    return "-wind w.nc -final_time 1d -n 1000 -emission f.nc:so2"


def test_a_smooth_flux_changes_in_time_and_has_any_units(spindrift, tmp_path, calm):
    lon, lat = numpy.arange(-180, 181, 2.0), numpy.arange(90, -91, -2.0)
    shape = 2 + numpy.cos(numpy.radians(lat))[:, None] * numpy.sin(numpy.radians(lon))
    write_flux(tmp_path / "f.nc", lon, lat, [0 * shape, shape, shape], [0, 12, 24], "g/m2/day")
    table = spindrift.table(calm, "-steps", 4, ranks=2)
    lon, lat = numpy.radians(table[:, :2].T)
    assert table[:, 2] == pytest.approx(0.75e-3 * (2 + numpy.cos(lat) * numpy.sin(lon)), rel=0.02)
    assert "do not cover" in spindrift.attempt(calm.replace("1d", "2d")).stderr


def test_single_boxes_of_a_regional_flux_are_not_missed(spindrift, tmp_path, calm):
    lon, lat = numpy.arange(-20, 40, 0.25), numpy.arange(30, 70, 0.25)
    flux = numpy.ma.masked_all((1, len(lat), len(lon)))
    flux[0, 0, 0], flux[0, 120, 200] = 1e-9, 3e-9
    write_flux(tmp_path / "f.nc", lon, lat, flux)
    boxes = [rate * DAY * (RADIUS * numpy.radians(0.25)) ** 2 * numpy.cos(numpy.radians(at))
             for rate, at in ((1e-9, 30), (3e-9, 60))]
    budget = spindrift.tracer(calm, "-output", "a.csv")["budget"]
    assert budget["emitted"] == pytest.approx(sum(boxes), rel=1e-5)
    lon, lat, burden = numpy.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1).T
    near = (lat < 45) & (abs((lon + 200) % 360 - 180) < 25)
    assert burden[near].sum() / burden.sum() == pytest.approx(boxes[0] / sum(boxes), rel=0.05)


def test_a_flux_must_be_an_amount_and_is_not_overwritten(spindrift, tmp_path, calm):
    write_flux(tmp_path / "f.nc", [0, 1], [0, 1], numpy.ones((1, 2, 2)), units="W m-2")
    assert "kg m-2 s-1" in spindrift.refusal(calm)
    write_flux(tmp_path / "f.nc", [0, 1], [0, 1], numpy.ones((1, 2, 2)))
    assert "f.nc" in spindrift.refusal(calm, "-output", "f.nc")


@pytest.mark.parametrize("options, words", [
    ("-diffusion -1", "0 or more"),
    ("-half_life 0", "positive"),
    ("-half_life 1,2", "2 values for the 1 tracer bell"),
    ("-settling 1", "needs levels"),
    ("-diffusion_vertical 1", "needs levels"),
    ("-release 0,0,500,1,1h", "needs levels"),
    ("-wind w.nc -release 0,0,500,1,1h", "-levels all"),
    ("-release 0,0,500", "LON,LAT,HEIGHT"),
    ("-release 0,100,500,1,1h", "latitude"),
    ("-emission f.nc", "FILE:VARIABLE"),
    ("-emission f.nc:so2", "unit sphere"),
    ("-emission_expr p", "levels")])
def test_bad_values_are_refused(spindrift, options, words):
    assert words in spindrift.refusal(options, "-n", 300)


def test_the_map_diffuses_and_reacts_with_a_warning(spindrift):
    options, exact = diffusing_harmonic(0.2)
    result = spindrift.attempt(f"{SPIN} -scheme map {options} -steps 20 -output a.csv")
    assert result.returncode == 0 and "cannot keep the filaments" in result.stderr
    lon, lat, found = numpy.loadtxt(spindrift.folder / "a.csv", delimiter=",", skiprows=1).T
    assert abs(found - exact(numpy.radians(lon), numpy.radians(lat))).max() < 1e-3
    result = spindrift.attempt("-case terminator -n 600 -final_time 1 -scheme map -output a.csv")
    assert result.returncode == 0 and "cannot keep the filaments" in result.stderr
    x, x2 = numpy.loadtxt(spindrift.folder / "a.csv", delimiter=",", skiprows=1)[:, 2:].T
    assert abs((x + 2 * x2) / 4e-6 - 1).max() < 1e-6


@pytest.mark.parametrize("scheme", ["bdf2", "sl"])
def test_a_reaction_counts_once_on_crowded_nodes(spindrift, tmp_path, scheme):
    """Most nodes near the poles of a grid are followers, which take no part in the stencils."""
    lon, lat = numpy.meshgrid(numpy.arange(0, 360, 6), numpy.arange(-87, 90, 6))
    numpy.savetxt(tmp_path / "grid.txt", numpy.c_[lon.ravel(), lat.ravel()])
    table = spindrift.table(f"-case terminator -nodes grid.txt -final_time 1 -scheme {scheme}")
    lon, lat, x, x2 = *numpy.radians(table[:, :2].T), *table[:, 2:].T
    assert abs((x + 2 * x2) / 4e-6 - 1).max() < 1e-9
    sun_lon, sun_lat = numpy.radians([300, 20])
    light = numpy.sin(lat) * numpy.sin(sun_lat) + numpy.cos(lat) * numpy.cos(sun_lat) * numpy.cos(
        lon - sun_lon)
    assert x2[light > 0.1].max() < 2e-10 and x2[light < -0.5].min() > 5e-7


def test_the_example_of_a_reaction_meets_its_closed_form(spindrift):
    source, k = numpy.pi / 2 * (1 - numpy.exp(-8)), numpy.log(2) / 0.5
    exact = source * ((1 - numpy.exp(-k)) / k - (numpy.exp(-2) - numpy.exp(-k)) / (k - 2))
    printed = spindrift.run("", program="reaction", ranks=2)
    assert float(printed.split()[-1]) == pytest.approx(exact, rel=2e-3)

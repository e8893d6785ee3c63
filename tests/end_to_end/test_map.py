"""The flow map, and the warnings of the other schemes that point to it."""

import json

import netCDF4
import numpy
import pytest

from test_winds import DAY, RADIUS, cartesian

THREE = "-tracer gaussian_hills,cosine_bells,slotted_cylinders"
PLUME = "-wind jet.nc -blob 140,36,900 -final_time 6d -dt 6h"


def jet(lon, lat, time):
    """A meandering jet with some divergence, in m/s. It is linear in time."""
    shape = numpy.exp(-((lat - 0.6) / 0.25) ** 2) * numpy.cos(lat)
    east = 10 * numpy.cos(lat) + 45 * shape
    return east, 12 * shape * (numpy.sin(4 * lon) + time / (6 * DAY) * numpy.cos(3 * lon))


@pytest.fixture
def jet_file(tmp_path):
    axes = (("time", numpy.arange(0, 6 * DAY + 1, DAY / 4), "seconds since 2000-01-01"),
            ("lat", numpy.linspace(-90, 90, 121), "degrees_north"),
            ("lon", numpy.arange(0, 360, 1.5), "degrees_east"))
    with netCDF4.Dataset(tmp_path / "jet.nc", "w") as file:
        for name, values, units in axes:
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = units
        time, lat, lon = numpy.meshgrid(*(axis[1] for axis in axes), indexing="ij")
        for name, values in zip("uv", jet(numpy.radians(lon), numpy.radians(lat), time)):
            file.createVariable(name, "f4", ("time", "lat", "lon"))[:] = values
            file[name].units = "m s-1"


def traced_plume(lon, lat, days=6):
    """The blob at the feet of Runge-Kutta trajectories in longitude and latitude."""
    def rate(at, time):
        east, north = jet(*at, time)
        return numpy.array([east / numpy.cos(at[1]), north]) / RADIUS

    at, step = numpy.radians([lon, lat]), -DAY / 12
    for time in numpy.arange(days * DAY, 0, step):
        a = rate(at, time)
        b = rate(at + step / 2 * a, time + step / 2)
        c = rate(at + step / 2 * b, time + step / 2)
        at = at + step / 6 * (a + 2 * (b + c) + rate(at + step * c, time + step))
    angle = numpy.arccos(numpy.clip(cartesian(*numpy.degrees(at)) @ cartesian(140, 36), -1, 1))
    return 0.5 + 0.5 * numpy.cos(numpy.pi * numpy.minimum(angle * RADIUS / 900e3, 1))


def l2(found, exact):
    return numpy.linalg.norm(found - exact) / numpy.linalg.norm(exact)


@pytest.mark.parametrize("case", ["lauritzen", "lauritzen_divergent"])
@pytest.mark.parametrize("time", [5 / 3, 2.5, 5])
def test_the_standard_tests(spindrift, case, time):
    summary = spindrift.summary(f"-scheme map -case {case} -final_time {time} -n 4000 {THREE}")
    hills, bells, cylinders = summary["tracers"]
    assert hills["l2"] < 7e-8 and bells["l2"] < 1e-6 and cylinders["l2"] < 0.02
    assert (cylinders["min"], cylinders["max"]) == (0.1, 1)
    assert 0 < summary["map"]["window_error"] < 1e-7


def test_a_larger_map_is_more_accurate(spindrift):
    options = "-scheme map -case lauritzen -final_time 2.5 -n 2000 -tracer gaussian_hills"
    assert spindrift.tracer(options, "-map_n", 8000)["l2"] < 1e-9


def test_a_plume_on_the_nodes_and_on_a_grid(spindrift, tmp_path, jet_file):
    options = f"{PLUME} -scheme map -n 3000 -output a.nc -output_every 12 -output_grid 2"
    assert spindrift.attempt(options).returncode == 0
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        for frame, days in ((1, 3), (2, 6)):
            exact = traced_plume(file["lon"][:], file["lat"][:], days)
            assert l2(file["blob"][frame], exact) < 5e-3
    with netCDF4.Dataset(tmp_path / "a_grid.nc") as file:
        north = (file["lat"][:] > 0) & (file["lat"][:] < 80)
        exact = traced_plume(*numpy.meshgrid(file["lon"][:], file["lat"][north]))
        assert l2(file["blob"][-1, north], exact) < 5e-3


def test_data_on_a_grid_is_interpolated_once(spindrift, tmp_path):
    spindrift.run("-scheme map -n 12 -map_n 200 -final_time 1e-12 -tracer_expr sin(9*x)*y "
                  "-output a.nc -output_grid 1")
    table = spindrift.table("-scheme map -n 300 -final_time 1 -tracer a_grid.nc:q "
                            "-tracer_expr sin(9*x)*y")
    assert l2(table[:, 2], table[:, 3]) < 2e-3


def test_ranks_frames_and_restarts_change_nothing(spindrift, jet_file):
    options = "-wind jet.nc -blob 140,36,2500 -dt 4h -scheme map -n 4000 -map_windows 4 -conserve"

    def final(*words, **keywords):
        result = spindrift.attempt(options, "-final_time", "4d", "-output", "a.csv,a.nc", *words,
                                   "-summary", "a.json", **keywords)
        assert result.returncode == 0, result.stderr
        assert json.loads((spindrift.folder / "a.json").read_text())["map"]["folds"] > 0
        return numpy.loadtxt(spindrift.folder / "a.csv", delimiter=",", skiprows=1)

    whole = final()
    assert spindrift.attempt(options, "-final_time", "80h", "-checkpoint", "a.chk").returncode == 0
    assert abs(final("-restart", "a.chk", ranks=2) - whole).max() < 1e-9
    assert abs(final("-output_every", 1, ranks=3) - whole).max() < 1e-9
    assert "-map_n 900" in spindrift.refusal(options, "-restart", "a.chk", "-map_n", 900)


def test_a_restart_in_a_steady_wind(spindrift):
    options = "-scheme map -case vortex -n 500 -dt 0.5 -map_n 1000"
    spindrift.run(options, "-final_time", 7, "-checkpoint", "a.chk")
    resumed = spindrift.table(options, "-final_time", 12, "-restart", "a.chk", ranks=2)
    assert (resumed == spindrift.table(options, "-final_time", 12)).all()


@pytest.mark.parametrize("case, time", [("dcmip_11", "3d"), ("dcmip_12", "12h")])
def test_levels(spindrift, case, time):
    options = f"-scheme map -case {case} -final_time {time} -n 1500 -levels 20 -map_n 1500"
    assert spindrift.tracer(options)["l2"] < 1e-3


def test_levels_with_folds_mass_and_a_restart(spindrift):
    options = ("-scheme map -case dcmip_12 -n 800 -levels 12 -map_n 600 -map_windows 2 -dt 2h "
               "-limiter -conserve -output a.csv -summary a.json -final_time")

    def final(*words, **keywords):
        assert spindrift.attempt(options, *words, **keywords).returncode == 0
        return numpy.loadtxt(spindrift.folder / "a.csv", delimiter=",", skiprows=1)

    final("10h", "-checkpoint", "a.chk")
    assert abs(final("14h", "-restart", "a.chk", ranks=3) - final("14h")).max() < 1e-9
    summary = json.loads((spindrift.folder / "a.json").read_text())
    tracer = summary["tracers"][0]
    assert summary["map"]["folds"] > 0 and abs(tracer["mass_change"]) < 1e-12
    assert tracer["min"] >= 0 and tracer["max"] <= 1
    # A fold leaves the tracer on the nodes, so it may cost what stepping there does, and no more.
    stepped = spindrift.tracer("-case dcmip_12 -n 800 -levels 12 -dt 2h -limiter -conserve "
                               "-final_time 14h")
    assert tracer["l2"] < stepped["l2"]


def test_the_other_schemes_warn_of_a_lost_plume(spindrift, jet_file):
    for scheme in ("sl", "bdf2"):
        text = spindrift.attempt(f"{PLUME} -n 2500 -scheme {scheme}".replace("-dt 6h", "")).stderr
        assert text.count("blob is no longer resolved") == 1 and "-scheme map" in text
    assert "add -conserve" in spindrift.attempt(f"{PLUME} -n 2500 -limiter").stderr
    for limiter in ("", "-limiter"):
        options = f"-scheme sl -case lauritzen -n 23042 -steps 20 {THREE} {limiter}"
        assert spindrift.summary(options)["warnings"] == []


@pytest.mark.parametrize("gust, angle", [("(t>0.3&&t<0.4?7:0)", 0.7),
                                         ("20*exp(-((t-0.37)/0.02)^2)", 0.4 * numpy.pi ** 0.5)])
def test_a_brief_wind_is_not_missed(spindrift, gust, angle):
    lon, lat, q = spindrift.table("-scheme map -n 200 -map_n 300 -tracer_expr 2+x -final_time 1 "
                                  f"-steps 100 -wind_east_expr cos(lat)*{gust}").T
    assert abs(q - 2 - cartesian(lon - numpy.degrees(angle), lat)[:, 0]).max() < 1e-4


def test_nodes_that_miss_the_filaments_warn(spindrift, jet_file):
    assert "off its first mass" in spindrift.attempt(f"{PLUME} -n 300 -scheme map").stderr


def test_a_coarse_map_warns(spindrift, jet_file):
    assert "raise -map_n" in spindrift.attempt(f"{PLUME} -n 500 -scheme map -map_n 300").stderr


@pytest.mark.parametrize("options, cause", [
    ("-map_n 50", "least is 200"),
    ("-map_n 2000000000", "Lower -map_n"),
    ("-map_windows 1", "-map_windows"),
    ("-wind_east_expr 1e9*z*(1-z*z) -final_time 1 -steps 1", "check its units"),
    ("-n 12 -steps 1 -final_time 1.3 -tracer_expr sqrt(0.93-abs(z))", "must be finite everywhere"),
])
def test_refusals(spindrift, options, cause):
    assert cause in spindrift.refusal(f"-scheme map {options}", ranks=2 if "sqrt" in options else 1)

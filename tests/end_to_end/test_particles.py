"""Particles against closed forms and against sl, on any ranks and across restarts."""

import json
import re

import netCDF4
import numpy
import pytest
import scipy.special
import xarray

from test_mass import write_levels_wind
from test_processes import imbalance, write_flux
from test_winds import DAY, RADIUS, cartesian

SPEED = 20
# The axis of a rotation, and a place on its equator. The air passes a pole, or the date line.
WAYS = {"pole": ((90, 0), (0, 76)), "date line": ((0, 90), (168, 0))}


def write_rotation(path, axis, levels=None, shear=0):
    """A rigid rotation whose equator moves at SPEED, and faster by `shear` for each 100 hPa up."""
    lon, lat = numpy.meshgrid(numpy.arange(0, 360, 3.0), numpy.arange(-90, 91, 3.0))
    x, lam = cartesian(lon.ravel(), lat.ravel()), numpy.radians(lon.ravel())
    east = numpy.c_[-numpy.sin(lam), numpy.cos(lam), 0 * lam]
    v = numpy.cross(unit(*axis), x)
    speeds = SPEED + shear * (1000 - numpy.array(levels or [1000])) / 100
    parts = {"u": (v * east).sum(1), "v": (v * numpy.cross(x, east)).sum(1), "w": 0 * lam}
    data = xarray.Dataset(
        {
            name:
            (("level", "lat", "lon"), numpy.multiply.outer(speeds, values.reshape(lon.shape)), {
                "units": "Pa s-1" if name == "w" else "m s-1"}) for name, values in parts.items()},
        {"level": ("level", levels or [1000], {"units": "hPa"}), "lat": lat[:, 0], "lon": lon[0]})
    (data if levels else data[["u", "v"]].isel(level=0, drop=True)).to_netcdf(path)


def unit(lon, lat):
    return cartesian(numpy.array([lon], float), numpy.array([lat], float))[0]


def downwind(way, metres, aside=0):
    """The point so far along the rotation's equator from its place, and to the left of that."""
    axis, start = (unit(*place) for place in WAYS[way])
    x = numpy.cos(metres / RADIUS) * start + numpy.sin(metres / RADIUS) * numpy.cross(axis, start)
    return numpy.cos(aside / RADIUS) * x + numpy.sin(aside / RADIUS) * axis


def degrees(x):
    return numpy.degrees(numpy.arctan2(x[1], x[0])), numpy.degrees(numpy.arcsin(x[2]))


def write_table(path, header, *rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


def last(path, name):
    """A variable's last frame, and the areas of its cells."""
    with netCDF4.Dataset(path) as file:
        return file[name][-1].data, file["area"][:].data


def distance(values, exact, areas):
    return numpy.sqrt((areas * (values - exact)**2).sum() / (areas * exact**2).sum())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("hours", [12, 20])
def test_a_puff_spreads_as_a_gaussian(spindrift, tmp_path, way, hours):
    write_rotation(tmp_path / "w.nc", WAYS[way][0])
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,kg", ("q", *WAYS[way][1], 0, 0, 7))
    tracer = spindrift.tracer(f"-wind w.nc -sources s.csv -diffusion 5e5 -final_time {hours}h "
                              "-n 500 -output a.nc -output_grid 0.5")
    assert imbalance(tracer) < 1e-14 and tracer["budget"]["fixed"] == 0 and tracer["min"] == 0
    values, areas = last(tmp_path / "a_grid.nc", "q")
    lon, lat = numpy.meshgrid(numpy.arange(-179.75, 180, 0.5), numpy.arange(-89.75, 90, 0.5))
    cosine = cartesian(lon.ravel(), lat.ravel()) @ downwind(way, SPEED * 3600 * hours)
    variance = 2 * 5e5 * 3600 * hours
    exact = 7 * numpy.exp(-(RADIUS * numpy.arccos(cosine.clip(-1, 1)))**2 / (2 * variance))
    assert distance(values, exact.reshape(lon.shape) / (2 * numpy.pi * variance), areas) < 0.03
    for path in ("a.nc", "a_grid.nc"):
        assert numpy.vdot(*last(tmp_path / path, "q")) == pytest.approx(7, rel=1e-12)


@pytest.mark.parametrize("way", WAYS)
def test_a_steady_plume_has_its_closed_form(spindrift, tmp_path, way):
    write_rotation(tmp_path / "w.nc", WAYS[way][0])
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,kg",
                ("q", *WAYS[way][1], 0, "3d", 3 * DAY))
    places = numpy.array([(1e5, 0), (6e5, 0), (6e5, 7e4), (1.55e6, 0), (1.9e6, -1e5)])
    write_table(tmp_path / "p.csv", "name,lon,lat",
                *[(k, *degrees(downwind(way, *place))) for k, place in enumerate(places)])
    spindrift.run("-wind w.nc -sources s.csv -diffusion 1e5 -half_life 2d -final_time 3d -n 200 "
                  "-stations p.csv -output_series a.nc -output_every 36h")
    k, rate = 1e5, numpy.log(2) / (2 * DAY)
    reach = numpy.sqrt((SPEED / (2 * k))**2 + rate / k) * numpy.hypot(*places.T)
    exact = numpy.exp(SPEED * places[:, 0] / (2 * k) - reach) * scipy.special.k0e(reach)
    assert xarray.load_dataset(tmp_path / "a.nc").q[-1].values == pytest.approx(
        exact / (2 * numpy.pi * k), rel=0.03)


@pytest.mark.parametrize("diffusivity, step", [(30, "1h"), (300, "12h"), (1e5, "6h")])
def test_a_mixed_column_stays_so(spindrift, tmp_path, diffusivity, step):
    write_rotation(tmp_path / "w.nc", (0, 90), [1000, 960, 850, 600, 400, 250, 170, 100])
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,top,kg",
                ("q", 0, 0, 0, 0, "1000hPa", "100hPa", 1))
    spindrift.run(f"-wind w.nc -levels all -sources s.csv -diffusion_vertical {diffusivity} -n 50 "
                  f"-final_time 2d -dt {step} -particles 400000 -output a.nc")
    values, areas = last(tmp_path / "a.nc", "q")
    assert values @ areas == pytest.approx(9.80665 / 9e4, rel=0.03)


def test_vertical_diffusion_acts_as_on_nodes(spindrift, tmp_path):
    write_rotation(tmp_path / "w.nc", (0, 90), [1000, 100])
    profiles = []
    for scheme in ("sl", "particles"):
        spindrift.run(f"-wind w.nc -levels 40 -n 200 -scheme {scheme} -final_time 2d -output a.nc "
                      "-tracer_expr exp(-((p-8e4)/8e3)^2) -diffusion_vertical 20")
        profiles.append(numpy.dot(*last(tmp_path / "a.nc", "q")))
    assert distance(*profiles, 1) < 0.02


@pytest.mark.parametrize("step", ["20min", "12h"])
def test_ash_lands_where_its_fall_through_shear_ends(spindrift, tmp_path, step):
    write_rotation(tmp_path / "w.nc", (0, 90), [1000, 100], shear=4)
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,top,kg,settling,half_life",
                ("ash", 0, 0.01, 0, "5h", "8km", "", 1, "30cm/s", "6h"))
    tracer = spindrift.tracer(
        f"-wind w.nc -levels 4 -sources s.csv -final_time 24h -dt {step} "
        "-particles 500 -n 50 -output a.nc -output_grid 0.02 -output_region 0,12,-1,1")
    hpa = 1013.25 * (1 - 0.0065 * numpy.linspace(110.88, 8110.88, 999) / 288.15)**5.25588
    seconds = 8000 / 0.3
    way = numpy.mean(SPEED + 4 * (1000 - hpa) / 100) * seconds
    assert tracer["budget"]["deposited"] == pytest.approx(0.5**(seconds / 21600), rel=2e-3)
    assert imbalance(tracer) < 1e-14
    masses = numpy.multiply(*last(tmp_path / "a_grid.nc", "ash_deposit")).sum(0)
    assert masses.sum() == pytest.approx(tracer["budget"]["deposited"], rel=1e-12)
    misses = RADIUS * numpy.radians(numpy.arange(0.01, 12, 0.02)) - way
    assert numpy.average(abs(misses), weights=masses) < 3e3


FEEDS = {
    "a flux": "-wind_level 500 -emission f.nc:so2 -half_life 1d",
    "a flux with levels": "-levels all -emission f.nc:so2 -diffusion_vertical 30",
    "a formula": "-levels all -tracer_expr 0 -emission_expr exp(30*(x-1)-(p/2e4-3)^2)*(1+t/4e4)",
    "a ratio in a divergent wind": "-wind_level 500 -tracer_expr exp(10*(0.8*x+0.6*z-1))",
    "a disc, going back": "-levels all -sources s.csv -backward -diffusion 5e5"}


@pytest.mark.parametrize("feed", FEEDS)
def test_each_kind_of_feed_agrees_with_sl(spindrift, tmp_path, feed):
    write_levels_wind(tmp_path / "w.nc", divergence=1 if "-levels" in FEEDS[feed] else 4,
                      steady=False)
    lon, lat = numpy.arange(0, 60, 2.0), numpy.arange(0, 50, 2.0)
    bump = numpy.exp(-((lon - 30)**2 + (lat[:, None] - 25)**2) / 150)
    write_flux(tmp_path / "f.nc", lon, lat, numpy.multiply.outer([0, 1e-9, 0], bump), [0, 7, 24])
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,top,kg,radius",
                ("q", 30, 25, "1h", "9h", "800hPa", "400hPa", 1e6, "2500km"))
    found = []
    for scheme in ("particles -particles 200000", "sl"):
        tracer = spindrift.tracer(
            f"-wind w.nc -n 8000 -scheme {scheme} {FEEDS[feed]} -output a.nc -output_grid 6")
        name = tracer["name"] + "_column" * ("-levels" in FEEDS[feed])
        found.append((*last(tmp_path / "a_grid.nc", name), tracer))
    (ours, areas, tracer), (theirs, _, _) = found
    assert distance(ours, theirs, areas) < 0.05
    assert imbalance(tracer) < 1e-13 if "budget" in tracer else abs(tracer["mass_change"]) < 1e-13


def test_a_field_below_zero_is_refused(spindrift):
    assert "use -scheme sl" in spindrift.refusal("-scheme particles -tracer_expr x -n 200", ranks=2)


def test_the_noise_is_estimated_and_named_if_large(spindrift, tmp_path):
    options = ("-wind none -blob 0,0,3000 -n 2000 -final_time 1d -diffusion 1e5 -output a.nc "
               "-output_grid 2")
    result = spindrift.attempt(options + " -particles 2000")
    assert result.returncode == 0 and "give -particles" in result.stderr
    noise = spindrift.summary(options + " -particles 50000")["particles"]["noise"][0]
    first, areas = last(tmp_path / "a_grid.nc", "blob")
    summary = spindrift.summary(options + " -particles 50000 -seed 1")
    assert 0.7 < noise / (distance(last(tmp_path / "a_grid.nc", "blob")[0], first, areas) /
                          2**0.5) < 2
    assert summary["seconds"]["weights"] == 0


def test_nodes_say_how_wide_a_point_is(spindrift):
    options = "-case dcmip_11 -levels 5 -n 2000 -release 0,0,5km,1,1h -final_time 1h"
    radius = float(re.search(r"radius of (\d+) km", spindrift.run(options))[1])
    assert radius == pytest.approx(3 * 505, rel=0.1)  # three spacings
    assert "radius" not in spindrift.run(options + " -scheme particles")


def test_ranks_and_restarts_keep_the_bits(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc", steady=False)
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,top,kg,radius,settling",
                ("ash", 179, 60, 0, "20h", "1km", "4km", 1e6, "", 0.05),
                ("gas", 20, -10, "3h", "15h", "0m", "100m", 1e3, "300km", ""))
    write_table(tmp_path / "p.csv", "name,lon,lat,height", ("a", -175, 60, "2km"),
                ("b", 23, -10, "0m"))
    files = ["a.nc", "a_grid.nc", "series.nc", "paths.nc"]

    def run(options, ranks):
        spindrift.run(
            "-wind w.nc -levels all -n 300 -sources s.csv -blob 100,0,3000 -half_life 1d "
            "-diffusion 1e5 -diffusion_vertical 5 -particles 30000 -dt 2h -output a.nc "
            "-output_grid 10 -output_integral -output_every 4h -stations p.csv "
            f"-output_series series.nc -output_trajectories paths.nc {options}", ranks=ranks)
        return [
            xarray.load_dataset(tmp_path / name).drop_sel(time="2020-01-01T10", errors="ignore")
            for name in files]

    whole = run("", 1)
    assert whole[2].gas.max() > 0 and whole[1].ash_deposit.max() > 0
    for ours, theirs in zip(run("", 5), whole):
        xarray.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=0)
    run("-final_time 12h -checkpoint a.chk", 1)
    for ours, theirs in zip(run("-restart a.chk", 3), whole):
        xarray.testing.assert_equal(ours, theirs)


def test_particles_are_shared_by_count(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc")
    for feed in ("-release 30,25,550,50,5h", "-tracer_expr exp(8*x)"):
        figures = spindrift.summary(f"-wind w.nc -levels all -n 2000 {feed} -particles 200000",
                                    ranks=16)["particles"]
        assert figures["most_on_a_rank"] <= 1.1 * figures["count"] / 16
        assert figures["count"] == pytest.approx(200000, rel=0.01)


def test_a_checkpoint_takes_64_bytes_for_a_particle(spindrift, tmp_path):
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,kg", ("q", 0, 0, 0, "1h", 1))
    spindrift.run(
        "-wind none -sources s.csv -n 50 -final_time 1h -steps 1 -checkpoint a.chk -summary a.json")
    count = json.loads((tmp_path / "a.json").read_text())["particles"]["count"]
    assert (count, (tmp_path / "a.chk").stat().st_size // count) == (100000, 64)

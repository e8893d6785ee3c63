"""Runs on a part of the sphere, with open edges."""

import csv
import json
import re

import netCDF4
import numpy
import pytest
import xarray

from test_particles import write_table

R = 6371229.0
SCHEMES = ["bdf2", "ts", "sl", "map", "particles"]
# The air turns about this axis at so many radians a second, which over Europe is east-north-east.
AXIS, SPIN = numpy.array([0, -0.3, 0.954]) / numpy.hypot(0.3, 0.954), 25 / R


def unit(lon, lat):
    lon, lat = numpy.broadcast_arrays(numpy.radians(lon), numpy.radians(lat))
    return numpy.stack([numpy.cos(lat) * numpy.cos(lon), numpy.cos(lat) * numpy.sin(lon),
                        numpy.sin(lat)], -1)


def turned(x, seconds):
    """Where the air at these points is so much later."""
    angle = SPIN * seconds
    return (x * numpy.cos(angle) + numpy.cross(AXIS, x) * numpy.sin(angle)
            + (x @ AXIS)[..., None] * AXIS * (1 - numpy.cos(angle)))


def components(lon, lat):
    x = unit(lon, lat)
    east = unit(lon + 90, 0 * lat)
    velocity = R * SPIN * numpy.cross(AXIS, x)
    return (velocity * east).sum(-1), (velocity * numpy.cross(x, east)).sum(-1)


def write_box(path, lon, lat, levels=None):
    """That wind on a grid, at any pressure levels."""
    u, v = components(*numpy.meshgrid(lon, lat))
    data = xarray.Dataset({name: (("lat", "lon"), values, {"units": "m/s"})
                           for name, values in (("u", u), ("v", v))}, {"lon": lon, "lat": lat})
    if levels:
        data = data.expand_dims(level=levels)
        data.level.attrs["units"] = "hPa"
    data.to_netcdf(path)


def bell(x, lon, lat, km):
    way = numpy.arccos(numpy.clip(x @ unit(lon, lat), -1, 1)) * R / 1e3 / km
    return (1 + numpy.cos(numpy.pi * numpy.minimum(way, 1))) / 2


def final(path, name, weighed=False):
    """The nodes, their areas or their air, and a tracer's last values."""
    with netCDF4.Dataset(path) as file:
        density = file["air_density"][-1].data if weighed and "air_density" in file.variables else 1
        return (unit(file["lon"][:].data, file["lat"][:].data), file["area"][:].data * density,
                file[name][-1].data)


def imbalance(budget):
    gains = budget["initial"] + budget["emitted"] + budget.get("inflow", 0)
    return 1 - sum(budget.get(k, 0) for k in ("final", "decayed", "deposited", "outflow")) / gains


@pytest.fixture(autouse=True)
def winds(tmp_path):
    write_box(tmp_path / "globe.nc", numpy.arange(0, 360, 3.0), numpy.arange(-90, 91, 3.0))
    write_box(tmp_path / "box.nc", numpy.arange(-30, 30.1, 1.5), numpy.arange(55, 15, -1.5))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_plume_in_a_box_is_as_right_as_on_the_globe(spindrift, tmp_path, scheme):
    errors = []
    for wind in ("globe.nc", "globe.nc -region -30,30,16,55", "box.nc"):
        spindrift.run(f"-wind {wind} -scheme {scheme} -spacing 200 -blob -14,32,1100 "
                      "-final_time 30h -output a.nc")
        x, area, found = final(tmp_path / "a.nc", "blob")
        exact = bell(turned(x, -30 * 3600), -14, 32, 1100)
        errors.append(numpy.sqrt(area @ (found - exact)**2 / (area @ exact**2)))
    assert errors[0] < 0.15 and max(errors[1:]) < 1.5 * errors[0] + 1e-4


@pytest.mark.parametrize("scheme", [*SCHEMES, "sl -dt 20min", "sl -dt 2d", "sl -limiter -conserve"])
def test_a_plume_that_leaves_is_gone(spindrift, tmp_path, scheme):
    options = f"-wind box.nc -scheme {scheme} -n 2500 -blob 5,35,1200 -output a.nc"
    budget = spindrift.tracer(f"{options} -final_time 30h")["budget"]
    _, air, found = final(tmp_path / "a.nc", "blob", weighed=True)
    assert air @ found == pytest.approx(budget["final"])
    assert budget["final"] > 0.1 * budget["initial"]
    budget = spindrift.tracer(f"{options} -final_time 4d")["budget"]
    assert abs(final(tmp_path / "a.nc", "blob")[2]).max() < 1e-3
    assert budget["outflow"] == pytest.approx(budget["initial"], rel=0.02) and not budget["inflow"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_outflow_is_counted_as_it_happens(spindrift, tmp_path, scheme):
    budget = spindrift.tracer(f"-wind box.nc -scheme {scheme} -n 2500 -blob 5,35,1200 "
                              "-final_time 30h -output a.nc")["budget"]
    x, area, _ = final(tmp_path / "a.nc", "blob")
    left = area @ bell(turned(x, -30 * 3600), 5, 35, 1200) / budget["initial"]
    assert 0.1 < left < 0.9 and abs(imbalance(budget)) < 0.02
    assert budget["outflow"] / budget["initial"] == pytest.approx(1 - left, abs=0.02)


@pytest.mark.parametrize("scheme", [*SCHEMES[:4], "sl -conserve", "sl -limiter -conserve"])
def test_a_constant_stays_constant(spindrift, tmp_path, scheme):
    for wind in ("box.nc", "globe.nc -region -30,30,16,55"):
        tracer = spindrift.tracer(f"-wind {wind} -scheme {scheme} -n 800 -tracer_expr 3 "
                                  "-final_time 3d -output a.nc -output_grid 1")
        assert (tracer["min"], tracer["max"]) == pytest.approx((3, 3), rel=1e-7)
        assert abs(xarray.load_dataset(tmp_path / "a_grid.nc").q - 3).max() < 1e-6
    budget = tracer["budget"]
    assert budget["inflow"] == pytest.approx(budget["outflow"], rel=0.01)
    assert budget["inflow"] > 0.8 * budget["initial"]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("start, inflow", [("0", "-inflow 2"), ("1+lat", "")])
def test_air_enters_with_its_value(spindrift, tmp_path, scheme, start, inflow):
    budget = spindrift.tracer(f"-wind box.nc -scheme {scheme} -n 1500 -tracer_expr {start} "
                              f"{inflow} -final_time 36h -output a.nc -output_grid 5")["budget"]
    x, area, found = final(tmp_path / "a.nc", "q")
    # Each node's air is followed back to the edge, where it takes its value.
    for _ in range(216):
        lon, lat = numpy.degrees([numpy.arctan2(x[:, 1], x[:, 0]), numpy.arcsin(x[:, 2])])
        inside = (abs(lon) < 30) & (abs(lat - 35.5) < 19.5)
        x[inside] = turned(x[inside], -600)
    exact = 2.0 * ~inside if inflow else 1 + numpy.radians(lat)
    assert area @ found == pytest.approx(area @ exact, rel=0.03)
    assert area @ abs(found - exact) < (0.12 if inflow or scheme == "particles" else 0.02) * (
        area @ exact)
    assert abs(imbalance(budget)) < 0.03 and budget["inflow"] > 0.5 * budget["final"]


@pytest.mark.parametrize("scheme", ["sl -dt 1d", "sl -dt 1h", "bdf2", "ts"])
def test_nothing_grows_in_a_year_of_a_real_wind(spindrift, tmp_path, scheme):
    # The air piles up where the nodes cannot weigh it, which earns a warning.
    assert spindrift.attempt(
        "-wind /usr/share/ncarg/data/cdf/uv300.nc -wind_record 0 -region -140,-40,-15,35 -n 500 "
        f"-tracer_expr sin(5*lon)*cos(4*lat) -final_time 360d -scheme {scheme} -summary a.json"
    ).returncode == 0
    tracer = json.loads((tmp_path / "a.json").read_text())["tracers"][0]
    assert -1.25 < tracer["min"] and tracer["max"] < 1.25


@pytest.mark.parametrize("scheme", ["sl", "map", "particles"])
@pytest.mark.parametrize("levels", ["-wind_level 500", "-levels all"])
def test_a_source_has_a_closed_budget(spindrift, tmp_path, scheme, levels):
    write_box(tmp_path / "deep.nc", numpy.arange(-30, 30.1, 2), numpy.arange(16, 57, 2.0),
              [1000, 700, 500, 300])
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,kg",
                ("smoke", 10, 35, "0h", "48h", "500hPa" * ("all" in levels), 48e6))
    budget = spindrift.tracer(f"-wind deep.nc {levels} -sources s.csv -scheme {scheme} -n 2500 "
                              "-half_life 1d -final_time 2d")["budget"]
    # The smoke reaches 30°E after so many hours.
    hours = next(h / 10 for h in range(480)
                 if turned(unit(10, 35), 360 * h) @ unit(120, 0) > 0)
    assert budget["outflow"] == pytest.approx(1e6 * (48 - hours) * 0.5**(hours / 24), rel=0.05)
    assert abs(imbalance(budget)) < (1e-12 if scheme != "map" else 0.01)


@pytest.mark.parametrize("box", ["150,-150,-20,20", "-180,180,60,90", "0,120,-90,-50"])
@pytest.mark.parametrize("cut", [False, True])
def test_a_region_may_cross_the_date_line_or_hold_a_pole(spindrift, tmp_path, box, cut):
    west, east, south, north = map(float, box.split(","))
    width = (east - west - 1) % 360 + 1
    write_box(tmp_path / "part.nc", (numpy.arange(west, west + width + 1, 2) + 180) % 360 - 180,
              numpy.arange(south, north + 1, 2))
    lon, lat = west + width / 2, 80 if north == 90 else (south + north) / 2
    summary = spindrift.summary(
        (f"-wind globe.nc -region {box}" if cut else "-wind part.nc") +
        f" -n 3000 -blob {lon},{lat},900 -final_time 8h -output a.nc,a.pvd,a.png -output_grid 1")
    x, area, found = final(tmp_path / "a.nc", "blob")
    assert abs(found - bell(turned(x, -8 * 3600), lon, lat, 900)).max() < 0.01
    assert len(x) == summary["nodes"] == pytest.approx(3000, rel=0.005)
    assert ((numpy.degrees(numpy.arctan2(x[:, 1], x[:, 0])) - west) % 360 <= width).all()
    sines = numpy.sin(numpy.radians([south, north]))
    assert sines[0] <= x[:, 2].min() and x[:, 2].max() <= sines[1]
    assert area.sum() == pytest.approx(R**2 * numpy.radians(width) * (sines[1] - sines[0]), 0.01)
    grid = xarray.load_dataset(tmp_path / "a_grid.nc")
    assert grid.blob.shape[1:] == (north - south, width)
    assert (grid.blob * grid.area).sum() == pytest.approx(area @ found, rel=0.01)


@pytest.mark.parametrize("scheme", ["bdf2", "sl", "map"])
@pytest.mark.parametrize("nodes", ["own.csv", "random -region -30,30,15,55 -n 4000",
                                   "pts -region -30,30,15,55 -n 2500 -refine -5,35,1000,1.5"])
def test_any_nodes_may_cover_just_a_region(spindrift, tmp_path, scheme, nodes):
    lon, lat = numpy.meshgrid(numpy.linspace(-30, 30, 50), numpy.linspace(15, 55, 41))
    write_table(tmp_path / "own.csv", "lon,lat", *zip(lon.flat, lat.flat))
    options = f"-wind globe.nc -nodes {nodes} -scheme {scheme} -blob -14,32,1300 -output a.nc"
    spindrift.run(f"{options} -final_time 1d")
    x, _, found = final(tmp_path / "a.nc", "blob")
    assert abs(found - bell(turned(x, -86400), -14, 32, 1300)).max() < 0.06
    assert nodes != "own.csv" or len(x) == lon.size
    assert abs(spindrift.tracer(f"{options} -final_time 6d")["max"]) < 2e-3


def test_a_path_ends_at_the_edge(spindrift, tmp_path):
    write_table(tmp_path / "p.csv", "name,lon,lat", ("leaves", 20, 35), ("stays", -25, 30))
    options = "-wind box.nc -stations p.csv -output_trajectories a.csv,a.nc,a.png -output_every 6h"
    assert "1 of the 2 paths left" in spindrift.attempt(f"{options} -final_time 1d").stderr
    whole = (tmp_path / "a.csv").read_text()
    last = [row for row in csv.DictReader(whole.splitlines()) if row["station"] == "leaves"][-1]
    end = unit(float(last["lon"]), float(last["lat"]))
    assert float(last["lon"]) == pytest.approx(30, abs=1e-3) and whole.count("stays") == 5
    assert numpy.linalg.norm(turned(unit(20, 35), float(last["seconds"])) - end) * R < 5e3
    paths = xarray.load_dataset(tmp_path / "a.nc", decode_times=False)
    assert (paths.lon.sel(station="leaves").isnull() == (paths.time > float(last["seconds"]))).all()
    exits = paths[["exit_time", "exit_lon", "exit_lat"]].to_array()
    assert exits.sel(station="stays").isnull().all()
    assert exits.sel(station="leaves").values == pytest.approx(
        [float(last[key]) for key in ("seconds", "lon", "lat")], rel=1e-4)
    spindrift.attempt(f"{options} -final_time 18h -checkpoint a.chk").check_returncode()
    spindrift.attempt(f"{options} -final_time 1d -restart a.chk", ranks=2).check_returncode()
    assert (tmp_path / "a.csv").read_text() == whole
    assert xarray.load_dataset(tmp_path / "a.nc", decode_times=False).equals(paths)


def test_what_is_outside_is_refused_by_name(spindrift, tmp_path):
    write_table(tmp_path / "p.csv", "name,lon,lat", ("Paris", 2, 49), ("Moscow", 37.6, 55.7))
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,kg", ("soot", 40, 30, "0h", "1h", 1))
    write_box(tmp_path / "q.nc", numpy.arange(0, 20.0), numpy.arange(30, 50.0))
    for options, words in [
            ("-stations p.csv -output_trajectories a.csv", "'Moscow'.*outside.*30°W to 30°E"),
            ("-sources s.csv", "line 2.*'soot'.*outside"), ("-blob 140,36,600", "-blob.*outside"),
            ("-blob 0,30,900 -region 60,90,0,30", "-region.*covers"),
            ("-blob 0,30,900 -wind_nondivergent", "whole globe"),
            ("-blob 0,30,900 -beaching 1d", "needs a coast"), ("-tracer q.nc:u", "covers only"),
            ("-blob 0,30,900 -n 900 -spacing 100", "not both")]:
        message = spindrift.refusal(f"-wind box.nc -final_time 1h {options}", ranks=2)
        assert re.search(words, message), message


@pytest.mark.parametrize("scheme", SCHEMES)
def test_ranks_and_restarts_change_nothing(spindrift, tmp_path, scheme):
    options = (f"-wind box.nc -scheme {scheme} -n 700 -tracer_expr 1+lat -blob 15,35,1500 "
               "-dt 30min -output a.nc" + " -ksp_rtol 1e-12" * (scheme == "bdf2")
               + " -particles 40000 -output_grid 10" * (scheme == "particles"))
    whole = spindrift.summary(f"{options} -final_time 12h")["tracers"]
    values = final(tmp_path / "a.nc", "q")[2]
    spindrift.run(f"{options} -final_time 5h -checkpoint a.chk", ranks=2)
    again = spindrift.summary(f"{options} -final_time 12h -restart a.chk", ranks=3)["tracers"]
    assert abs(final(tmp_path / "a.nc", "q")[2] - values).max() < 1e-7
    for a, b in zip(whole, again):
        assert a["budget"] == pytest.approx(b["budget"], rel=1e-7, abs=1)
    assert "another problem" in spindrift.refusal(
        f"{options} -final_time 12h -restart a.chk -inflow 1")


@pytest.mark.parametrize("tracer", ["-tracer_expr sin(lat) -wind_record 0", "-blob 140,36,600"])
def test_slow_air_in_a_corner_of_the_rim_is_not_overdamped(spindrift, tmp_path, tracer):
    assert spindrift.attempt(
        f"-wind /usr/share/ncarg/data/cdf/uv300.nc -region 120,-150,15,60 -n 2000 {tracer} "
        "-final_time 30d -summary a.json").returncode == 0
    found = json.loads((tmp_path / "a.json").read_text())["tracers"][0]
    assert -0.01 < found["min"] and found["max"] < (0.88 if "sin" in tracer else 1e-6)


def test_particles_are_read_in_full_at_an_edge(spindrift, tmp_path):
    write_table(tmp_path / "s.csv", "name,lon,lat", ("edge", 25, -39.99), ("corner", 20.01, -30.01),
                ("middle", 25, -35))
    spindrift.run("-wind none -region 20,30,-40,-30 -tracer_expr 290 -scheme particles -n 300 "
                  "-particles 200000 -final_time 1h -stations s.csv -output_series o.csv")
    values = numpy.genfromtxt(tmp_path / "o.csv", delimiter=",", skip_header=1)[-3:, 3]
    assert values == pytest.approx(290, rel=0.05)


def test_a_grid_holds_the_particles_on_its_edges(spindrift, tmp_path):
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,kg", *(
        ("oil", *place, "0h", "0h", 1) for place in ((30, -35), (20, -33), (25, -30), (24, -40))))
    spindrift.attempt("-wind none -region 20,30,-40,-30 -sources s.csv -n 300 -particles 400 "
                      "-final_time 1h -output a.nc -output_grid 0.5")
    with xarray.open_dataset(tmp_path / "a_grid.nc") as file:
        assert float((file.oil[-1] * file.area).sum()) == pytest.approx(4, rel=1e-12)


def test_a_blob_at_the_edge_is_doubted_and_one_beyond_it_refused(spindrift):
    box = "-wind none -region 20,30,-40,-30 -n 500 -final_time 1h"
    assert "give -inflow 0" in spindrift.attempt(f"{box} -blob 21,-35,300").stderr
    assert "outside the domain" in spindrift.attempt(f"{box} -blob 19.5,-35,300").stderr


@pytest.mark.parametrize("more", ["", "-diffusion 2e4"])
def test_the_map_books_no_outflow_of_a_plume_that_stays(spindrift, tmp_path, data, more):
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,kg", ("gas", -118, 34, "0d", "1d", 1e6))
    assert spindrift.attempt(f"-wind {data}/era5_regional.nc -sources s.csv -n 2000 -scheme map "
                             f"-final_time 4d {more} -summary a.json").returncode == 0
    budget = json.loads((tmp_path / "a.json").read_text())["tracers"][0]["budget"]
    assert budget["final"] == pytest.approx(1e6, rel=0.05)

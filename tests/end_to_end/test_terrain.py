"""Levels that follow the ground."""

import json

import numpy
import pytest
import xarray

from conftest import lacks_python, python
from test_downloads import cdo, needs_cdo
from test_particles import write_table
from test_regions import R, imbalance

G, RD = 9.80665, 287.053
LON, LAT = numpy.arange(-40, 40.1, 1.0), numpy.arange(-20, 20.1, 1.0)
TOP, SEA, WARMTH = 1e4, 1e5, 270.0
SCALE = RD * WARMTH / G


def ground(lon, lat):
    """The pressure on a mountain 3 km high, in air of one temperature."""
    return SEA * numpy.exp(-3000 * numpy.exp(-(lon**2 + lat**2) / 10.0**2) / SCALE)


def on_streamline(eta, lon, lat):
    """The pressure. Streamlines flatten with height faster than the levels do."""
    return TOP + eta * (SEA - TOP) + eta**2 * (ground(lon, lat) - SEA)


def streamline(p, lon, lat):
    hump, share = (ground(lon, lat) - SEA) / (SEA - TOP), (p - TOP) / (SEA - TOP)
    return 2 * share / (1 + numpy.sqrt(numpy.maximum(1 + 4 * hump * share, 0)))


def turning(eta, lon, lat):
    """In degrees a second. The air speeds up as its streamlines close."""
    return numpy.degrees(20 / R) / (1 + 2 * eta * (ground(lon, lat) - SEA) / (SEA - TOP))


def longitude_after(seconds, eta, lon, lat):
    for _ in range(100):
        lon = lon + seconds / 100 * turning(eta, lon + seconds / 200 * turning(eta, lon, lat), lat)
    return lon


def write_mountain(path, kind, omega=True, extras=True):
    """The flow on hybrid, sigma or pressure levels. The last have nonsense under the ground."""
    lon, lat = numpy.meshgrid(LON, LAT)
    ps, sigma = ground(lon, lat), numpy.linspace(0, 1, 37)
    terms = {"standard_name": "atmosphere_hybrid_sigma_pressure_coordinate"}
    if kind == "pressure":
        a, b, level = TOP + sigma * (SEA - TOP), 0 * sigma, {"units": "Pa"}
    elif kind == "sigma":
        sigma = sigma[:-1] + 0.01
        a, b = TOP * (1 - sigma), sigma
        level = {"standard_name": "atmosphere_sigma_coordinate",
                 "formula_terms": "sigma: lev ps: PS ptop: PTOP"}
    else:
        sigma = sigma[:-1] + 0.01
        b = sigma**1.5
        a, level = TOP + sigma * (SEA - TOP) - b * SEA, terms
    p = a[:, None, None] + b[:, None, None] * ps
    eta = streamline(numpy.minimum(p, ps), lon, lat)
    rate = turning(eta, lon, lat)
    slope = (ground(lon + 1e-3, lat) - ground(lon - 1e-3, lat)) / 2e-3
    deep, flat = ("lev", "lat", "lon"), ("lat", "lon")

    def aloft(values, units):
        return deep, numpy.where(p <= ps * (1 + 1e-7), values, -40), {"units": units}

    fields = {"U": aloft(numpy.radians(rate) * R * numpy.cos(numpy.radians(lat)), "m/s"),
              "V": aloft(0, "m/s"), "PS": (flat, ps, {"units": "Pa"}), "PTOP": TOP,
              "height": (deep, SCALE * numpy.log(SEA / p), {"units": "m"})}
    if omega:
        fields["OMEGA"] = aloft(rate * slope * eta**2, "Pa/s")
    if extras:
        fields["T"] = aloft(WARMTH, "K")
        fields["PHIS"] = (flat, G * SCALE * numpy.log(SEA / ps), {"units": "m2/s2"})
    if kind == "cf":
        level = {**terms, "formula_terms": "ap: first b: second ps: PS"}
        fields.update(first=("lev", a, {"units": "Pa"}), second=("lev", b))
    if kind == "cam":
        level = {"units": "level"}
        fields.update(hyam=("lev", a / 1e5), hybm=("lev", b), P0=1e5)
    if kind == "cdo":
        level = {**terms, "formula_terms": "ap: hyam b: hybm ps: PS"}
        fields.update(hyam=("nhym", [0, *a], {"units": "Pa"}), hybm=("nhym", [0, *b]))
    values = {"sigma": sigma, "cdo": numpy.arange(len(a)) + 2.0}.get(kind, a + b * SEA)
    xarray.Dataset(fields, {"lev": ("lev", values, level), "lon": LON, "lat": LAT}).to_netcdf(path)


def plume(lon, lat, p):
    return numpy.exp(-((lon + 20)**2 + lat**2) / 7.0**2 - ((p - 7e4) / 1.2e4)**2)


PLUME = "exp(-((asin(sin(lon))*180/pi+20)^2+(lat*180/pi)^2)/49-((p-7e4)/1.2e4)^2)"


def last_frame(path):
    return xarray.load_dataset(path, decode_times=False).isel(time=-1)


def doubted(spindrift, options):
    """The first tracer's figures, from a run that may warn of being coarse."""
    result = spindrift.attempt(f"{options} -summary s.json")
    assert result.returncode == 0, result.stderr
    return json.loads((spindrift.folder / "s.json").read_text())["tracers"][0]


def distance(found, right, weights):
    return float(numpy.sqrt((weights * (found - right)**2).sum() / (weights * right**2).sum()))


@pytest.mark.parametrize("kind, omega, scheme", [
    ("cf", True, "sl"), ("cam", False, "sl"), ("cdo", True, "map"), ("sigma", False, "sl"),
    ("pressure", True, "sl"), ("pressure", False, "sl"), ("pressure", False, "map")])
def test_a_plume_crosses_a_mountain_along_its_streamlines(spindrift, tmp_path, kind, omega, scheme):
    write_mountain(tmp_path / "w.nc", kind, omega)
    doubted(spindrift, f"-wind w.nc -terrain -levels 30 -n 1500 -scheme {scheme} "
                       f"-tracer_expr {PLUME} -final_time 1d -output o.nc")
    out = last_frame(tmp_path / "o.nc")
    lon, lat, p = (out.lon.values + 180) % 360 - 180, out.lat.values, out.pressure.values
    assert out.surface_pressure.values == pytest.approx(ground(lon, lat), rel=1e-4)
    eta = streamline(p, lon, lat)
    start = longitude_after(-86400, eta, lon, lat)
    right = plume(start, lat, on_streamline(eta, start, lat))
    assert distance(plume(lon, lat, p), right, out.air_mass.values) > 1
    assert distance(out.q.values, right, out.air_mass.values) < 0.05


@pytest.mark.parametrize("kind, more", [("cf", ""), ("pressure", "-terrain")])
def test_paths_keep_to_their_streamlines_and_report_heights(spindrift, tmp_path, kind, more):
    write_mountain(tmp_path / "w.nc", kind)
    write_table(tmp_path / "s.csv", "name,lon,lat,height", ("a", -20, 0, "700hPa"),
                ("b", -10, 3, "500m"), ("c", -5, 0, "4km asl"))
    log = spindrift.run(f"-wind w.nc -levels all {more} -stations s.csv -final_time 1d "
                        "-output_every 1d -output_trajectories p.csv")
    assert "surface height from PHIS; temperature from T" in log
    rows = numpy.genfromtxt(tmp_path / "p.csv", delimiter=",", names=True)
    first, last = rows[rows["seconds"] == 0], rows[rows["seconds"] > 0]
    assert first["pressure"] == pytest.approx(
        [7e4, ground(-10, 3) * numpy.exp(-500 / SCALE), SEA * numpy.exp(-4000 / SCALE)], rel=2e-3)
    eta = streamline(first["pressure"], first["lon"], first["lat"])
    lon = longitude_after(86400, eta, first["lon"], first["lat"])
    assert last["lon"] - first["lon"] == pytest.approx(lon - first["lon"], rel=0.01)
    assert last["pressure"] == pytest.approx(on_streamline(eta, lon, first["lat"]), abs=300)
    assert last["height"] == pytest.approx(
        SCALE * numpy.log(ground(last["lon"], last["lat"]) / last["pressure"]), rel=0.01)


def test_a_path_keeps_the_air_that_it_left_a_region_in(spindrift, tmp_path, data):
    write_table(tmp_path / "s.csv", "name,lon,lat,height", ("a", 9.5, 50, "850hPa"))
    options = (f"-wind {data}/era5_box/*.nc -levels all -terrain -backward -n 200 -dt 1h "
               "-stations s.csv -output_trajectories p.csv,p.nc")
    found = []
    for ranks, more in [(1, "3h -checkpoint a.chk"), (1, "12h -output_every 6h"),
                        (2, "18h -restart a.chk")]:
        spindrift.attempt(f"{options} -final_time {more}", ranks=ranks).check_returncode()
        row = numpy.genfromtxt(tmp_path / "p.csv", delimiter=",", names=True)[-1]
        paths = xarray.load_dataset(tmp_path / "p.nc", decode_times=False)
        found += [(row["pressure"], row["height"]),
                  (paths.exit_pressure.item(), paths.exit_height.item())]
    assert len(set(found)) == 1 and found[0][0] == pytest.approx(85000, rel=0.02)


@pytest.mark.parametrize("scheme, ranks", [("sl", 1), ("sl", 3), ("map", 1), ("particles", 3)])
def test_a_release_on_the_summit_keeps_its_mass_and_height(spindrift, tmp_path, scheme, ranks):
    write_mountain(tmp_path / "w.nc", "cf")
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,top,kg,radius",
                ("ash", 0, 0, "0h", "1h", "5km asl", "6km asl", 1e6, "300km"))
    budget = spindrift.tracer(
        f"-wind w.nc -levels 30 -n 1500 -scheme {scheme} -sources s.csv -final_time 1d -limiter no "
        "-conserve no -output o.nc -output_grid 2 -output_every 1h", ranks=ranks)["budget"]
    assert budget["final"] == pytest.approx(1e6, rel=0.02)
    for name in ("o.nc", "o_grid.nc"):
        frames = xarray.load_dataset(tmp_path / name, decode_times=False)
        masses = frames.ash * frames.air_mass * frames.area
        assert masses[-1].sum() == pytest.approx(budget["final"], rel=1e-6)
        assert (frames.ash_column * frames.area)[-1].sum() == pytest.approx(budget["final"], 1e-6)
        height = (masses * SCALE * numpy.log(SEA / frames.pressure))[1].sum() / masses[1].sum()
        assert height == pytest.approx(5500, abs=200)  # half a layer


def test_a_wind_on_model_levels_gives_pressures_that_are_listed(spindrift, tmp_path):
    write_mountain(tmp_path / "w.nc", "cam")
    write_table(tmp_path / "s.csv", "name,lon,lat", ("a", -3, 0))
    spindrift.run("-wind w.nc -wind_level 500hPa -stations s.csv -final_time 1h "
                  "-output_trajectories p.csv")
    lon = numpy.genfromtxt(tmp_path / "p.csv", delimiter=",", names=True)["lon"][-1]
    assert lon + 3 == pytest.approx(3600 * turning(streamline(5e4, -2.5, 0), -2.5, 0), rel=0.005)
    spindrift.run("-wind w.nc -levels 600hPa,500hPa,300hPa -tracer w.nc:height -inflow 0 -n 500 "
                  "-final_time 1h -output_every 1h -output o.nc")
    first = xarray.load_dataset(tmp_path / "o.nc", decode_times=False).isel(time=0)
    assert "pressure" not in first
    assert first.height[1].values == pytest.approx(SCALE * numpy.log(2), abs=1)


def test_output_with_terrain_is_a_tracer_for_another_run(spindrift, tmp_path):
    write_mountain(tmp_path / "w.nc", "pressure")
    common = "-wind w.nc -terrain -n 500 -final_time 1s"
    spindrift.run(f"{common} -levels 30 -tracer_expr log(p) -output a.nc,a.csv -output_grid 1")
    table = numpy.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert table["q"] == pytest.approx(numpy.log(table["pressure"]), abs=1e-3)
    spindrift.run(f"{common} -levels 20 -tracer a_grid.nc:q -output b.nc -region -20,20,-10,10")
    out = last_frame(tmp_path / "b.nc")
    assert out.q[1:-1].values == pytest.approx(numpy.log(out.pressure[1:-1].values), abs=0.01)


def test_a_tracer_may_have_gaps_under_the_ground_alone(spindrift, tmp_path):
    write_mountain(tmp_path / "w.nc", "pressure")
    wind = xarray.load_dataset(tmp_path / "w.nc")
    field = wind.height.where(wind.lev <= wind.PS)
    gapped = field.where((abs(wind.lon - 25) > 5) | (abs(wind.lev - 5e4) > 2e3))
    xarray.Dataset({"q": field, "gapped": gapped}).to_netcdf(tmp_path / "q.nc")
    run = "-wind w.nc -terrain -n 500 -final_time 1s -tracer q.nc:"
    spindrift.run(f"{run}q -output o.nc", ranks=2)
    out = last_frame(tmp_path / "o.nc")
    # The file's levels are up to 280 m apart at the ground.
    assert out.q.values == pytest.approx(SCALE * numpy.log(SEA / out.pressure.values), abs=280)
    assert "500 hPa, well above the ground" in spindrift.refusal(f"{run}gapped", ranks=2)


@pytest.mark.parametrize("speed", [0.02, 0.2])
def test_particles_fall_at_their_speed_through_cold_air(spindrift, tmp_path, speed):
    write_mountain(tmp_path / "w.nc", "cf")
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,top,kg",
                ("ash", -38, 18, "0h", "1s", "1000m", "1000m", 1))
    run = f"-wind w.nc -levels 30 -n 500 -sources s.csv -settling {speed} -particles 100 -steps 2"
    for share, landed in [(0.98, 0), (1.02, 1)]:
        budget = doubted(spindrift, f"{run} -final_time {share * 1000 / speed}s")["budget"]
        assert budget["deposited"] == pytest.approx(landed, abs=1e-9)


def test_what_terrain_lacks_is_named(spindrift, tmp_path):
    write_mountain(tmp_path / "w.nc", "pressure", extras=False)
    run = "-terrain -n 300 -final_time 1h"
    assert "temperature from the standard atmosphere" in spindrift.run(f"-wind w.nc {run}")
    xarray.load_dataset(tmp_path / "w.nc").drop_vars("PS").to_netcdf(tmp_path / "bare.nc")
    for options, words in [("-wind bare.nc", "sp, ps"), ("-wind w.nc -washout 1e-4,1", "APCP"),
                           ("-wind w.nc -boundary_layer", "boundary_layer_height from ERA5"),
                           ("-wind w.nc -release 0,0,20km,1,1h", "above the top")]:
        assert words in spindrift.refusal(f"{options} {run}", ranks=2)
    buried = spindrift.attempt(f"-wind w.nc {run} -release 0,0,900hPa,1,1h")
    assert buried.returncode == 0 and "under the wind's ground" in buried.stderr


@pytest.mark.parametrize("scheme", ["sl", "map", "particles"])
def test_a_restart_with_terrain_goes_on_as_it_was(spindrift, tmp_path, data, scheme):
    write_table(tmp_path / "s.csv", "name,lon,lat,height", ("a", 92, 31, "2m"))
    run = (f"-wind {data}/grads_model.nc -terrain -n 600 -scheme {scheme} -dt 6h -stations s.csv "
           "-release 88,32,10m,1,2d -boundary_layer 1500m -dry_deposition 0.003 -washout 1e-5,0.8 "
           "-settling 0.001 -diffusion_vertical 1 -output_every 12h")
    for options, ranks in [("-final_time 1d -output a.nc -output_series a.csv", 1),
                           ("-final_time 12h -checkpoint c.bin -output_series b.csv", 3),
                           ("-final_time 1d -restart c.bin -output b.nc -output_series b.csv", 2)]:
        assert spindrift.attempt(f"{run} {options}", ranks=ranks).returncode == 0
    a, b = (last_frame(tmp_path / name) for name in ("a.nc", "b.nc"))
    for name in ("release", "release_dry_deposit", "release_wet_deposit", "release_surface"):
        assert abs(a[name] - b[name]).max() < 1e-6 * a[name].max()
    series = [numpy.genfromtxt(tmp_path / n, delimiter=",")[1:, 3] for n in ("a.csv", "b.csv")]
    assert series[0] == pytest.approx(series[1], rel=1e-6, abs=0)


def test_a_release_in_tibet_keeps_its_mass_above_the_ground(spindrift, tmp_path, data):
    run = f"-wind {data}/grads_model.nc -terrain -n 4000 -final_time 4d -limiter no -conserve no"
    summary = spindrift.summary(f"{run} -tracer_expr 1 -release 88,32,10m,1,6h -output o.nc")
    constant, release = summary["tracers"]
    assert [constant["min"], constant["max"]] == pytest.approx([1, 1], abs=1e-9)
    assert abs(imbalance(constant["budget"])) < 1e-9
    assert release["budget"]["final"] == pytest.approx(21600, rel=0.05)
    out = last_frame(tmp_path / "o.nc")
    assert (out.pressure <= out.surface_pressure).all() and out.surface_pressure.min() < 6e4


def test_the_model_levels_of_a_forecast_run_as_they_are(spindrift, tmp_path, data):
    write_table(tmp_path / "s.csv", "name,lon,lat,height", ("alps", 10, 46.5, "5500m asl"))
    log = spindrift.run(f"-wind {data}/ifs_model_levels.grib -levels all -stations s.csv "
                        "-final_time 1h -output_trajectories p.csv")
    assert "137 model levels" in log and "surface pressure from lnsp_hybrid" in log
    first = numpy.genfromtxt(tmp_path / "p.csv", delimiter=",", names=True)[0]
    assert 4.9e4 < first["pressure"] < 5.4e4 and 3000 < first["height"] < 4800


@needs_cdo
def test_model_levels_in_either_order_give_the_same_paths(spindrift, tmp_path, data):
    write_table(tmp_path / "s.csv", "name,lon,lat,height", ("mast", 10, 50, "100m"))
    cdo(tmp_path, f"-f nc4 copy {data}/ifs_model_levels.grib down.nc")
    cdo(tmp_path, "invertlev down.nc up.nc")
    ends = []
    for wind in (f"{data}/ifs_model_levels.grib", "down.nc", "up.nc"):
        spindrift.run(f"-wind {wind} -terrain -stations s.csv -final_time 3h "
                      f"-output_trajectories p{len(ends)}.csv")
        ends.append(numpy.genfromtxt(tmp_path / f"p{len(ends)}.csv", delimiter=",", names=True)[-1])
    for name in ("lon", "lat", "pressure"):
        assert [end[name] for end in ends[1:]] == pytest.approx(2 * [ends[0][name]], rel=1e-4)


@pytest.mark.parametrize("scheme, most", [("sl", 0.1), ("map -map_n 15000", 0.01)])
def test_a_thin_cloud_keeps_its_height_over_ridges(spindrift, scheme, most):
    # By then it is on the outer ridges, which are low enough for so few nodes.
    options = f"-case dcmip_13 -n 6000 -tracer q2 -final_time 2d -scheme {scheme}"
    assert doubted(spindrift, options)["l2"] < most


@pytest.mark.skipif(bool(lacks_python()), reason=lacks_python())
def test_python_has_true_pressures(tmp_path):
    write_mountain(tmp_path / "w.nc", "cf")
    result = python(tmp_path, "-c", """
import numpy, spindrift
with spindrift.Run(wind="w.nc", levels=20, n=500, final_time="1h",
                   tracer={"q": lambda lon, lat, p: p}) as run:
    p = run.node_pressures()
    assert p[0].min() < 7.2e4 and p[0].max() > 9.8e4
    assert abs(run.values_at("q", [5, 30], [5, 0], [6e4, 6e4]) - 6e4).max() < 300
""")
    assert result.returncode == 0, result.stderr

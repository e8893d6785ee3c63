"""Series, paths, footprints, integrals and regions, for every scheme."""

import csv

import numpy
import pytest
import scipy.integrate
import xarray

from test_mass import write_levels_wind
from test_particles import SPEED, WAYS, degrees, downwind, last, unit, write_rotation, write_table
from test_processes import write_flux
from test_winds import DAY, RADIUS, cartesian

SCHEMES = ["bdf2 -dt 10min", "ts -dt 1h", "sl -dt 1h", "map -dt 1h", "particles -dt 1h"]
HILL = "exp(20*(0.2419219*x+0.9702957*z-1))"  # at the place of WAYS["pole"]


def hill_at(x, seconds):
    return numpy.exp(20 * (x @ downwind("pole", SPEED * seconds) - 1))


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_series_and_integrals_are_sums_over_time(spindrift, tmp_path, scheme):
    write_rotation(tmp_path / "w.nc", WAYS["pole"][0])
    places = [downwind("pole", 1.5e6), downwind("pole", 2.5e6, 6e5)]
    write_table(tmp_path / "p.csv", "name,lon,lat",
                *[(f"s{k}", *degrees(x)) for k, x in enumerate(places)])
    spindrift.run(
        f"-wind w.nc -start 2020-02-28 -n 5000 -scheme {scheme} -tracer_expr {HILL} "
        "-final_time 2d -stations p.csv "
        "-output_series a.csv -output_every 1d -output a.nc -output_grid 3 -output_integral")
    found = rows(tmp_path / "a.csv")
    assert list(found[0]) == ["station", "seconds", "time", "q"]
    assert [row["time"] for row in found[::2]
            ] == ["2020-02-28T00:00:00", "2020-02-29T00:00:00", "2020-03-01T00:00:00"]
    for row in found:
        end = float(row["seconds"])
        times = numpy.linspace(max(end - DAY, 0), end, 200)
        exact = numpy.mean([hill_at(places[int(row["station"][1])], t) for t in times])
        assert float(row["q"]) == pytest.approx(exact, abs=0.04)
    for name in ("a.nc", "a_grid.nc"):
        data = xarray.load_dataset(tmp_path / name).isel(time=-1)
        lon, lat, values = (part.values.ravel()
                            for part in xarray.broadcast(data.lon, data.lat, data.q_integral))
        exact = 2 * DAY * numpy.mean(
            [hill_at(cartesian(lon, lat), t) for t in (numpy.arange(96) + 0.5) * 1800], 0)
        assert numpy.linalg.norm(values - exact) < 0.03 * numpy.linalg.norm(exact)
        assert data.q_integral.units == "s"


def test_a_series_with_levels_is_in_kg_for_each_cubic_metre(spindrift, tmp_path):
    write_rotation(tmp_path / "w.nc", (0, 90), [1000, 700, 400, 100])
    write_table(tmp_path / "p.csv", "name,lon,lat,height", ("low", 0, 0, "0m"),
                ("high", 9, 9, "5km asl"))
    spindrift.run("-wind w.nc -levels all -n 200 -tracer_expr 2 -final_time 1h -stations p.csv "
                  "-output_series a.nc")
    data = xarray.load_dataset(tmp_path / "a.nc")
    assert data.q.units == "kg m-3" and data.q[0].values == pytest.approx([2 * 1.212, 2 * 0.7361],
                                                                          rel=1e-3)
    assert data.height.values == pytest.approx([0, 4889.1], abs=0.1)


@pytest.mark.parametrize("backward", [False, True])
def test_paths_follow_an_independent_integration(spindrift, tmp_path, backward):
    """The wind is linear in pressure and time, and smooth across, so its grid loses nothing."""
    hpa, lat, lon = numpy.array([1000, 800, 600, 400,
                                 200.0]), numpy.arange(-90, 91.0), numpy.arange(360.0)

    def wind(t, lam, phi, p):
        profile = numpy.interp(-p, -hpa, [0, 1, 0.4, 1, 0])
        return ((1 + t / 3e5) * (50 - p / 25) * numpy.cos(phi),
                12 * numpy.cos(phi)**2 * numpy.sin(3 * lam) + 0 * p,
                0.15 * profile * numpy.cos(phi)**2 * numpy.cos(2 * lam))

    parts = wind(
        *numpy.meshgrid([0, 3 * DAY], numpy.radians(lon), numpy.radians(lat), hpa, indexing="ij"))
    xarray.Dataset(
        {
            name: (("time", "level", "lat", "lon"), part.transpose(0, 3, 2, 1), {
                "units": "Pa/s" if name == "w" else "m/s"}) for name, part in zip("uvw", parts)},
        {
            "time": ("time", [0, 3], {"units": "days since 2020-01-01"}), "level": ("level", hpa, {
                "units": "hPa"}), "lat": lat, "lon": lon}).to_netcdf(tmp_path / "w.nc")
    starts = numpy.random.default_rng(1).uniform([-180, -70, 250], [180, 70, 950], (12, 3))
    write_table(tmp_path / "p.csv", "lon,lat,pressure (hPa)", *starts)
    spindrift.run(
        "-wind w.nc -levels all -stations p.csv -output_trajectories a.csv,a.nc,a.png "
        "-output_every 1d" + " -backward" * backward, ranks=1 + backward)
    found = rows(tmp_path / "a.csv")
    assert list(found[0]) == ["station", "seconds", "time", "lon", "lat", "pressure", "height"]
    seconds = (-1 if backward else 1) * DAY * numpy.arange(4)
    assert [float(row["seconds"]) for row in found[::12]] == list(seconds)

    def rate(t, y):
        u, v, w = wind(t + 3 * DAY * backward, *y)
        return u / (RADIUS * numpy.cos(y[1])), v / RADIUS, w / 100

    for s, start in enumerate(starts):
        path = scipy.integrate.solve_ivp(rate, seconds[[0,
                                                        -1]], [*numpy.radians(start[:2]), start[2]],
                                         t_eval=seconds, rtol=1e-9, atol=1e-11).y
        for row, (lam, phi, p) in zip(found[s::12], path.T):
            miss = unit(float(row["lon"]), float(row["lat"])) - unit(*numpy.degrees([lam, phi]))
            assert RADIUS * numpy.linalg.norm(miss) < 2e3 and abs(float(row["pressure"]) / 100 -
                                                                  p) < 0.3
    data = xarray.load_dataset(tmp_path / "a.nc")
    assert data.featureType == "trajectory" and data.station.cf_role == "trajectory_id"
    assert data.lon.values.ravel().tolist() == [float(row["lon"]) for row in found]


@pytest.mark.parametrize("scheme", ["sl", "particles"])
@pytest.mark.parametrize("levels", ["-levels all -diffusion_vertical 20", "-wind_level 850"])
def test_a_footprint_times_a_flux_is_the_stations_value(spindrift, tmp_path, scheme, levels):
    deep = "all" in levels
    write_levels_wind(tmp_path / "w.nc", divergence=5, steady=False)
    lon, lat = numpy.arange(-179, 180, 2.0), numpy.arange(-89, 90, 2.0)
    flux = 1e-9 * numpy.exp(-((lon - 22)**2 + (lat[:, None] - 28)**2) / 200)
    write_flux(tmp_path / "f.nc", lon, lat, numpy.array([flux, flux]), [0, 24])
    write_table(tmp_path / "p.csv", "name,lon,lat" + ",height" * deep,
                ("Mt. A", 30, 32, "400m")[:3 + deep], ("b", 20, 20, "10m")[:3 + deep])
    common = (f"-wind w.nc {levels} -n 8000 -scheme {scheme} -stations p.csv -diffusion 1e5 "
              "-half_life 2d")
    spindrift.run(f"{common} -emission f.nc:so2 -output_series a.nc -output_every 6h" +
                  " -particles 300000" * (scheme == "particles"))
    log = spindrift.run(f"{common} -backward -footprint 6h -output b.nc -output_grid 2")
    assert "mass change" not in log and "noise" not in log  # they would not be the footprint's
    values, grid, nodes = (xarray.load_dataset(tmp_path / name).isel(time=-1)
                           for name in ("a.nc", "b_grid.nc", "b.nc"))
    for station in ("Mt. A", "b"):
        footprint = grid[f"{station}_footprint"]
        assert (footprint.units, footprint.cell_methods) == ("s m-1" if deep else "s", "area: sum")
        assert (footprint * flux).sum() == pytest.approx(
            values.so2.sel(station=station).item(), rel=0.1)
        assert footprint.sum().item() == pytest.approx(nodes[footprint.name].sum().item(), rel=1e-9)


def test_names_stay_text(spindrift, tmp_path):
    names = [
        "007", "1e5", "=SUM(A1)", 'say "x", y', "Ny-Ålesund", "東京", "#3", "Site #4", "NA", "lon"]
    with open(tmp_path / "p.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("name", "lon", "lat"),
                                    *[(name, k, k) for k, name in enumerate(names)]])
    options = "-wind none -final_time 1h -n 100 -stations p.csv"
    spindrift.run(
        f"{options} -tracer_expr 1 -output_series a.csv,a.nc -output_trajectories b.csv,b.nc")
    for stem, kind in (("a", "timeSeries"), ("b", "trajectory")):
        data = xarray.load_dataset(tmp_path / f"{stem}.nc")
        assert (data.station.values.tolist(), data.featureType) == (names, kind)
        assert {"lon", "lat", "time"} <= set(data.coords)
        assert [row["station"] for row in rows(tmp_path / f"{stem}.csv")
                ][:len(names)] == [name.replace("=", "'=") for name in names]
        assert '"007"' in (tmp_path / f"{stem}.csv").read_text(encoding="utf-8")
    spindrift.run(f"{options} -backward -footprint 1h -particles 5000 -output c.nc -output_grid 30")
    grid = xarray.load_dataset(tmp_path / "c_grid.nc")
    assert [field.long_name for field in grid.values()
            if "time" in field.dims] == [f"footprint of {name}" for name in names]


@pytest.mark.parametrize("scheme", ["sl", "map", "particles"])
def test_a_region_is_a_part_of_the_whole_grid(spindrift, tmp_path, scheme):
    options = (f"-wind none -final_time 1h -blob 178,10,1500 -n 5000 -scheme {scheme} "
               "-output_grid 1 -output a.nc,a.png")
    spindrift.run(options)
    whole = xarray.load_dataset(tmp_path / "a_grid.nc").blob
    spindrift.run(options + " -output_region 170,-160,0,15.5", ranks=2)
    part = xarray.load_dataset(tmp_path / "a_grid.nc").blob
    assert (part.lon[0], part.lon[-1], part.lat[0], part.lat[-1]) == (170.5, 199.5, 0.5, 15.5)
    assert abs(part.values -
               whole.sel(lon=(part.lon + 180) % 360 - 180, lat=part.lat).values).max() < 1e-9


def test_a_restart_of_nodes_goes_on_with_all_the_sums(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc", steady=False)
    write_table(tmp_path / "p.csv", "name,lon,lat,height", ("a", 35, 25, "4km"))
    options = ("-wind w.nc -levels all -n 800 -release 30,25,550,50,5h -dt 2h -output a.nc "
               "-output_integral "
               "-stations p.csv -output_series a.csv -output_trajectories b.csv -output_every 8h")

    def results():
        return ([
            float(row[key]) for name, key in (("a.csv", "release"), ("b.csv", "lon"))
            for row in rows(tmp_path / name)], last(tmp_path / "a.nc", "release_integral")[0])

    spindrift.run(options)
    whole = results()
    spindrift.run(options + " -final_time 16h -checkpoint a.chk")
    spindrift.run(options + " -restart a.chk", ranks=2)
    for ours, theirs in zip(results(), whole):
        assert ours == pytest.approx(theirs, rel=1e-7, abs=1e-20)


@pytest.mark.parametrize("options, words", [
    ("-output_series a.csv", "needs -stations"), ("-stations p.csv -footprint 1h", "add -backward"),
    ("-stations p.csv -footprint 2h -backward -output a.nc", "raise -final_time"),
    ("-stations p.csv -footprint 1h -backward -blob 0,0,900", "drop -blob"),
    ("-stations p.csv -output_series a.png", ".csv or .nc"),
    ("-stations p.csv -output_trajectories p.csv", "p.csv"),
    ("-output a.png -output_region 0,10,20,10", "south below the north")])
def test_slips_are_refused(spindrift, tmp_path, options, words):
    write_table(tmp_path / "p.csv", "name,lon,lat", ("a", 0, 0))
    assert words in spindrift.refusal(f"-wind none -final_time 1h {options}", ranks=2)
    assert (tmp_path / "p.csv").read_text() == "name,lon,lat\na,0,0\n"

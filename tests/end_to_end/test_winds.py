"""Runs in winds from files."""

import pathlib

import netCDF4
import numpy
import pytest
import xarray

RADIUS = 6371229
DAY = 86400


def cartesian(lon, lat):
    lon, lat = numpy.radians(lon), numpy.radians(lat)
    return numpy.stack([numpy.cos(lat) * numpy.cos(lon), numpy.cos(lat) * numpy.sin(lon),
                        numpy.sin(lat)], axis=-1)


def write_wind(path, lat, east, north):
    """A steady wind from functions of longitude and latitude in radians."""
    lon = numpy.arange(0, 360, 2.5)
    with netCDF4.Dataset(path, "w") as file:
        for name, values, units in (("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = units
        angles = numpy.meshgrid(numpy.radians(lon), numpy.radians(lat))
        for name, function in (("u", east), ("v", north)):
            values = function(*angles)
            values[abs(lat) == 90] = 0  # as in ERA5, one value for the whole row
            file.createVariable(name, "f4", ("lat", "lon"))[:] = values
            file[name].units = "m s-1"


@pytest.mark.parametrize("nodes", [3000, 4000])
def test_nothing_grows_at_the_calms_of_a_steady_wind(spindrift, tmp_path, nodes):
    path = pathlib.Path("/usr/share/ncarg/data/cdf/uv300.nc")
    if not path.exists():
        pytest.skip(f"needs {path}")
    with xarray.open_dataset(path, decode_times=False) as file:
        file[["U", "V"]].isel(time=0, drop=True).to_netcdf(tmp_path / "january.nc")
    tracer = spindrift.tracer(f"-wind january.nc -n {nodes} -final_time 400d -tracer_expr "
                              "(sin(1e4*x*y+333*z)+x)/2")
    assert -1 < tracer["min"] < tracer["max"] < 1


def test_files_may_follow_the_option_as_separate_words(spindrift, data):
    east, north = data / "uwnd_mean.nc", data / "vwnd_mean.nc"
    options = "-n 1000 -final_time 1d -tracer_expr x -wind"
    joined = spindrift.table(options, f"{east},{north}")
    assert (spindrift.table(options, east, north) == joined).all()


@pytest.mark.parametrize("top", [87.5, 90])
def test_a_tracer_crosses_the_pole_undistorted(spindrift, tmp_path, top):
    speed = 2 * RADIUS / (5 * DAY)
    write_wind(tmp_path / "w.nc", numpy.arange(top, -top - 1, -2.5),
               lambda lon, lat: speed * numpy.sin(lat) * numpy.sin(lon),
               lambda lon, lat: speed * numpy.cos(lon))
    table = spindrift.table("-wind w.nc -final_time 5d -tracer_expr exp(8*(x-1))", ranks=2)
    x = cartesian(table[:, 0], table[:, 1]) @ [numpy.cos(2), 0, numpy.sin(2)]
    assert abs(table[:, 2] - numpy.exp(8 * (x - 1))).max() < 1e-3


@pytest.mark.parametrize("scheme", ["sl", "bdf2", "ts"])
def test_a_constant_stays_constant_as_the_air_piles_up(spindrift, tmp_path, scheme):
    write_wind(tmp_path / "w.nc", numpy.arange(-90, 91, 2.5), lambda lon, lat: 9 * numpy.cos(lat),
               lambda lon, lat: -10 * numpy.sin(2 * lat))
    constant, blob = spindrift.summary(f"-wind w.nc -final_time 100d -n 1500 -scheme {scheme} "
                                       "-tracer constant -blob 0,20,3000 -conserve")["tracers"]
    assert [constant["min"], constant["max"]] == pytest.approx([1, 1], abs=1e-7)
    assert abs(blob["mass_change"]) < 1e-12


@pytest.fixture
def reanalysis(data):
    return f"{data / 'uwnd_mean.nc'},{data / 'vwnd_mean.nc'}"


@pytest.mark.parametrize("extra", ["", "-wind_nondivergent"])
def test_300_days_in_bounds_and_conserved(spindrift, reanalysis, extra):
    blob = spindrift.tracer(f"-blob 100,30,1500 -final_time 300d -limiter -conserve {extra} -wind",
                            reanalysis, ranks=2)
    assert 0 <= blob["min"] < blob["max"] <= 1 and abs(blob["mass_change"]) < 1e-12


def test_two_days_agree_with_independent_trajectories(spindrift, data, reanalysis):
    with netCDF4.Dataset(data / "uwnd_mean.nc") as u, netCDF4.Dataset(data / "vwnd_mean.nc") as v:
        lon, lat = numpy.meshgrid(u["longitude"][:].data, u["latitude"][:].data)
        east, north = cartesian(lon + 90, 0 * lat), cartesian(lon, lat + 90)
        grid = (u["uwnd"][0].data[..., None] * east + v["vwnd"][0].data[..., None] * north) / RADIUS

    def wind(x):
        """Bilinear, on the file's grid: from 90° N and from 0° E, by 2.5°."""
        x = x / numpy.linalg.norm(x, axis=1, keepdims=True)
        i = numpy.degrees(numpy.arccos(x[:, 2])) / 2.5
        j = numpy.degrees(numpy.arctan2(x[:, 1], x[:, 0])) % 360 / 2.5
        row, column = numpy.minimum(i.astype(int), 71), j.astype(int)
        return sum((abs(1 - a - (i - row)) * abs(1 - b - (j - column)))[:, None]
                   * grid[row + a, (column + b) % 144] for a in (0, 1) for b in (0, 1))

    table = spindrift.table("-wind_record 0 -final_time 2d -tracer_expr x+y*z -wind", reanalysis)
    x = start = cartesian(table[:, 0], table[:, 1])
    for _ in range(192):
        x = x - 900 * wind(x - 450 * wind(x))
    exact = x[:, 0] + x[:, 1] * x[:, 2]
    size = numpy.linalg.norm(exact)
    assert numpy.linalg.norm(table[:, 2] - exact) < 0.01 * size
    assert numpy.linalg.norm(start[:, 0] + start[:, 1] * start[:, 2] - exact) > 0.3 * size


@pytest.mark.parametrize("scheme", ["sl", "sl -dt 1h", "sl -nodes random -dt 2h",
                                    "bdf2 -method gmls", "bdf2 -method mkls",
                                    "ts -method gmls", "ts -method mkls"])
def test_120_days_of_january_stay_bounded_without_a_limiter(spindrift, reanalysis, scheme):
    blob = spindrift.tracer(f"-scheme {scheme} -n 3000 -dissipation 1 -wind_record 0 "
                            "-final_time 120d -blob 100,30,2000 -wind", reanalysis)
    assert -0.2 < blob["min"] < blob["max"] < 1


@pytest.mark.parametrize("mesh, nodes, rows, error", [
    ("mpas_162.nc", 162, 162, 0.01), ("ne30pg2_scrip.nc", 21600, 21600, 1e-5),
    ("geoflow_ugrid.nc", 3842, 6000, 1e-3), ("me16384.txt", 16384, 16384, 1e-5)])
def test_published_meshes(spindrift, data, tmp_path, mesh, nodes, rows, error):
    summary = spindrift.summary("-scheme sl -final_time 2 -tracer_expr exp(x) -output a.csv -nodes",
                                data / mesh, ranks=3)
    assert summary["nodes"] == nodes and summary["tracers"][0]["l2"] < error
    assert len((tmp_path / "a.csv").read_text().splitlines()) == rows + 1


def test_a_run_past_the_last_record_is_refused(spindrift, reanalysis):
    assert "last record" in spindrift.refusal("-final_time 400d -wind", reanalysis, ranks=3)


@pytest.mark.parametrize("scheme", ["bdf2", "ts"])
def test_eulerian_schemes_stay_bounded_on_random_nodes(spindrift, reanalysis, scheme):
    blob = spindrift.tracer(f"-scheme {scheme} -nodes random -n 1500 -wind_record 0 "
                            "-final_time 90d -blob 100,30,2500 -wind", reanalysis)
    assert -0.05 < blob["min"] < blob["max"] < 0.1

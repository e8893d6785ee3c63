"""Runs with levels, in winds from files."""

import netCDF4
import numpy
import pytest
import test_grib
import xarray
from test_downloads import RADIUS, cubed_sphere

LEVELS = numpy.array([1000, 850, 700, 500, 400, 300, 200])
HOURS = [0, 12, 24]
# Many levels, so that what is measured is the wind and not the tracer's profile.
RUN = "-levels 48 -n 1000 -steps 1 -dissipation 0 -tracer_expr log(p)+x"


def motion(name, level, hours):
    """A rotation that quickens with height and time, and air that rises over one half."""
    def values(lon, lat):
        if name != "w":
            return test_grib.flow(hours / 4, name, 1.2 - level / 1000)(lon, lat)
        return 0.1 * test_grib.unit_vector(lon, lat)[0] * (200 < level < 1000)
    return values


def on_levels(lon, lat, dims):
    return xarray.Dataset(
        {name: (("time", "level", *dims),
                [[motion(name, level, hours)(lon, lat) for level in LEVELS] for hours in HOURS],
                {"units": "Pa s**-1" if name == "w" else "m s**-1"}) for name in "uvw"},
        {"time": ("time", HOURS, {"units": "hours since 2021-03-01"}),
         "level": ("level", LEVELS, {"units": "hPa"}), "lon": (dims, lon), "lat": (dims, lat)})


def traced(table, velocity, first, last):
    """Where, and at what pressure, the air of each row was. The midpoint rule, in 96 steps."""
    x = numpy.vstack([test_grib.unit_vector(*table[:, :2].T), table[:, 2]])
    hours, step = numpy.linspace(last, first, 96, endpoint=False, retstep=True)
    for hour in hours:
        x = x + 3600 * step * velocity(x + 1800 * step * velocity(x, hour), hour + step / 2)
    return x


def error(table, column, tracer, origins):
    """As a share of the change, between 200 and 800 hPa."""
    exact = tracer(origins)
    before = tracer(numpy.vstack([test_grib.unit_vector(*table[:, :2].T), table[:, 2]]))
    inside = (table[:, 2] >= 2e4) & (table[:, 2] <= 8e4)
    return (numpy.linalg.norm((table[:, column] - exact)[inside])
            / numpy.linalg.norm((exact - before)[inside]))


def velocity(x, hour):
    across = numpy.cross([30, hour, 20], x[:3], axis=0) * (1.2 - x[3] / 1e5) / RADIUS
    return numpy.vstack([across, 0.1 * x[0] * numpy.interp(x[3], [2e4, 3e4, 85e3, 1e5],
                                                           [0, 1, 1, 0])])


def tracer(x):
    return numpy.log(x[3]) + x[0]


@pytest.fixture
def gridded(tmp_path):
    data = on_levels(*numpy.meshgrid(numpy.arange(0, 360, 5.), numpy.arange(-90, 91, 5.)),
                     ("y", "x"))
    data.to_netcdf(tmp_path / "w.nc")
    return data


def test_grids_and_nodes_follow_independent_paths_on_any_ranks(spindrift, tmp_path, gridded):
    table = spindrift.table(f"{RUN} -wind w.nc")
    origins = traced(table, velocity, 0, 24)
    assert error(table, 3, tracer, origins) < 0.01
    for level in LEVELS:
        gridded.sel(level=level).to_netcdf(tmp_path / f"p{level}.nc")
    assert spindrift.table(f"{RUN} -wind p*.nc", ranks=3) == pytest.approx(table, abs=1e-9)

    on_levels(*cubed_sphere(10), ("face", "j", "i")).to_netcdf(tmp_path / "cube.nc")
    assert error(spindrift.table(f"{RUN} -wind cube.nc", ranks=2), 3, tracer, origins) < 0.01


def test_backward_and_across_a_restart(spindrift, gridded):
    table = spindrift.table(f"{RUN} -backward -wind w.nc")
    assert error(table, 3, tracer, traced(table, velocity, 24, 0)) < 0.01
    run = RUN.replace("-steps 1", "-dt 12h -backward -wind w.nc")
    table = spindrift.table(run)
    spindrift.run(f"{run} -final_time 12h -checkpoint c", ranks=2)
    assert spindrift.table(f"{run} -restart c", ranks=3) == pytest.approx(table, abs=1e-9)


@test_grib.pytestmark
def test_levels_in_grib(spindrift, tmp_path):
    test_grib.Grib(tmp_path, "regular_ll_pl_grib2", test_grib.regular(10)).write("w.grib", *(
        ({"shortName": name, "level": level, "step": hours}, motion(name, level, hours))
        for hours in HOURS for level in LEVELS for name in "wuv"))
    table = spindrift.table(f"{RUN} -wind w.grib", ranks=2)
    assert error(table, 3, tracer, traced(table, velocity, 0, 24)) < 0.01


def test_a_day_of_june_agrees_with_independent_trajectories(spindrift, data):
    path = data / "ncep_june_levels.nc"
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        pressures, lats = 100 * file["lev1"][:], file["lat"][:]
        lon, lat = numpy.meshgrid(file["lon"][:], lats)
        east, north = test_grib.unit_vector(lon + 90, 0 * lat), test_grib.unit_vector(lon, lat + 90)
        across = file["U"][0, :12] * east[:, None] + file["V"][0, :12] * north[:, None]
        grid = numpy.concatenate([across / RADIUS, file["OMEGA"][:] / 864])

    def trilinear(x, _):
        places = (numpy.interp(-x[3], -pressures, range(12)),
                  numpy.interp(numpy.degrees(numpy.arctan2(x[2], numpy.hypot(*x[:2]))), lats,
                               range(64)),
                  (numpy.degrees(numpy.arctan2(x[1], x[0])) - lon[0, 0]) % 360 * 128 / 360)
        low = [numpy.minimum(at.astype(int), most) for at, most in zip(places, (10, 62, 127))]
        return sum(numpy.prod([abs(1 - d - (at - k)) for d, at, k in zip(step, places, low)], 0)
                   * grid[:, low[0] + step[0], low[1] + step[1], (low[2] + step[2]) % 128]
                   for step in numpy.ndindex(2, 2, 2))

    run = "-levels 30 -n 2500 -final_time 1d -steps 4 -wind"
    origins = None
    for formula, function in (("p", lambda x: x[3]), ("(x+y*z)*p/1e5",
                                                      lambda x: (x[0] + x[1] * x[2]) * x[3] / 1e5)):
        table = spindrift.table(f"-tracer_expr {formula} {run}", path)
        origins = traced(table, trilinear, 0, 24) if origins is None else origins
        assert error(table, 3, function, origins) < 0.1

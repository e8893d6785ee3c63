"""Winds, tracers and fluxes on rotated, projected, curvilinear and staggered grids."""

import csv
import glob
import shlex
import subprocess

import numpy
import pytest
import xarray

from conftest import cached
from test_particles import write_table
from test_regions import R, bell, components, final, turned, unit

STARTS = [(0, 58), (6, 62), (10, 57), (-3, 61)]


def degrees(x):
    return (numpy.degrees(numpy.arctan2(x[..., 1], x[..., 0])),
            numpy.degrees(numpy.arcsin(x[..., 2] / numpy.linalg.norm(x, axis=-1))))


def lambert(x, y):
    """Tangent at 55°N, on the meridian of 40°E."""
    cone = numpy.sin(numpy.radians(55))
    apex = R / numpy.tan(numpy.radians(55))
    half = numpy.tan(numpy.radians(17.5)) * (numpy.hypot(x, apex - y) / apex)**(1 / cone)
    return unit(40 + numpy.degrees(numpy.arctan2(x, apex - y)) / cone,
                90 - 2 * numpy.degrees(numpy.arctan(half)))


def stereographic(x, y):
    """True at 60°N, with 45°W straight down."""
    half = numpy.hypot(x, y) / R / (1 + numpy.sin(numpy.radians(60)))
    return unit(numpy.degrees(numpy.arctan2(x, -y)) - 45,
                90 - 2 * numpy.degrees(numpy.arctan(half)))


def mercator(x, y):
    return unit(numpy.degrees(x / R), numpy.degrees(numpy.arctan(numpy.sinh(y / R))))


def rotated(lon, lat):
    """With its pole at 140°W, 35°N."""
    pole, first = unit(-140, 35), unit(40, 55)
    return unit(lon, lat) @ numpy.array([first, numpy.cross(pole, first), pole])


def wavy(i, j):
    return rotated(i + 1.5 * numpy.sin(j / 9), j - 1.5 * numpy.sin(i / 9))


KM = 1e3 * numpy.arange(0, 61 * 60, 60.0)
GRIDS = {
    "lambert": (lambert, KM - 3.2e6, KM - 9e5, dict(
        grid_mapping_name="lambert_conformal_conic", standard_parallel=55.0, earth_radius=R,
        longitude_of_central_meridian=40.0, latitude_of_projection_origin=55.0)),
    "polar": (stereographic, 1.6 * KM - 1.5e6, 1.6 * KM[::-1] - 4e6, dict(
        grid_mapping_name="polar_stereographic", straight_vertical_longitude_from_pole=-45.0,
        latitude_of_projection_origin=90.0, standard_parallel=60.0, earth_radius=R)),
    "mercator": (mercator, 1.5 * KM - 1.5e6, 1.5 * KM + 6e6, dict(
        grid_mapping_name="other", proj4=f"+proj=merc +R={R}")),
    "rotated": (rotated, KM / 1e5 - 30, KM / 1e5 - 8, dict(
        grid_mapping_name="rotated_latitude_longitude", grid_north_pole_longitude=-140.0,
        grid_north_pole_latitude=35.0)),
    "wavy": (wavy, KM / 1e5 - 30, KM / 1e5 - 8, None),
    "box": (unit, KM / 6e4 - 15, KM / 2e5 + 50, None),
}


def field(grid, form, values, shift=(0, 0), suffix=""):
    """`values(points, x_axis)` on a grid, placed by its projection or by its own longitudes."""
    place, xs, ys, mapping = GRIDS[grid]
    xs, ys = xs + shift[0] * (xs[1] - xs[0]), ys + shift[1] * (ys[1] - ys[0])
    x, y = numpy.meshgrid(xs, ys)
    points, along = place(x, y), place(x + 1e-4 * (xs[1] - xs[0]), y) - place(x, y)
    dims = ("y" + suffix, "x" + suffix)
    array = xarray.DataArray(values(points, along / numpy.linalg.norm(along, axis=-1)[..., None]),
                             dims=dims)
    if mapping:
        array.attrs["grid_mapping"] = "crs"
        units = "degrees" if grid == "rotated" else "km"
        for name, axis in zip(dims, (ys, xs)):
            array.coords[name] = name, axis / (1e3 if units == "km" else 1), {"units": units}
    if form != "projection":
        lon, lat = degrees(points)
        array.coords["lon" + suffix] = dims, lon, {"units": "degrees_east"}
        array.coords["lat" + suffix] = dims, lat, {"units": "degrees_north"}
    return array.T if form == "transposed" else array


def write(path, grid, **fields):
    if mapping := GRIDS[grid][3]:
        fields["crs"] = xarray.DataArray(0, attrs=mapping)
    xarray.Dataset(fields).to_netcdf(path)


def velocity(points):
    lon, lat = degrees(points)
    u, v = components(lon, lat)
    east = unit(lon + 90, 0 * lat)
    return u[..., None] * east + v[..., None] * numpy.cross(points, east)


def paths(spindrift, folder, options, starts, **keywords):
    """The points of each start's path."""
    write_table(folder / "p.csv", "lon,lat", *starts)
    result = spindrift.attempt(f"{options} -stations p.csv -output_trajectories a.csv", **keywords)
    assert result.returncode == 0, result.stderr
    rows = list(csv.DictReader((folder / "a.csv").read_text().splitlines()))
    return [numpy.array([unit(float(row["lon"]), float(row["lat"])) for row in rows
                         if row["station"] == f"station_{k + 1}"]) for k in range(len(starts))]


@pytest.mark.parametrize("grid, form, parts", [
    *[(grid, form, "along") for grid in ("lambert", "polar", "mercator", "rotated")
      for form in ("projection", "longitudes")],
    ("lambert", "transposed", "along"), ("lambert", "projection", "east"),
    ("lambert", "projection", "staggered"), ("polar", "longitudes", "east"),
    ("wavy", "longitudes", "along"), ("wavy", "longitudes", "east"),
    ("wavy", "longitudes", "staggered"), ("box", "longitudes", "staggered")])
def test_one_wind_on_any_grid_gives_one_path(spindrift, tmp_path, grid, form, parts):
    if form == "projection" and grid != "rotated" and not cached("PROJ_LIBRARY"):
        pytest.skip("needs PROJ")

    def part(k, name, standard):
        def values(points, along):
            if parts == "east":
                return components(*degrees(points))[k]
            return (velocity(points) * (numpy.cross(points, along) if k else along)).sum(-1)
        staggered = parts == "staggered"
        return field(grid, form, values, staggered * numpy.eye(2)[k] / 2, f"_{name}" * staggered
                     ).assign_attrs(units="m/s", standard_name=standard)

    names = ("eastward_wind", "northward_wind") if parts == "east" else ("x_wind", "y_wind")
    write(tmp_path / "w.nc", grid, u=part(0, "u", names[0]), v=part(1, "v", names[1]))
    found = paths(spindrift, tmp_path, "-wind w.nc -final_time 12h", STARTS, ranks=2)
    for start, path in zip(STARTS, found):
        end = turned(unit(*start), 12 * 3600)
        assert numpy.linalg.norm(path[-1] - end) < 0.005 * numpy.linalg.norm(end - unit(*start))


@pytest.mark.parametrize("names, meanings", [
    (("u", "v"), ("", "")), (("vozocrtx", "vomecrty"), ("Zonal Current", "Meridional Current")),
    (("u", "v"), ("u-momentum component", "v-momentum component"))])
def test_staggered_components_are_along_the_axes(spindrift, tmp_path, names, meanings):
    def part(k):
        return field("wavy", "longitudes", lambda points, along: (
            velocity(points) * (numpy.cross(points, along) if k else along)).sum(-1),
            numpy.eye(2)[k] / 2, f"_{k}").assign_attrs(units="m/s", long_name=meanings[k])

    write(tmp_path / "w.nc", "wavy", **{name: part(k) for k, name in enumerate(names)})
    path = paths(spindrift, tmp_path, "-wind w.nc -final_time 12h", STARTS[:1])[0]
    assert numpy.linalg.norm(path[-1] - turned(unit(*STARTS[0]), 12 * 3600)) * R < 5e3


@pytest.mark.parametrize("mapping, units, origin, place", [
    ({"epsg_code": "EPSG:27572"}, "m", (6e5, 22e5), (2.337, 46.8)),
    ({"proj4": "+init=epsg:32632"}, "m", (5e5, 0), (9, 0)),
    ({"epsg_code": 32632}, "m", (5e5, 0), (9, 0)),
    ({"epsg_code": "EPSG:25832+5783"}, "m", (5e5, 0), (9, 0)),
    ({"epsg_code": "EPSG:2229"}, "", (6561667, 1640417), (-118, 33.5)),
    ({"epsg_code": "EPSG:2229"}, "US survey foot", (6561667, 1640417), (-118, 33.5)),
    ({"epsg_code": "EPSG:4326"}, "degrees", (20, 30), (20, 30)),
    ({"grid_mapping_name": "mercator"}, "degrees", (20, 30), (20, 30))])
def test_a_projection_puts_its_origin_in_place(spindrift, tmp_path, mapping, units, origin, place):
    if not cached("PROJ_LIBRARY"):
        pytest.skip("needs PROJ")
    steps = numpy.arange(-5, 6) * (0.1 if units == "degrees" else 1e4)
    ends = ("_north", "_east") if units == "degrees" else ("", "")
    data = xarray.Dataset(
        {name: (("y", "x"), numpy.ones((11, 11)), {"units": "m/s", "grid_mapping": "crs"})
         for name in "uv"},
        {name: (name, at + steps, {"units": units + end})
         for name, at, end in zip("yx", origin[::-1], ends)})
    data.assign(crs=((), 0, mapping)).to_netcdf(tmp_path / "w.nc")
    spindrift.run("-wind w.nc -tracer_expr 1 -n 400 -final_time 1s -output a.nc")
    centre = final(tmp_path / "a.nc", "q")[0].mean(0)
    assert degrees(centre) == pytest.approx(place, abs=0.03)


@pytest.mark.parametrize("grid", ["lambert", "polar", "wavy", "box"])
def test_tracers_and_fluxes_may_be_on_any_grid(spindrift, tmp_path, grid):
    hill = field(grid, "longitudes", lambda points, _: bell(points, 10, 60, 600))
    write(tmp_path / "f.nc", grid, q=hill, flux=(1e-9 * hill).assign_attrs(
        hill.attrs, units="kg m-2 s-1"))
    options = "-wind none -final_time 1h -region -3,23,53,67 -n 2000 -output a.nc"
    spindrift.run(f"{options} -tracer f.nc:q", ranks=2)
    x, area, found = final(tmp_path / "a.nc", "q")
    assert abs(found - bell(x, 10, 60, 600)).max() < 0.01
    for region in ("-region -3,23,53,67 -n 2000", "-n 20000"):
        options = f"-wind none -final_time 1h {region} -emission f.nc:flux"
        budget = spindrift.tracer(options)["budget"]
        assert budget["emitted"] == pytest.approx(3600e-9 * area @ bell(x, 10, 60, 600), rel=0.005)


class Flow:
    """A file's wind between its points: by Keys' cubics on each component's own grid."""

    def __init__(self, parts, along_axes, seconds):
        self.parts, self.seconds = [], seconds
        for k, (lon, lat, values) in enumerate(parts):
            points = unit(lon, lat)
            way = numpy.gradient(points, axis=1) if along_axes else unit(lon + 90, 0 * lat)
            way = way / numpy.linalg.norm(way, axis=-1, keepdims=True).clip(1e-30)
            self.parts.append((points, numpy.cross(points, way) if k else way, values))

    def __call__(self, x, time):
        total = 0
        for points, way, values in self.parts:
            j, i = numpy.unravel_index((points @ x).argmax(), points.shape[:2])
            steps = numpy.array([points[j, i + 1] - points[j, i - 1],
                                 points[j + 1, i] - points[j - 1, i]]) / 2
            shift = numpy.linalg.lstsq(steps.T, x - points[j, i], rcond=None)[0]
            gaps = abs(shift[:, None] - numpy.arange(-2, 3))
            cubics = numpy.where(gaps < 1, 1 - gaps**2 * (2.5 - 1.5 * gaps),
                                 (gaps < 2) * (1 - gaps) * (2 - gaps)**2 / 2)
            near = numpy.einsum("tji,j,i", values[:, j - 2:j + 3, i - 2:i + 3], *cubics[::-1])
            total = total + numpy.interp(time, self.seconds, near) * way[j, i]
        return total / R

    def path(self, x, duration, steps=60):
        points, dt = [x], duration / steps
        for k in range(steps):
            x = x + dt * self(x + dt / 2 * self(x, k * dt), (k + 0.5) * dt)
            x = x / numpy.linalg.norm(x)
            points.append(x)
        return numpy.array(points)


def stacked(pattern, name, **where):
    """A variable's longitudes, latitudes, records and their seconds, from all the files with it."""
    records, times = [], []
    for path in sorted(glob.glob(str(pattern))):
        data = xarray.open_dataset(path, decode_times=False)
        if name not in data:
            continue
        array = data[name].sel(where)
        records += list(array.values.reshape(-1, *array.shape[-2:]))
        times += list(data[array.dims[0]].values) if array.ndim == 3 else [0]
        angles = [next((data[k].values for k in names if k in data), None) for names in (
            ("lon", "longitude", "nav_lon", "lon2d"), ("lat", "latitude", "nav_lat", "lat2d"))]
    if angles[0] is not None and angles[0].ndim == 1:
        angles = numpy.meshgrid(*angles)
    return *angles, numpy.array(records), numpy.array(times, float) - times[0]


def utm_angles(x, y):
    """Zone 32, by the series of Krüger."""
    n = 1 / (2 * 298.257223563 - 1)
    z = (y + 1j * (x - 5e5)) / (0.9996 * 6378137 / (1 + n) * (1 + n**2 / 4))
    z = z - (n / 2 - 2 * n**2 / 3) * numpy.sin(2 * z) - n**2 / 48 * numpy.sin(4 * z)
    lat = numpy.arcsin(numpy.sin(z.real) / numpy.cosh(z.imag))
    lat += (2 * n - 2 * n**2 / 3) * numpy.sin(2 * lat) + 7 * n**2 / 3 * numpy.sin(4 * lat)
    lon = numpy.arctan2(numpy.sinh(z.imag), numpy.cos(z.real))
    return 9 + numpy.degrees(lon), numpy.degrees(lat)


# The pattern, the components and their level, options, the seconds in a unit of time, whether they
# are along the axes, the hours, and the starts.
REAL = {
    "era5_regional.nc": (("u10", "v10"), {}, "", 1, False, 12, [(-70, 30), (-92, 27), (-100, 35)]),
    "era5_box/*": (("u", "v"), {"level": 500}, "-wind_level 500", 3600, False, 6,
                   [(3, 50), (5, 48)]),
    "era5_utm/*": (("u", "v"), {"plev": 5e4}, "-wind_level 500hPa", 0, False, 2,
                   [(10, 48), (9, 47)]),
    "nam_lambert.grib2": (("u", "v"), {}, "-wind_level 500hPa", 1, True, 12,
                          [(-125, 40), (-85, 35)]),
    "arome_lambert.nc": (("x_wind_10m", "y_wind_10m"), {}, "", 1, True, 2, [(3, 62), (4, 63.3)]),
    "globcurrent/*": (("eastward_eulerian_current_velocity", "northward_eulerian_current_velocity"),
                      {}, "", 86400, False, 48, [(28, -34.2), (22, -37.5), (25, -38.5)]),
    "nemo/*": (("uos", "vos"), {}, "", 1, True, 96, [(3, 64), (5, 70), (-13, 59)]),
    "arctic_ocean.nc": (("u", "v"), {"depth": 0}, "", 1, True, 48, [(5, 69), (10, 77)]),
    "/usr/share/ncarg/data/cdf/pop.nc": (("urot", "vrot"), {}, "", 1, False, 240,
                                         [(-140, 5), (60, -45), (-30, 55)]),
}


@pytest.mark.parametrize("pattern", REAL)
def test_real_files_run_as_inspect_says_and_give_right_paths(spindrift, tmp_path, data, pattern):
    names, level, options, seconds, along_axes, hours, starts = REAL[pattern]
    if not cached("PROJ_LIBRARY" if "utm" in pattern else "ECCODES_LIBRARY"):
        pytest.skip("needs PROJ and ecCodes")
    command = shlex.split(spindrift.run("-inspect", data / pattern).splitlines()[-1])
    assert command[1] == "-wind" and spindrift.attempt("-n 1500", *command[1:]).returncode == 0

    if "grib" in pattern:
        tables = [numpy.loadtxt(subprocess.run(
            ["grib_get_data", "-w", f"shortName={name},level=500", data / pattern], timeout=60,
            capture_output=True, text=True).stdout.splitlines()[1:]).T.reshape(3, 65, 93)
            for name in names]
        parts = [(lon, lat, values[None], [0]) for lat, lon, values in tables]
    else:
        parts = [stacked(data / pattern, name, **level) for name in names]
    times = seconds * numpy.array(parts[0][3]) if seconds else [0, 3600, 7200]
    if "utm" in pattern:
        grid = xarray.open_dataset(sorted(glob.glob(str(data / pattern)))[0])
        parts = [(*utm_angles(*numpy.meshgrid(grid.x, grid.y)), part[2]) for part in parts]
    scale = 0.01 if "pop" in pattern else 1
    flow = Flow([(lon, lat, scale * values) for lon, lat, values, *_ in parts], along_axes, times)

    found = paths(spindrift, tmp_path, f"-wind {data / pattern} {options} -final_time {hours}h",
                  starts)
    for start, path in zip(starts, found):
        exact = flow.path(unit(*start), 3600 * hours)
        length = numpy.linalg.norm(numpy.diff(exact, axis=0), axis=1).sum()
        assert numpy.linalg.norm(path[-1] - exact[-1]) < 0.03 * length

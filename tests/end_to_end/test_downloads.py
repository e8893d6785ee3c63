"""Winds in the forms that people download, written by xarray and CDO. Each must move a tracer as
independent trajectories do."""

import bz2
import gzip
import shlex
import shutil
import struct
import subprocess
import tarfile
import zipfile

import netCDF4
import numpy
import pytest
from conftest import cached

xarray = pytest.importorskip("xarray")
needs_cdo = pytest.mark.skipif(not shutil.which("cdo"), reason="CDO is not installed")
needs_archives = pytest.mark.skipif(not cached("ARCHIVE_FOUND"), reason="libarchive is absent")

RADIUS = 6371229
EPOCH = numpy.datetime64("2019-12-30T00", "ns")
HOUR = numpy.timedelta64(3600, "s")
HOURS = numpy.arange(0, 49, 12)
TRACER = "-n 900 -tracer_expr exp(2*x+y*z)"
RUN = f"{TRACER} -final_time 30h -steps 6"
START = "-start 2019-12-30T06:00"


def spin(hours):
    """The axis of a rotation, times its speed at the equator in m/s. It is linear in time."""
    return numpy.array([12, -20, 15]) + numpy.multiply.outer(hours, [-0.7, 0.5, 0.4])


def cartesian(lon, lat):
    lon, lat = numpy.broadcast_arrays(numpy.radians(lon), numpy.radians(lat))
    return numpy.stack([numpy.cos(lat) * numpy.cos(lon), numpy.cos(lat) * numpy.sin(lon),
                        numpy.sin(lat)], axis=-1)


def components(lon, lat, hours):
    """u and v, with the dimensions of `hours` and then those of the points."""
    east, north = cartesian(lon + 90, 0 * lat), cartesian(lon, lat + 90)
    return (numpy.tensordot(spin(hours), north, (-1, -1)),
            -numpy.tensordot(spin(hours), east, (-1, -1)))


def dataset(hours=HOURS, step=7.5, dims=("time",), lon=None, lat=None):
    lon = numpy.arange(-180, 180, step) if lon is None else lon
    lat = numpy.arange(90, -90.1, -step) if lat is None else lat
    hours = numpy.asarray(hours)
    u, v = components(lon, lat[:, None], hours)
    data = xarray.Dataset(
        {name: ((*dims, "lat", "lon"), values.astype("f4"), {"units": "m s**-1"})
         for name, values in (("u", u), ("v", v))},
        {"lon": ("lon", lon, {"units": "degrees_east"}),
         "lat": ("lat", lat, {"units": "degrees_north"})})
    return data.assign_coords(time=EPOCH + HOUR * hours) if dims == ("time",) else data


def error(table, first=6, last=36, radius=RADIUS):
    """Against the tracer carried from one hour to another, as a share of its change."""
    x = arrival = cartesian(table[:, 0], table[:, 1])
    hours, step = numpy.linspace(last, first, 200, endpoint=False, retstep=True)
    for hour in hours:
        turn = spin(hour + step / 2) * 3600 * step / radius
        x = x + numpy.cross(turn, x + numpy.cross(turn, x) / 2)
    exact, before = (numpy.exp(2 * p[:, 0] + p[:, 1] * p[:, 2]) for p in (x, arrival))
    return numpy.linalg.norm(table[:, 2] - exact) / numpy.linalg.norm(exact - before)


@pytest.fixture
def check(spindrift, tmp_path):
    """Runs a dataset, or else the files named among the options, from hour 6 to hour 36."""
    def run(data, options="", start=START, ranks=1, **keywords):
        if data is not None:
            data.to_netcdf(tmp_path / "w.nc")
            options += " -wind w.nc"
        own = f"{options} ".replace("-nodes", "-n")
        words = RUN.split()
        usual = [f"{a} {b}" for a, b in zip(words[::2], words[1::2]) if f"{a} " not in own]
        table = spindrift.table(" ".join([*usual, start, options]), ranks=ranks)
        assert error(table, **keywords) < 3e-3
    return run


def cdo(folder, command):
    subprocess.run(["cdo", "-s", *command.split()], cwd=folder, check=True, timeout=120,
                   capture_output=True)


def forecast(issued, leads):
    """As cfgrib lays it out. Leads beyond 12 hours are spoilt."""
    issued, leads = numpy.array(issued), numpy.array(leads)
    data = dataset(numpy.add.outer(issued, leads), dims=("time", "step"))
    data = data.assign_coords(time=EPOCH + HOUR * issued, step=HOUR * leads)
    data.time.attrs["standard_name"] = "forecast_reference_time"
    return data.where(data.step <= 12 * HOUR, 0)


def test_forecasts_are_taken_at_their_valid_times_and_shortest_leads(check, tmp_path):
    overlapping = forecast([0, 24], [0, 12, 24])
    check(overlapping)
    check(overlapping.assign_coords(valid_time=overlapping.time + overlapping.step)
          .transpose("step", "lon", "time", "lat"), ranks=2)
    check(forecast([-12, 12, 36], [12]).squeeze("step"))
    check(forecast([-2], [2, 8, 12]).squeeze("time"), "-final_time 3h", last=9)
    for k in range(2):
        overlapping.isel(time=k).to_netcdf(tmp_path / f"run{k}.nc")
    check(None, "-wind run1.nc,run0.nc")


def test_dates_in_text_and_the_calendars_of_fms(check, spindrift):
    dates = [f"{date}".replace("T", "_")[:19] for date in EPOCH + HOUR * HOURS]
    bare = dataset(dims=("Time",))
    check(bare.assign(xtime=("Time", numpy.array(dates, "S"))))
    check(bare.assign(Times=("Time", dates)))

    def fms(days, **attributes):
        return bare.assign_coords(Time=("Time", days + HOURS / 24, attributes))
    check(fms(59, units="days since 0001-01-01", calendar_type="THIRTY_DAY_MONTHS"),
          start="-start 0001-02-30T06:00")
    check(fms(700, units="days since 0000-00-00 00:00:00", calendar="NO_CALENDAR"), start="",
          first=0, last=30)
    assert "no dates" in spindrift.refusal(f"{RUN} {START} -wind w.nc")


@needs_cdo
def test_means_merged_files_and_absolute_times_from_cdo(check, spindrift, tmp_path):
    dataset(numpy.arange(-24, 73, 3)).to_netcdf(tmp_path / "all.nc")
    cdo(tmp_path, "--timestat_date last timselmean,4 all.nc means.nc")
    check(None, "-wind means.nc")
    cdo(tmp_path, "-a -f nc4 -z zip invertlat -remapbic,n16 all.nc gaussian.nc")
    check(None, "-wind gaussian.nc")
    cdo(tmp_path, "cat -seltimestep,1/14 all.nc -seltimestep,12/30 all.nc twice.nc")
    check(None, "-wind twice.nc", ranks=3)
    cdo(tmp_path, "cat -seltimestep,1/14 all.nc -mulc,1.1 -seltimestep,12/30 all.nc other.nc")
    assert "they differ" in spindrift.refusal(f"{RUN} {START} -wind other.nc", ranks=3)


@pytest.mark.parametrize("units, values, last", [
    ("month as %Y%m.%f", [201912, 202001.5], "2020-01-16 12:00"),
    ("year as %Y.%f", [2019, 2020.5], "2020-07-01 00:00")])
def test_absolute_months_and_years(spindrift, tmp_path, units, values, last):
    data = dataset([0, 1], dims=("t",)).assign_coords(t=("t", values, {"units": units}))
    data.to_netcdf(tmp_path / "w.nc")
    assert last in spindrift.refusal(f"{RUN} -wind w.nc -start 2030-01-01")


def test_levels_with_units_and_members(check, spindrift, tmp_path):
    scale = xarray.DataArray([[0, 2, -1], [3, 1, 2]], dims=("ens", "plev"), coords={
        "ens": [3, 7], "plev": ("plev", [85000., 25000, 250], {"units": "Pa"})})
    with xarray.set_options(keep_attrs=True):
        data = dataset() * scale
    check(data, "-wind_level 250hPa -wind_member 7")
    check(None, "-wind w.nc -wind_level 25kPa -wind_member 7")
    run = f"{RUN} -wind w.nc"
    assert "3, 7; choose one with -wind_member" in spindrift.refusal(f"{run} -wind_level 250mb")
    assert "no member 1" in spindrift.refusal(f"{run} -wind_level 250mb -wind_member 1")
    assert "to 850hPa" in spindrift.refusal(f"{run} -wind_level 850 -wind_member 3")
    assert "500hPa" in spindrift.refusal(f"{run} -wind_level 2parrots")
    result = spindrift.attempt(f"{run} -wind_level 250 -wind_member 3")
    assert result.returncode == 0 and "250hPa" in result.stderr and "250Pa" in result.stderr

    for k in range(2):
        data.isel(ens=k, plev=1).to_netcdf(tmp_path / f"member{k}.nc")
    check(None, "-wind member?.nc -wind_member 7")
    check(data.isel(plev=1, drop=True), "-wind_level 7")


def test_other_planets_and_longitudes_to_the_west(check, spindrift):
    data = dataset()
    check(data.assign_coords(lon=("lon", -data.lon.values, {"units": "degreesW"})))
    data["crs"] = ((), 0, {"semi_major_axis": 2575e3, "inverse_flattening": 0})
    data.u.attrs["grid_mapping"] = data.v.attrs["grid_mapping"] = "crs"
    check(data, radius=2575e3)
    check(data, "-radius 5e6", radius=5e6)
    data.crs.attrs = {"earth_radius": 6371}
    data.to_netcdf(spindrift.folder / "km.nc")
    assert "set -radius" in spindrift.refusal(f"{RUN} -wind km.nc")


def test_patterns_and_groups_skip_what_holds_no_wind(check, spindrift, tmp_path):
    for k, hour in enumerate(HOURS):
        data = dataset([hour])
        data.coords.to_dataset().to_netcdf(tmp_path / f"part{9 - k}.nc")
        with netCDF4.Dataset(tmp_path / f"part{9 - k}.nc", "a") as file:
            group = file.createGroup("model/winds")
            for name in "uv":
                group.createVariable(name, "f4", ("time", "lat", "lon"))[:] = data[name].values
    dataset().rename(u="tas", v="pr").to_netcdf(tmp_path / "part0.nc")
    check(None, "-wind part*.nc", ranks=2)
    check(None, "-wind part[5-9].nc -wind_vars u,v")
    assert "would overwrite" in spindrift.refusal(f"{RUN} -wind part*.nc -output part0.nc")
    assert "no file matches" in spindrift.refusal(f"{RUN} -wind none*.nc", ranks=2)
    (tmp_path / "part1.nc").write_text("<html>Not found</html>")
    result = spindrift.attempt(f"{RUN} -wind part*.nc")
    assert result.returncode == 0 and "warning: part1.nc was left out" in result.stderr
    dataset([0]).to_netcdf(tmp_path / "a.nc")
    dataset(HOURS[1:]).rename(u="10u", v="10v").to_netcdf(tmp_path / "b.nc")
    result = spindrift.attempt(f"{RUN} -wind a.nc,b.nc")
    assert result.returncode == 0 and "b.nc was left out, since its wind has 10u" in result.stderr


@needs_archives
def test_archives(check, spindrift, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    for name in "uv":
        dataset()[[name]].to_netcdf(tmp_path / f"{name}.nc")
    with zipfile.ZipFile(tmp_path / "order.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "v.nc", "../v.nc")
        archive.writestr("data/", "")
        archive.writestr("README", "Cite us")
        archive.write(tmp_path / "u.nc", "data/u.nc", zipfile.ZIP_STORED)
    check(None, "-wind order.zip", ranks=2)
    (tmp_path / "u.nc.gz").write_bytes(gzip.compress((tmp_path / "u.nc").read_bytes()))
    (tmp_path / "v.nc.bz2").write_bytes(bz2.compress((tmp_path / "v.nc").read_bytes()))
    check(None, "-wind u.nc.gz,v.nc.bz2")
    for name, mode in (("both.tar", "w"), ("both.tgz", "w:gz")):
        with tarfile.open(tmp_path / name, mode) as archive:
            for member in ("u.nc", "v.nc"):
                archive.add(tmp_path / member, member)
        check(None, f"-wind {name}")
    with zipfile.ZipFile(tmp_path / "nested.zip", "w") as archive:
        archive.write(tmp_path / "u.nc.gz", "u.nc.gz")
    assert "packed twice" in spindrift.refusal(f"{RUN} -wind nested.zip")

    whole = (tmp_path / "order.zip").read_bytes()
    huge = bytearray(whole)
    for at in (22, whole.index(b"PK\1\2") + 24):
        struct.pack_into("<I", huge, at, 0xF0000000)
    flipped = whole[:-9000] + bytes([whole[-9000] ^ 1]) + whole[-8999:]
    for damaged, words in ((huge, "4026531840 bytes"), (whole[:-9000], "cut off"),
                           (flipped, "damaged")):
        (tmp_path / "bad.zip").write_bytes(damaged)
        assert words in spindrift.refusal(f"{RUN} -wind bad.zip")
    assert not list((tmp_path / "scratch").glob("spindrift-*"))


def on_points(lon, lat, dims):
    u, v = components(lon, lat, HOURS)
    return xarray.Dataset({"U": (("time", *dims), u), "V": (("time", *dims), v)},
                          {"time": EPOCH + HOUR * HOURS,
                           "lons": (dims, lon, {"units": "degrees_east"}),
                           "lats": (dims, lat, {"units": "degrees_north"})})


def cubed_sphere(n):
    a, b = numpy.meshgrid(*[numpy.tan((numpy.arange(n) + 0.5 - n / 2) * numpy.pi / 2 / n)] * 2)
    x, y, z = numpy.stack([numpy.roll([a, b, side + 0 * a], k, 0)
                           for k in range(3) for side in (1, -1)], 1)
    return numpy.degrees([numpy.arctan2(y, x), numpy.arctan2(z, numpy.hypot(x, y))])


def test_native_grids(check, spindrift, tmp_path):
    lon, lat = numpy.meshgrid(numpy.arange(0, 360, 7.5), numpy.arange(-90, 91, 7.5))
    check(on_points(lon.T, lat.T, ("x", "y")))
    assert "48 x 25 grid" in spindrift.run(f"{RUN} -wind w.nc")

    # GEOS gives its cubed sphere false axes as well.
    cube = on_points(*cubed_sphere(12), ("nf", "Ydim", "Xdim")).assign_coords(
        Xdim=("Xdim", numpy.arange(12.), {"units": "degrees_east"}),
        Ydim=("Ydim", numpy.arange(12.), {"units": "degrees_north"}))
    check(cube, ranks=3)

    cube["pole"] = ((), 0, {"grid_mapping_name": "rotated_latitude_longitude"})
    cube.U.attrs["grid_mapping"] = "pole"
    cube.to_netcdf(tmp_path / "rotated.nc")
    assert "rotate it" in spindrift.refusal(f"{RUN} -wind rotated.nc")

    cells = on_points(*cubed_sphere(12).reshape(2, -1), ("ncells",))
    cells[["lons", "lats"]].to_netcdf(tmp_path / "mesh.nc")
    check(cells.drop_vars(["lons", "lats"]), "-nodes mesh.nc", ranks=2)


def test_healpix(check):
    side = 8
    ring = numpy.arange(1, 4 * side)
    width = numpy.minimum(side, numpy.minimum(ring, 4 * side - ring))
    z = numpy.where(width < side, numpy.sign(2 * side - ring) * (1 - width**2 / (3 * side**2)),
                    (2 * side - ring) * 2 / (3 * side))
    shift = numpy.where((width < side) | ((ring - side) % 2 == 0), 0.5, 0)
    lon = numpy.concatenate([(numpy.arange(4 * w) + s) * 90 / w for s, w in zip(shift, width)])
    data = on_points(lon, numpy.degrees(numpy.arcsin(z)).repeat(4 * width), ("cell",))
    data["crs"] = ((), 0, {"grid_mapping_name": "healpix", "healpix_nside": side,
                           "healpix_order": "ring"})
    check(data.drop_vars(["lons", "lats"]))


@pytest.mark.parametrize("scheme", ["sl", "map", "ts -steps 30",
                                    "bdf2 -degree 4 -support 16 -steps 60"])
def test_backward_runs_follow_the_air_to_where_it_came_from(check, scheme):
    check(dataset(), f"-backward -n 2500 -scheme {scheme}", "-start 2019-12-31T12:00",
          first=36, last=6)


def test_backward_runs_have_their_dates_and_restart(spindrift, tmp_path):
    dataset().to_netcdf(tmp_path / "w.nc")
    run = f"{TRACER} -wind w.nc -dt 12h"
    whole = spindrift.table(f"{run} -backward")
    assert error(whole, 48, 0) < 3e-3
    series = f"{run} -output q.nc -output_every 1"
    spindrift.run(f"{series} -backward -final_time 1d -checkpoint c")
    assert "-backward" in spindrift.refusal(f"{run} -start 2019-12-31 -restart c")
    spindrift.run(f"{series} -backward -restart c")
    with xarray.open_dataset(tmp_path / "q.nc") as result:
        assert list(result.time.values) == list(EPOCH + HOUR * HOURS[::-1])
        assert result.q[-1].values == pytest.approx(whole[:, 2], rel=1e-9)


def test_backward_in_a_formula(spindrift):
    table = spindrift.table("-backward -wind_east_expr (1+t)*cos(lat) -final_time 0.5 -scheme sl "
                            "-n 900 -tracer_expr x")
    origins = cartesian(table[:, 0] + numpy.degrees(0.375), table[:, 1])
    assert table[:, 2] == pytest.approx(origins[:, 0], abs=1e-4)


def test_a_cycle_outlasts_its_records(spindrift, tmp_path):
    dataset().to_netcdf(tmp_path / "once.nc")
    hours = numpy.arange(0, 200, 12)
    dataset(hours % 60).assign_coords(time=EPOCH + HOUR * hours).to_netcdf(tmp_path / "long.nc")
    run = f"{TRACER} {START} -final_time 7d -steps 10 -wind"
    expected = spindrift.table(f"{run} long.nc")
    assert spindrift.table(f"{run} once.nc -wind_cycle") == pytest.approx(expected)
    assert "-wind_cycle" in spindrift.refusal(f"{run} once.nc")


def test_inspect_shows_what_is_there_and_a_command_that_runs(spindrift, tmp_path):
    for name, hours in (("it's a.nc", [0, 6, 12]), ("b.nc", [36, 42, 48])):
        data = dataset(hours).expand_dims(number=[1, 2], level=[850, 500])
        data.level.attrs["units"] = "mb"
        ground = data.isel(level=0, drop=True)
        data.assign(u10=ground.u, v10=ground.v).to_netcdf(tmp_path / name)
    text = spindrift.run("-inspect", "it's a.nc", "b.nc", ranks=2)
    for words in ("48 x 25", "850, 500 mb", "members  1, 2", "6 records 6h to 1d apart",
                  "1d from 2019-12-30 12:00:00 to 2019-12-31 12:00:00", "u10"):
        assert words in text
    command = shlex.split(text.splitlines()[-1])
    result = spindrift.attempt("-n 2000", *command[1:])
    assert result.returncode == 0 and "u, v at 500 mb of member 1" in result.stdout

    dataset(lat=numpy.arange(10., 60, 5)).to_netcdf(tmp_path / "region.nc")
    assert "spindrift -wind region.nc" in spindrift.run("-inspect region.nc").splitlines()[-1]
    assert "cannot open" in spindrift.refusal("-inspect absent.nc", ranks=2)

"""The programs that users have open what the solver writes."""

import csv
import json
import shutil
import subprocess
from xml.etree import ElementTree

import netCDF4
import numpy
import pytest
import xarray

from conftest import cached

SHORT = "-n 900 -final_time 0.04 -steps 4"
SLOPE = "-tracer_expr 2+x+z"


def slope(lon, lat):
    lon, lat = numpy.radians(lon), numpy.radians(lat)
    return 2 + numpy.cos(lat) * numpy.cos(lon) + numpy.sin(lat)


def write_grid_nodes(path):
    """A 10° grid that repeats both poles and the meridian of 0°."""
    rows = [(lon, lat) for lat in range(-90, 91, 10) for lon in range(0, 361, 10)]
    numpy.savetxt(path, rows, fmt="%d", header="lon lat", comments="")
    return numpy.array(rows)


def write_gridded(path, fields, dates=None):
    """Constant fields on a global grid, with two daily records if they have `dates`."""
    with netCDF4.Dataset(path, "w") as file:
        axes = {"time": ([0, 1], dates)} if dates else {}
        axes["lat"] = (numpy.arange(-85, 90, 10), {"units": "degrees_north"})
        axes["lon"] = (numpy.arange(0, 360, 10), {"units": "degrees_east"})
        for name, (values, attributes) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "d", name)[:] = values
            file[name].setncatts(attributes)
        for name, value in fields.items():
            file.createVariable(name, "d", tuple(axes))[:] = value
            file[name].units = "m s-1"


def vtk(module):
    return pytest.importorskip(f"vtkmodules.{module}", reason="VTK is not installed")


def vtk_to_numpy(array):
    return vtk("util.numpy_support").vtk_to_numpy(array)


def read_vtk(path):
    """The time and the surface of each frame of a .pvd file."""
    frames = []
    for entry in ElementTree.parse(path).iter("DataSet"):
        reader = vtk("vtkIOXML").vtkXMLPUnstructuredGridReader()
        reader.SetFileName(str(path.parent / entry.get("file")))
        reader.Update()
        frames.append((float(entry.get("timestep")), reader.GetOutput()))
    return frames


def cdo(folder, command):
    if not shutil.which("cdo"):
        pytest.skip("CDO is not installed")
    result = subprocess.run(["cdo", "-s", *command.split()], cwd=folder, capture_output=True,
                            text=True, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def remap(folder, name):
    cdo(folder, f"remapcon,r36x18 {name} remapped.nc")
    return xarray.load_dataset(folder / "remapped.nc", decode_times=False)


def test_every_format_holds_the_same_run(spindrift, tmp_path):
    spindrift.run(f"{SHORT} {SLOPE} -output a.csv,a.nc,a.pvd,a.png -output_every 3 -output_grid 5",
                  ranks=3)
    table = numpy.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    times = [0, 0.03, 0.04]

    nodes = xarray.load_dataset(tmp_path / "a.nc")
    assert nodes.q.dims == ("time", "node")
    assert numpy.array_equal(numpy.column_stack([nodes.lon, nodes.lat, nodes.q[-1]]), table)
    days = (nodes.time.values - numpy.datetime64("1970-01-01")) / numpy.timedelta64(1, "D")
    assert days == pytest.approx(times)
    assert nodes["area"].values.sum() == pytest.approx(4 * numpy.pi, rel=1e-12)
    assert nodes.source.startswith("Spindrift ") and "-output_every 3" in nodes.options

    grid = xarray.load_dataset(tmp_path / "a_grid.nc")
    assert grid.q.shape == (3, 36, 72)
    assert abs(grid.q[0] - slope(grid.lon, grid.lat)).max() < 5e-3

    frames = read_vtk(tmp_path / "a.pvd")
    assert [time for time, _ in frames] == pytest.approx(times)
    values = vtk_to_numpy(frames[-1][1].GetPointData().GetArray("q"))
    assert set(values) == set(table[:, 2])
    assert ElementTree.parse(tmp_path / "a.pvd").getroot().get("options") == nodes.options

    pictures = sorted(tmp_path.glob("*.png"))
    assert [path.name for path in pictures] == ["a_000000.png", "a_000003.png", "a_000004.png"]
    assert nodes.options.encode() in pictures[0].read_bytes()


@pytest.mark.parametrize("nodes", ["icosahedral -n 1002", "grid.txt"])
def test_cdo_regrids_and_the_surface_is_closed_where_triangles_tie(spindrift, tmp_path, nodes):
    given = write_grid_nodes(tmp_path / "grid.txt")
    spindrift.run(f"-nodes {nodes} {SLOPE} -final_time 0.01 -steps 1 -output a.nc,a.pvd "
                  "-output_every 1", ranks=3)
    written = xarray.load_dataset(tmp_path / "a.nc")
    if nodes == "grid.txt":
        assert not ((written.lon - given[:, 0]) % 360)[abs(given[:, 1]) < 90].any()
        assert numpy.array_equal(written.lat, given[:, 1])
    mean = (written.q[0] * written["area"]).sum() / (4 * numpy.pi)
    assert float(mean) == pytest.approx(2, abs=1e-9)

    remapped = remap(tmp_path, "a.nc")
    assert remapped.time.values == pytest.approx([0, 0.01])
    assert abs(remapped.q[0] - slope(remapped.lon, remapped.lat)).max(skipna=False) < 0.06
    weights = numpy.cos(numpy.radians(remapped.lat))
    assert float(remapped.q[0].weighted(weights).mean()) == pytest.approx(2, abs=1e-6)

    surface = read_vtk(tmp_path / "a.pvd")[0][1]
    points = vtk_to_numpy(surface.GetPoints().GetData())
    values = vtk_to_numpy(surface.GetPointData().GetScalars())
    assert values == pytest.approx(2 + points[:, 0] + points[:, 2])
    distinct, ids = numpy.unique(points, axis=0, return_inverse=True)
    triangles = ids.ravel()[vtk_to_numpy(surface.GetCells().GetConnectivityArray())].reshape(-1, 3)
    edges = {(t[k - 1], t[k]) for t in triangles for k in range(3)}
    assert len(edges) == triangles.size == 3 * (2 * len(distinct) - 4)
    assert edges == {(b, a) for a, b in edges}


@pytest.mark.parametrize("calendar, expected", [
    (None, "1970-01-01"), ("standard", "2001-03-01"), ("360_day", "2001-02-29")])
def test_times_decode_in_the_calendar_of_the_wind(spindrift, tmp_path, calendar, expected):
    dates = calendar and {"units": "days since 2001-02-28 12:00", "calendar": calendar}
    write_gridded(tmp_path / "wind.nc", {"u": 5, "v": 0}, dates)
    spindrift.run("-wind wind.nc -radius 1e6 -n 400 -tracer_expr z -final_time 18h -output a.nc")
    written = xarray.load_dataset(tmp_path / "a.nc")
    hour = "06" if calendar else "18"
    assert written.time.dt.strftime("%Y-%m-%d %H").values.tolist() == [f"{expected} {hour}"]
    assert written["area"].values.sum() == pytest.approx(4e12 * numpy.pi)
    assert remap(tmp_path, "a.nc").time.values.tolist() == [18 * 3600]


@pytest.mark.parametrize("options, radius", [
    (SHORT, 1), ("-n 900 -wind wind.nc -radius 1e6 -final_time 1h", 1e6)])
def test_nodes_and_grid_have_the_same_integral(spindrift, tmp_path, options, radius):
    write_gridded(tmp_path / "wind.nc", {"u": 5, "v": 0})
    spindrift.run(f"{options} {SLOPE} -output a.nc -output_grid 10")
    sphere = 4 * numpy.pi * radius**2
    for name in ("a.nc", "a_grid.nc"):
        written = xarray.load_dataset(tmp_path / name)
        assert (written.q.cell_measures, written["area"].units) == ("area: area", "m2")
        assert written["area"].values.sum() == pytest.approx(sphere, rel=1e-12)
    for name in ("a.nc", "a_grid.nc"):
        assert float(cdo(tmp_path, f"output -fldint {name}")) == pytest.approx(2 * sphere, rel=1e-3)


@pytest.mark.parametrize("calendar", ["standard", "julian"])
def test_a_climatology_in_year_0_decodes_and_restarts(spindrift, tmp_path, calendar):
    dates = {"units": "days since 0000-02-28 12:00:00", "calendar": calendar}
    write_gridded(tmp_path / "wind.nc", {"u": 5, "v": 0}, dates)
    run = "-wind wind.nc -n 400 -tracer_expr z -dt 9h -output a.nc -output_every 1"
    spindrift.run(f"{run} -final_time 9h -checkpoint a.chk")
    spindrift.run(f"{run} -final_time 18h -restart a.chk")
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        time = file["time"]
        decoded = netCDF4.num2date(time[:], time.units, time.calendar)
    assert [(d.year, d.day, d.hour) for d in decoded] == [(0, 28, 12), (0, 28, 21), (0, 29, 6)]


@pytest.mark.parametrize("size", [512, 4096])
def test_a_wind_may_follow_a_user_block(spindrift, tmp_path, size):
    write_gridded(tmp_path / "plain.nc", {"u": 5, "v": 0})
    (tmp_path / "behind.nc").write_bytes(bytes(size) + (tmp_path / "plain.nc").read_bytes())
    plain, behind = (spindrift.table(f"-wind {name}.nc -n 400 -tracer_expr x -final_time 1d")
                     for name in ("plain", "behind"))
    assert numpy.array_equal(plain, behind)


def test_a_picture_that_will_lack_its_font_is_warned_of_and_drawn(spindrift, tmp_path, monkeypatch):
    monkeypatch.setenv("SPINDRIFT_FONT", "missing.ttf")
    result = spindrift.attempt(f"{SHORT} -output a.png", ranks=2)
    cause = "'missing.ttf' cannot be read" if cached("STB_INCLUDE_DIR") else "this build lacks stb"
    assert (result.returncode, result.stderr.count("warning: ")) == (0, 1)
    assert cause in result.stderr and (tmp_path / "a.png").exists()
    assert spindrift.attempt(f"{SHORT} -output a.csv").stderr == ""


def test_awkward_tracer_names_stay_text(spindrift, tmp_path):
    names = ['a,b', 'c"d', "e<f>&g", "_=h"]
    write_gridded(tmp_path / "in.nc", {name: k for k, name in enumerate(names)})
    tracers = ",".join(f"in.nc:{name}" for name in names)
    spindrift.run(f"{SHORT} -output a.csv,a.nc,a.pvd,a.png -summary a.json -tracer", tracers,
                  ranks=2)
    with open(tmp_path / "a.csv", newline="") as file:
        assert next(csv.reader(file)) == ["lon", "lat", *names]
    assert [t["name"] for t in json.loads((tmp_path / "a.json").read_text())["tracers"]] == names
    written = xarray.load_dataset(tmp_path / "a.nc")
    by_name = {v.long_name: v.values for v in written.values() if v.dims == ("time", "node")}
    arrays = read_vtk(tmp_path / "a.pvd")[0][1].GetPointData()
    for k, name in enumerate(names):
        assert by_name[name] == pytest.approx(k, abs=1e-6)
        assert vtk_to_numpy(arrays.GetArray(name)) == pytest.approx(k, abs=1e-6)
    assert len(list(tmp_path.glob("a_*.png"))) == len(names)


@pytest.mark.parametrize("options, cause", [
    ("-nodes in.csv -output ./in.csv", "an input"),
    ("-nodes in.csv -checkpoint link.csv", "an input"),
    ("-tracer in_grid.nc:q -output in.nc -output_grid 5", "an input"),
    ("-output a.nc,a_grid.nc -output_grid 5", "another output"),
    ("-output a.csv,missing/a.pvd", "missing/a.pvd"),
    ("-output a.vtk", ".pvd"),
])
def test_bad_paths_are_refused_and_change_nothing(spindrift, tmp_path, options, cause):
    write_grid_nodes(tmp_path / "in.csv")
    write_gridded(tmp_path / "in_grid.nc", {"q": 1})
    (tmp_path / "link.csv").symlink_to("in.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in spindrift.refusal(options)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["a.csv", "a.png"])
def test_a_full_disk_stops_all_ranks_with_one_message(spindrift, tmp_path, name):
    (tmp_path / name).symlink_to("/dev/full")
    message = spindrift.refusal(f"{SHORT} -output {name}", ranks=3)
    assert name in message and "Free some space" in message


LEVELS = "-case dcmip_12 -levels 5 -n 500 -final_time 1s -steps 1 -tracer_expr p*(2+z)"


def test_xarray_and_cdo_see_a_pressure_axis(spindrift, tmp_path):
    spindrift.run(f"{LEVELS} -output a.nc,a.csv -output_grid 5", ranks=2)
    table = numpy.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    for name, places in (("a.nc", ("node",)), ("a_grid.nc", ("lat", "lon"))):
        with xarray.open_dataset(tmp_path / name) as file:
            assert file.q.dims == ("time", "level", *places)
            assert file.level_bnds[0, 0] == 1e5 and (file.level.values == table[::500, 2]).all()
            exact = file.level * (2 + numpy.sin(numpy.radians(file.lat)))
            assert abs(file.q / exact - 1).max() < 0.01
            if places == ("node",):
                assert (file.q.values.ravel() == table[:, 3]).all()
    for name in ("a.nc", "a_grid.nc"):
        assert "zaxistype = pressure" in cdo(tmp_path, f"zaxisdes -selname,q {name}")


def test_vtk_fills_the_shell_between_the_levels(spindrift, tmp_path):
    spindrift.run(f"{LEVELS} -output a.pvd", ranks=2)
    sizes = vtk("vtkFiltersVerdict").vtkCellSizeFilter()
    sizes.SetInputData(read_vtk(tmp_path / "a.pvd")[0][1])
    sizes.Update()
    grid = sizes.GetOutput()
    volumes = vtk_to_numpy(grid.GetCellData().GetArray("Volume"))
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(4 * numpy.pi / 3 * (1.09**3 - 1.01**3), rel=0.03)
    points = vtk_to_numpy(grid.GetPoints().GetData())
    q, pressure = (vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("q", "pressure"))
    z = points[:, 2] / numpy.linalg.norm(points, axis=1)
    assert abs(q / (pressure * (2 + z)) - 1).max() < 0.01

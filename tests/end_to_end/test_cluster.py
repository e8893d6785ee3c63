"""What each rank sends, receives, reads and computes. Counts repeat, so two cores can test them."""

import csv
import json
import pathlib

import netCDF4
import numpy
import pytest
import xarray

from conftest import BUILD, cached
from test_downloads import cubed_sphere
from test_mass import write_levels_wind
from test_processes import write_flux

pytestmark = pytest.mark.skipif(bool(cached("SPINDRIFT_SANITIZE")),
                                reason="nothing can be preloaded ahead of the sanitizers")
RANKS = 16
PRELOAD = ["env", f"LD_PRELOAD={BUILD / 'lib' / 'libcounter.so'}"]


def count(spindrift, options, ranks=RANKS):
    """For each key of tests/cluster/counter.cpp, its values in the order of the ranks."""
    path = spindrift.folder / "counts.json"
    path.unlink(missing_ok=True)
    spindrift.run(options, ranks=ranks, wrapper=[*PRELOAD, f"COUNTER_FILE={path}"])
    lines = sorted(map(json.loads, path.read_text().splitlines()), key=lambda line: line["rank"])
    assert len(lines) == ranks
    return {key: numpy.array([line[key] for line in lines]) for key in lines[0]}


def extra(spindrift, options, base):
    """What a run counts beyond a smaller one."""
    more, less = count(spindrift, options), count(spindrift, base)
    return {key: more[key] - less[key] for key in more}


def write_jet(path, lon, lat, levels=(500,), records=3):
    """A jet that quickens, on axes or on points. Returns the bytes of a record."""
    on_axes = lon.ndim == 1
    dims = ("lat", "lon") if on_axes else ("face", "j", "i")
    x, y = numpy.radians(numpy.meshgrid(lon, lat) if on_axes else (lon, lat))
    scale = numpy.multiply.outer(1 + numpy.arange(records) / 9, 2 - numpy.array(levels) / 1000)
    shapes = {"u": 10 * numpy.cos(y), "v": 3 * numpy.sin(2 * y) * numpy.cos(x),
              "w": 0.02 * numpy.cos(y) * numpy.sin(x)}
    xarray.Dataset(
        {name: (("time", "level", *dims), numpy.multiply.outer(scale, shapes[name]).astype("f4"),
                {"units": "Pa s-1" if name == "w" else "m s-1"})
         for name in ("uvw" if len(levels) > 1 else "uv")},
        {"time": ("time", 6.0 * numpy.arange(records), {"units": "hours since 2020-01-01"}),
         "level": ("level", list(levels), {"units": "hPa"}),
         "lon": ("lon" if on_axes else dims, lon), "lat": ("lat" if on_axes else dims, lat)},
    ).to_netcdf(path, format="NETCDF3_64BIT")
    return 4 * x.size * len(levels) * (3 if len(levels) > 1 else 2)


def read_so_far():
    return int(pathlib.Path("/proc/self/io").read_text().split()[1])


def pad(path):
    """Later releases of netCDF read up to 4 MB of a file to open it. So a small file that is to
    count the same for that gets as much after its end."""
    with open(path, "ab") as file:
        file.write(bytes(5_000_000))


def grid(spacing):
    return numpy.arange(0, 360, spacing), numpy.arange(-90, 90.01, spacing)


def test_a_study_ends_though_petsc_treats_large_communicators_differently(spindrift, tmp_path):
    spindrift.run("-n 2000 -final_time 0.02 -steps 3", ranks=8, program="spindrift-scaling",
                  wrapper=[*PRELOAD, "COUNTER_CROWD=1"])
    assert len((tmp_path / "scaling.csv").read_text().splitlines()) == 5


@pytest.mark.parametrize("choice", ["", "-build_twosided allreduce"])
def test_a_host_runs_on_some_ranks_and_then_on_all(spindrift, choice):
    assert spindrift.run(choice, ranks=8, program="some_then_all",
                         wrapper=[*PRELOAD, "COUNTER_CROWD=1"]) == "8 ranks\n"


FILE = "-wind w.nc -tracer_expr x -n 8000"


@pytest.mark.parametrize("options, dt, unit, collectives, sends", [
    ("-case solid_body -n 16000", 0.005, "", 4, 40),
    ("-case deformational -n 16000", 0.005, "", 4, 80),
    (f"{FILE} -wind_level 500 -scheme bdf2", 300, "s", 12, 120),
    ("-case lauritzen -scheme sl -n 8000", 0.05, "", 5, 80),
    (f"{FILE} -wind_level 500", 1200, "s", 5, 80),
    (f"{FILE} -levels 20", 1200, "s", 5, 80),
    # The limiter smooths twice, and the fixer and each half of the source have one reduction.
    ("-wind w.nc -n 8000 -levels 20 -release 30,25,550,50,9h", 1200, "s", 10, 160),
], ids=["bdf2", "bdf2 unsteady", "bdf2 file", "sl", "sl file", "sl levels", "sl release"])
def test_a_step_makes_few_calls(spindrift, tmp_path, options, dt, unit, collectives, sends):
    write_levels_wind(tmp_path / "w.nc", steady=False)
    steps = 20
    more = extra(spindrift, *(f"{options} -dt {dt}{unit} -final_time {k * dt}{unit}"
                              for k in (10 + steps, 10)))
    assert 0 < more["collectives"].max() <= collectives * steps
    assert 0 < more["sends"].max() <= sends * steps
    assert more["long_collectives"].max() == 0


@pytest.mark.parametrize("files", ["-output a.nc -output_grid 2 -checkpoint a.chk",
                                   "-output a.csv,a.pvd -restart a.chk -nodes nodes.csv"])
def test_no_file_passes_through_the_first_rank(spindrift, files):
    problem = "-case vortex -n 30000 -dt 0.001"
    if "-restart" in files:
        spindrift.run(f"{problem} -final_time 0.001 -output nodes.csv")
        problem = problem.replace("-n 30000", "-nodes nodes.csv")
        files = files.replace("-nodes nodes.csv", "")
        spindrift.run(f"{problem} -final_time 0.001 -checkpoint a.chk")
    received = count(spindrift, f"{problem} -final_time 0.002 {files}")["received_bytes"]
    assert received[0] <= 1.2 * received[1:].mean()


@pytest.mark.parametrize("spacing, levels, options", [
    (0.25, [500], ""),
    (1, range(1000, 200, -50), "-levels 4"),
    (1, range(1000, 200, -50), "-levels 4 -scheme map"),
], ids=["one level", "levels", "map"])
def test_a_wind_is_read_once_and_shared_out(spindrift, tmp_path, spacing, levels, options):
    record = write_jet(tmp_path / "fine.nc", *grid(spacing), levels)
    write_jet(tmp_path / "coarse.nc", *grid(10), levels)
    pad(tmp_path / "coarse.nc")
    run = f"-n 8000 -tracer_expr x -dt 1h {options} -wind"
    more = extra(spindrift, f"{run} fine.nc", f"{run} coarse.nc")
    assert more["received_bytes"].max() < 3 * record / 3
    assert 0.9 < more["read_bytes"].sum() / (3 * record) < 1.1
    assert (more["read_bytes"] > record / RANKS).sum() >= min(2 * len(levels), RANKS // 2)


def test_a_wind_that_quickens_a_little_is_not_sent_again(spindrift, tmp_path):
    write_jet(tmp_path / "w.nc", *grid(0.5), records=2)
    log = spindrift.run("-wind w.nc -n 3000 -tracer_expr x -dt 1h -log_view", ranks=RANKS)
    stepping = log[log.index(": Stepping"):].splitlines()
    assert sum(int(row.split()[1]) for row in stepping if row.startswith(
        ("SpdWindRead", "SpdWindSend"))) == 1


def test_a_wind_on_a_mesh_crosses_only_the_borders(spindrift, tmp_path):
    """Four times the nodes have borders twice as long. A gathered wind would grow fourfold."""
    received = []
    for cells in (50, 100):
        write_jet(tmp_path / "w.nc", *cubed_sphere(cells), records=1)
        received.append(extra(spindrift, "-n 500 -tracer_expr x -final_time 10min -wind w.nc",
                              "-n 500 -scheme sl -steps 1")["received_bytes"].mean())
    assert received[0] < received[1] < 3 * received[0]


@pytest.mark.parametrize("option", ["-tracer", "-emission"])
def test_a_field_on_a_grid_is_read_once_and_shared_out(spindrift, tmp_path, option):
    write_jet(tmp_path / "w.nc", *grid(10))
    for name, spacing in (("coarse.nc", 10), ("fine.nc", 0.25)):
        lon, lat = grid(spacing)
        field = 1e-9 * (2 + numpy.cos(numpy.radians(lat))[:, None] * numpy.sin(numpy.radians(lon)))
        write_flux(tmp_path / name, lon, lat, field[None])
    # The coarse field has one reader. The first rank also lists the file, as it does the other.
    before = read_so_far()
    netCDF4.Dataset(tmp_path / "fine.nc").close()
    opening = read_so_far() - before
    pad(tmp_path / "coarse.nc")
    run = f"-wind w.nc -n 2000 -steps 1 {option}"
    more = extra(spindrift, f"{run} fine.nc:so2", f"{run} coarse.nc:so2")
    assert more["received_bytes"].max() < field.nbytes / 3
    assert more["read_bytes"].max() - opening < field.nbytes / 3


@pytest.mark.parametrize("size", ["", "-map_n 250"])
def test_the_map_shares_its_work_where_the_air_piles_up(spindrift, tmp_path, data, size):
    result = spindrift.attempt(
        f"-scheme map {size} -n 8000 -final_time 20d -tracer_expr x -log_view :log.csv:ascii_csv",
        "-wind", data / "uwnd_mean.nc", data / "vwnd_mean.nc", ranks=RANKS)
    assert result.returncode == 0, result.stderr
    flops = numpy.zeros(RANKS)
    with open(tmp_path / "log.csv") as file:
        for row in csv.DictReader(file):
            if row["Event Name"] == "SpdMapApply":
                flops[int(row["Rank"])] += float(row["FLOP"])
    assert 0 < flops.max() <= 1.2 * flops.mean()


@pytest.mark.parametrize("options, tolerance", [
    ("-wind_level 500 -scheme bdf2 -ksp_rtol 1e-12 -dt 15min -tracer_expr x", 1e-9),
    ("-levels 6 -release 30,25,550,50,3h", 1e-12),
    ("-wind_level 500 -scheme map -tracer_expr x", 1e-12),
], ids=["bdf2", "sl", "map"])
def test_many_ranks_give_one_ranks_answer(spindrift, tmp_path, options, tolerance):
    write_levels_wind(tmp_path / "w.nc", steady=False)
    run = f"-wind w.nc -n 3000 -final_time 14h {options}"
    alone = spindrift.table(run)
    assert (abs(spindrift.table(run, ranks=RANKS) - alone) <= tolerance * abs(alone).max(0)).all()

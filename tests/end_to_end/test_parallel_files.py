"""Files that the ranks write together, by MPI-IO or through the first rank, whole or compact."""

import json
import shutil
import subprocess

import netCDF4
import numpy
import pytest
import xarray

from conftest import BUILD, MPIEXEC, complaints
from test_mass import write_levels_wind
from test_output import cdo, read_vtk, vtk_to_numpy

PROBLEM = "-wind w.nc -n 1500 -levels 4 -release 30,25,550,50,3h -settling 0.01 -dt 2h"
FILES = "-output a.nc,a.csv -output_grid 5 -output_every 1 -checkpoint a.chk"


@pytest.fixture(autouse=True)
def wind(tmp_path):
    write_levels_wind(tmp_path / "w.nc")


def contents(folder):
    return [xarray.load_dataset(folder / name) for name in ("a.nc", "a_grid.nc")]


def assert_close(found, expected, share):
    for a, b in zip(found, expected):
        assert (a.time == b.time).all()
        for name in a.data_vars:
            assert abs(a[name] - b[name]).max() <= share * abs(b[name]).max(), name


@pytest.mark.parametrize("hints", ["", "-io_hints mpi_io=false",
                                   "-io_hints collective_buffering=true,cb_nodes=2"])
def test_every_way_writes_and_reads_one_ranks_files(spindrift, tmp_path, monkeypatch, hints):
    if "collective" in hints:
        monkeypatch.setenv("OMPI_MCA_io", "^ompio")
    spindrift.run(f"{PROBLEM} {FILES} -final_time 6h")
    expected = contents(tmp_path)
    table = numpy.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    spindrift.run(f"{PROBLEM} {FILES} -final_time 4h {hints}", ranks=5)
    spindrift.run(f"{PROBLEM} {FILES} -final_time 6h {hints} -restart a.chk", ranks=3)
    assert_close(contents(tmp_path), expected, 1e-12)
    found = numpy.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert (abs(found - table) <= 1e-12 * abs(table).max(0)).all()
    assert cdo(tmp_path, "ntime a.nc").split() == cdo(tmp_path, "ntime a_grid.nc").split() == ["4"]


@pytest.mark.skipif(b"Open" not in subprocess.check_output([MPIEXEC, "--version"]),
                    reason="only Open MPI has a layer beside ROMIO")
def test_writes_are_not_joined_where_a_failure_could_be_missed(spindrift):
    result = spindrift.attempt("-n 400 -steps 2 -final_time 0.1 -output a.nc -io_hints "
                               "collective_buffering=true", ranks=2)
    (warning,) = complaints(result.stderr).splitlines()
    assert result.returncode == 0 and "OMPI_MCA_io=^ompio" in warning


@pytest.mark.skipif(subprocess.run(["sh", "-c", "unshare -m true"], capture_output=True).returncode,
                    reason="needs leave to make a mount namespace")
def test_ranks_that_share_no_disk_write_through_the_first(spindrift, tmp_path):
    (tmp_path / "out").mkdir()
    run = [BUILD / "bin" / "spindrift", *"-n 900 -final_time 0.1 -output out/a.nc".split()]
    apart = ["unshare", "-m", "sh", "-c", 'mount -t tmpfs none out && exec "$@"', "sh"]
    result = subprocess.run([MPIEXEC, "-n", "1", *run, ":", "-n", "2", *apart, *run], text=True,
                            cwd=tmp_path, capture_output=True, timeout=120)
    assert result.returncode == 0, result.stderr
    (warning,) = complaints(result.stderr).splitlines()
    assert "pass through the first rank" in warning and "mpi_io=false" in warning
    found = xarray.load_dataset(tmp_path / "out" / "a.nc")
    spindrift.run("-n 900 -final_time 0.1 -output out/a.nc")
    assert_close([found], [xarray.load_dataset(tmp_path / "out" / "a.nc")], 1e-6)


@pytest.mark.parametrize("hints, cause", [("cb_nodes", "KEY=VALUE"), ("=3", "needs a key"),
                                          ("mpi_io=perhaps", "true or false"),
                                          ("mpi-io=false", "mean mpi_io")])
def test_bad_hints_are_refused(spindrift, hints, cause):
    assert cause in spindrift.refusal(f"-n 400 -output a.nc -io_hints {hints}", ranks=2)


def test_compact_files_hold_the_same_in_single_precision(spindrift, tmp_path):
    spindrift.run(f"{PROBLEM} {FILES} -final_time 8h")
    expected = contents(tmp_path)
    sizes = [(tmp_path / name).stat().st_size for name in ("a.nc", "a_grid.nc")]
    spindrift.run(f"{PROBLEM} {FILES} -final_time 4h -output_compact", ranks=3)
    spindrift.run(f"{PROBLEM} {FILES} -final_time 8h -output_compact -restart a.chk", ranks=2)
    nodes, grid = contents(tmp_path)
    assert_close([nodes, grid], expected, 1e-7)
    assert nodes.release.dtype == grid.release.dtype == numpy.float32
    assert "lon_bnds" not in nodes.variables and grid.release.encoding["zlib"]
    assert (tmp_path / "a.nc").stat().st_size < 0.5 * sizes[0]
    assert (tmp_path / "a_grid.nc").stat().st_size < 0.4 * sizes[1]
    assert cdo(tmp_path, "ntime a.nc").split() == cdo(tmp_path, "ntime a_grid.nc").split() == ["5"]
    assert not list(tmp_path.glob("*.partial"))


def test_a_series_is_not_carried_on_in_another_precision(spindrift, tmp_path):
    spindrift.run(f"{PROBLEM} {FILES} -final_time 2h")
    shutil.copy(tmp_path / "a.nc", tmp_path / "before.nc")
    assert "-output_compact" in spindrift.refusal(
        f"{PROBLEM} {FILES} -final_time 4h -output_compact -restart a.chk", ranks=2)
    assert (tmp_path / "a.nc").read_bytes() == (tmp_path / "before.nc").read_bytes()


def test_values_beyond_single_precision_earn_a_warning(spindrift, tmp_path):
    result = spindrift.attempt("-n 400 -steps 1 -final_time 0.01 -tracer_expr 1e-60*(2+x) "
                               "-output a.nc -output_compact")
    assert result.returncode == 0 and "-output_compact" in complaints(result.stderr)
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        assert numpy.isfinite(file["q"][:]).all()


def test_a_large_vtk_frame_has_a_file_for_each_million_points(spindrift, tmp_path):
    spindrift.run("-wind w.nc -n 18000 -levels 60 -tracer_expr z -final_time 1s -output a.pvd "
                  "-summary a.json", ranks=3)
    assert len(list((tmp_path / "a_vtk").glob("*/*.vtu"))) == 2
    ((_, shell),) = read_vtk(tmp_path / "a.pvd")
    nodes = json.loads((tmp_path / "a.json").read_text())["nodes"]
    assert shell.GetNumberOfCells() == (2 * nodes - 4) * 59
    x = vtk_to_numpy(shell.GetPoints().GetData())
    q = vtk_to_numpy(shell.GetPointData().GetArray("q"))
    assert abs(q - x[:, 2] / numpy.linalg.norm(x, axis=1)).max() < 1e-4


@pytest.mark.parametrize("layer", ["", "OMPI_MCA_io=ompio"])
@pytest.mark.parametrize("name", ["at_12:00", "long" * 58], ids=["colon", "long"])
def test_any_name_can_be_written_and_read(spindrift, tmp_path, name, layer):
    for options in ("-final_time 0.1", f"-final_time 0.2 -restart {name}"):
        result = spindrift.attempt(f"-n 400 -dt 0.05 -checkpoint {name} {options}", ranks=2,
                                   wrapper=["env", *layer.split()])
        assert result.returncode == 0, result.stderr
        assert len(name) > 200 or layer or not complaints(result.stderr)
    assert sorted(path.name for path in tmp_path.iterdir()) == [name, "w.nc"]


def test_vtk_writes_as_many_files_on_any_ranks(spindrift, tmp_path):
    for ranks in (1, 7):
        spindrift.run(f"-n 900 -final_time 0.01 -output on{ranks}.pvd", ranks=ranks)
        assert len(list((tmp_path / f"on{ranks}_vtk").glob("*/*"))) == 2

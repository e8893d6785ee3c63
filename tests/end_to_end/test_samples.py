"""The manual's blocks that are marked bash: they need the reader's own files, or install."""

import os
import pathlib
import re
import subprocess
import sys

import numpy
import pytest
import xarray

from conftest import BUILD, cached, lacks_python
from test_docs import ROOT, blocks
from test_grib import Grib, flow, pytestmark as needs_grib, regular, smooth
from test_low_air import HOURS, write_calm

# Blocks that install or build, by their first words, and the tests that do the same.
ELSEWHERE = {
    "scripts/run": "test_samples.py::test_the_first_command",
    "micromamba create": "test_library.py::test_pip_installs_from_git",
    "PKG_CONFIG_PATH=": "test_build.py::test_petscs_own_mpi",
    "cmake --install": "test_library.py::test_a_moved_installation",
    "c++ ": "test_library.py::test_a_moved_installation",
    "cpack ": "test_library.py::test_the_debian_package",
    "#!/bin/bash\n#SBATCH": "test_slurm.py::test_",
}
# Blocks that run the tests themselves, in another build.
TEST_RUNS = ("SPINDRIFT_BUILD=build-asan", "CXX=clang++ cmake -S . -B build-fuzz")
# What the reader fills in. The two longest studies are cut short.
FILLED_IN = {"-wind FILE": "-wind winds.nc", "-data FOLDER": "-largest 400",
             "-peer COMMAND": "-peer 'echo 1 2' -scale 0.03 -repeats 1",
             "python3 ": f"{sys.executable} "}


def write_fields(path, days, levels=(500.0, 250.0), **fields):
    """Daily records from 1 March 2024, of functions of longitude and latitude."""
    lon, lat = numpy.meshgrid(numpy.arange(0, 360, 5.0), numpy.arange(-90, 91, 5.0))
    time = numpy.datetime64("2024-03-01", "ns") + numpy.arange(days) * numpy.timedelta64(1, "D")
    xarray.Dataset(
        {name: (("time", "level", "lat", "lon"),
                numpy.tile(function(lon, lat), (days, len(levels), 1, 1)),
                {"units": "m/s" if name != "co" else "kg kg-1"})
         for name, function in fields.items()},
        {"time": time, "level": ("level", list(levels), {"units": "hPa"}),
         "lon": ("lon", lon[0], {"units": "degrees_east"}),
         "lat": ("lat", lat[:, 0], {"units": "degrees_north"})}).to_netcdf(path)


def write_stand_ins(block, folder):
    write_fields(folder / "uwnd.2024.nc", 11, uwnd=flow(0, "u"))
    write_fields(folder / "vwnd.2024.nc", 11, vwnd=flow(0, "v"))
    write_fields(folder / "cams.nc", 2, co=smooth)
    write_fields(folder / "winds.nc", 11, levels=[250.0], u=flow(0, "u"), v=flow(0, "v"))
    if "winds.grib" in block:
        if needs_grib.args[0]:
            pytest.skip(needs_grib.kwargs["reason"])
        Grib(folder, "regular_ll_pl_grib2", regular()).write("winds.grib", *(
            ({"shortName": name, "level": 500, "dataDate": 20240301 + day}, flow(day, name))
            for day in range(6) for name in "uv"))
    if "era5_accident" in block:
        (folder / "era5_accident").mkdir()
        write_calm(folder / "era5_accident/all.nc", blh=(800 + 0 * HOURS, {"units": "m"}),
                   tp=(1e-3 + 0 * HOURS, {"units": "m"}))
    for name, target in (("build", BUILD), ("examples", ROOT / "examples"),
                         ("tests", ROOT / "tests")):
        (folder / name).symlink_to(target)


def bash_blocks(*starts, others=False):
    return [block for block in blocks("bash") if block.values[0].startswith(starts) != others]


@pytest.mark.parametrize("start", ELSEWHERE)
def test_blocks_that_install_have_tests_of_their_own(start):
    file, name = ELSEWHERE[start].split("::")
    assert bash_blocks(start)
    assert f"def {name}" in pathlib.Path(__file__).with_name(file).read_text()


@pytest.mark.parametrize("block", bash_blocks(*TEST_RUNS))
def test_other_builds_name_real_options(block):
    name = re.search(r"-D(SPINDRIFT_\w+)", block)[1]
    assert f"\n{name}:" in (BUILD / "CMakeCache.txt").read_text()


@pytest.mark.parametrize("block", bash_blocks(*ELSEWHERE, *TEST_RUNS, others=True))
def test_commands_run_on_stand_in_files(block, tmp_path):
    if "python3" in block and (reason := lacks_python("mpi4py")):
        pytest.skip(reason)
    if "fortran" in block and not (BUILD / "fortran").exists():
        pytest.skip("needs the Fortran module")
    write_stand_ins(block, tmp_path)
    for blank, value in FILLED_IN.items():
        block = block.replace(blank, value)
    result = subprocess.run(["bash", "-e", "-c", block], cwd=tmp_path, text=True, timeout=900,
                            env={**os.environ, "PYTHONPATH": str(BUILD / "python")},
                            stdin=subprocess.DEVNULL, capture_output=True)
    assert result.returncode == 0 and result.stdout, result.stderr


@pytest.mark.skipif(bool(cached("SPINDRIFT_CONDA") or os.environ.get("CONDA_PREFIX")),
                    reason="the script would configure the build for another stack")
def test_the_first_command(tmp_path):
    result = subprocess.run([ROOT / "scripts/run"], cwd=tmp_path, text=True, timeout=900,
                            env={**os.environ, "SPINDRIFT_BUILD": str(BUILD)},
                            stdin=subprocess.DEVNULL, capture_output=True)
    assert result.returncode == 0, result.stderr
    assert "on 2 ranks" in result.stdout and "l2_abs" in result.stdout

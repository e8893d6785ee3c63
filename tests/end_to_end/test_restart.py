"""Runs that are stopped, killed or starved of disk go on to the unbroken run's answer."""

import contextlib
import os
import pathlib
import random
import resource
import signal
import struct
import subprocess
import time
from xml.etree import ElementTree

import netCDF4
import numpy
import pytest

FIXTURE = pathlib.Path(__file__).parents[1] / "fixtures" / "format_1.chk"
FIXTURE_PROBLEM = "-case vortex -n 200 -dt 0.015625"

DT = 2 ** -7
PROBLEM = f"-case vortex -n 600 -dt {DT} -ksp_rtol 1e-12"
FILES = "-output a.nc,a.pvd -output_every 1 -checkpoint a.chk"
COMPACT = "-output_compact -output_grid 10"
ENDLESS = f"{PROBLEM} {FILES} -final_time 1000"
PATIENCE = 120


def saved_step(path):
    """The step of a checkpoint, from the layout in docs/outputs.md; 0 if there is none."""
    if not path.exists():
        return 0
    data = path.read_bytes()
    return struct.unpack_from("<q", data, 44 + struct.unpack_from("<I", data, 24)[0])[0]


def solvers_under(pid):
    """The solver's processes among one that we started and its descendants."""
    found = []
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        if pathlib.Path(f"/proc/{pid}/comm").read_text() == "spindrift\n":
            return [pid]
        for children in pathlib.Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                found += solvers_under(int(child))
    return found


def send(pids, number):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


@contextlib.contextmanager
def running(spindrift, options, ranks, until):
    """Starts a run, and gives it and its ranks once `until()` holds."""
    # Open MPI otherwise waits a second or two after a rank has failed.
    environment = {**os.environ, "OMPI_MCA_odls_base_sigkill_timeout": "0"}
    with subprocess.Popen(spindrift.command(options, ranks=ranks), cwd=spindrift.folder, text=True,
                          env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while not until():
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.002)
            pids = solvers_under(process.pid)
            assert len(pids) == ranks
            yield process, pids
        finally:
            if process.poll() is None:
                send([*solvers_under(process.pid), process.pid], signal.SIGKILL)


def last_words(process):
    stderr = process.communicate(timeout=PATIENCE)[1]
    messages = [line for line in stderr.splitlines() if ": error: " in line]
    assert process.returncode != 0 and len(messages) == 1, stderr
    return messages[0]


def frames(path):
    """The times and fields of a NetCDF file."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        (field,) = (v for v in file.variables.values() if v.ndim > 1 and "time" in v.dimensions)
        return file["time"][:], field[:]


def assert_same(found, expected):
    assert (abs(found - expected) <= 1e-8 + abs(numpy.spacing(expected))).all()


def vtk_times(path):
    """The times of a .pvd file, whose pieces must all be whole."""
    entries = list(ElementTree.parse(path).iter("DataSet"))
    for joined in (path.parent / entry.get("file") for entry in entries):
        for piece in ElementTree.parse(joined).iter("Piece"):
            assert (joined.parent / piece.get("Source")).read_bytes().endswith(b"</VTKFile>\n")
    return [float(entry.get("timestep")) for entry in entries]


def finish_and_compare(spindrift, ranks, style=""):
    """Goes on from a.chk for a few steps, and compares with the unbroken run in unbroken.nc."""
    folder = spindrift.folder
    steps = saved_step(folder / "a.chk") + 3
    end = f"{PROBLEM} -final_time {steps * DT} {style}"
    spindrift.run(f"{end} {FILES} -restart a.chk", ranks=ranks)
    spindrift.run(f"{end} -output unbroken.nc -output_every 1")
    times, fields = frames(folder / "a.nc")
    expected = frames(folder / "unbroken.nc")[1]
    assert times.tolist() == vtk_times(folder / "a.pvd") == [k * DT for k in range(steps + 1)]
    assert_same(fields, expected)
    assert len(list((folder / "a_vtk").iterdir())) == steps + 1
    assert not list(folder.rglob("*.partial*"))


@pytest.mark.parametrize("style, series, kills", [("", "", 30), (COMPACT, "_grid", 12)])
def test_a_run_killed_at_random_resumes_each_time(spindrift, tmp_path, style, series, kills):
    chance = random.Random(20)
    checkpoint = tmp_path / "a.chk"
    survivors = []
    for kill in range(kills):
        step = saved_step(checkpoint)
        options = f"{ENDLESS} {style} -checkpoint_every 3" + (" -restart a.chk" if kill else "")
        with running(spindrift, options, 1 + kill % 4,
                     until=lambda: saved_step(checkpoint) > step) as (process, pids):
            # Most of this run's time goes on writing, so that is where the kills fall.
            time.sleep(chance.uniform(0, 0.04))
            send(pids, signal.SIGKILL)
            process.communicate(timeout=PATIENCE)
        times, fields = frames(tmp_path / f"a{series}.nc")
        assert times.tolist() == [k * DT for k in range(len(times))]
        assert min(len(times), len(vtk_times(tmp_path / "a.pvd"))) > saved_step(checkpoint)
        survivors.append(fields)
    finish_and_compare(spindrift, 3, style)
    expected = frames(tmp_path / f"unbroken{series}.nc")[1]
    for fields in survivors:
        assert_same(fields, expected[:len(fields)])


def test_sigterm_on_one_rank_writes_a_checkpoint(spindrift, tmp_path):
    with running(spindrift, ENDLESS, 3, until=(tmp_path / "a.pvd").exists) as (process, pids):
        send(pids[-1:], signal.SIGTERM)
        message = last_words(process)
    assert f"after step {saved_step(tmp_path / 'a.chk')} " in message and "-restart" in message
    finish_and_compare(spindrift, ranks=2)


@pytest.mark.parametrize("victim, hints", [(0, ""), (1, ""),
                                           (0, "-io_hints romio_cb_write=enable")])
def test_a_disk_that_fills_leaves_a_run_that_resumes(spindrift, tmp_path, monkeypatch, victim,
                                                     hints):
    if hints:
        monkeypatch.setenv("OMPI_MCA_io", "^ompio")
    with running(spindrift, f"{ENDLESS} -checkpoint_every 1 {hints}", 2,
                 until=(tmp_path / "a.chk").exists) as (process, pids):
        # The first rank takes the space for every file, and the second only writes its rows.
        resource.prlimit(sorted(pids)[victim], resource.RLIMIT_FSIZE, (1000, 1000))
        assert "cannot write" in last_words(process)
    finish_and_compare(spindrift, ranks=3)


@pytest.mark.parametrize("options", [
    "-scheme bdf2 -limiter -conserve -dissipation 1 -ksp_rtol 1e-12",
    "-scheme ts -conserve",
    "-scheme sl -limiter -conserve",
])
def test_every_scheme_resumes_with_its_whole_state(spindrift, options):
    problem = f"-case lauritzen_divergent -n 800 -dt {DT} {options}"
    spindrift.run(f"{problem} -final_time {5 * DT} -checkpoint a.chk", ranks=2)
    resumed = spindrift.table(f"{problem} -final_time {10 * DT} -restart a.chk")
    assert abs(resumed - spindrift.table(f"{problem} -final_time {10 * DT}")).max() < 1e-9


def test_a_format_1_checkpoint_still_restarts(spindrift):
    options = f"{FIXTURE_PROBLEM} -final_time 0.125 -ksp_rtol 1e-12"
    assert saved_step(FIXTURE) == 4
    resumed = spindrift.table(options, "-restart", FIXTURE, ranks=2)
    assert numpy.abs(resumed - spindrift.table(options)).max() < 1e-9


@pytest.mark.parametrize("change, options, cause", [
    (lambda data: data[:-100], "", "damaged"),
    (lambda data: data[:-100] + bytes([data[-100] ^ 1]) + data[-99:], "", "checksum"),
    (lambda data: data[:16] + bytes([99]) + data[17:], "", "format 99"),
    (lambda data: b"lon,lat,q\n", "", "not a Spindrift checkpoint"),
    (bytes, "-case solid_body", "-case vortex"),
    (bytes, "-method mkls", "-method gmls"),
    (bytes, "-n 201", "other nodes"),
    (bytes, "-nodes random", "other nodes"),
], ids=["cut", "bit", "newer", "foreign", "case", "method", "count", "nodes"])
def test_damaged_and_foreign_checkpoints_are_refused(spindrift, tmp_path, change, options, cause):
    (tmp_path / "a.chk").write_bytes(change(FIXTURE.read_bytes()))
    (tmp_path / "a.nc").write_text("earlier")
    assert cause in spindrift.refusal(
        f"{FIXTURE_PROBLEM} -final_time 0.125 -restart a.chk -output a.nc {options}")
    assert (tmp_path / "a.nc").read_text() == "earlier"

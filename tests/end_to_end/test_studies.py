"""The drivers for scaling studies, the standard suite and benchmarks."""

import csv
import os

import pytest

from conftest import BUILD
from test_mass import write_levels_wind
from test_particles import write_rotation


def rows(path):
    with open(path) as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("scheme", ["bdf2", "ts", "sl", "map"])
def test_a_strong_study(spindrift, tmp_path, scheme):
    text = spindrift.run(f"-scheme {scheme} -n 6000 -final_time 0.1 -steps 15", ranks=3,
                         program="spindrift-scaling")
    runs = rows(tmp_path / "scaling.csv")
    assert [(run["ranks"], run["nodes"]) for run in runs] == [(p, "6000") for p in "123"]
    assert all(float(run["imbalance"]) < 1.02 for run in runs)
    assert int(runs[0]["halo"]) == 0 < int(runs[1]["halo"]) < 1500
    assert float(runs[2]["iterations"]) <= float(runs[0]["iterations"]) + 1
    assert ("share cores" in text) == (len(os.sched_getaffinity(0)) < 3)
    assert all(1 <= float(run["work_imbalance"]) < 1.5 for run in runs)
    assert float(runs[0]["bytes"]) == 0 < float(runs[1]["messages"]) < float(runs[2]["messages"])
    assert "is a projection, not a measurement" in text
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_a_weak_study(spindrift, tmp_path):
    spindrift.run("-study weak -n 2000 -final_time 0.1 -prefix weak", ranks=2,
                  program="spindrift-scaling")
    assert [run["nodes"] for run in rows(tmp_path / "weak.csv")] == ["2000", "4000"]


def test_a_study_with_files_starts_where_it_is_told(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc", steady=False)
    text = spindrift.run("-first_ranks 2 -wind w.nc -levels 4 -n 2000 -tracer_expr x -dt 2h "
                         "-output a.nc -output_every 12h -checkpoint a.chk -project_nodes 2e6",
                         ranks=5, program="spindrift-scaling")
    runs = rows(tmp_path / "scaling.csv")
    assert [run["ranks"] for run in runs] == ["2", "4", "5"]
    assert float(runs[0]["efficiency"]) == 1 and float(runs[0]["output_s"]) > 0
    lines = [[cell.strip() for cell in line.split("|")[1:]] for line in text.splitlines()]
    times = {cells[0]: cells[1] for cells in lines if cells}
    assert [times[part] for part in ("step", "record of wind", "frame")] == ["12", "3", "3"]
    (written,) = (float(cells[5]) for cells in lines if cells[:1] == ["checkpoint"])
    assert written == pytest.approx(1000 * (tmp_path / "a.chk").stat().st_size / 1e9, rel=0.01)


def test_a_study_cannot_start_on_more_ranks_than_it_has(spindrift):
    assert "-first_ranks" in spindrift.refusal("-first_ranks 3", ranks=2,
                                               program="spindrift-scaling")


def test_a_failure_on_some_ranks_ends_the_study(spindrift):
    assert "blew up" in spindrift.refusal("-n 1600 -degree 4", ranks=3, program="spindrift-scaling")


def test_the_standard_suite(spindrift, tmp_path):
    text = spindrift.run("-sizes 2000,4000,8000 -limiter", ranks=2, program="spindrift-suite")
    errors = [float(run["bells l2"]) for run in rows(tmp_path / "suite_convergence.csv")]
    assert errors == sorted(errors, reverse=True) and "Minimal resolution: " in text
    assert float(rows(tmp_path / "suite_filaments.csv")[0]["area kept (%)"]) == 100
    assert float(rows(tmp_path / "suite_mixing.csv")[0]["l_o"]) == 0
    assert (tmp_path / "suite.png").exists()


def test_the_standard_suite_with_the_map(spindrift, tmp_path):
    spindrift.run("-sizes 1000,2000 -scheme map", program="spindrift-suite")
    assert all(float(run["bells l2"]) < 1e-6 for run in rows(tmp_path / "suite_convergence.csv"))
    assert float(rows(tmp_path / "suite_mixing.csv")[0]["l_r"]) < 1e-12


def test_the_benchmarks_report_ratios(spindrift):
    text = spindrift.run("-scale 0.03 -repeats 1 -peer", "echo 1 2", program="spindrift-benchmark")
    for heading in ("MatMults a step", "peer over ours", "steps over one tracer's", "map nodes"):
        assert heading in text


def test_the_benchmark_compares_two_builds(spindrift, tmp_path):
    other = tmp_path / "other"
    other.write_text(f'#!/bin/sh\nexec {BUILD}/bin/spindrift "$@" -n 200\n')
    other.chmod(0o755)
    options = "-scale 0.03 -repeats 1 -against"
    result = spindrift.attempt(options, other, program="spindrift-benchmark")
    assert result.returncode == 0, result.stderr
    (row,) = (line.split("|") for line in result.stdout.splitlines() if "sl, lauritzen" in line)
    assert 0 < float(row[6]) < float(row[7])
    assert "no summary" in spindrift.refusal(options, "true", program="spindrift-benchmark")


def test_the_benchmark_of_releases_finds_less_error_with_more_particles(spindrift, tmp_path):
    write_rotation(tmp_path / "w.nc", (0, 90), [1000, 100])
    result = spindrift.attempt("-scale 0.01 -repeats 1 -release_wind w.nc",
                               program="spindrift-benchmark")
    assert result.returncode == 0, result.stderr
    errors = [float(line.split("|")[4]) for line in result.stdout.splitlines()[-6:]]
    assert all(few > many > 0 for few, many in zip(errors[::2], errors[1::2]))


def test_a_study_records_its_options(spindrift, tmp_path):
    spindrift.run("-n 300 -final_time 0.02 -steps 2 -pc_type asm", program="spindrift-scaling")
    assert "-pc_type asm" in (tmp_path / "scaling.md").read_text()

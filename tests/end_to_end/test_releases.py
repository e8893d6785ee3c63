"""What was written against a release, or stored with it, still works."""

import hashlib
import json
import pathlib
import re
import shutil
import subprocess

import netCDF4
import numpy
import pytest
from conftest import BUILD

ROOT = pathlib.Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests/fixtures"
RELEASES = {path.parent.name: json.loads(path.read_text())
            for path in sorted(FIXTURES.glob("*/promises.json"))}
FIRST, SECOND = RELEASES["1.0.0"], RELEASES["1.1.0"]
for_each_release = pytest.mark.parametrize("promises", RELEASES.values(), ids=list(RELEASES))


def keys_of(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from keys_of(inner, f"{prefix}{key}.")
    elif isinstance(value, list) and value:
        yield from keys_of(value[0], prefix)


@for_each_release
def test_headers_keep_their_paths(promises):
    assert [name for name in promises["headers"] if not (ROOT / "include" / name).exists()] == []


@for_each_release
def test_the_examples_that_test_library_runs_are_the_released_ones(promises):
    """To change one, first keep its released text as a fixture that is still built and run."""
    for name, digest in promises["examples"].items():
        assert hashlib.sha256((ROOT / "examples" / name).read_bytes()).hexdigest() == digest, name


@for_each_release
def test_options_remain(spindrift, promises):
    for program, options in promises["options"].items():
        listed = re.findall(r"^  (-\w+)", spindrift.run("-help", program=program), re.M)
        assert set(options.split()) - set(listed) == set()


@for_each_release
def test_c_functions_remain(promises):
    symbols = subprocess.check_output(["nm", "-D", *BUILD.glob("lib*/libspindrift.so")], text=True)
    assert set(promises.get("symbols", "").split()) <= set(re.findall(r" T (\w+)", symbols))


@for_each_release
def test_summary_keys_remain(spindrift, promises):
    keys = set()
    for options in (FIRST["checkpoints"]["sl_divergent"]["problem"] + " -final_time 0.03125",
                    "-case lauritzen -scheme map -final_time 0.03125 -n 200 -half_life 1",
                    "-case lauritzen -final_time 0.03125 -n 200"):
        keys |= set(keys_of(spindrift.summary(options)))
    assert set(promises["summary_keys"].split()) - keys == set()


@pytest.mark.parametrize("name", FIRST["checkpoints"])
def test_checkpoints_of_1_0_go_on(spindrift, name):
    saved = FIRST["checkpoints"][name]
    summary = spindrift.summary(f"{saved['problem']} -final_time 0.125 -restart",
                                FIXTURES / f"1.0.0/{name}.chk", ranks=2)
    # Stencils on uneven nodes may improve between releases; on even ones the results stay,
    # but for another compiler's rounding, which kriging magnifies to about 2e-9.
    tolerance = 1e-3 if "random" in name else 1e-8
    assert summary["steps"] == 8
    assert summary["tracers"][0]["max"] == pytest.approx(saved["max"], abs=tolerance)


def resume(spindrift, name, more="", release="1.1.0"):
    shutil.copytree(FIXTURES / release, spindrift.folder, dirs_exist_ok=True)
    saved = RELEASES[release]["checkpoints"][name]
    result = spindrift.attempt(f"{saved['problem']} -final_time {saved['end']} {more} "
                               f"-restart {name}.chk -summary a.json", ranks=2)
    assert result.returncode == 0, result.stderr
    return saved, json.loads((spindrift.folder / "a.json").read_text())


@pytest.mark.parametrize("name", SECOND["checkpoints"])
def test_checkpoints_of_1_1_go_on(spindrift, name):
    """Sources and levels have been corrected since, so their runs agree only so far as 200 nodes
    resolve anything. A flux was a mixing ratio then, and so its maximum is another quantity."""
    saved, summary = resume(spindrift, name)
    tracer = summary["tracers"][0]
    assert summary["steps"] == saved["steps"]
    if "flux" not in name and "release" not in name:
        tolerance = 1e-8 if name == "map_divergent" else 0.02
        assert tracer["max"] == pytest.approx(saved["max"], rel=tolerance)
    for key, mass in saved.get("budget", {}).items():
        scale = saved["budget"]["initial"] + saved["budget"]["emitted"]
        assert tracer["budget"][key] == pytest.approx(mass, abs=0.03 * scale), key


@pytest.mark.parametrize("name", RELEASES["1.2.0"]["checkpoints"])
def test_checkpoints_of_1_2_go_on(spindrift, name):
    """The tolerance is for another processor's rounding of winds, which are in single precision."""
    saved, summary = resume(spindrift, name, release="1.2.0")
    tracer = summary["tracers"][0]
    assert summary["steps"] == saved["steps"]
    assert tracer["max"] == pytest.approx(saved["max"], rel=1e-4)
    assert {key: tracer["budget"][key] for key in saved["budget"]} == pytest.approx(
        saved["budget"], abs=1e-4 * saved["budget"]["emitted"])


@pytest.mark.parametrize("name, frames", [("sl_flux", "-output_every 17"),
                                          ("sl_release", "-output_every 2 -output_grid 30")])
def test_series_of_1_1_are_continued(spindrift, name, frames):
    summary = resume(spindrift, name, f"-output {name}.nc {frames}")[1]
    assert any("1.1.0 began" in text for text in summary["warnings"]) == ("flux" in name)
    for path in (FIXTURES / "1.1.0").glob(f"{name}*.nc"):
        with netCDF4.Dataset(path) as old, netCDF4.Dataset(spindrift.folder / path.name) as new:
            kept = len(old["time"])
            assert len(new["time"]) > kept
            for key, variable in old.variables.items():
                assert numpy.isfinite(new[key][:]).all()
                assert (new[key][:len(variable)] == variable[:]).all(), key

"""The manual says what the programs do."""

import pathlib
import re
import subprocess

import pytest

from conftest import BUILD, complaints, lacks_python, python

ROOT = pathlib.Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
PROGRAMS = ["spindrift", "spindrift-scaling", "spindrift-suite", "spindrift-paper",
            "spindrift-benchmark"]


def blocks(language):
    return [pytest.param(block, id=f"{page.name}-{number}") for page in PAGES for number, block
            in enumerate(re.findall(f"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))]


def shell(script, folder):
    (folder / "build").symlink_to(BUILD)
    result = subprocess.run(["bash", "-e", "-c", script], cwd=folder, text=True, timeout=900,
                            stdin=subprocess.DEVNULL, capture_output=True)
    assert (result.returncode, complaints(result.stderr)) == (0, "")


@pytest.mark.parametrize("block", blocks("sh"))
def test_commands_run(block, tmp_path):
    """Blocks marked sh run as they stand. Those marked bash are in test_samples.py."""
    shell(block, tmp_path)


@pytest.mark.parametrize("block", blocks("cpp"))
def test_code_is_quoted_from_the_examples(block):
    examples = "".join("".join(path.read_text().split()) for path in ROOT.glob("examples/*.cpp"))
    assert all("".join(line.split()) in examples for line in block.splitlines())


@pytest.mark.parametrize("language, suffix", [("c", "c"), ("fortran", "f90")])
def test_c_and_fortran_are_quoted_from_the_examples(language, suffix):
    examples = "".join("".join(path.read_text().split())
                       for path in ROOT.glob(f"examples/*.{suffix}"))
    lines = [line for block in blocks(language) for line in block.values[0].splitlines()]
    assert lines and [line for line in lines if "".join(line.split()) not in examples] == []


@pytest.mark.parametrize("block", blocks("python"))
def test_python_runs(block, tmp_path):
    if reason := lacks_python("xarray", "scipy"):
        pytest.skip(reason)
    for path in re.findall(r'"(/usr/share/[^"]+)"', block):
        if not pathlib.Path(path).exists():
            pytest.skip(f"needs {path}")
    result = python(tmp_path, "-W", "error::UserWarning", "-c", block)
    assert result.returncode == 0, result.stderr


def test_the_options_page_matches_help(spindrift):
    declared = set()
    for program in PROGRAMS:
        ours = spindrift.run("-help", program=program).split(f"\n{program}: ")[1].split("\n\n")[0]
        declared |= set(re.findall(r"^  (-.*?): (.*)$", ours, re.M))
    page = (ROOT / "docs/options.md").read_text().replace("\\|", "|")
    assert set(re.findall(r"^\| `(-.*?)` \| (.*) \|$", page, re.M)) == declared


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall("^#+ (.*)", prose(target), re.M)
                anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-")
                           for text in headings]
                assert anchor in anchors, f"{page.name}: {path}#{anchor}"

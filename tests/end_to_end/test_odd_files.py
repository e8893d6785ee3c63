"""Files that are damaged, unusual or saved by other tools, and what -inspect makes of them."""

import gzip
import io
import lzma
import os
import pathlib
import shlex
import struct
import tarfile
import zipfile

import numpy
import pytest
import xarray

from conftest import cached
from test_inventories import FLUX, ONES, days_axis, write
from test_mass import write_levels_wind
from test_output import read_vtk

AT_ONCE = "-n 300 -final_time 1s"
needs_archives = pytest.mark.skipif(not cached("pkgcfg_lib_ARCHIVE_archive"),
                                    reason="needs libarchive")
SPEED = {"units": "m s-1"}


@needs_archives
@pytest.mark.parametrize("kind", ["gz", "tgz", "txz"])
def test_a_flipped_bit_in_an_archive_is_found(spindrift, tmp_path, kind):
    noise = numpy.random.default_rng(1).random((2, *ONES.shape))
    xarray.Dataset({"u": (("lat", "lon"), noise[0]), "v": (("lat", "lon"), noise[1])},
                   {"lat": numpy.arange(-85, 90, 10), "lon": numpy.arange(5, 360, 10)}
                   ).to_netcdf(tmp_path / "w.nc", format="NETCDF3_64BIT")
    content = (tmp_path / "w.nc").read_bytes()
    if kind != "gz":
        with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
            archive.add(tmp_path / "w.nc", "w.nc")
        content = packed.getvalue()
    whole = bytearray(lzma.compress(content) if kind == "txz" else gzip.compress(content, 0))
    (tmp_path / "w").write_bytes(whole)
    spindrift.run(f"-wind w {AT_ONCE} -tracer_expr x")
    whole[4000] ^= 1
    (tmp_path / "w").write_bytes(whole)
    assert "damaged" in spindrift.refusal(f"-wind w {AT_ONCE} -tracer_expr x", ranks=2)


@needs_archives
def test_a_zip_that_libarchive_cannot_unpack_is_not_called_damaged(spindrift, tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("w.nc", bytes(1000))
    content = bytearray(packed.getvalue())
    for mark, offset in ((b"PK\3\4", 8), (b"PK\1\2", 10)):
        struct.pack_into("<H", content, content.index(mark) + offset, 9)
    (tmp_path / "w.zip").write_bytes(content)
    message = spindrift.refusal(f"-wind w.zip {AT_ONCE}")
    assert "unpack it yourself" in message and "damaged" not in message


@pytest.mark.parametrize("name, attributes", [
    ("lev", {"units": "hPa", "formula_terms": "a: hyam b: hybm p0: P0 ps: PS"}),
    ("lev", {"units": "mb", "long_name": "hybrid level at midpoints (1000*(A+B))"}),
    ("level", {"units": "hPa", "standard_name": "atmosphere_sigma_coordinate"}),
    ("pfull", {"units": "hPa", "long_name": "ref full pressure level"})])
def test_model_levels_are_never_pressures(spindrift, tmp_path, name, attributes):
    write_levels_wind(tmp_path / "w.nc")
    write(tmp_path / "h.nc", {field: ([name], [ONES] * 3, SPEED) for field in ("U", "V", "q")},
          **{name: (name, [300., 500, 900], attributes)})
    for options in ("-wind h.nc -wind_level 500hPa", "-wind h.nc -levels all",
                    "-wind w.nc -levels 3 -tracer h.nc:q",
                    "-wind none -tracer h.nc:q -tracer_level 500hPa"):
        message = spindrift.refusal(f"{AT_ONCE} {options}")
        assert "model levels" in message and "ml2pl" in message
    chosen = spindrift.attempt(f"{AT_ONCE} -wind h.nc -wind_level 500 -tracer_expr x")
    assert chosen.returncode == 0 and "takes a model level" in chosen.stderr


def test_a_speed_beside_the_components_and_units_by_another_name(spindrift, tmp_path):
    write(tmp_path / "w.nc", {name: (["time"], [ONES] * 2, {"Unit": "cm/s"})
                              for name in ("U", "V", "U10")},
          time=("time", [0., 1], {"Unit": "days since 2002-01-01"}))
    log = spindrift.run("-wind w.nc -n 300 -tracer_expr x")
    assert "wind: U, V," in log and "from 2002-01-01" in log and "no units" not in log


def test_steps_with_no_units_are_no_levels(spindrift, tmp_path):
    write(tmp_path / "w.nc", {name: (["timestep"], [ONES] * 2) for name in "uv"}, timestep=[0, 6])
    assert "timestep in w.nc has the units ''" in spindrift.refusal(f"-wind w.nc {AT_ONCE}")


@pytest.mark.parametrize("options", ["-wind a.grib2", "-tracer a.grib2:t",
                                     "-wind none -emission a.grib2:t"])
def test_an_empty_file_is_called_so(spindrift, tmp_path, options):
    (tmp_path / "a.grib2").touch()
    assert "a.grib2 is empty; fetch" in spindrift.refusal(f"-final_time 1s {options}"
                                                          if "-wind" in options else options)
    assert spindrift.run("-inspect a.grib2").endswith("a.grib2 is empty; fetch it again\n")


def suggested(spindrift, *files):
    """The command that -inspect ends with, which must run; or else nothing."""
    last = spindrift.run("-inspect", *files).splitlines()[-1].strip()
    if not last.startswith("spindrift -"):
        return ""
    result = spindrift.attempt("", *shlex.split(last)[1:])
    assert result.returncode == 0, result.stderr
    return last


@pytest.mark.parametrize("fields, offered", [
    ({"AREA": ([], ONES, {"units": "m2"}), "co": ([], ONES, FLUX)}, "-emission a.nc:co"),
    ({"AREA": ([], ONES, {"units": "m2"}), "T": ([], ONES, {"units": "K"}),
      "O3": ([], ONES, {"units": "mol mol-1"})}, "-tracer a.nc:O3"),
    ({"road": ([], ONES, FLUX), "sum": ([], ONES, FLUX)}, "-emission a.nc:sum"),
    ({name: ([], ONES, SPEED) for name in ("uo", "vo")}, "-wind a.nc -final_time"),
    ({name: ([], ONES, SPEED) for name in ("ugust", "vgust")}, "-wind a.nc -wind_vars ugust,vgust"),
    ({"gaps": ([], numpy.nan * ONES), "q": (["member"], [ONES] * 2)}, "a.nc:q -wind_member 0"),
    ({name: (["time"], [ONES] * 3, SPEED) for name in "uv"}, "-wind a.nc -final_time 2d")])
def test_inspect_offers_what_a_file_is_for(spindrift, tmp_path, fields, offered):
    write(tmp_path / "a.nc", fields, time=days_axis([0, 1, 2], 2020))
    assert offered in suggested(spindrift, "a.nc")


SAMPLES = pathlib.Path("/usr/share/ncarg/data")


@pytest.mark.skipif(not SAMPLES.exists(), reason="needs libncarg-data")
@pytest.mark.parametrize("name, runs", [
    ("cdf/pop.nc", True), ("cdf/Ustorm.cdf", False), ("cdf/trinidad.nc", False),
    ("cdf/95031800_sao.cdf", False), ("cdf/vinth2p.nc", True), ("cdf/nc4uvt.nc", True),
    ("nug/tos_ocean_bipolar_grid.nc", True), ("nug/camse_unstructured_grid.nc", True)])
def test_inspect_prints_only_commands_that_run(spindrift, name, runs):
    assert bool(suggested(spindrift, SAMPLES / name)) == runs


OPTIONS = ["# A small run, à la carte", "-case vortex\t# the paper's", "", "-scheme sl -n 300",
           "-tracer_expr '-sin(lon) + 1'", "-output é𝄞.csv", "-steps 2"]


@pytest.mark.parametrize("encoding, ending", [
    ("utf-8-sig", "\r\n"), ("utf-8", "\r"), ("utf-16", "\r\n"), ("utf-16-be", "\n"),
    ("utf-32", "\r")])
def test_an_options_file_may_be_saved_in_any_way(spindrift, tmp_path, encoding, ending):
    tables = []
    for text in (ending.join(OPTIONS).encode(encoding), "\n".join(OPTIONS + [""]).encode()):
        (tmp_path / "run.opts").write_bytes(text)
        spindrift.run("-options_file run.opts -steps 3")
        tables.append((tmp_path / "é𝄞.csv").read_text())
        (tmp_path / "é𝄞.csv").unlink()
    assert tables[0] == tables[1] and len(tables[0].splitlines()) == 301


@pytest.mark.parametrize("text, cause", [
    ("-n 300\nsteps 2", "run.opts line 2: 'steps'"), ("-n 300 400", "line 1: '400' follows"),
    ("-options_file run.opts", "names itself"), ("-checkpoint run.opts", "would overwrite")])
def test_a_slip_in_an_options_file_reaches_every_rank(spindrift, tmp_path, text, cause):
    (tmp_path / "run.opts").write_text(text)
    assert cause in spindrift.refusal("-options_file run.opts", ranks=3)
    assert (tmp_path / "run.opts").read_text() == text


@pytest.mark.skipif(bool(cached("SPINDRIFT_SANITIZE")), reason="sanitizers need the addresses")
def test_a_size_past_ulimit_is_refused_before_it_is_tried(spindrift):
    limited = ["sh", "-c", 'ulimit -v 2000000 && exec "$@"', "sh"]
    assert "limit is 2.0 GB" in spindrift.refusal("-n 8000000", ranks=2, wrapper=limited)


def test_a_series_with_a_name_in_latin_1_opens(spindrift, tmp_path):
    name = os.fsdecode(b"caf\xe9.pvd")
    spindrift.run("-n 300 -final_time 0.01 -output", name)
    (tmp_path / name).rename(tmp_path / "a.pvd")
    ((_, surface),) = read_vtk(tmp_path / "a.pvd")
    assert surface.GetNumberOfPoints() == 300


def test_all_members_at_once_are_refused_with_the_loop(spindrift):
    assert "wind_member=k" in spindrift.refusal("-wind w.nc -wind_member all")


def test_a_table_names_each_column_once(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc")
    write(tmp_path / "a.nc", {"pressure": ([], ONES)})
    spindrift.run(f"-wind w.nc -levels 2 {AT_ONCE} -tracer a.nc:pressure -output a.csv")
    assert (tmp_path / "a.csv").read_text().startswith("lon,lat,pressure,pressure_2\n")


@pytest.mark.parametrize("header, first", [("name,lon,lat\n", "a,,5.5"), ("", "a,,5.5"),
                                           ("name,lon,lat\n", "a,5.5,"), ("name,lon,lat\n", "a,,"),
                                           ("name,lon,lat\n", "a,n/a,5.5")])
def test_a_first_node_with_an_empty_cell_is_no_title(spindrift, tmp_path, header, first):
    rows = [f"a,{k * 137.5 % 360},{numpy.degrees(numpy.arcsin(k / 75 - 1))}" for k in range(1, 150)]
    (tmp_path / "a.csv").write_text(header + "\n".join([first, *rows]))
    assert f"line {2 if header else 1}:" in spindrift.refusal("-nodes a.csv")


def test_a_release_takes_a_unit_of_pressure(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc")
    run = f"-wind w.nc -levels 5 {AT_ONCE} -release 0,0,{{}},1,1h"
    assert (spindrift.table(run.format("55000Pa")) == spindrift.table(run.format(550))).all()

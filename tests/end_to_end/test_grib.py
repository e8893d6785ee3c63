"""Winds and tracers in GRIB, as ecCodes' tools and CDO write it."""

import pathlib
import shutil
import subprocess

import numpy
import pytest
import xarray

from conftest import BUILD, cached

pytestmark = pytest.mark.skipif(
    not (cached("ECCODES_LIBRARY") and cached("SPINDRIFT_GRIB") == "ON"
         and shutil.which("grib_filter")), reason="needs ecCodes and its tools")
needs_cdo = pytest.mark.skipif(not shutil.which("cdo"), reason="needs CDO")
AT_ONCE = "-n 600 -scheme sl -final_time 1e-9 -steps 1"
PLUME = "-n 1000 -blob 40,30,5000 -start 2021-03-01T03:00 -final_time 8h -steps 4"


def tool(*words):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True,
                          timeout=60).stdout


def regular(step=5, **changes):
    """The keys of a global grid from 0°E and the north pole."""
    return {"Ni": 360 // step, "Nj": 180 // step + 1, "iDirectionIncrementInDegrees": step,
            "jDirectionIncrementInDegrees": step, "latitudeOfFirstGridPointInDegrees": 90,
            "latitudeOfLastGridPointInDegrees": -90, "longitudeOfFirstGridPointInDegrees": 0,
            "longitudeOfLastGridPointInDegrees": 360 - step} | changes


def unit_vector(lon, lat):
    lon, lat = numpy.radians(lon), numpy.radians(lat)
    return numpy.array([numpy.cos(lat) * numpy.cos(lon), numpy.cos(lat) * numpy.sin(lon),
                        numpy.sin(lat)])


def smooth(lon, lat):
    x, y, z = unit_vector(lon, lat)
    return 2 + x + 0.5 * y * z + 0.3 * z


def flow(hours, component, factor=1):
    """A rotation whose axis swings with time, as a function of longitude and latitude."""
    def values(lon, lat):
        velocity = numpy.cross([30, 4 * hours, 20], unit_vector(lon, lat), axis=0)
        towards = unit_vector(lon + 90, 0 * lat) if component == "u" else unit_vector(lon, lat + 90)
        return factor * (velocity * towards).sum(0)
    return values


class Grib:
    """Writes fields on the grid of one of ecCodes' samples, where ecCodes says its points are."""

    def __init__(self, folder, sample, keys=None):
        self.folder = folder
        self.blank = pathlib.Path(tool("codes_info", "-s").strip(), sample + ".tmpl")
        if not self.blank.exists():
            pytest.skip("ecCodes' samples are not files")
        if keys:
            zeros = numpy.zeros(keys["Ni"] * keys["Nj"])
            self.blank = self.filter("blank.grib", [keys | {"values": zeros}])
        table = tool("grib_get_data", "-L", "%.6f %.6f", self.blank).splitlines()[1:]
        self.lat, self.lon = numpy.loadtxt(table)[:, :2].T

    def filter(self, name, fields):
        def show(value):
            if isinstance(value, numpy.ndarray):
                return "{" + ",".join(f"{number:.9f}" for number in value) + "}"
            return f'"{value}"' if isinstance(value, str) else value

        rules = self.folder / "rules"
        rules.write_text("".join("".join(f"set {key} = {show(value)};\n"
                                         for key, value in keys.items()) + "write;\n"
                                 for keys in fields))
        tool("grib_filter", "-o", self.folder / "new.grib", rules, self.blank)
        return (self.folder / "new.grib").rename(self.folder / name)

    def write(self, name, *fields):
        """Each field is its keys and a function. Keys hold until a later field changes them."""
        usual = {"dataDate": 20210301, "dataTime": 0, "bitsPerValue": 16}
        return self.filter(name, [usual | keys | {"values": function(self.lon, self.lat)}
                                  for keys, function in fields])

    def forecast(self, name):
        """Half a day of wind at 500 hPa, among other levels and quantities."""
        return self.write(name, *(
            ({"shortName": short, "level": level, "step": hours}, flow(hours, short, level / 500))
            for hours in (12, 0, 6) for level in (850, 500) for short in "tuv"))


def netcdf_wind(path):
    lon, lat = numpy.meshgrid(numpy.arange(0, 360, 5.0), numpy.arange(-90, 91, 5.0))
    hours = numpy.array([0, 6, 12])
    xarray.Dataset(
        {name: (("time", "lat", "lon"), [flow(h, name)(lon, lat) for h in hours], {"units": "m/s"})
         for name in "uv"},
        {"time": numpy.datetime64("2021-03-01", "ns") + hours * numpy.timedelta64(1, "h"),
         "lon": ("lon", lon[0], {"units": "degrees_east"}),
         "lat": ("lat", lat[:, 0], {"units": "degrees_north"})}).to_netcdf(path)
    return path


def tracer_errors(spindrift, items, options=""):
    table = spindrift.table(f"{AT_ONCE} {options} -tracer", ",".join(items))
    return dict(zip(items, abs(table[:, 2:].T - smooth(*table[:, :2].T)).max(1)))


def test_every_grid_and_order_of_points_gives_the_same_tracer(spindrift, tmp_path):
    forms = {
        "from_north": regular(),
        "from_south": regular(jScansPositively=1, latitudeOfFirstGridPointInDegrees=-90,
                              latitudeOfLastGridPointInDegrees=90),
        "from_180": regular(longitudeOfFirstGridPointInDegrees=-180,
                            longitudeOfLastGridPointInDegrees=175),
        "westward": regular(iScansNegatively=1, longitudeOfFirstGridPointInDegrees=355,
                            longitudeOfLastGridPointInDegrees=0),
        "by_columns": regular(jPointsAreConsecutive=1),
        "both_ends": regular(Ni=73, longitudeOfLastGridPointInDegrees=360),
        "rotated": {"gridType": "rotated_ll", "latitudeOfSouthernPoleInDegrees": -40,
                    "longitudeOfSouthernPoleInDegrees": 10} | regular(),
    }
    items = []
    for edition in (1, 2):
        grids = {name: ("regular_ll_pl", keys) for name, keys in forms.items()}
        grids |= {"gaussian": ("regular_gg_pl", None), "reduced": ("reduced_gg_pl_32", None)}
        for name, (sample, keys) in grids.items():
            grib = Grib(tmp_path, f"{sample}_grib{edition}", keys)
            items.append(grib.write(f"{name}{edition}", ({"shortName": "t"}, smooth)).name + ":t")
    errors = tracer_errors(spindrift, items)
    assert max(errors.values()) < 3e-3, errors


def test_rows_that_alternate_and_values_with_no_grid(spindrift, tmp_path):
    def alternating(lon, lat):
        return smooth(numpy.where(lat % 10 == 0, lon, 355 - lon), lat)

    grib = Grib(tmp_path, "regular_ll_pl_grib2", regular())
    grib.write("snake", ({"shortName": "t", "alternativeRowScanning": 1}, alternating))
    # As ICON has it, the positions are in a file of their own.
    grib.write("icon", ({"shortName": "t", "gridDefinitionTemplateNumber": 101}, smooth))
    numpy.savetxt(tmp_path / "mesh", numpy.c_[grib.lon, grib.lat], header="lon lat")
    table = spindrift.table(AT_ONCE.replace("-n 600", "-nodes mesh -tracer snake:t,icon:t"))
    assert abs(table[:, 2:].T - smooth(grib.lon, grib.lat)).max() < 1e-3


def test_every_packing_gives_the_same_tracer(spindrift, tmp_path):
    packings = {1: ["second_order"], 2: ["complex", "complex_spatial_differencing", "ccsds", "jpeg",
                                         "png", "ieee"]}
    items = []
    for edition, names in packings.items():
        grib = Grib(tmp_path, f"regular_ll_pl_grib{edition}", regular())
        simple = grib.write("simple", ({"shortName": "q"}, smooth))
        for name in names:
            tool("grib_set", "-r", "-s", f"packingType=grid_{name}", simple, tmp_path / name)
            assert name in tool("grib_get", "-p", "packingType", tmp_path / name)
            items.append(name + ":q")
    errors = tracer_errors(spindrift, items)
    assert max(errors.values()) < 3e-3, errors


def test_a_tracer_is_chosen_by_name_level_and_valid_time(spindrift, tmp_path):
    def wrong(lon, lat):
        return 0 * lon

    grib = Grib(tmp_path, "regular_ll_pl_grib2", regular())
    grib.write("gfs", *(
        ({"shortName": "o3", "indicatorOfUnitOfTimeRange": 0, "forecastTime": minutes,
          "scaleFactorOfFirstFixedSurface": 0, "scaledValueOfFirstFixedSurface": pascals},
         smooth if (minutes, pascals) == (90, 40) else wrong)
        for minutes in (60, 90, 120) for pascals in (70, 40, 100)))
    grib.write("mean", ({"shortName": "t", "typeOfLevel": "hybrid", "level": 137,
                         "stepType": "avg", "stepRange": "0-6"}, smooth),
               ({"stepRange": "6-12"}, wrong))
    Grib(tmp_path, "regular_ll_sfc_grib1", regular()).write(
        "late", ({"shortName": "2t", "step": 300}, smooth), ({"step": 306}, wrong))
    # Newer ecCodes gives a mean its own name, avg_t.
    mean = tool("grib_get", "-p", "shortName", tmp_path / "mean").split()[0]
    errors = tracer_errors(spindrift, ["gfs:o3", f"mean:{mean}", "late:2t"],
                           "-tracer_level 40Pa,137,0 -tracer_time "
                           "2021-03-01T01:30,2021-03-01T03:00,2021-03-13T12:00")
    assert max(errors.values()) < 3e-3, errors
    spindrift.run(f"{AT_ONCE} -tracer gfs:o3 -tracer_level 1 -output out.nc")
    with xarray.open_dataset(tmp_path / "out.nc") as out:
        assert (out.o3.units, out.o3.long_name) == ("kg kg**-1", "Ozone mass mixing ratio")


def test_what_cannot_be_read_is_refused_with_the_cause(spindrift, tmp_path):
    grib = Grib(tmp_path, "regular_ll_pl_grib2", regular())
    whole = grib.write("gaps", ({"shortName": "t", "bitmapPresent": 1},
                                lambda lon, lat: numpy.where((lon == 20) & (lat == 10), 9999, lat)))
    (tmp_path / "cut").write_bytes(whole.read_bytes()[:-100])
    tool("grib_set", "-s", "Ni=8000000", whole, tmp_path / "huge")
    samples = pathlib.Path(tool("codes_info", "-s").strip())
    for item, cause in {"gaps:t": "fill value or NaN at lon 20°, lat 10°", "cut:t": "cut off",
                        "gaps:q": "It has t", "huge:t": "8000000 by 37 has 2664 points",
                        f"{samples}/sh_pl_grib1.tmpl:t": "spherical harmonics",
                        f"{samples}/polar_stereographic_pl_grib2.tmpl:t": "scanning mode"}.items():
        assert cause in spindrift.refusal(f"{AT_ONCE} -tracer", item)


def test_without_eccodes_the_one_source_that_needs_it_says_so(tmp_path):
    root = pathlib.Path(__file__).resolve().parents[2]
    (tmp_path / "main.cpp").write_text("""
        #include <cstdio>
        #include <exception>
        #include "io/grib/handle.hpp"
        int main() try { spindrift::input::grib::Handle("", "a.grib"); }
        catch (const std::exception& error) { std::puts(error.what()); }""")
    prefix = pathlib.Path(cached("fmt_DIR").split("/lib")[0])
    tool(cached("CMAKE_CXX_COMPILER"), "-std=c++20", "-Wall", "-Wextra", "-Werror",
         "-DSPINDRIFT_HAS_ECCODES=0", "-DFMT_HEADER_ONLY", f"-I{root}/src", f"-I{root}/include",
         f"-I{BUILD}/include", f"-I{prefix}/include", root / "src/io/grib/handle.cpp",
         tmp_path / "main.cpp", "-o", tmp_path / "probe")
    assert "a.grib is GRIB, and this build lacks ecCodes" in tool(tmp_path / "probe")


@pytest.fixture
def same_plume(spindrift, tmp_path):
    """Checks that a wind moves a blob as its NetCDF does, to a thousandth of the change."""
    wind = netcdf_wind(tmp_path / "wind.nc")
    right = spindrift.table(f"{PLUME} -wind", wind)[:, 2]
    start = spindrift.table(f"{PLUME.replace('8h', '1s')} -wind", wind)[:, 2]

    def check(options, **keywords):
        error = spindrift.table(f"{PLUME} {options}", **keywords)[:, 2] - right
        assert numpy.linalg.norm(error) < 1e-3 * numpy.linalg.norm(right - start), options
    return check


def test_a_forecast_gives_the_plume_of_its_netcdf(same_plume, tmp_path):
    Grib(tmp_path, "reduced_gg_pl_32_grib1").forecast("era5")
    same_plume("-wind era5 -wind_level 500", ranks=3)

    # As from NCEP: one file a step, in which u and v share a message.
    forecast = Grib(tmp_path, "regular_ll_pl_grib2", regular()).forecast("whole")
    for hours in (0, 6, 12):
        pair = []
        for short in "uv":
            tool("grib_copy", "-w", f"shortName={short},level=500,step={hours}", forecast,
                 tmp_path / short)
            pair.append((tmp_path / short).read_bytes())
        fourth = int(tool("grib_get", "-p", "offsetSection4", tmp_path / "v"))
        sections = pair[0][16:-4] + pair[1][fourth:]
        (tmp_path / f"gfs.f{hours:03}").write_bytes(
            pair[0][:8] + (16 + len(sections)).to_bytes(8, "big") + sections)
    same_plume("-wind gfs.f000,gfs.f012,gfs.f006")


def test_a_wind_is_chosen_by_height_and_member(same_plume, spindrift, tmp_path):
    # The members share an analysis, which has no number.
    analysis = [({"shortName": short}, flow(0, short[-1])) for short in ("10u", "10v")]
    Grib(tmp_path, "regular_ll_pl_grib2", regular()).write("ensemble", *analysis, *(
        ({"productDefinitionTemplateNumber": 1, "number": member, "step": hours, "shortName": short}
         | level, flow(hours, short[-1], 1 if (member, short[0]) == (7, "1") else -1))
        for hours in (6, 12) for member in (0, 7) for short, level in
        [(name, {"typeOfLevel": "isobaricInhPa", "level": 500}) for name in "uv"]
        + [("10u", {}), ("10v", {})]))
    same_plume("-wind ensemble -wind_vars 10u,10v -wind_member 7")
    assert "-wind_member" in spindrift.refusal(f"{PLUME} -wind ensemble -wind_level 500hPa")


@needs_cdo
def test_cdo_writes_the_same_wind_in_both_editions(same_plume, tmp_path):
    for form, codes in (("grb", "131.128 132.128"), ("grb2", "2.2.0 3.2.0")):
        for name, code in zip("uv", codes.split()):
            tool("cdo", "-s", "-f", form, f"setparam,{code}", f"-selname,{name}",
                 tmp_path / "wind.nc", tmp_path / f"{name}.{form}")
        same_plume(f"-wind u.{form},v.{form}")

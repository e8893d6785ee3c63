"""Which quantity a GRIB field is, and where and when it lies."""

import re

import numpy
import pytest
import xarray

import test_grib
from test_grib import AT_ONCE, Grib, regular, smooth, tracer_errors, unit_vector

pytestmark = test_grib.pytestmark


def constant(value):
    return lambda lon, lat: value + 0 * lon


def template(number, **keys):
    return {"tablesVersion": 21, "productDefinitionTemplateNumber": number} | keys


def dust(second):
    return template(48, parameterCategory=20, parameterNumber=0, aerosolType=62001,
                    typeOfSizeInterval=2, scaleFactorOfFirstSize=7, scaledValueOfFirstSize=1,
                    scaleFactorOfSecondSize=7, scaledValueOfSecondSize=second)


def layer(bottom):
    return {"shortName": "t", "typeOfFirstFixedSurface": 108, "typeOfSecondFixedSurface": 108,
            "scaleFactorOfFirstFixedSurface": 0, "scaledValueOfFirstFixedSurface": 0,
            "scaleFactorOfSecondFixedSurface": 0, "scaledValueOfSecondFixedSurface": bottom}


@pytest.mark.parametrize("edition, fields", [
    (2, [template(40, parameterCategory=20, parameterNumber=0, constituentType=gas)
         for gas in (0, 4, 8)]),
    (2, [dust(second) for second in (10, 18, 30)]),
    (2, [dust(25) | {"parameterCategory": 13, "parameterNumber": 193, "aerosolType": kind}
         for kind in (62001, 62006, 62008)]),
    (2, [template(2, derivedForecast=kind) for kind in (0, 4)]),
    (2, [template(6, percentileValue=share) for share in (10, 90)]),
    (2, [layer(bottom) for bottom in (3000, 18000)]),
    (1, [{"marsType": kind} for kind in ("em", "es")]),
], ids=["gases", "bins", "aerosols", "spread", "percentiles", "layers", "old spread"])
def test_fields_that_differ_in_any_key_are_apart(spindrift, tmp_path, edition, fields):
    grib = Grib(tmp_path, f"regular_ll_pl_grib{edition}", regular(30))
    grib.write("a.grib", *((keys, constant(k + 1)) for k, keys in enumerate(fields)))
    names = re.findall(r"^  ([^ :]+)", spindrift.run("-inspect a.grib").split("To run")[0], re.M)
    assert len(set(names)) == len(fields)
    table = spindrift.table(f"{AT_ONCE} -tracer", ",".join(f"a.grib:{name}" for name in names))
    assert table[0, 2:] == pytest.approx(range(1, len(fields) + 1))
    assert names[1] in spindrift.refusal(f"{AT_ONCE} -tracer a.grib:{names[0].split('_')[0]}")


def test_gases_in_files_of_their_own_are_not_added_up(spindrift, tmp_path):
    grib = Grib(tmp_path, "regular_ll_pl_grib2", regular(30))
    for gas in (0, 4):
        grib.write(f"gas{gas}.grib", (template(40, parameterCategory=20, parameterNumber=4,
                                               constituentType=gas), constant(1)))
    name = re.findall(r"^  ([^ :]+)", spindrift.run("-inspect gas0.grib"), re.M)[0]
    other = re.findall(r"^  ([^ :]+)", spindrift.run("-inspect gas4.grib"), re.M)[0]
    run = f"-wind none -n 200 -final_time 1s -emission_units kg/m2/s -emission gas*:{name}"
    if name == other:
        assert "different quantities" in spindrift.refusal(run)
    else:
        assert spindrift.tracer(run)["max"] == pytest.approx(1, rel=0.05)


def unrotated(function, south_lon=10, south_lat=-40):
    """A function of true places, in terms of the rotated ones."""
    down = unit_vector(south_lon, south_lat)
    east = unit_vector(south_lon + 90, 0)
    axes = numpy.array([numpy.cross(east, -down), east, -down])

    def values(lon, lat):
        x, y, z = axes.T @ unit_vector(lon, lat)
        return function(numpy.degrees(numpy.arctan2(y, x)), numpy.degrees(numpy.arcsin(z)))
    return values


POLE = {"latitudeOfSouthernPoleInDegrees": -40, "longitudeOfSouthernPoleInDegrees": 10}


def test_gaussian_grids_are_rotated_too(spindrift, tmp_path):
    items = []
    for sample, edition, code in (("regular_gg_pl", 1, 14), ("regular_gg_pl", 2, 41),
                                  ("reduced_gg_pl_32", 2, 41)):
        key = "dataRepresentationType" if edition == 1 else "gridDefinitionTemplateNumber"
        grib = Grib(tmp_path, f"{sample}_grib{edition}")
        items.append(grib.write(f"{sample}{edition}", ({"shortName": "t", key: code} | POLE,
                                                       unrotated(smooth))).name + ":t")
    errors = tracer_errors(spindrift, items)
    assert max(errors.values()) < 3e-3, errors


@pytest.mark.parametrize("sample, keys, cause", [
    ("regular_gg_pl", {"gridDefinitionTemplateNumber": 43, "stretchingFactorScaled": 2200000},
     "stretched"),
    ("regular_gg_pl", {"gridDefinitionTemplateNumber": 41, "angleOfRotation": 20} | POLE, "angle"),
    ("regular_gg_pl", {"scanningMode": 8}, "shifted"),
    ("reduced_gg_pl_32", {"scanningMode": 4}, "shifted")])
def test_a_grid_that_cannot_be_placed_is_refused(spindrift, tmp_path, sample, keys, cause):
    grib = Grib(tmp_path, f"{sample}_grib2")
    grib.blank = grib.write("plain.grib", ({"shortName": "t"}, smooth))
    grib.filter("a.grib", [keys])
    assert cause in spindrift.refusal(f"{AT_ONCE} -tracer a.grib:t")


def test_a_reduced_grids_rows_may_alternate(spindrift, tmp_path):
    def alternating(lon, lat):
        rows = numpy.split(smooth(lon, lat), numpy.flatnonzero(numpy.diff(lat)) + 1)
        return numpy.concatenate([row[::-1] if k % 2 else row for k, row in enumerate(rows)])

    grib = Grib(tmp_path, "reduced_gg_pl_32_grib2")
    grib.blank = grib.write("plain.grib", ({"shortName": "t"}, alternating))
    grib.filter("a.grib", [{"scanningMode": 16}])
    assert tracer_errors(spindrift, ["a.grib:t"])["a.grib:t"] < 3e-3


def january(code, **more):
    return template(8, typeOfStatisticalProcessing=code, forecastTime=0, lengthOfTimeRange=744,
                    yearOfEndOfOverallTimeInterval=2021, monthOfEndOfOverallTimeInterval=2,
                    dayOfEndOfOverallTimeInterval=1, hourOfEndOfOverallTimeInterval=0, **more)


def indicator(code, p1, p2, count=0, **more):
    return more | {"timeRangeIndicator": code, "P1": p1, "P2": p2, "numberIncludedInAverage": count}


@pytest.mark.parametrize("edition, keys, middle", [
    (2, january(0), "2021-01-16 12:00"), (2, january(193), "2021-01-16 12:00"),
    (2, january(194), "2021-01-16 12:00"),
    (2, january(0, typeOfTimeIncrement=255), "2021-01-16 12:00"),
    (2, january(2), "2021-02-01 00:00"),
    (1, indicator(128, 0, 24, 31, centre=34), "2021-01-16 12:00"),
    (1, indicator(130, 0, 6, 124, centre=34), "2021-01-16 12:00"),
    (1, indicator(130, 0, 24, 31, centre=7), "2021-01-16 12:00"),
    (1, indicator(130, 0, 6, 124, centre=98), "2021-01-16 12:00"),
    (1, indicator(123, 0, 6, 125), "2021-01-16 12:00"),
    (1, indicator(51, 0, 31, 30, indicatorOfUnitOfTimeRange=2), "2021-01-16 12:00"),
    (1, indicator(6, 24, 0), "2020-12-31 12:00"), (1, indicator(7, 12, 12), "2021-01-01 00:00"),
    (1, indicator(117, 48, 12, 4), "2021-01-03 00:00")])
def test_a_statistic_lies_at_its_time(spindrift, tmp_path, edition, keys, middle):
    grib = Grib(tmp_path, f"regular_ll_pl_grib{edition}", regular(30))
    grib.write("a.grib", ({"dataDate": 20210101} | keys, smooth))
    assert f"times    {middle}" in spindrift.run("-inspect a.grib")


def test_the_output_has_units_that_cf_allows(spindrift, tmp_path):
    grib = Grib(tmp_path, "regular_ll_pl_grib1", regular(30))
    grib.write("a.grib", *(({"shortName": name}, smooth) for name in ("cc", "gh")))
    spindrift.run(f"{AT_ONCE} -tracer a.grib:cc,a.grib:gh -output a.nc")
    found = xarray.load_dataset(tmp_path / "a.nc")
    assert (found.cc.units, found.gh.units) == ("1", "m")


def test_a_level_may_be_in_only_some_files_of_each_time(spindrift, tmp_path):
    grib = Grib(tmp_path, "regular_ll_pl_grib2", regular(30))
    for hours in (0, 6, 12):
        for part, levels in (("a", (850, 500)), ("b", (775, 425))):
            grib.write(f"{part}{hours}.grib", *(
                ({"shortName": name, "level": level, "step": hours}, test_grib.flow(hours, name))
                for level in levels for name in "uv"))
    run = "-n 300 -tracer_expr x -wind_level 775hPa -wind *[062].grib"
    assert "3 records 6h apart" in spindrift.run(run)
    (tmp_path / "b6.grib").unlink()
    assert "a6.grib has no level 775hPa" in spindrift.refusal(run)


def test_a_flux_on_a_reduced_grid_keeps_its_total(spindrift, tmp_path):
    grib = Grib(tmp_path, "reduced_gg_pl_32_grib2")
    kept = numpy.arange(len(grib.lon)) % 3 == 0
    grib.write("a.grib", ({"shortName": "t", "bitmapPresent": 1},
                          lambda lon, lat: numpy.where(kept, 2.0, 9999)))
    run = "-wind none -n 200 -final_time 1s -emission a.grib:t -emission_units"
    assert spindrift.tracer(run, "kg/s")["budget"]["emitted"] == pytest.approx(2 * kept.sum())
    assert spindrift.tracer(run, "kg/m2/s")["budget"]["emitted"] == pytest.approx(
        2 / 3 * 4 * numpy.pi * 6371229**2, rel=1e-3)


def test_an_accumulated_flux_in_a_forecast(spindrift, tmp_path):
    grib = Grib(tmp_path, "regular_ll_sfc_grib1", regular(30))
    grib.write("a.grib", *(({"shortName": "tp"} | indicator(4, 0, hours), constant(amount))
                           for hours, amount in ((0, 0), (6, 1), (12, 4))))
    found = spindrift.tracer("-wind none -n 200 -start 2021-03-01T03:00 -final_time 6h "
                             "-emission a.grib:tp -emission_units kg/m2")["budget"]["emitted"]
    assert found == pytest.approx((0.5 + 1.5) * 4 * numpy.pi * 6371229**2, rel=1e-6)

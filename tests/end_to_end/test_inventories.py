"""Emission inventories in the forms in which they are published."""

import calendar
import datetime
import json
import random
import re
import tarfile
import zipfile

import netCDF4
import numpy
import pytest
import xarray

from conftest import complaints
from test_downloads import cubed_sphere
from test_mass import write_levels_wind

RADIUS, DAY = 6371229.0, 86400
GLOBE = 4 * numpy.pi * RADIUS**2
LAT, LON = numpy.arange(-85, 90, 10.0), numpy.arange(5, 360, 10.0)
AREA = numpy.outer(numpy.diff(numpy.sin(numpy.radians(numpy.arange(-90, 91, 10)))),
                   numpy.full(36, RADIUS**2 * numpy.radians(10)))
ONES = numpy.ones(AREA.shape)
FLUX = {"units": "kg m-2 s-1"}
STILL = "-wind none -n 200 -steps 3"


def write(path, fields, attributes=None, **axes):
    """Fields and axes are (dimensions, values, attributes). A field's last two are the grid's."""
    grid = {"lat": ("lat", LAT, {"units": "degrees_north"}),
            "lon": ("lon", LON, {"units": "degrees_east"})}
    xarray.Dataset({name: ((*dims, "lat", "lon"), *rest) for name, (dims, *rest) in fields.items()},
                   grid | axes, attributes).to_netcdf(path)


def days_axis(days, year, **attributes):
    return "time", numpy.array(days, float), {"units": f"days since {year}-01-01", **attributes}


def month_starts(year, count=12):
    months = numpy.datetime64(f"{year}-01") + numpy.arange(count)
    return (months.astype("M8[D]") - numpy.datetime64(f"{year}-01-01")).astype(float)


def attempt(spindrift, options, *words, ranks=1):
    """The first tracer's figures, the log and the warnings of a run that must succeed."""
    result = spindrift.attempt(options, *words, "-summary", "s.json", ranks=ranks)
    assert result.returncode == 0, result.stderr
    tracer = json.loads((spindrift.folder / "s.json").read_text())["tracers"][0]
    return tracer, result.stdout, complaints(result.stderr)


def emitted(spindrift, options, *words, warning=None, ranks=1):
    tracer, _, doubts = attempt(spindrift, f"{STILL} {options}", *words, ranks=ranks)
    assert re.search(warning, doubts) if warning else not doubts, doubts
    return tracer["budget"]["emitted"]


class Mix:
    """One inventory of 2021, written in a way that is drawn at random."""

    AMOUNTS = {"kg": 1, "g": 1e-3, "tonnes": 1e3, "Mg": 1e3, "kt": 1e6, "Tg": 1e9, "kgC": 1,
               "g N": 1e-3, "ton": 1e3, "mol": 1, "kBq": 1e3, "molecules": 1 / 6.02214076e23}
    ROOMS = {"m-2": 1, "km-2": 1e6, "cm-2": 1e-4, "ha-1": 1e4, "": AREA, "cell-1": AREA}
    PATTERN = (1 + numpy.outer(numpy.cos(numpy.radians(LAT)), 1 + numpy.sin(numpy.radians(LON)))
               ) * (LAT > -50)[:, None]
    SHARES = [0.5, 0.3, 0.2]

    @staticmethod
    def rate(month):
        return 1e-10 * (1 + (month * 5) % 7)

    def __init__(self, seed, folder):
        self.pick = pick = random.Random(seed).choice
        self.folder = folder
        self.stamps = pick(["start", "middle", "last day", "bounds", "end with bounds", "names",
                            "months since", "noleap"])
        self.sectors = pick(["none", "axis", "labelled axis", "variables", "pattern", "files"])
        self.packing = pick(["f8", "f4", "i2", "deflated", "classic"])
        self.archive = pick(["", "", "zip", "tar.gz"])
        self.order = pick([(0, 1, 2, 3), (1, 0, 2, 3), (0, 2, 3, 1), (3, 2, 1, 0), (0, 1, 3, 2)])
        self.lats, self.roll = pick([1, -1]), pick([0, 18])
        amount, room = pick(list(self.AMOUNTS)), pick(list(self.ROOMS))
        period = pick(["s-1", "hr-1", "day-1", "month-1", "yr-1", ""])
        parts = [part for part in (amount, room, period) if part]
        self.units = pick([" ".join(parts), "/".join(parts).replace("-1", "").replace("-", "^"),
                           " per ".join(parts).replace("-1", "").replace("-", ""),
                           " ".join(parts).replace("-", "**-")])
        lengths = DAY * numpy.diff(month_starts(2021, 13))
        seconds = {"s-1": 1, "hr-1": 3600, "day-1": DAY, "yr-1": 365 * DAY}.get(period, lengths)
        months = numpy.array([self.rate(month) for month in range(1, 13)]) * seconds
        self.values = (numpy.multiply.outer(months, self.PATTERN * self.ROOMS[room])
                       / self.AMOUNTS[amount])
        self.symbol = {"mol": "mol", "molecules": "mol", "kBq": "Bq"}.get(amount, "kg")

    def add_times(self, file, months):
        edges = month_starts(2021, 13)
        begin, end = edges[:-1][months], edges[1:][months]
        time = file.createVariable("time", "f8", "time")
        time.units = "days since 2021-01-01"
        time[:] = {"start": begin, "last day": end - 1, "end with bounds": end,
                   "months since": numpy.arange(12)[months]}.get(self.stamps, (begin + end) / 2)
        if self.stamps == "months since":
            time.units = "months since 2021-01-01"
        if self.stamps == "noleap":
            time.calendar = "365_day"
        if "bounds" in self.stamps:
            file.createDimension("ends", 2)
            file.createVariable("time_bnds", "f8", ("time", "ends"))[:] = numpy.c_[begin, end]
            time.bounds = "time_bnds"

    def add_field(self, file, name, values):
        """The values are by time, sector, latitude and longitude."""
        values = numpy.roll(values[:, :, ::self.lats], self.roll, 3).transpose(self.order)
        dims = [("time", "sector", "lat", "lon")[k] for k in self.order]
        values = values.reshape([len(file.dimensions[d]) for d in dims if d in file.dimensions])
        kind = "i2" if self.packing == "i2" else "f8" if values.max() > 1e36 else {
            "f8": "f8"}.get(self.packing, "f4")
        field = file.createVariable(name, kind, [d for d in dims if d in file.dimensions],
                                    zlib=self.packing == "deflated", fill_value=-32000)
        field.units = self.units
        if kind == "i2":
            field.scale_factor = values.max() / 30000
        field[:] = numpy.ma.masked_equal(values, 0)

    def write_file(self, name, months, shares):
        kind = "NETCDF3_CLASSIC" if self.packing == "classic" else "NETCDF4"
        with netCDF4.Dataset(self.folder / name, "w", format=kind) as file:
            for axis, values in (("lat", LAT[::self.lats]), ("lon", LON - 10 * self.roll)):
                file.createDimension(axis, len(values))
                file.createVariable(axis, "f4", axis)[:] = values
            values = self.values[months, None] * numpy.array(shares)[:, None, None]
            if self.stamps != "names":
                file.createDimension("time", len(values))
                self.add_times(file, months)
            if "axis" in self.sectors:
                file.createDimension("sector", len(shares))
            if self.sectors == "labelled axis":
                file.createVariable("sector", "i4", "sector")[:] = range(len(shares))
            if self.sectors not in ("variables", "pattern"):
                return self.add_field(file, "co", values)
            for k, sector in enumerate(["road", "ships", "homes"]):
                self.add_field(file, sector, values[:, [k]])
            if self.sectors == "pattern" and self.roll:
                self.add_field(file, "sum", values.sum(1, keepdims=True))

    def write(self):
        """Returns the value of -emission."""
        pieces = {"": slice(12)} if self.lats > 0 else {"_a": slice(2), "_b": slice(2, 12)}
        if self.stamps == "names":
            pieces = {f"_2021_{k + 1}": slice(k, k + 1) for k in range(4)}
        sectors = {"none": {"": [1]}, "files": {"_ENE": [0.7], "_IND": [0.3]}}.get(
            self.sectors, {"": self.SHARES})
        for when, months in pieces.items():
            for sector, shares in sectors.items():
                self.write_file(f"co{when}{sector}.nc", months, shares)
        files = sorted(self.folder.glob("co*.nc"))
        path = f"all.{self.archive}" if self.archive else "co*.nc"
        if self.archive == "zip":
            with zipfile.ZipFile(self.folder / path, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("_readme.html", "<p>An inventory.</p>")
                for file in files:
                    archive.write(file, file.name)
        elif self.archive:
            with tarfile.open(self.folder / path, "w:gz") as archive:
                for file in files:
                    archive.add(file, f"data/{file.name}")
        return path + {"variables": ":road+ships+homes", "pattern": ":*"}.get(self.sectors, ":co")


@pytest.mark.parametrize("seed", range(120))
def test_every_way_to_write_an_inventory_gives_one_total(spindrift, tmp_path, seed):
    mix = Mix(seed, tmp_path)
    tracer, log, doubts = attempt(spindrift, f"{STILL} -start 2021-01-22 -final_time 45d -emission",
                                  mix.write(), ranks=3 if seed % 20 == 0 else 1)
    daily = (Mix.PATTERN * AREA).sum() * DAY
    right = daily * (10 * Mix.rate(1) + 28 * Mix.rate(2) + 7 * Mix.rate(3))
    assert tracer["budget"]["emitted"] == pytest.approx(right, rel=1e-3), vars(mix)
    assert tracer["budget_units"].split()[0] == mix.symbol
    logged = re.search(rf"emission: (\S+) {mix.symbol}( of \w+)? a day", log)
    assert float(logged[1]) == pytest.approx(daily * Mix.rate(1), rel=1e-3)
    assert "added up as sectors" in doubts if mix.sectors == "files" else not doubts


def write_months(path, year, months=12, units="kg m-2 s-1", **attributes):
    """Month k has k times 1e-10."""
    rates = 1e-10 * numpy.arange(1, months + 1)
    write(path, {"e": (["time"], numpy.multiply.outer(rates, ONES), {"units": units})},
          time=days_axis(month_starts(year, months), year, **attributes))


@pytest.mark.parametrize("start, days, months", [
    ("2023-07-10", 1, [7]), ("2015-12-31", 2, [12, 1]), ("2024-02-28", 3, [2, 2, 3]),
    ("2021-12-31", 2, [12, 1]), ("2023-01-02 -backward", 2, [1, 12])])
def test_another_year_gives_the_same_months(spindrift, tmp_path, start, days, months):
    write_months(tmp_path / "e.nc", 2021, calendar="noleap")
    found = emitted(spindrift, f"-emission e.nc:e -start {start} -final_time {days}d",
                    warning="same dates of 2021")
    assert found == pytest.approx(1e-10 * sum(months) * GLOBE * DAY, rel=1e-9)


def test_months_that_no_year_has_are_refused(spindrift, tmp_path):
    write_months(tmp_path / "e.nc", 2021, months=3)
    assert "do not cover" in spindrift.refusal(
        f"{STILL} -emission e.nc:e -start 2023-07-01 -final_time 1d")


@pytest.mark.parametrize("year, month", [(2021, 2), (2020, 2), (2021, 3)])
def test_a_month_in_the_units_is_the_calendars(spindrift, tmp_path, year, month):
    write_months(tmp_path / "e.nc", year, units="g m-2 month-1")
    days = calendar.monthrange(year, month)[1]
    found = emitted(spindrift, f"-emission e.nc:e -start {year}-{month:02}-01 -final_time {days}d")
    assert found == pytest.approx(1e-13 * month * GLOBE, rel=1e-9)


def test_twelve_records_with_no_dates_are_any_years_months(spindrift, tmp_path):
    values = numpy.multiply.outer(1e-10 * numpy.arange(1, 13), ONES)
    write(tmp_path / "e.nc", {"e": (["month"], values, FLUX)}, month=numpy.arange(1, 13))
    write(tmp_path / "y.nc", {"e": (["year"], values, FLUX)}, year=numpy.arange(2010, 2022))
    for name, number in (("e.nc", 7), ("y.nc", 4)):
        assert emitted(spindrift, f"-emission {name}:e -start 2013-07-04 -final_time 1d"
                       ) == pytest.approx(number * 1e-10 * GLOBE * DAY)


def test_an_archive_of_years_as_edgar_has_it(spindrift, tmp_path):
    with zipfile.ZipFile(tmp_path / "TOTALS_emi_nc.zip", "w") as archive:
        for year in (2019, 2020, 2021):
            write(tmp_path / "one.nc", {"emissions": ([], ONES * (year - 2000),
                                                      {"units": "Tonnes", "year": str(year)})})
            archive.write(tmp_path / "one.nc", f"v8.1_FT2022_AP_CO_{year}_TOTALS_emi.nc")
    found = emitted(spindrift, "-emission TOTALS_emi_nc.zip:emissions -start 2020-12-31 "
                               "-final_time 2d")
    assert found == pytest.approx(1000 * ONES.size * (20 / 366 + 21 / 365))


def test_a_group_for_each_month_as_gfed_has_it(spindrift, tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "GFED4.1s_2016.hdf5", "w") as file:
        file["lon"], file["lat"] = numpy.meshgrid(LON - 180, LAT[::-1])
        for month in range(1, 13):
            for name, units in (("C", "g C / m^2 / month"), ("DM", "kg DM / m^2 / month")):
                file[f"emissions/{month:02}/{name}"] = month * ONES
                file[f"emissions/{month:02}/{name}"].attrs["units"] = numpy.bytes_(units)
            file[f"emissions/{month:02}/partitioning/C_SAVA"] = ONES
    tracer, _, doubts = attempt(spindrift, f"{STILL} -start 2016-02-01 -final_time 60d -emission "
                                           "GFED4.1s_2016.hdf5:emissions/*/C")
    assert (tracer["name"], tracer["budget_units"], doubts) == ("C", "kg of C", "")
    assert tracer["budget"]["emitted"] == pytest.approx((2 + 3) * 1e-3 * GLOBE)
    assert ":emissions/*/" in spindrift.run("-inspect GFED4.1s_2016.hdf5").splitlines()[-1]


def test_sums_since_each_forecasts_start_are_taken_apart(spindrift, tmp_path):
    bounds = numpy.array([[0, 0], [0, 3], [0, 6], [6, 9], [6, 12]]) / 24
    sums = 1e-6 * numpy.array([0, 1, 3, 4, 12])
    write(tmp_path / "e.nc", {"e": (["time"], numpy.multiply.outer(sums, ONES),
                                    {"units": "kg m-2", "cell_methods": "time: sum"})},
          time=days_axis(bounds[:, 1], 2020, bounds="b"), b=(("time", "ends"), bounds))
    for start, hours, right in (("03:00", 3, 2), ("00:00", 12, 15), ("07:30", 3, 6)):
        assert emitted(spindrift, f"-emission e.nc:e -start 2020-01-01T{start} -final_time {hours}h"
                       ) == pytest.approx(right * 1e-6 * GLOBE)


def test_amounts_with_no_interval_are_explained(spindrift, tmp_path):
    write(tmp_path / "e.nc", {"e": ([], ONES, {"units": "kg"})})
    run = "-emission e.nc:e -start 2020-01-02 -final_time 1d"
    assert "-emission_units" in spindrift.refusal(f"{STILL} {run}")
    assert emitted(spindrift, f"{run} -emission_units t/day") == pytest.approx(1000 * ONES.size)
    write(tmp_path / "e.nc", {"e": (["time"], [ONES, 2 * ONES, 4 * ONES], {"units": "kg"})},
          time=days_axis([0, 1, 2], 2020))
    assert emitted(spindrift, run, warning="no time bounds") == pytest.approx(2 * ONES.size)


@pytest.mark.parametrize("attributes, share, warning", [
    ({"positive": "down"}, -1, None),
    ({"standard_name": "surface_downward_mass_flux_of_carbon_dioxide"}, -1, None),
    ({"standard_name": "surface_upward_mass_flux_of_carbon_dioxide", "positive": "up"}, 1, None),
    ({"cell_methods": "area: mean where land time: mean"}, 0.3, None),
    ({"cell_methods": "area: mean where sea"}, 0.7, None),
    ({"cell_methods": "area: mean where land over all_area_types"}, 1, None),
    ({"cell_methods": "area: mean where crops"}, 1, "where there is crops")])
def test_the_sign_and_the_share_of_a_cell(spindrift, tmp_path, attributes, share, warning):
    write(tmp_path / "e.nc", {"e": ([], 1e-10 * ONES, FLUX | attributes),
                              "sftlf": ([], 30 * ONES, {"units": "%"})})
    assert emitted(spindrift, "-emission e.nc:e -final_time 1d", warning=warning, ranks=2
                   ) == pytest.approx(share * 1e-10 * GLOBE * DAY)


def test_a_total_among_the_sectors_is_not_counted_twice(spindrift, tmp_path):
    values = numpy.multiply.outer([1e-10, 2e-10, 3e-10], ONES)
    write(tmp_path / "e.nc", {"e": (["sector"], values, FLUX), "g": (["species"], values, FLUX),
                              "h": (["height"], values, FLUX)}, sector=["road", "ships", "Total"])
    run = "-final_time 1d -emission e.nc"
    assert emitted(spindrift, f"{run}:e") == pytest.approx(3e-10 * GLOBE * DAY)
    assert emitted(spindrift, f"{run}:h", warning="added up") == pytest.approx(6e-10 * GLOBE * DAY)
    assert "do not add up" in spindrift.refusal(f"{STILL} {run}:g")


@pytest.mark.parametrize("days, attributes, right", [
    ([0, 1, 2], FLUX | {"cell_methods": "time: mean"}, DAY), ([0, 1, 2], FLUX, DAY / 2),
    ([0, 1, 2], {"units": "kg m-2 day-1"}, 1),
    ([0.75, 1.25, 1.75], FLUX | {"cell_methods": "time: mean"}, DAY / 2)])
def test_a_days_fire_burns_on_that_day(spindrift, tmp_path, days, attributes, right):
    write(tmp_path / "e.nc", {"e": (["time"], [0 * ONES, ONES, 0 * ONES], attributes)},
          time=days_axis(days, 2020))
    assert emitted(spindrift, "-emission e.nc:e -start 2020-01-02 -final_time 1d"
                   ) == pytest.approx(right * GLOBE)


def test_two_gases_are_not_added_unasked(spindrift, tmp_path):
    write(tmp_path / "e.nc", {name: ([], ONES, FLUX | {"long_name": f"Flux of Carbon {gas}"})
                              for name, gas in (("cofire", "Monoxide"), ("co2fire", "Dioxide"))})
    for gas in ("CO", "NOx"):
        write(tmp_path / f"v8_{gas}.nc", {"fluxes": ([], ONES, FLUX | {"substance": gas})})
    for flux in ("e.nc:*", "v8*:fluxes"):
        assert "different" in spindrift.refusal(f"{STILL} -final_time 1s -emission {flux}")


def test_a_daily_cycle_is_averaged(spindrift, tmp_path):
    write(tmp_path / "e.nc", {"e": (["hour"], [0 * ONES, 4 * ONES], FLUX)})
    assert emitted(spindrift, "-emission e.nc:e -final_time 1s", warning="daily cycle"
                   ) == pytest.approx(2 * GLOBE)


def test_a_total_of_only_some_sectors_drops_none(spindrift, tmp_path):
    write(tmp_path / "e.nc", {name: ([], ONES, FLUX) for name in ("co_ene", "co_aviation_total")})
    assert emitted(spindrift, "-final_time 1s -emission e.nc:*", warning="co_aviation_total"
                   ) == pytest.approx(2 * GLOBE)


@pytest.mark.parametrize("name, days", [("CO_2019_1deg.nc", 365), ("CO_2019_1.0x1.0.nc", 365),
                                        ("CO_2019_2.0.1x0.1.nc", 28), ("émis_201901.nc", 31)])
def test_a_name_gives_the_time_of_a_sum(spindrift, tmp_path, name, days):
    write(tmp_path / "e.nc", {"e": ([], ONES, {"units": "kg"})})
    with zipfile.ZipFile(tmp_path / "e.zip", "w") as archive:
        archive.write(tmp_path / "e.nc", name)
    assert emitted(spindrift, "-final_time 1d -emission e.zip:e") == pytest.approx(ONES.size / days)


def test_a_standard_name_may_say_what_is_counted(spindrift, tmp_path):
    name = "surface_upward_mass_flux_of_carbon_dioxide_expressed_as_carbon"
    write(tmp_path / "e.nc", {"c": ([], ONES, FLUX | {"standard_name": name}),
                              "gas": ([], ONES, {"units": "kg CO2 m-2 s-1"})})
    assert "molar mass" in spindrift.refusal(f"{STILL} -final_time 1s -emission e.nc:c+gas")


def test_a_sum_may_take_in_a_grid_and_a_mesh(spindrift, tmp_path):
    write(tmp_path / "e.nc", {"e": ([], 1e-10 * ONES, FLUX)})
    lon, lat = (angles.ravel() for angles in cubed_sphere(8))
    tonnes = numpy.where(lat > -60, 2.0, numpy.nan)
    xarray.Dataset({"f": ("cell", tonnes, {"units": "t/day"})},
                   {"lon": ("cell", lon), "lat": ("cell", lat)}).to_netcdf(tmp_path / "m.nc")
    right = 1e-10 * GLOBE * DAY + 1000 * numpy.nansum(tonnes)
    for ranks in (1, 3):
        assert emitted(spindrift, "-final_time 1d -emission e.nc:e+m.nc:f", ranks=ranks
                       ) == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize("flux, units, scale, symbol", [
    ("kg m-2 s-1", "kg/kg", 1, "kg"), ("kg m-2 s-1", "g/kg", 1e-3, "kg"),
    ("kg m-2 s-1", "ppbm", 1e-9, "kg"), ("mol m-2 s-1", "ppb", 1e-9 / 0.0289647, "mol"),
    ("mol m-2 s-1", "1e-6", 1e-6 / 0.0289647, "mol"), ("Bq m-2 s-1", "mBq/kg", 1e-3, "Bq")])
def test_a_flux_is_converted_to_its_tracers_units(spindrift, tmp_path, flux, units, scale, symbol):
    write_levels_wind(tmp_path / "w.nc")
    write(tmp_path / "e.nc", {"e": ([], 1e-10 * ONES, {"units": flux}),
                              "q": ([], 1e-9 / scale * ONES, {"units": units})})
    tracer, log, _ = attempt(spindrift, "-wind w.nc -levels 4 -n 300 -final_time 6h -tracer e.nc:q "
                                        "-emission e.nc:e -output o.nc")
    assert tracer["budget_units"] == symbol and f"budget in {symbol}:" in log
    out = xarray.load_dataset(tmp_path / "o.nc").isel(time=-1)
    air = float((out.air_mass * out.area).sum())
    assert out.q.units == units and tracer["budget"]["initial"] == pytest.approx(1e-9 * air)
    assert scale * float((out.q * out.air_mass * out.area).sum()) == pytest.approx(
        1e-9 * air + 1e-10 * GLOBE * DAY / 4)


@pytest.mark.parametrize("flux, units, cause", [
    ("kg m-2 s-1", "ppb", "molar mass"), ("mol m-2 s-1", "kg/kg", "molar mass"),
    ("kgC m-2 s-1", "kgCO2/kg", "molar mass"), ("kg m-2 s-1", "K", "cannot be added"),
    ("W m-2", "kg/kg", "-emission_units")])
def test_units_that_do_not_convert_are_refused(spindrift, tmp_path, flux, units, cause):
    write(tmp_path / "e.nc", {"e": ([], ONES, {"units": flux}), "q": ([], ONES, {"units": units})})
    assert cause in spindrift.refusal(f"{STILL} -final_time 1h -tracer e.nc:q -emission e.nc:e",
                                      ranks=2)


def test_a_ratio_on_one_level_is_that_of_the_whole_column(spindrift, tmp_path):
    write(tmp_path / "e.nc", {"e": ([], 1e-6 * ONES, FLUX), "q": ([], 0 * ONES, {"units": "g/kg"})})
    tracer, _, doubts = attempt(spindrift, f"{STILL} -final_time 1d -tracer e.nc:q "
                                           "-emission e.nc:e")
    assert "mixed through all the air" in doubts
    assert tracer["max"] == pytest.approx(1e3 * 1e-6 * DAY / (101325 / 9.80665), rel=0.02)


def test_the_output_has_the_units_of_the_flux(spindrift, tmp_path):
    write_levels_wind(tmp_path / "w.nc")
    write(tmp_path / "e.nc", {"e": ([], ONES, {"units": "atoms cm-2 s-1"})})
    spindrift.run("-wind w.nc -levels 3 -n 300 -final_time 1h -emission e.nc:e -output o.nc")
    out = xarray.load_dataset(tmp_path / "o.nc").isel(time=-1)
    assert (out.e.units, out.e_column.units) == ("mol kg-1", "mol m-2")
    assert float((out.e_column * out.area).sum()) == pytest.approx(GLOBE * 3600e4 / 6.02214076e23)


def test_close_columns_at_the_seam_cover_their_share(spindrift, tmp_path):
    write(tmp_path / "e.nc", {"e": ([], ONES, FLUX)}, lon=numpy.linspace(0.05, 359.95, 36))
    assert emitted(spindrift, "-emission e.nc:e -final_time 1s") == pytest.approx(GLOBE)


def test_a_restart_goes_on_through_the_months(spindrift, tmp_path):
    write_months(tmp_path / "e.nc", 2021)
    start = datetime.date(2021, 3, 30)
    run = f"-wind none -n 200 -dt 1d -emission e.nc:e -start {start}"
    spindrift.run(f"{run} -final_time 1d -checkpoint a.chk", ranks=2)
    budget = spindrift.tracer(f"{run} -final_time 3d -restart a.chk")["budget"]
    assert budget["emitted"] == pytest.approx((3 + 3 + 4) * 1e-10 * GLOBE * DAY)
    assert "would overwrite" in spindrift.refusal(
        "-wind none -final_time 1d -emission *.nc:e -output e.nc")

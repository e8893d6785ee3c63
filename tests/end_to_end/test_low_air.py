"""The boundary layer, dry deposition and washout, against closed forms."""

import numpy
import pytest
import xarray

from test_particles import write_table
from test_regions import imbalance
from test_terrain import G, RD, doubted as run, last_frame

LON, LAT = numpy.arange(0, 360, 30.0), numpy.arange(-75, 76, 30.0)
PLATEAU, WARMTH = 8e4, 280.0
SCALE = RD * WARMTH / G
HOURS = numpy.arange(0, 25.0, 3)


def write_calm(path, **series):
    """Still air over a plateau. Each series has a value for each of the HOURS, and attributes."""
    def field(values, dims, attributes):
        shape = [{"time": len(HOURS), "lev": 5}[dim] for dim in dims] + [len(LAT), len(LON)]
        values = numpy.asarray(values)
        values = values.reshape(values.shape + (1,) * (len(shape) - values.ndim))
        return (*dims, "lat", "lon"), values + numpy.zeros(shape), attributes

    fields = {name: field(value, ("time", "lev"), {"units": units})
              for name, value, units in [("u", 0, "m/s"), ("v", 0, "m/s"), ("t", WARMTH, "K")]}
    fields["sp"] = field(PLATEAU, ("time",), {"units": "Pa"})
    fields.update({name: field(v, ("time",), more) for name, (v, more) in series.items()})
    xarray.Dataset(fields, {"time": ("time", HOURS, {"units": "hours since 2020-01-01"}),
                            "lev": ("lev", [1000, 850, 700, 500, 300], {"units": "hPa"}),
                            "lon": LON, "lat": LAT}).to_netcdf(path)


def profile(out, name):
    """A tracer's mass in each layer."""
    return (out[name] * out.air_mass * out.area).sum("node").values


CALM = "-wind w.nc -terrain -levels 20 -n 200"
SCHEMES = ["sl", "map", "particles"]


@pytest.mark.parametrize("scheme", ["sl", "particles -particles 400000"])
def test_a_mixed_column_stays_so_as_the_layer_rises_and_falls(spindrift, tmp_path, scheme):
    write_calm(tmp_path / "w.nc", blh=([50, 100, 600, 1500, 2500, 1800, 300, 150, 80], {}))
    run(spindrift, f"{CALM} -scheme {scheme} -boundary_layer -tracer_expr 1 -output o.nc "
                   "-output_every 6h")
    frames = xarray.load_dataset(tmp_path / "o.nc", decode_times=False)
    for frame in range(5):
        out = frames.isel(time=frame).assign(one=1)
        assert profile(out, "q") == pytest.approx(profile(out, "one"), rel=0.03)


@pytest.mark.parametrize("scheme", ["sl", "particles"])
def test_a_release_fills_the_layer_and_stays_aloft_when_that_falls(spindrift, tmp_path, scheme):
    write_calm(tmp_path / "w.nc", blh=([200, 800, 2000, 2000, 2000, 1000, 200, 200, 200], {}))
    run(spindrift, f"{CALM} -scheme {scheme} -boundary_layer -release 0,0,2m,1,1h -output o.nc")
    out = last_frame(tmp_path / "o.nc")
    edges = 3e4 + (out.level_bnds.values - 3e4) * (PLATEAU - 3e4) / 7e4
    lid = PLATEAU * numpy.exp(-2000 / SCALE)
    inside = numpy.clip(edges[:, 0] - lid, 0, -numpy.diff(edges)[:, 0])
    assert profile(out, "release") == pytest.approx(3600 * inside / inside.sum(), rel=0.06, abs=2)


@pytest.mark.parametrize("scheme", ["sl", "particles"])
def test_mixing_has_the_rate_of_its_profile(spindrift, tmp_path, scheme):
    # With a parabolic diffusivity, the mean height nears the middle as exp(-2·0.4·t/700 s).
    write_calm(tmp_path / "w.nc")
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,kg",
                ("q", 0, 0, "0s", "0s", "0m", 1))
    run(spindrift, f"-wind w.nc -terrain -levels 40 -n 200 -scheme {scheme} -sources s.csv "
                   "-boundary_layer 3km -final_time 20min -dt 30s -output o.nc")
    out = last_frame(tmp_path / "o.nc")
    share = (PLATEAU - out.pressure[:, 0].values) / (PLATEAU * -numpy.expm1(-3000 / SCALE))
    assert profile(out, "q") @ share == pytest.approx(-numpy.expm1(-0.8 * 1200 / 700) / 2, rel=0.03)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("dt", ["20min", "1d"])
def test_a_mixed_layer_is_deposited_at_its_speed_over_its_depth(spindrift, tmp_path, scheme, dt):
    write_calm(tmp_path / "w.nc")
    budget = run(spindrift, f"{CALM} -scheme {scheme} -dt {dt} -boundary_layer 900m -half_life 1d "
                            "-dry_deposition 0.01 -release 0,0,10m,1,12h -output o.nc")["budget"]
    rate = 0.01 / 900 + numpy.log(2) / 86400
    left = -numpy.expm1(-rate * 43200) / rate * numpy.exp(-rate * 43200)
    assert budget["final"] == pytest.approx(left, rel=0.03)
    assert budget["deposited"] == pytest.approx((43200 - left) * 0.01 / 900 / rate, rel=0.03)
    assert abs(imbalance(budget)) < 1e-10
    out = last_frame(tmp_path / "o.nc")
    assert (out.release_dry_deposit * out.area).sum() == pytest.approx(budget["deposited"], 1e-9)
    assert (out.release_wet_deposit == 0).all()
    assert out.release_surface.attrs["units"] == "kg m-3"
    assert (out.release_surface * out.area).sum() == pytest.approx(left / 900, rel=0.08)


def test_an_even_tracer_is_deposited_at_its_speed_times_its_concentration(spindrift, tmp_path):
    write_calm(tmp_path / "w.nc")
    budget = run(spindrift, f"{CALM} -boundary_layer 900m -dry_deposition 0.01 "
                            "-tracer_expr 1")["budget"]
    layer = PLATEAU * -numpy.expm1(-900 / SCALE) / (PLATEAU - 3e4)
    assert budget["deposited"] / budget["initial"] == pytest.approx(
        layer * -numpy.expm1(-0.01 * 86400 / 900), rel=0.03)


RAIN = 2.0 * (1 + (HOURS == 9) - (HOURS > 18))  # in mm/h, over the three hours before each
SINCE = numpy.cumsum(3 * RAIN * (HOURS > 0))
FORMS = {"tp": (3e-3 * RAIN, {"units": "m"}),
         "apcp": (SINCE, {"units": "kg m-2"}),
         "rain": (SINCE - SINCE[4] * (HOURS > 12), {"units": "mm"}),
         "precip": (SINCE - SINCE[[0, 0, 0, 2, 2, 4, 4, 6, 6]], {"units": "mm"})}


@pytest.mark.parametrize("scheme, dt, name", [
    ("sl", "1d", "tp"), ("sl", "30min", "apcp"), ("map", "6h", "rain"), ("particles", "1d", "apcp"),
    ("particles", "1h", "tp"), ("sl", "3h", "precip")])
def test_rain_that_has_accumulated_washes_out(spindrift, tmp_path, scheme, dt, name):
    write_calm(tmp_path / "w.nc", **{name: FORMS[name]})
    budget = run(spindrift, f"{CALM} -scheme {scheme} -dt {dt} -washout 1e-5,0.8 -tracer_expr 1 "
                            "-output o.nc")["budget"]
    left = numpy.exp(-1e-5 * 10800 * (RAIN[1:]**0.8).sum())
    assert budget["final"] / budget["initial"] == pytest.approx(left, rel=1e-4)
    out = last_frame(tmp_path / "o.nc")
    for deposit in (out.q_wet_deposit, out.q_deposit):
        assert (deposit * out.area).sum() == pytest.approx(budget["initial"] * (1 - left), rel=1e-4)


def test_rain_of_a_doubtful_period_is_warned_of_until_that_is_given(spindrift, tmp_path):
    write_calm(tmp_path / "w.nc", tp=(1e-3 * RAIN, {"units": "m"}))
    options = f"{CALM} -washout 1e-5,0.8 -tracer_expr 1"
    assert "-rain_period" in spindrift.attempt(options).stderr
    assert "-rain_period" not in spindrift.attempt(f"{options} -rain_period 1h").stderr
    budget = run(spindrift, f"{options} -rain_period 1h")["budget"]
    assert budget["final"] / budget["initial"] == pytest.approx(
        numpy.exp(-1e-5 * 10800 * (RAIN[1:]**0.8).sum()), rel=1e-4)


def test_weather_with_holes_or_too_few_records_is_warned_of(spindrift, tmp_path):
    write_calm(tmp_path / "all.nc", blh=(500 + 0 * HOURS, {}))
    with xarray.open_dataset(tmp_path / "all.nc") as whole:
        whole.drop_vars("blh").to_netcdf(tmp_path / "w.nc")
        for words, part in [("fill values", whole.blh.where(whole.lon < 180)),
                            ("one record", whole.blh[:1]),
                            ("a gap", whole.blh[[0, 1, 2, 6, 7, 8]])]:
            part.to_netcdf(tmp_path / "h.nc")
            result = spindrift.attempt("-wind w.nc,h.nc -terrain -levels 20 -n 200 "
                                       "-boundary_layer -tracer_expr 1")
            assert result.returncode == 0 and f"has {words}" in result.stderr


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("more, rate", [("", 0), ("-washout 1e-4,1", 2e-4)])
def test_a_puff_ages_from_its_own_time_within_a_long_step(spindrift, tmp_path, scheme, more, rate):
    write_calm(tmp_path / "w.nc", pr=(2 + 0 * HOURS, {"units": "mm/h"}))
    write_table(tmp_path / "s.csv", "name,lon,lat,start,end,bottom,kg",
                ("q", 0, 0, "5min", "5min", "1km", 1))
    budget = run(spindrift, f"{CALM} -scheme {scheme} -sources s.csv -final_time 4h -dt 2h "
                            f"-half_life 1h {more}")["budget"]
    assert budget["final"] == pytest.approx(2**(-235 / 60) * numpy.exp(-rate * 14100), rel=1e-3)


@pytest.mark.parametrize("options", ["-terrain", "-levels all", "-wind_level 500 -scheme bdf2",
                                     "-wind_level 500 -scheme particles", "-terrain -backward"])
def test_a_steady_rate_of_rain_washes_out_on_any_levels(spindrift, tmp_path, options):
    write_calm(tmp_path / "w.nc", PRECC=(0.5e-3 / 3600 + 0 * HOURS, {"units": "m/s"}),
               PRECL=(1.5e-3 / 3600 + 0 * HOURS, {"units": "m/s"}),
               PRECSH=(0 * HOURS, {"units": "m/s", "long_name": "Some precipitation rate"}),
               cp=(0 * HOURS, {"units": "m/s"}))
    budget = run(spindrift, f"-wind w.nc -n 200 {options} -washout 1e-5,0.8 "
                            "-tracer_expr 1")["budget"]
    assert budget["final"] / budget["initial"] == pytest.approx(numpy.exp(-0.864 * 2**0.8), 1e-4)
    assert abs(imbalance(budget)) < 1e-10


@pytest.mark.parametrize("scheme", ["sl", "particles"])
def test_a_tracer_settles_through_the_true_heights(spindrift, tmp_path, scheme):
    write_calm(tmp_path / "w.nc")
    budget = run(spindrift, f"{CALM} -scheme {scheme} -settling 0.03 -tracer_expr 1")["budget"]
    assert budget["deposited"] / budget["initial"] == pytest.approx(
        PLATEAU * -numpy.expm1(-0.03 * 86400 / SCALE) / (PLATEAU - 3e4), rel=0.01)


@pytest.mark.parametrize("wind, place, layer", [("era5_box", "4,49", "600m"),
                                                ("era5_utm", "10.5,47.8", "")])
def test_nodes_and_particles_agree_on_a_real_deposit(spindrift, tmp_path, data, wind, place, layer):
    options = (f"-wind {data}/{wind}/* -terrain -release {place},10m,1,2h -boundary_layer {layer} "
               "-dry_deposition 0.005 -washout 1e-4,0.8 -n 2500")
    nodes, particles = (run(spindrift, f"{options} -scheme {scheme}")["budget"]
                        for scheme in ("sl", "particles -particles 20000"))
    assert nodes["deposited"] > 0.1 * nodes["emitted"]
    assert nodes["deposited"] == pytest.approx(particles["deposited"], rel=0.15)


@pytest.mark.parametrize("scheme", ["sl", "particles"])
def test_a_footprint_times_a_flux_is_the_station_value(spindrift, tmp_path, scheme):
    write_calm(tmp_path / "w.nc")
    write_table(tmp_path / "s.csv", "name,lon,lat,height", ("mast", 0, 0, "50m"))
    assert spindrift.attempt(f"{CALM} -scheme {scheme} -stations s.csv -backward -footprint 1h "
                             "-boundary_layer 900m -dry_deposition 0.01 "
                             "-output o.nc").returncode == 0
    # Under a steady flux, the layer's mean concentration nears the flux over the speed.
    mean = -numpy.expm1(-0.01 * 84600 / 900) / 0.01
    assert last_frame(tmp_path / "o.nc").mast_footprint.sum() == pytest.approx(1.05 * mean, 0.06)

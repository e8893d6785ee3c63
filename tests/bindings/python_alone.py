"""The package in a plain interpreter."""

import ctypes
import datetime
import gc
import itertools
import json
import os
import signal
import types

import numpy
import pytest
import xarray

import spindrift

RADIUS = 6371229
SHORT = {"n": 1000, "final_time": "1d", "dt": "6h"}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def westerly(lon, lat, time=0):
    return 40 * numpy.cos(numpy.radians(lat)), 0


def puff(lon, lat, time=0):
    turned = numpy.radians(lon) - 40 * time / RADIUS
    return numpy.exp(3 * (numpy.cos(numpy.radians(lat)) * numpy.cos(turned) - 1))


@pytest.fixture
def gridded():
    """The wind and the tracer above, on a grid and at two dates."""
    data = xarray.Dataset(coords={
        "time": numpy.array(["2020-03-01", "2020-03-03"], "datetime64[ns]"),
        "lat": ("lat", numpy.arange(-88.5, 90, 3), {"units": "degrees_north"}),
        "lon": ("lon", numpy.arange(0, 360, 3.0), {"units": "degrees_east"})})
    ones = xarray.DataArray(numpy.ones((2, 60, 120)), data.coords, ("time", "lat", "lon"))
    data["u"] = (ones * westerly(data.lon, data.lat)[0]).assign_attrs(units="m/s")
    data["v"] = (ones * 0).assign_attrs(units="m/s")
    return data, puff(data.lon, data.lat)


def error_of(result, name):
    return float(abs(result[name].isel(time=-1) - puff(result.lon, result.lat, 86400)).max())


def test_the_result_is_the_nc_output():
    result = spindrift.run(n=500, scheme="sl", steps=4, tracer=["bell", "slotted_cylinders"],
                           limiter=False, conserve=True, output_every=2, output="it's a run.nc",
                           summary="s.json")
    assert result["bell"].dims == ("time", "node") and result["bell"].shape == (3, 500)
    xarray.testing.assert_equal(result, xarray.load_dataset("it's a run.nc"))
    with open("s.json") as file:
        assert json.load(file)["tracers"] == json.loads(result.attrs["summary"])["tracers"]
    result.to_netcdf("again.nc")
    assert spindrift.run(n=500, scheme="sl", output_grid=10)["bell"].shape == (1, 18, 36)


def test_xarray_objects_stand_for_files(gridded):
    wind, smoke = gridded
    result = spindrift.run(wind=wind, tracer=smoke.rename("smoke"), n=1000,
                           start=datetime.datetime(2020, 3, 2), dt=numpy.timedelta64(6, "h"))
    assert error_of(result, "smoke") < 2e-3
    assert str(result.time.values[-1]).startswith("2020-03-03T00")
    result = spindrift.run(wind=[wind.u.isel(time=0), wind.v.isel(time=0)], **SHORT,
                           tracer={"own": puff, "gridded": smoke})
    assert error_of(result, "gridded") < 2e-3 and error_of(result, "own") < 2e-3
    # A result goes back in as the nodes and as a tracer.
    back = spindrift.run(wind=-wind, nodes=result, tracer=result["own"].isel(time=-1),
                         start="2020-03-02", final_time=datetime.timedelta(days=1))
    assert abs(back["own"] - puff(back.lon, back.lat)).max() < 2e-3


def test_a_formula_may_start_with_a_minus_and_hold_blanks():
    with spindrift.Run(n=200, tracer_expr="-z + 1") as run:
        assert abs(run["q"] - (1 - numpy.sin(numpy.radians(run.lat)))).max() < 1e-14


@pytest.mark.parametrize("scheme", ["sl", "bdf2", "map"])
def test_changes_to_a_tracer_count(scheme):
    with spindrift.Run(wind=westerly, tracer={"a": puff, "b": 0}, scheme=scheme, n=2000,
                       final_time="1d", dt="1h") as run:
        kept = run["a"]
        run.advance(12)
        assert abs(kept - puff(run.lon, run.lat, 43200)).max() < 0.02
        run["b"] = run["a"]
        kept *= 2
        run.advance(12)
        assert run.finished and (run.step, run.time, run.names) == (24, 86400, ["a", "b"])
        assert abs(run["a"] - 2 * run["b"]).max() < 0.02
        assert abs(run["b"] - puff(run.lon, run.lat, 86400)).max() < 0.02
        with pytest.raises(spindrift.Error, match="final time"):
            run.advance()


def test_a_restart_with_a_wind_as_arrays_goes_on_exactly():
    lon, lat = numpy.mgrid[0:360:9, -90:91:9].reshape(2, -1)

    def wind(time):  # it averages 40 m/s over the day
        return westerly(lon, lat)[0] * time / 43200, 0

    def finish(start=0, **more):
        with spindrift.Run(nodes=(lon, lat), wind=wind(start), tracer={"q": puff}, final_time="1d",
                           dt="6h", **more) as run:
            assert run.time == start
            while not run.finished:
                run.set_wind(run.time + run.dt, *wind(run.time + run.dt))
                run.advance()
                if run.step == 2:
                    run.checkpoint("half.chk")
            return run["q"]

    whole = finish()
    assert abs(whole - puff(lon, lat, 86400)).max() < 5e-3
    assert (finish(43200, restart="half.chk") == whole).all()


def test_runs_keep_their_own_options():
    runs = [spindrift.Run(n=500, steps=100, ksp_rtol=rtol) for rtol in (1e-2, 1e-13)]
    for run in runs * 3:
        run.advance()
    assert runs[0].summary()["ksp_iterations"] < runs[1].summary()["ksp_iterations"]


@pytest.mark.parametrize("keywords, message", [
    ({"n": "many"}, "-n needs a finite number"),
    ({"n": object()}, "n cannot be a object"),
    ({"help": True}, "spindrift -help"),
    ({"ksp_type": "nonesuch"}, "nonesuch"),
    ({"ksp_rtl": 1e-3, "steps": 1000}, "Did you mean -ksp_rtol"),
    ({"wind": "absent.nc"}, "cannot open absent.nc"),
    ({"output": "no/folder/a.nc"}, "no/folder"),
    ({"tracer": {"q": numpy.zeros(3)}}, r"shape \(3,\)"),
    ({"tracer": {"q": numpy.ma.masked_all(200)}}, "not finite"),
    ({"tracer": {"q": lambda lon, lat: 1 / 0}}, "ZeroDivisionError"),
    ({"tracer": numpy.ones(200)}, "needs a name"),
    ({"tracer": {"a": xarray.DataArray([1.0]), "b": 1}}, "change their order"),
    ({"nodes": ([0, 1], [0])}, "one length"),
    ({"nodes": ([0.0] * 20, [100.0] * 20)}, "from -90 to 90"),
    ({"wind": lambda lon, lat, t: (lon,), "final_time": "1d"}, "must return east and north"),
    ({"wind": lambda lon, lat, t: (lon[1:], 0), "final_time": "1d"}, "ValueError"),
    ({"wind": lambda lon, lat, t: (numpy.nan, 0), "final_time": "1d"}, "not finite"),
    ({"wind": (numpy.zeros(200), 0), "final_time": "1d"}, "give -dt or -steps"),
    ({"wind": westerly, "wind_east_expr": "1"}, "wind of your own"),
    ({"pressures": [9e4, 5e4]}, "need a wind of your own"),
])
def test_a_mistake_raises(keywords, message):
    with pytest.raises(spindrift.Error, match=message):
        spindrift.run(**{**({} if "nodes" in keywords else {"n": 200}), **keywords})


def test_an_exception_in_a_wind_is_the_cause_and_a_wind_cannot_use_its_own_run():
    def wind(lon, lat, time):
        return westerly(lon, lat) if time <= 21600 else run.close()

    run = spindrift.Run(wind=wind, **SHORT)
    with pytest.raises(spindrift.Error, match="inside its own wind") as caught:
        run.advance(2)
    assert run.step == 1 and caught.value.__cause__.__traceback__


def test_a_warning_names_the_callers_line(capfd):
    with pytest.warns(spindrift.SpindriftWarning) as caught:
        spindrift.Run(n=200, seed=1, log_view=True)
    assert [(w.filename, str(w.message).split()[0]) for w in caught] == [
        (__file__, "-seed"), (__file__, "-log_view")]
    assert capfd.readouterr().err == ""


def test_a_stale_wind_and_levels_in_hpa_earn_warnings():
    with pytest.warns(spindrift.SpindriftWarning, match="last record"):
        spindrift.Run(wind=(numpy.zeros(200), 0), n=200, final_time="1h", steps=1).advance()
    with pytest.warns(spindrift.SpindriftWarning, match="ground at 1000 Pa"):
        spindrift.Run(wind=lambda *_: (0, 0, 0), pressures=[1000, 850, 500], n=200, final_time="1h")


def test_ctrl_c_stops_at_the_end_of_a_step():
    def wind(lon, lat, time):
        if time > 30000 and not pressed:
            pressed.append(os.kill(os.getpid(), signal.SIGINT))
        return westerly(lon, lat)

    pressed = []
    run = spindrift.Run(wind=wind, tracer={"q": puff}, **SHORT)
    with pytest.raises(KeyboardInterrupt):
        run.advance(4)
    assert run.step == 2 and abs(run["q"] - puff(run.lon, run.lat, 43200)).max() < 2e-3
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    run.advance(2)


def test_a_long_run_shows_its_progress(monkeypatch, capsys):
    seconds = types.SimpleNamespace(monotonic=itertools.count(0, 3).__next__)
    monkeypatch.setattr(spindrift._progress, "time", seconds)
    spindrift.run(wind=westerly, **SHORT)
    assert capsys.readouterr().err.splitlines()[1] == "step 2 of 4 (50%), 0:00:06 left"
    spindrift.run(wind=westerly, progress=False, **SHORT)
    assert capsys.readouterr().err == ""


def test_a_thousand_runs_take_no_more_memory():
    class Heap(ctypes.Structure):
        _fields_ = [(f"field{k}", ctypes.c_size_t) for k in range(10)]

    def in_use():
        """The bytes that malloc has handed out, and the number of open files."""
        gc.collect()
        heap = mallinfo()
        return heap.field4 + heap.field7, len(os.listdir("/proc/self/fd"))

    def work(k):
        options = {"n": 60, "degree": 1, "support": 9, "final_time": "2h", "steps": 1,
                   "wind": westerly, "tracer": {"q": puff}, "scheme": ("bdf2", "sl")[k % 2]}
        if k % 25 == 0:
            spindrift.run(**options)
        elif k % 25 == 1:
            pytest.raises(spindrift.Error, spindrift.Run, **options, restart="absent.chk")
        else:
            spindrift.Run(**options).advance()  # and never closed

    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None) or pytest.skip("needs glibc 2.33")
    mallinfo.restype = Heap
    for k in range(100):
        work(k)
    memory, files = in_use()
    for k in range(1000):
        work(k)
    print(in_use()[0] - memory, "bytes more")
    assert in_use()[0] - memory < 100_000 and in_use()[1] == files


def test_tables_are_frames_and_stations_give_datasets():
    import pandas
    sources = pandas.DataFrame({
        "name": ["007", "007"], "lon": 10, "lat": [0, 50], "start": pandas.Timestamp("2020-01-01"),
        "end": pandas.to_timedelta([1, 2], "h"), "kg": [3, 4], "radius": ["50km", None]})
    stations = pandas.DataFrame({"lon": [10, 80], "lat": 0},
                                index=pandas.Index(["#1, here", "far"], dtype="string"))
    options = dict(wind="none", start="2020-01-01", final_time="4h", n=200, stations=stations)
    means = spindrift.series(sources=sources, diffusion=1e4, output_every="2h", **options)
    assert means.station.values.tolist() == ["#1, here", "far"]
    assert means["007"].sel(station="far").max() == 0
    # At the centre of a disc, what has been out for 2.5 hours on average has hardly thinned.
    assert means["007"][-1, 0].item() == pytest.approx(3 / (numpy.pi * 5e4**2), rel=0.1)
    paths = spindrift.trajectories(**options).to_dataframe()
    assert sorted(paths.lon) == [10, 10, 80, 80]
    with pytest.raises(spindrift.Error, match="line 3: lat is '91'"):
        spindrift.series(sources=sources.assign(lat=[0, 91]), **options)


def test_paths_lose_no_step_that_is_tried_again(tmp_path):
    def wind(lon, lat, time):
        if time > 5000 and failures:
            raise failures.pop()
        return 10 + 0 * lon, 0

    failures = [KeyError("no data")]
    with spindrift.Run(wind=wind, n=50, final_time="3h", dt="1h", stations={"lon": 0, "lat": 0},
                       output_trajectories=tmp_path / "a.csv") as run:
        with pytest.raises(spindrift.Error):
            run.advance(3)
        run.advance(2)
    lon = float((tmp_path / "a.csv").read_text().split(",")[-2])
    assert lon == pytest.approx(numpy.degrees(10 * 3 * 3600 / 6371229))

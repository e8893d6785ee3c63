"""The library leaves the program that it runs in as it was. Each host has a process of its own."""

import os
import signal
import subprocess
import textwrap

import numpy
import pytest

import test_grib
from conftest import BUILD, cached, lacks_python, python
from test_inventories import FLUX, ONES, days_axis, write
from test_mass import write_levels_wind

LACK = lacks_python("xarray", "scipy", "mpi4py")
pytestmark = pytest.mark.skipif(bool(LACK), reason=LACK)
HAS_GRIB = not test_grib.pytestmark.args[0]


def attempt(folder, code, ranks=1):
    start = "import os, sys, warnings, numpy, spindrift, xarray\n"
    return python(folder, *["-m", "mpi4py"][:2 * (ranks > 1)], "-c", start + textwrap.dedent(code),
                  ranks=ranks)


def host(folder, code, ranks=1):
    result = attempt(folder, code, ranks)
    assert result.returncode == 0, result.stderr
    return result


def write_grib(folder):
    test_grib.Grib(folder, "regular_ll_pl_grib2", test_grib.regular(30)).forecast("w.grib")


@pytest.mark.skipif(not os.path.exists("/usr/share/i18n/locales/de_DE"), reason="needs locales")
def test_a_decimal_comma_changes_nothing(tmp_path, monkeypatch):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de"], check=True)
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    write_levels_wind(tmp_path / "w.nc")
    if HAS_GRIB:
        write_grib(tmp_path)
    host(tmp_path, f"""
        import locale
        def run():
            return [spindrift.run(wind=wind, wind_level="500hPa", n=300, final_time="1.5h", steps=3,
                                  scheme="bdf2", ksp_rtol="1.5e-8", tracer_expr="0.5*x").q.values
                    for wind in ["w.nc", "w.grib"][:{1 + HAS_GRIB}]]
        locale.setlocale(locale.LC_ALL, "de")
        german = run()
        assert locale.localeconv()["decimal_point"] == ","
        locale.setlocale(locale.LC_ALL, "C")
        assert numpy.array_equal(german, run())""")


def test_runs_in_a_pool_of_threads_take_turns(tmp_path):
    write_levels_wind(tmp_path / "w.nc")
    result = host(tmp_path, """
        import concurrent.futures
        wind = xarray.load_dataset("w.nc")
        def one(k):
            return spindrift.run(wind=[wind, "w.nc"][k % 2], wind_level=500, n=200, final_time="6h",
                                 blob=(k // 2, 20, 9000)).blob.values
        found = list(concurrent.futures.ThreadPoolExecutor(4).map(one, range(24)))
        assert numpy.array_equal(found[::2], found[1::2])""")
    assert "HDF5" not in result.stderr


def test_threads_on_several_ranks_work_or_are_refused(tmp_path):
    host(tmp_path, """
        import concurrent.futures, time
        from mpi4py import MPI
        world = MPI.COMM_WORLD
        def one(k, comm):
            time.sleep(0.05 * ((k + world.rank) % 2))
            return spindrift.run(n=400 + k, steps=20, final_time=0.1, comm=comm).sizes["node"]
        pool = concurrent.futures.ThreadPoolExecutor(2)
        assert list(pool.map(one, [0, 1], [world.Dup(), world.Dup()])) == [400, 401]
        assert "thread" in str(pool.submit(one, 0, None).exception())""", ranks=2)


def test_a_thread_that_mpi_forbids_gets_an_error(tmp_path):
    host(tmp_path, """
        import concurrent.futures, mpi4py
        mpi4py.rc.thread_level = "funneled"
        from mpi4py import MPI
        error = concurrent.futures.ThreadPoolExecutor(1).submit(spindrift.Run, n=400).exception()
        assert "MPI_THREAD_SERIALIZED" in str(error) or MPI.Query_thread() > MPI.THREAD_FUNNELED""")


@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_writes_the_checkpoint_from_python(tmp_path, ranks):
    run = 'n=300, final_time="9h", dt="1h", tracer_expr="x", wind=wind'
    result = attempt(tmp_path, f"""
        def wind(lon, lat, time):
            if time > 9000 and os.environ.get("OMPI_COMM_WORLD_RANK", "0") == "0":
                os.kill(os.getpid(), 15)
            return 9 * numpy.cos(numpy.radians(lat)), 0
        try:
            spindrift.run({run}, checkpoint="a.chk", steady=False)
        except spindrift.Error:
            pass""", ranks)
    assert result.returncode != 0 and "stopped by a signal after step" in result.stderr
    host(tmp_path, f"""
        def wind(lon, lat, time):
            return 9 * numpy.cos(numpy.radians(lat)), 0
        assert 0 < spindrift.Run({run}, restart="a.chk").step < 9""")


def test_sigterm_is_the_hosts_again_after_a_run(tmp_path):
    result = attempt(tmp_path, """
        with spindrift.Run(n=300, checkpoint="a.chk"):
            if not os.fork():
                os.kill(os.getpid(), 15)
                os._exit(0)
            assert os.wait()[1] == 15
        spindrift.run(n=300, steps=2, final_time=0.01, checkpoint="a.chk")
        os.kill(os.getpid(), 15)""")
    assert result.returncode == -signal.SIGTERM


@pytest.mark.parametrize("program", ["caller_c", "caller_fortran"])
def test_c_and_fortran_can_ask_for_that(tmp_path, program):
    if not (BUILD / "bin" / program).exists():
        pytest.skip("was not built")
    options = ("-n 300 -final_time 9000d -dt 1h -checkpoint a.chk -checkpoint_every 50 "
               "-catch_sigterm")
    with subprocess.Popen([BUILD / "bin" / program, "function", "0", options], cwd=tmp_path,
                          text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        while not (tmp_path / "a.chk").exists():
            assert process.poll() is None, process.stdout.read()
        process.terminate()
        assert "stopped by a signal" in process.communicate(timeout=60)[0]


@pytest.mark.skipif(bool(lacks_python("petsc4py")), reason="needs petsc4py")
@pytest.mark.parametrize("first, takes_options", [
    ("kept = spindrift.Operators(n=200)", False),
    ("spindrift.run(n=300, steps=2, final_time=0.01)", True),
    ("if MPI.COMM_WORLD.rank: spindrift.Run(n=300, comm=MPI.COMM_SELF).close()", True)])
def test_a_host_may_start_petsc_after_us(tmp_path, first, takes_options):
    host(tmp_path, f"""
        from mpi4py import MPI
        {first}
        import petsc4py
        petsc4py.init(["host", "-own", "3"])
        from petsc4py import PETSc
        assert PETSc.Options().hasName("own") or not {takes_options}
        spindrift.run(n=300, steps=2, final_time=0.01)
        assert PETSc.Vec().createMPI(10).getLocalSize() == 5""", ranks=2)


@pytest.mark.skipif(not HAS_GRIB, reason="needs ecCodes")
def test_a_hosts_handlers_in_eccodes_stay(tmp_path):
    write_grib(tmp_path)
    host(tmp_path, f"""
        import ctypes
        codes, heard = ctypes.CDLL({cached("ECCODES_LIBRARY")!r}), []
        codes.codes_context_get_default.restype = ctypes.c_void_p
        context = ctypes.c_void_p(codes.codes_context_get_default())
        log = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p)(
            lambda *words: heard.append("log"))
        assertion = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(lambda text: heard.append("assertion"))
        codes.codes_context_set_logging_proc(context, log)
        codes.codes_set_codes_assertion_failed_proc(assertion)
        spindrift.run(wind="w.grib", wind_level=500, n=300, tracer_expr="x")
        codes.grib_context_log(context, 2, b"text")
        codes.codes_assertion_failed(b"text", b"file", 1)
        assert heard == ["log", "assertion"], heard""")


def test_an_exit_on_one_rank_ends_a_job_that_logs(tmp_path, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-log_view")
    code = """
        from mpi4py import MPI
        run = spindrift.Run(n=400)
        if MPI.COMM_WORLD.rank == LEAVER:
            sys.exit(3)
        run.advance()"""
    assert attempt(tmp_path, code.replace("LEAVER", "1"), ranks=2).returncode != 0
    assert host(tmp_path, code.replace("LEAVER", "2"), ranks=2).stdout.count("SpdStep") == 1


def test_a_change_of_folder_moves_no_file(tmp_path):
    for hours in (0, 6, 12):
        write(tmp_path / f"w{hours}.nc", {name: (["time"], [ONES]) for name in "uv"},
              time=days_axis([hours / 24], 2020))
    write(tmp_path / "e.nc", {"e": ([], ONES, FLUX)})
    (tmp_path / "other").mkdir()
    host(tmp_path, """
        with spindrift.Run(wind="w*.nc", emission="e.nc:e", n=300, steps=4, output="a.nc",
                           output_every=1, checkpoint="a.chk", summary="a.json") as run:
            os.chdir("other")
            run.advance(4)
        assert xarray.load_dataset("../a.nc").sizes["time"] == 5""")
    assert not list((tmp_path / "other").iterdir())
    assert (tmp_path / "a.chk").exists() and (tmp_path / "a.json").exists()


def test_fill_values_in_a_callers_wind_are_refused(tmp_path):
    host(tmp_path, """
        import pytest
        for wind in (lambda lon, lat, time: (numpy.ma.masked_greater(lat, 60), 0),
                     lambda lon, lat, time: (numpy.where(lat > 60, 1e20, 9), 0),
                     (numpy.full(300, -1e20), numpy.zeros(300))):
            with pytest.raises(spindrift.Error, match="wind"):
                spindrift.run(n=300, wind=wind, final_time="1d", dt="6h", tracer={"a": 1})""")


def test_xarray_objects_mean_what_their_files_mean(tmp_path):
    mapped = {"grid_mapping": "crs"}
    write(tmp_path / "mars.nc", {name: (["member"], [ONES, 20 * ONES], mapped) for name in "uv"},
          crs=((), 0, {"earth_radius": 3.39e6}), member=[4, 7])
    bounds = numpy.array([[0, 10], [10, 30], [30, 35]], float)
    write(tmp_path / "e.nc", {"e": (["time"], [ONES, 5 * ONES, ONES],
                                    FLUX | {"cell_methods": "time: mean"})},
          time=days_axis(bounds[:, 1], 2020, bounds="time_bnds"))
    host(tmp_path, f"""
        import json, netCDF4, pytest
        with netCDF4.Dataset("e.nc", "a") as file:
            file.createDimension("ends", 2)
            file.createVariable("time_bnds", "f8", ("time", "ends"))[:] = {bounds.tolist()}
        with netCDF4.Dataset("mars.nc", "a") as file:
            for holder in (file, file["u"], file["v"]):
                "coordinates" in holder.ncattrs() and holder.delncattr("coordinates")
        warnings.simplefilter("ignore")
        def moved(wind, member):
            return spindrift.run(wind=wind, wind_member=member, n=300, final_time="1d",
                                 tracer_expr="x").q.values
        def emitted(emission, start="2020-01-05", **more):
            result = spindrift.run(wind="none", emission=emission, n=200, final_time="9d",
                                   start=start, **more)
            return json.loads(result.attrs["summary"])["tracers"][0]["budget"]["emitted"]
        for options in ({{}}, {{"decode_coords": "all"}}, {{"decode_times": False}}):
            mars, flux = (xarray.open_dataset(name, **options) for name in ("mars.nc", "e.nc"))
            for wind in (mars, [mars.u, mars.v]):
                assert (moved(wind, mars.member[1]) == moved("mars.nc", 7)).all()
            for emission in (flux, flux.e, flux.e[:2]):
                assert emitted(emission) == emitted("e.nc:e")
            assert spindrift.Run(tracer=flux, n=300, scheme="sl").names == ["e"]
        flux = xarray.load_dataset("e.nc")
        assert emitted(flux, flux.time[0]) == emitted("e.nc:e", "2020-01-11")
        with pytest.warns(spindrift.SpindriftWarning, match="lost its bounds"):
            emitted(flux.e[::2])
        os.remove("e.nc")
        with pytest.warns(spindrift.SpindriftWarning, match="lost its bounds"):
            emitted(flux.e)""")


def test_the_distribution_has_a_name_of_its_own():
    settings = os.path.join(cached("CMAKE_HOME_DIRECTORY").strip(), "pyproject.toml")
    with open(settings, encoding="utf-8") as file:
        assert '\nname = "spindrift-transport"\n' in file.read()

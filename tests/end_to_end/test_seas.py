"""Currents with coasts."""

import numpy
import pytest
import xarray

from test_particles import write_table
from test_regions import R, imbalance

LON, LAT = numpy.arange(0, 8.1, 0.25), numpy.arange(-2, 2.1, 0.25)
X, Y = numpy.meshgrid(LON, LAT)


def write_sea(path, u, v, land, names=("uo", "vo")):
    xarray.Dataset({name: (("lat", "lon"), numpy.where(land, numpy.nan, values + 0 * X),
                           {"units": "m/s"}) for name, values in zip(names, (u, v))},
                   {"lon": LON, "lat": LAT}).to_netcdf(path)


def frame():
    return (X == 0) | (X == 8) | (abs(Y) == 2)


def spill(folder, lon, lat, radius=""):
    write_table(folder / "s.csv", "name,lon,lat,start,end,kg,radius",
                ("oil", lon, lat, "0h", "6h", 1e6, radius))


@pytest.mark.parametrize("scheme", ["particles -particles 3000", "sl", "sl -limiter 0 -conserve 0"])
@pytest.mark.parametrize("n", [300, 1500])
@pytest.mark.parametrize("strip", ["straight", "diagonal"])
def test_nothing_crosses_a_strip_of_land(spindrift, tmp_path, scheme, n, strip):
    slope = 1 if strip == "diagonal" else 0
    write_sea(tmp_path / "w.nc", 0.05 + 0.2 * numpy.sin(Y), 0.1 * numpy.cos(2 * X),
              frame() | (X - slope * Y == 4))
    spill(tmp_path, 3, 0)
    result = spindrift.attempt(f"-wind w.nc -sources s.csv -scheme {scheme} -n {n} -diffusion 1000 "
                               "-final_time 100d -dt 12h -output a.nc -output_grid 0.125")
    assert result.returncode == 0, result.stderr
    for path in ("a.nc", "a_grid.nc"):
        data = xarray.load_dataset(tmp_path / path).isel(time=-1)
        mass = abs(data.oil) * data.area
        assert mass.where(data.lon - slope * data.lat > 4).sum() < 1e-6 * mass.sum()
        assert "-conserve 0" in scheme or mass.sum() == pytest.approx(1e6, rel=0.01)


@pytest.mark.parametrize("slope", [0, 0.5, 1])
@pytest.mark.parametrize("diffusion", [0, 100])
def test_particles_do_not_pile_up_on_a_coast_that_the_flow_follows(spindrift, tmp_path, slope,
                                                                   diffusion):
    land = Y < slope * (X - 4) - 0.1
    write_sea(tmp_path / "w.nc", 0.3, 0.3 * slope, land)
    spindrift.run(f"-wind w.nc -tracer_expr 1 -particles 200000 -n 1000 -diffusion {diffusion} "
                  "-final_time 6d -output a.nc -output_grid 0.125")
    data = xarray.load_dataset(tmp_path / "a_grid.nc").isel(time=-1)
    offshore = (data.lat - slope * (data.lon - 4)) / numpy.hypot(1, slope)
    density = (data.q * data.get("air_density", 1)).where(abs(data.lon - 4) < 1.5)
    for strip in (offshore < 0.25, (offshore > 0.25) & (offshore < 0.5)):
        assert density.where(strip).mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("scheme", ["particles", "sl"])
def test_a_wind_drives_a_spill_ashore_where_it_beaches(spindrift, tmp_path, scheme):
    write_sea(tmp_path / "w.nc", 0, 0.05, X >= 6)
    write_sea(tmp_path / "air.nc", 10, 0, False, ("u10", "v10"))
    spill(tmp_path, 4, -0.5, "40km")
    options = (f"-wind w.nc -surface_wind air.nc -windage 0.02 -sources s.csv -scheme {scheme} "
               "-spacing 10 -beaching 6h -output a.nc,a.png -output_grid 0.125")

    def centre(name):
        data = xarray.load_dataset(tmp_path / "a_grid.nc").isel(time=-1)
        mass = data[name] * data.area
        assert data[name].units == "kg m-2"
        return [float(mass.sum()),
                *(float((mass * data[k]).sum() / mass.sum()) for k in ("lon", "lat"))]

    spindrift.run(f"{options} -final_time 5d")
    way = numpy.degrees(117 * 3600 / R)
    assert centre("oil") == pytest.approx([1e6, 4 + 0.2 * way, -0.5 + 0.05 * way], 0.005, 0.01)
    budget = spindrift.tracer(f"{options} -final_time 20d")["budget"]
    assert budget["deposited"] == pytest.approx(1e6, rel=1e-3) and abs(imbalance(budget)) < 1e-9
    # The coast is at 5.875°E. The oil enters the cell before it, and then lasts 6 hours on average.
    lon = 5.625 + numpy.degrees(0.2 * 6 * 3600 / R)
    assert centre("oil_deposit") == pytest.approx([1e6, lon, -0.5 + (lon - 4) / 4], 0.01, 0.03)
    assert (tmp_path / "a_deposit.png").exists()


@pytest.mark.parametrize("step", ["1h", "12h"])
@pytest.mark.parametrize("speed", [0.2, -0.2])
def test_mass_is_kept_on_the_nodes_against_a_coast_and_off_it(spindrift, tmp_path, step, speed):
    write_sea(tmp_path / "w.nc", speed, 0, X >= 6)
    spill(tmp_path, 5.5, 0, "40km")
    centres = []
    for scheme in ("particles", "sl -limiter 0 -conserve 0"):
        spindrift.run(f"-wind w.nc -sources s.csv -scheme {scheme} -spacing 12 -dt {step} "
                      "-final_time 12d -output a.nc")
        data = xarray.load_dataset(tmp_path / "a.nc").isel(time=-1)
        mass = data.oil * data.area
        centres.append([float(mass.sum()), float((mass * data.lon).sum() / mass.sum())])
    assert centres[1] == pytest.approx(centres[0], rel=0.01, abs=0.1)


@pytest.mark.parametrize("scheme", ["particles", "sl"])
def test_diffusion_fills_a_basin_evenly(spindrift, tmp_path, scheme):
    write_sea(tmp_path / "w.nc", 0, 0, frame() | (X + Y > 3))
    spill(tmp_path, 1, 0)
    options = f"-wind w.nc -sources s.csv -scheme {scheme} -n 1500 -diffusion 5000 -output a.nc"
    spindrift.run(f"{options} -final_time 500d -dt 5d -output_grid 0.5")
    oil = xarray.load_dataset(tmp_path / "a.nc").isel(time=-1)
    assert oil.oil.where(oil.lat < -1).mean() == pytest.approx(1e6 / oil.area.sum(), rel=0.03)


@pytest.mark.parametrize("names", [("uo", "vo"), ("water_u", "water_v"), ("uice", "vice"),
                                   ("UVEL", "VVEL")])
def test_currents_are_found_by_their_names(spindrift, tmp_path, names):
    write_sea(tmp_path / "w.nc", 0.1, 0, X > 6, names)
    assert "in the water of" in spindrift.run("-wind w.nc -blob 3,0,100 -final_time 1d -n 1000")


def test_one_file_may_hold_the_current_and_the_wind(spindrift, tmp_path):
    write_sea(tmp_path / "sea.nc", 0.1, 0, X > 6)
    write_sea(tmp_path / "air.nc", 0, 10, False, ("u", "v"))
    xarray.merge(xarray.load_dataset(tmp_path / f"{name}.nc") for name in ("sea", "air")).to_netcdf(
        tmp_path / "w.nc")
    options = "-wind w.nc -blob 3,0,100 -final_time 1d -n 1000 -surface_wind"
    log = spindrift.run(options, "w.nc")
    assert "wind: uo, vo" in log and "surface wind: u, v" in log
    assert "is a current" in spindrift.refusal(options, "sea.nc")


def test_the_surface_is_taken_where_the_file_shows_which_it_is(spindrift, tmp_path):
    write_sea(tmp_path / "w.nc", 0.1, 0, X > 6)
    deep = xarray.load_dataset(tmp_path / "w.nc").expand_dims(s_rho=[-0.8, -0.5, -0.2])
    deep.to_netcdf(tmp_path / "a.nc")
    deep.drop_vars("s_rho").to_netcdf(tmp_path / "b.nc")
    options = "-blob 3,0,100 -final_time 1d -n 1000 -wind"
    assert "at -0.2" in spindrift.run(options, "a.nc")
    assert "-wind_level" in spindrift.refusal(options, "b.nc")


def test_a_wind_is_no_sea(spindrift, tmp_path):
    write_sea(tmp_path / "w.nc", 10, 0, (X == 4) & (Y == 0), ("u", "v"))
    log = spindrift.run("-wind w.nc -blob 3,0,100 -final_time 1h -n 1000 -scheme map")
    assert "filled from the wind around" in log


def test_land_is_refused_where_it_cannot_be(spindrift, tmp_path):
    write_sea(tmp_path / "w.nc", 0.1, 0, X > 6)
    spill(tmp_path, 7, 0)
    options = "-wind w.nc -final_time 1d"
    assert "'oil' at lon 7°, lat 0° is on land" in spindrift.refusal(f"{options} -sources s.csv")
    for scheme in ("bdf2", "ts", "map"):
        assert "use -scheme sl or particles" in spindrift.refusal(
            f"{options} -blob 3,0,100 -scheme {scheme}")
    assert "-windage needs" in spindrift.refusal(f"{options} -blob 3,0,100 -windage 0.03")


@pytest.mark.parametrize("scheme", ["particles -particles 20000", "sl"])
def test_ranks_and_restarts_change_nothing(spindrift, tmp_path, scheme):
    write_sea(tmp_path / "w.nc", 0.3, 0.1 * numpy.sin(X), (X - Y > 6) | ((X == 4) & (Y < 0)))
    spill(tmp_path, 3.5, 0, "30km")
    options = (f"-wind w.nc -sources s.csv -scheme {scheme} -n 1000 -diffusion 300 -beaching 2d "
               "-dt 6h -output a.nc")
    spindrift.run(f"{options} -final_time 12d")
    whole = xarray.load_dataset(tmp_path / "a.nc").isel(time=-1)
    spindrift.run(f"{options} -final_time 5d -checkpoint a.chk", ranks=2)
    spindrift.run(f"{options} -final_time 12d -restart a.chk", ranks=3)
    again = xarray.load_dataset(tmp_path / "a.nc").isel(time=-1)
    for name in ("oil", "oil_deposit"):
        assert abs(again[name] - whole[name]).max() < 1e-7 * whole[name].max()


def test_a_restart_may_add_a_grid_whose_cells_pass_the_edges(spindrift, tmp_path):
    write_sea(tmp_path / "w.nc", 0.3, 0, X > 4)
    spill(tmp_path, 3.5, 0)
    options = "-wind w.nc -sources s.csv -particles 20000 -n 1000 -beaching 1d -dt 6h"
    spindrift.attempt(f"{options} -final_time 2d -checkpoint a.chk")
    spindrift.run(f"{options} -final_time 3d -restart a.chk -output a.nc -output_grid 3")


def test_a_constant_stays_so_up_to_the_shore(spindrift, tmp_path, data):
    spindrift.run(f"-wind {data}/globcurrent/* -n 2000 -tracer_expr 290 -final_time 25d "
                  "-output o.nc -output_grid 0.1")
    q = xarray.load_dataset(tmp_path / "o_grid.nc").q
    assert [q.min(), q.max()] == pytest.approx([290, 290], rel=1e-9)


def test_a_global_ocean_carries_its_own_temperature(spindrift):
    pop = "/usr/share/ncarg/data/cdf/pop.nc"
    tracer = spindrift.tracer(f"-wind {pop} -region -80,-60,25,40 -tracer {pop}:t -n 1000 "
                              "-final_time 1d")
    assert 5 < tracer["min"] < tracer["max"] < 32

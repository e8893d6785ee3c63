"""Features drawn together at random, and held to laws that need no reference.

A new feature joins `draw`. SPINDRIFT_COMBINATIONS sets the number of draws.
"""

import json
import os
import random

import netCDF4
import numpy
import pytest
import xarray

from test_mass import unfixed_share, write_levels_wind
from test_particles import write_table
from test_processes import write_flux

LEVELS = ["all", "8", "1000hPa,975hPa,950hPa,850hPa,500hPa,200hPa", "1000hPa,600hPa,250hPa"]
HOURS = 24


def flood(path):
    """Makes a wind a current, with an island and a strip of land in the sources' way."""
    wind = xarray.load_dataset(path, decode_times=False)
    lon, lat = wind.lon % 360, wind.lat
    land = (abs(lon - 42) < 4) & (abs(lat - 32) < 10) | (abs(lon - 15) < 3) & (abs(lat) < 25)
    for name, way in (("u", "eastward"), ("v", "northward")):
        wind[name] = wind[name].where(~land).assign_attrs(standard_name=f"{way}_sea_water_velocity")
    wind.to_netcdf(path)


def write_ground(folder):
    """A broad mountain, a mixed layer and showers, beside the wind."""
    wind = xarray.load_dataset(folder / "w.nc", decode_times=False)
    flat = 0 * wind.u.isel({wind.u.dims[-3]: 0}, drop=True)
    hill = flat + numpy.exp(-((wind.lon % 360 - 40)**2 + (wind.lat - 25)**2) / 30**2)
    xarray.Dataset({"sp": (1.01e5 - 2e4 * hill).assign_attrs(units="Pa"),
                    "blh": (2500 - 900 * hill).assign_attrs(units="m"),
                    "pr": (3e-4 * hill).assign_attrs(units="kg m-2 s-1")}
                   ).to_netcdf(folder / "g.nc")


def draw(seed, folder):
    """The options of the problem, those of its source, the step in hours, and for a restart the
    rank count and the options of its files."""
    pick = random.Random(seed).choice
    scheme = ["sl", "map", "sl", "bdf2", "sl", "map", "ts", "sl", *["particles"] * 3][seed % 11]
    deep = seed % 11 in (0, 1, 2, 4, 8, 9)
    write_levels_wind(folder / "w.nc", divergence=pick([0, 1, 1]), steady=pick([False, True]))
    domain = ["globe", "region", "sea"][seed // 11 % 3]
    if domain == "sea" and scheme in ("sl", "particles"):
        deep = False
        flood(folder / "w.nc")
    lon, lat = numpy.arange(0, 60, 2.0), numpy.arange(0, 50, 2.0)
    write_flux(folder / "f.nc", lon, lat, numpy.multiply.outer(
        [0, 1e-9, 0, 0], numpy.ones((len(lat), len(lon)))), [0, 7, 9, HOURS])

    # The same fire as an inventory: of another year, in two sectors, and in moles for each cell.
    fire = xarray.load_dataset(folder / "f.nc", decode_times=False)
    fire["so2"] = (fire.so2 * xarray.DataArray([1e15, 3e15], dims="sector")).assign_attrs(
        units="mol/hr")
    fire.time.attrs["units"] = "hours since 2015-01-01"
    fire.to_netcdf(folder / "inventory.nc")

    write_ground(folder)
    terrain = deep and seed // 11 % 2 != seed % 11 % 2
    backward = pick([False, False, True])
    problem = [f"-wind w.nc,g.nc -n 1200 -scheme {scheme} -limiter 0 -conserve 0",
               f"-levels {pick(LEVELS[:2] if terrain else LEVELS)}" if deep else "-wind_level 500",
               "-terrain" * terrain,
               pick(["", "", "-nodes random", "-refine 30,25,3000,2"]),
               "-region -25,75,-15,60" * (domain == "region" or (domain == "sea" and seed % 2)),
               "-map_n 600" * (scheme == "map"), "-ksp_rtol 1e-12" * (scheme == "bdf2"),
               "-particles 40000" * (scheme == "particles"), "-backward" * backward]
    sources = [f"-emission {['f', 'inventory'][seed // 11 % 2]}.nc:so2",
               "-emission_expr 1e-9*exp(4*(x-1))*(1+sin(t/2e4))"]
    sources += ["-release 30,25,1000,50,5h", "-release 30,25,550,50,3h@4h"] * deep
    heights = ["700hPa,400hPa", "0m,1km"] if deep else [",", ","]
    write_table(folder / "s.csv", "name,lon,lat,start,end,bottom,top,kg,radius",
                ("smoke", 30, 25, "1h", "9h", heights[0], 1e6, "900km"),
                ("smoke", 50, 15, "0h", "4h", heights[1], 1e6, ""))
    write_table(folder / "p.csv", "name,lon,lat,height", ("a", 35, 25, "3km" * deep))
    sources += ["-sources s.csv"] * 2
    processes = [pick(sources), pick(["", "-half_life 10h"]), pick(["", "", "-diffusion 2e5"]),
                 pick(["", "-output_integral -stations p.csv -output_series b.nc "
                           "-output_trajectories c.nc"])]
    if deep:
        processes += [pick(["", "-diffusion_vertical 20"]),
                      pick(["", "-settling 0.03"]) * (not backward),
                      pick(["", "-boundary_layer -dry_deposition 0.01", "-dry_deposition 0.002"])]
    elif domain == "sea" and scheme in ("sl", "particles"):
        processes += [pick(["", "-beaching 1d"]) * (not backward)]
    processes += [pick(["", "", "-washout 1e-5,0.8"]) * (domain != "sea")]
    step = {"bdf2": 0.25, "ts": 0.5}.get(scheme, 2)
    return " ".join(problem), " ".join(processes), step, pick([2, 3, 5]), pick(
        ["", "-io_hints mpi_io=false", "-io_hints collective_buffering=true", "-output_compact"])


@pytest.mark.parametrize("seed", range(int(os.environ.get("SPINDRIFT_COMBINATIONS", 33))))
def test_the_laws_hold(spindrift, tmp_path, seed):
    problem, processes, step, ranks, files = draw(seed, tmp_path)
    print(problem, processes)

    def final(options, hours=HOURS, dt=step, **keywords):
        """The tracers' values and summaries. Coarse runs may warn."""
        result = spindrift.attempt(f"{problem} {options} -final_time {hours}h -dt {dt}h "
                                   "-output a.nc -summary a.json", **keywords)
        assert result.returncode == 0, result.stderr
        tracers = json.loads((tmp_path / "a.json").read_text())["tracers"]
        with netCDF4.Dataset(tmp_path / "a.nc") as file:
            air = file["air_mass"][-1] if "air_mass" in file.variables else 1
            return [file[tracer["name"]][-1] for tracer in tracers], tracers, air * file["area"][:]

    def distance(a, b):
        return (abs(a - b) * weights).sum() / (abs(b) * weights).sum()

    (plume,), (tracer,), weights = final(processes)
    assert unfixed_share(tracer) == pytest.approx(1, abs=0.1), "mass"
    assert distance(final(processes, dt=step / 2)[0][0], plume) < 0.1, "half the step"
    assert distance(final(f"{processes} -output_every 6h")[0][0], plume) < 1e-8, "frames"
    # A source that never ends has its particles dealt out over the run as it was first given.
    noise = 0.1 * ("particles" in problem)
    final(f"{processes} -checkpoint a.chk", hours=10)
    assert distance(final(f"{processes} {files} -restart a.chk", ranks=ranks)[0][0], plume) < (
        1e-7 + noise * ("-emission" in processes))
    if noise:
        return  # they take no field below zero, and a constant has their noise

    mixing = " -diffusion 2e5" * ("-diffusion " in processes)
    a, b, both, constant = (final(f"-tracer_expr {formula}{mixing}", hours=8)[0][0]
                            for formula in ("x*y", "x+z", "2*x*y-x-z", "3"))
    assert abs(constant - 3).max() < 1e-8, "a constant"
    # The guard at calms is not linear, but it acts on few nodes and within the scheme's error.
    assert distance(2 * a - b, both) < 1e-3, "linearity"

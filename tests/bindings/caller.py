"""caller.c, in Python. Its options are JSON."""

import json
import os
import sys
import time

import numpy

import spindrift

RANK = int(os.environ.get("OMPI_COMM_WORLD_RANK", os.environ.get("PMI_RANK", 0)))
RANKS = int(os.environ.get("OMPI_COMM_WORLD_SIZE", os.environ.get("PMI_SIZE", 1)))


def motion(lon, lat, p, t):
    x, y, swing = numpy.radians(lon), numpy.radians(lat), 10 * (1 + t / 86400)
    cos_x, cos_y = numpy.cos(x), numpy.cos(y)
    return ((40 - 3e-4 * p) * cos_y + swing * numpy.sin(y) * numpy.sin(x), swing * cos_x + 0 * p,
            1e-10 * (1e5 - p) * (p - 2e4) * cos_y * cos_x)


def flat_motion(lon, lat, t):
    return motion(lon, lat, 0, t)[:2]


def tracer(lon, lat, p=0):
    x = numpy.cos(numpy.radians(lat)) * numpy.cos(numpy.radians(lon))
    return numpy.exp(4 * (x - 1)) * (1 + p / 1e5)


def solve(mode, deep, options):
    if mode != "named" and deep:
        options.update(pressures=[9e4, 7.5e4, 6e4, 4.5e4, 3e4], ground=1e5, top=2e4)
    if mode == "function":
        options["wind"] = motion if deep else flat_motion
    if mode == "arrays":
        with spindrift.Run(n=options["n"], scheme="sl", steps=1) as nodes:
            lon, lat = nodes.lon, nodes.lat
        wind = options["wind"] = (motion(lon, lat, numpy.c_[options["pressures"]], 0) if deep
                                  else flat_motion(lon, lat, 0))
    with spindrift.Run(tracer={"q": tracer}, **options) as run:
        while not run.finished:
            if run.step == 1:
                began = time.process_time()
            if mode == "arrays":
                run.set_wind(run.time + run.dt, *wind)
            run.advance()
            if mode == "arrays":
                run["q"] *= 0.99
        print(f"{(time.process_time() - began) / (run.steps - 1):.6f}")
        run["q"].tofile(f"q.{RANK}")


def mistakes(file):
    def note(call, *arguments, **keywords):
        try:
            call(*arguments, **keywords)
            print("no failure", file=file)
        except spindrift.Error as error:
            print(error, file=file)

    def wind(*arguments):
        if broken:
            raise KeyError("no data")
        return flat_motion(*arguments)

    last, broken = RANK == RANKS - 1, False
    note(spindrift.Run, n=400, limitter=True)
    run = spindrift.Run(n=400, wind=wind, final_time="2h", dt="1h")
    note(run.__setitem__, "bell", numpy.zeros(400 // RANKS + last))
    broken = last
    note(run.advance)
    broken = False
    note(run.advance)
    run.close()
    note(run.advance)
    note(run.__getitem__, "bell")


def points():
    puff = dict(name="puff", lon=10, lat=20, start=0, end=0, bottom="600hPa", kg=5)
    with spindrift.Run(wind=motion, pressures=[9e4, 6e4, 3e4], sources=puff, n=100, final_time="1h",
                       steps=1, diffusion=1e5) as run:
        run.advance()
        place = run.trace(10, 20, 6e4, start=0, end=3600)
        numpy.array([*place, run.values_at("puff", *place)]).tofile(f"points.{RANK}")


if sys.argv[1] == "points":
    points()
elif sys.argv[1] == "mistakes":
    with open(f"mistakes.{RANK}", "w") as notes:
        mistakes(notes)
else:
    solve(sys.argv[1], sys.argv[2] == "1", json.loads(sys.argv[3]))

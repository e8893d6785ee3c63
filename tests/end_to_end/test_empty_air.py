"""With levels, `sl` skips the air that a release has not reached. That must change no answer."""

import pytest
import xarray

from test_mass import BARE, write_levels_wind

RUN = "-wind w.nc -n 4000 -levels 6 -dt 3h -final_time 1d -release 40,30,500,5,4h@3h"


def plume(spindrift, options, ranks=1):
    spindrift.run(f"{RUN} {options} -output a.nc", ranks=ranks)
    with xarray.open_dataset(spindrift.folder / "a.nc") as file:
        return file.release[-1].values


# The gale comes after a calm, so that the air goes much further than in the step before.
@pytest.mark.parametrize("speeds", [(1, 1, 1), (0.1,) * 5 + (6,) * 4], ids=["breeze", "gale"])
@pytest.mark.parametrize("controls", ["", BARE, "-wind_record 0"])
def test_a_plume_is_the_same_beside_a_tracer_that_fills_the_air(spindrift, speeds, controls):
    write_levels_wind(spindrift.folder / "w.nc", steady=False, speeds=speeds)
    alone = plume(spindrift, controls)
    assert alone.max() > 0 and (alone == 0).any()
    assert abs(alone - plume(spindrift, f"{controls} -tracer_expr 1")).max() < 1e-7 * alone.max()


def test_ranks_and_restarts_skip_the_same_air(spindrift):
    write_levels_wind(spindrift.folder / "w.nc", steady=False, speeds=(0.1, 0.1, 3))
    whole = plume(spindrift, BARE)
    assert abs(whole - plume(spindrift, BARE, ranks=3)).max() < 1e-12 * whole.max()
    spindrift.run(f"{RUN.replace('1d', '15h')} {BARE} -checkpoint a.chk")
    (spindrift.folder / "a.nc").unlink()
    assert (plume(spindrift, f"{BARE} -restart a.chk") == whole).all()

"""Refusals, and PETSc's own options."""

import os
import pty
import subprocess

import pytest

SMALL = "-n 800 -final_time 0.5 -steps 25"


@pytest.mark.parametrize("options, expected", [
    ("-stpes 10", "Did you mean -steps?"),
    ("-case solidbody", "Did you mean 'solid_body'?"),
    ("-tracer gausian_hills", "Did you mean 'gaussian_hills'?"),
    ("-nodes icosahedal", "Did you mean 'icosahedral'?"),
    ("-limiter maybe", "-limiter 'maybe'"),
    ("-n 800 -ksp_tpye gmres", "Did you mean -ksp_type?"),
    ("-n 800 -ksp_type gmers", "gmers"),
    ("-options_file missing.txt", "missing.txt"),
    ("-options_file .", "the options file . cannot be read"),
    ("-tracer bell, constant", "'constant' is neither an option nor"),
    ("-n -5", "-n is -5"),
    ("-n 12.5", "whole number"),
    ("-steps 0", "-steps is 0"),
    ("-steps", "-steps needs a value"),
    ("-dt nan", "-dt needs a finite number"),
    ("-dt 0.1 -steps 5", "not both"),
    ("-n 100000000000", "too many: the limit is"),
    ("-n 2000000000 -support 60", "limit is"),
    ("-scheme ts -n 500000000 -degree 1 -support 6 -tracer bell,vortex,constant,cosine_bells,"
     "gaussian_hills", "5 fields of 500000000 nodes in one vector"),
    ("-degree 500", "limits 1 and 12"),
    ("-n 1000000 -support 4000", "the limit is 1000"),
    ("-nodes icosahedral -n 12 -degree 4", "degree 4 needs at least 25 nodes"),
    ("-n 2000 -support 6", "is singular"),
    ("-start 2020-01-01", "give -wind too"),
    ("-tracer_expr 1/(x-x)", "tracer_expr"),
    ("-summary no/such/folder/s.json", "no/such/folder"),
    ("-n 1600 -degree 4", "blew up"),
    ("-scheme ts -n 2000 -steps 20", "blew up"),
    ("-n 6400 -steps 2", "step 1: the linear solve failed"),
    ("-n 800 -pc_type none -ksp_max_it 1", "DIVERGED_ITS"),
])
def test_bad_runs_stop_on_three_ranks_with_one_message(spindrift, options, expected):
    assert expected in spindrift.refusal(options, ranks=3, timeout=60)


def test_a_typo_in_an_options_file_gets_one_message(spindrift):
    (spindrift.folder / "run.opts").write_text("-n 800\nsteps 4\n")
    assert "run.opts line 2" in spindrift.refusal("-options_file run.opts")


@pytest.mark.parametrize("options", [
    "-ksp_type gmres", "-ksp_type ibcgs", "-ksp_type pipebcgs", "-ksp_type bicg",
    "-ksp_pc_side left", "-pc_type asm -pc_asm_overlap 2", "-pc_type jacobi", "-pc_type none",
    "-pc_type sor", "-sub_pc_type lu", "-sub_pc_factor_levels 1", "-mat_type baij",
    "-mat_type sell", "-ksp_type preonly -pc_type redundant", "-ksp_type none -pc_type redundant",
])
def test_solver_options_give_the_same_answer(spindrift, options):
    problem, tight = f"{SMALL} -case deformational", "-ksp_rtol 1e-10"
    direct = "redundant" in options  # a direct solve has no tolerance, and would warn of one
    changed = spindrift.tracer(f"{problem} {options} {'' if direct else tight}", ranks=2)
    assert changed["l2"] == pytest.approx(spindrift.tracer(f"{problem} {tight}")["l2"], rel=1e-5)


def test_the_default_solver_is_bicgstab_with_block_jacobi_and_ilu(spindrift):
    view = spindrift.run("-n 800 -steps 1 -final_time 0.01 -ksp_view")
    for line in ("type: bcgs", "type: bjacobi", "type: ilu", "0 levels of fill", "type: mpiaij"):
        assert line in view
    assert "type: gmres" in spindrift.run(f"{SMALL} -ksp_type gmres -ksp_view")


@pytest.mark.parametrize("options, error", [
    ("", 1e-5), ("-ts_type ssp", 5e-3), ("-ts_type cn", 5e-4), ("-ts_type bdf", 5e-3),
    ("-ts_type beuler", 5e-2), ("-ts_type rosw", 1e-3), ("-ts_dt 0.005", 1e-5),
    ("-ts_rk_type 5dp -ts_adapt_type basic -ts_rtol 1e-8 -ts_atol 1e-8", 1e-5),
])
def test_ts_types_and_adaptors(spindrift, options, error):
    problem = "-scheme ts -n 2000 -case lauritzen -final_time 0.2 -steps 20 -tracer_expr x+y*z"
    assert spindrift.tracer(f"{problem} {options}", ranks=2)["l2"] < error


def test_an_adaptor_splits_a_step_that_is_too_long(spindrift):
    options = "-scheme ts -n 1000 -final_time 1 -steps 2 -tracer_expr z -ts_rk_type 5dp"
    assert spindrift.tracer(f"{options} -ts_adapt_type basic")["l2"] < 1e-3


def test_log_view_shows_our_stages_and_events(spindrift):
    log = spindrift.run(f"{SMALL} -log_view")
    for name in ("Set-up", "Stepping", "SpdSearch", "SpdWeights", "SpdStep", "KSPSolve"):
        assert name in log


@pytest.mark.parametrize("scheme", ["bdf2", "ts", "sl"])
def test_no_petsc_object_is_leaked(spindrift, scheme):
    text = spindrift.run(f"{SMALL} -scheme {scheme} -case lauritzen_divergent -dissipation 1 "
                         "-limiter -conserve -output a.nc -checkpoint a.chk -malloc_debug "
                         "-malloc_dump", ranks=2)
    assert " bytes " not in text


@pytest.mark.parametrize("scheme", ["bdf2", "ts -degree 2", "sl"])
def test_more_ranks_than_nodes(spindrift, scheme):
    options = f"-nodes icosahedral -n 12 -scheme {scheme} -final_time 0.2 -steps 4 -tracer_expr z"
    assert spindrift.table(options, ranks=14) == pytest.approx(spindrift.table(options), abs=1e-6)


def test_summary_keys_and_an_options_file(spindrift, tmp_path):
    (tmp_path / "run.opts").write_text("-nodes icosahedral\n-n 1000\n-dt 0.03 # short\n")
    summary = spindrift.summary("-options_file run.opts -final_time 0.1", ranks=2)
    assert [summary[key] for key in ("format", "nodes", "ranks", "steps")] == [1, 1002, 2, 4]
    assert summary["final_time"] == 0.1 and summary["peak_memory_mb"] > 0
    assert summary["ksp_iterations"] > 0
    assert set(summary["seconds"]) == {"nodes", "search", "weights", "setup", "stepping", "total"}
    assert set(summary["tracers"][0]) >= {"name", "l2_abs", "l1", "l2", "linf", "min", "max",
                                          "mass_change"}


def test_a_formula_may_begin_with_a_minus(spindrift):
    tracer = "-n 1000 -final_time 1 -steps 8 -scheme sl -tracer_expr -z"
    formulas = "-wind_east_expr sin(lat)*sin(lon) -wind_north_expr -(-cos(lon))"
    assert spindrift.table(f"{tracer} {formulas}") == pytest.approx(spindrift.table(tracer),
                                                                    abs=1e-5)
    assert "l2" not in spindrift.tracer(f"{tracer} {formulas}")


def test_progress_is_one_line_on_a_terminal_and_plain_in_a_log(spindrift):
    options = "-n 6400 -steps 3000"
    assert "\r" not in spindrift.run(options, ranks=2)
    screen, terminal = pty.openpty()
    subprocess.run(spindrift.command(options), stdout=terminal, check=True, timeout=300)
    shown = os.read(screen, 1 << 16).decode()
    assert "\rstep " in shown and " left" in shown


def test_version(spindrift):
    assert spindrift.run("-version").startswith("spindrift 1.")

"""The paper's scheme against independently measured values."""

import numpy
import pytest

CASES = ("solid_body", "vortex", "deformational")
DEFORMATIONAL_STEPS = {400: 500, 1600: 1000, 6400: 2000, 16641: 4000}
L2_ABS = {
    ("gmls", "pts", 400): (2.932e-1, 1.631e-1, 3.516e-3),
    ("gmls", "pts", 1600): (1.725e-1, 3.327e-2, 1.115e-3),
    ("gmls", "pts", 6400): (4.663e-2, 4.023e-3, 2.728e-4),
    ("gmls", "pts", 16641): (2.055e-2, 8.325e-4, 6.320e-5),
    ("gmls", "me", 400): (2.697e-1, 1.416e-1, 3.634e-3),
    ("gmls", "me", 1600): (1.719e-1, 3.201e-2, 1.121e-3),
    ("gmls", "me", 6400): (4.637e-2, 3.608e-3, 2.758e-4),
    ("mkls", "pts", 400): (3.547e-1, 2.139e-1, 1.567e-3),
    ("mkls", "pts", 1600): (2.521e-1, 8.125e-2, 8.813e-4),
    ("mkls", "pts", 6400): (9.687e-2, 1.433e-2, 2.494e-4),
    ("mkls", "pts", 16641): (2.366e-2, 3.010e-3, 6.401e-5),
    ("mkls", "me", 400): (3.159e-1, 2.176e-1, 1.609e-3),
    ("mkls", "me", 1600): (2.474e-1, 8.193e-2, 8.895e-4),
    ("mkls", "me", 6400): (8.768e-2, 1.007e-2, 2.468e-4),
}


def errors(spindrift, method, nodes, n):
    steps = (1000, 1000, DEFORMATIONAL_STEPS[n])
    return [spindrift.tracer(f"-case {case} -method {method} -n {n} -steps {count} -nodes",
                             nodes)["l2_abs"] for case, count in zip(CASES, steps)]


@pytest.mark.parametrize("method, nodes, n", L2_ABS)
def test_measured_values_are_met(spindrift, request, method, nodes, n):
    source = nodes if nodes == "pts" else request.getfixturevalue("data") / f"me{n:05}.txt"
    assert errors(spindrift, method, source, n) == pytest.approx(L2_ABS[method, nodes, n], rel=5e-3)


def test_generated_minimum_energy_nodes_are_as_good_as_published_ones(spindrift):
    expected = L2_ABS["gmls", "me", 6400]
    assert errors(spindrift, "gmls", "me", 6400) == pytest.approx(expected, rel=0.1)


def test_the_field_half_way_follows_the_trajectories(spindrift):
    half = "-case deformational -final_time 2.5"
    assert spindrift.tracer(f"{half} -steps 1000")["l2_abs"] == pytest.approx(0.17, abs=0.005)
    smooth = [spindrift.tracer(f"{half} -n {n} -steps 500 -tracer_expr x+y*z")["l2"]
              for n in (2000, 8000)]
    assert smooth[1] < 0.02 and smooth[1] < smooth[0] / 5


@pytest.mark.parametrize("options", ["-case deformational -nodes me", "-method mkls -nodes random "
                                     "-dissipation 1", "-scheme ts -case lauritzen"])
def test_the_field_is_the_same_on_1_2_3_and_7_ranks(spindrift, options):
    tables = [spindrift.table(f"{options} -n 1500 -final_time 0.6 -steps 60", ranks=ranks)
              for ranks in (1, 2, 3, 7)]
    for table in tables[1:]:
        assert numpy.array_equal(table[:, :2], tables[0][:, :2])
        assert abs(table[:, 2] - tables[0][:, 2]).max() < 2e-6


def test_the_paper_driver_prints_ours_beside_the_papers(spindrift):
    text = spindrift.run("-largest 400", program="spindrift-paper")
    assert "2.932e-01 | 2.59e-01" in text and text.count("generated") == 6

import attrs
import numpy as np
import pytest

import lpcompose as lc
from tests.examples import workshops

OPTIMUM = lc.Result(status="optimal", objective=24, bound=24, x=[4, 6], row_duals=[2, 1, 0], col_duals=[0, 0])
INFEASIBLE = lc.Problem(
    c=[0, 0], A=[[1, 1], [1, 0], [0, 1]], row_lower=[5, -lc.INF, -lc.INF], row_upper=[lc.INF, 1, 2]
)
UNBOUNDED = lc.Problem(c=[-1, 0], A=[[1, -1]], row_upper=1)


def test_a_true_optimum_passes_with_zero_residuals():
    check = lc.verify(workshops(), OPTIMUM)
    assert check
    assert not check.trusted
    assert set(check.residuals.values()) == {0}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"x": [5, 4.5]}, "breaks a bound of row 'north limit'"),
        ({"x": [-2, 15]}, "breaks a bound of column 'north'"),
        ({"x": [4, 5], "objective": 22, "bound": 22}, "prove only the bound 24"),
        ({"x": [4, np.nan]}, "x is not a vector of 2 finite numbers"),
        ({"x": None}, "x is not a vector"),
        ({"objective": 25}, "x costs 24"),
        ({"bound": 25}, "stated bound"),
        ({"bound": None}, "lacks its objective or its bound"),
        ({"row_duals": [-2, -1, 0], "col_duals": [6, 4]}, "wrong sign on row 'hours'"),
        ({"row_duals": [0, 0, 0], "col_duals": [3, 2]}, "wrong sign on column 'south'"),
        ({"row_duals": [3, 0, 0], "col_duals": [0, -1]}, "prove only the bound 30"),
        ({"row_duals": None}, "row_duals is not a vector"),
        ({"col_duals": [0, 1]}, "col_duals is not c - A.T @ row_duals at 'south'"),
        ({"status": "time_limit"}, "stopped short"),
        ({"status": "infeasible", "ray": [-1, 0, 0]}, "do not contradict"),
        ({"status": "unbounded", "ray": [1, 0]}, "runs into a bound of row"),
    ],
)
def test_a_spoilt_optimum_fails_and_says_where(changes, fault):
    check = lc.verify(workshops(), attrs.evolve(OPTIMUM, **changes))
    assert not check
    assert fault in " ".join(check.faults)


def test_a_point_is_held_to_the_tolerance_that_its_result_records():
    nearly = attrs.evolve(OPTIMUM, x=[4, 6.00005])
    assert lc.verify(workshops(), attrs.evolve(nearly, tolerance=1e-5))
    assert not lc.verify(workshops(), nearly)


@pytest.mark.parametrize(
    ("ray", "proves"),
    [([1, -1, -1], True), ([1e-9, -1e-9, -1e-9], True), ([-1, 1, 1], False), ([1, -1, 0], False), ([0, 0, 0], False),
     ([1, -3, -3], False), (None, False)],
)  # fmt: skip
def test_only_a_true_farkas_vector_proves_infeasibility(ray, proves):
    assert bool(lc.verify(INFEASIBLE, lc.Result(status="infeasible", ray=ray))) is proves


def test_a_problem_whose_solutions_are_only_large_is_not_infeasible():
    problem = lc.Problem(c=[1], A=[[1e-8]], row_lower=1)
    assert not lc.verify(problem, lc.Result(status="infeasible", ray=[1]))


@pytest.mark.parametrize(
    ("x", "ray", "proves"),
    [([0, 0], [1, 1], True), ([0, 0], [1, 0], False), ([0, 0], [0, 1], False), ([0, 0], [-1, -1], False),
     ([5, 0], [1, 1], False), (None, [1, 1], False), ([0, 0], [1e-9, 0], False)],
)  # fmt: skip
def test_unboundedness_needs_a_feasible_point_and_an_improving_ray(x, ray, proves):
    assert bool(lc.verify(UNBOUNDED, lc.Result(status="unbounded", x=x, ray=ray))) is proves


def test_an_integer_answer_is_checked_and_its_bound_taken_on_trust():
    problem = attrs.evolve(workshops(), integer=True)
    answer = lc.Result(status="optimal", objective=24, bound=24, x=[4, 6])
    assert lc.verify(problem, answer).trusted
    assert lc.verify(problem, answer)
    assert "fractional in column 'north'" in str(lc.verify(problem, attrs.evolve(answer, x=[3.5, 6])).faults)

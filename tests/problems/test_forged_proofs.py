"""Results that are wrong, with proofs that plain floating-point sums would pass."""

from fractions import Fraction

import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import generators
from lpcompose.problems.exact_sums import Sums, inner_product
from lpcompose.problems.functions import Tangents

INF = lc.INF


def optimum(problem, x, duals):
    x, duals = np.array(x, dtype=float), np.array(duals, dtype=float)
    value, reduced = float(problem.c @ x), problem.c - problem.A.T @ duals
    return lc.Result(status="optimal", objective=value, bound=value, x=x, row_duals=duals, col_duals=reduced)


def fault(problem, result):
    check = lc.verify(problem, result)
    assert not check
    return " ".join(check.faults)


@pytest.mark.parametrize("tolerance", [np.nan, INF, 1, 1e9])
def test_a_tolerance_that_would_pass_anything_fails(tolerance):
    problem = lc.Problem(c=[1], A=[[1]], row_lower=1)
    assert "tolerance" in fault(problem, attrs.evolve(optimum(problem, [0], [0]), tolerance=tolerance))


def test_a_broken_row_cannot_hide_between_large_values():
    problem = lc.Problem(c=[0, 0, 0], A=[[1, 1, -1]], row_upper=0, col_lower=[1e17, 5, 0], col_upper=1e17)
    assert "breaks a bound of row" in fault(problem, optimum(problem, [1e17, 5, 1e17], [0]))


def test_a_cost_cannot_hide_between_large_values():
    problem = lc.Problem(c=[1, 1, -1], A=[], col_lower=[1e17, 5, 0], col_upper=1e17, integer=True)
    answer = lc.Result(status="optimal", objective=0, bound=0, x=[1e17, 5, 1e17])
    assert "x costs 5" in fault(problem, answer)
    assert lc.verify(problem, attrs.evolve(answer, objective=5, bound=5))


def test_a_reduced_cost_cannot_hide_between_large_duals():
    # x = y and x >= 1. The middle dual is lost from the sum over x, so that x seems to cost nothing.
    problem = lc.Problem(
        c=[0, 0, 1], A=[[1, -1, 0], [1, 0, 1], [1, -1, 0]], row_lower=[0, 1, 0], row_upper=[0, INF, 0]
    )
    assert "col_duals is not" in fault(problem, optimum(problem, [0, 0, 1], [1e17, 1, -1e17]))


def test_a_gap_cannot_hide_between_large_duals():
    # The optimum is 0. The duals of the repeated row prove no more, but their bound rounds to 16.
    problem = lc.Problem(
        c=[0, 1, 0], A=[[1, 0, 0], [0, 0, 1], [1, 0, 0]], row_lower=[1, 9, 1], row_upper=[1, 9, 1],
        col_upper=[INF, INF, 9], offset=0,
    )  # fmt: skip
    assert "prove only" in fault(problem, optimum(problem, [1, 7, 9], [1e17, 1, -1e17]))


@pytest.mark.parametrize("upper", [10, INF])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_proof_cannot_rest_on_a_small_dual_of_the_wrong_sign(upper, sense):
    toward = 1 if sense == "min" else -1
    problem = lc.Problem(c=[-toward], A=[[1e8]], row_lower=0, col_upper=upper, sense=sense)
    assert "rests on row duals of the wrong sign" in fault(problem, optimum(problem, [0], [-toward * 1e-8]))


@pytest.mark.parametrize("coefficient", [1, 1e8])
def test_a_small_dual_of_the_wrong_sign_does_not_spoil_a_true_proof(coefficient):
    problem = lc.Problem(c=[1], A=[[coefficient]], row_lower=0)
    assert lc.verify(problem, optimum(problem, [0], [-9e-7]))
    assert "wrong sign on row" in fault(problem, optimum(problem, [0], [-2e-6]))


@pytest.mark.parametrize("large", [1e10, 1e17])
def test_a_feasible_problem_is_not_infeasible_by_weights_that_cancel(large):
    problem = lc.Problem(c=[0, 0], A=[[1, -1], [1, 0], [1, -1]], row_lower=[0, 1, 0], row_upper=[0, INF, 0])
    assert "missing bound of column" in fault(problem, lc.Result(status="infeasible", ray=[large, 1, -large]))


def test_a_weight_that_rounding_lost_still_meets_its_finite_bound():
    problem = lc.Problem(
        c=[0, 0], A=[[1, -1], [1, 0], [1, -1]], row_lower=[0, 1, 0], row_upper=[0, INF, 0], col_upper=5
    )
    assert "do not contradict" in fault(problem, lc.Result(status="infeasible", ray=[1e17, 1, -1e17]))


@pytest.mark.parametrize("large", [1e10, 1e17])
def test_a_bounded_problem_is_not_unbounded_by_moves_that_cancel(large):
    problem = lc.Problem(c=[0, -1, 0], A=[[1, 1, -1], [-1, 0, 1]], row_upper=[1, 0])
    ray = lc.Result(status="unbounded", x=[0, 0, 0], ray=[large, 1, large])
    assert "runs into a bound of row" in fault(problem, ray)


def test_a_bowl_is_not_flat_by_moves_that_cancel():
    rows = np.array([[1, 1, -1]])
    problem = lc.Problem(c=[0, -1, 0], A=[[-1, 0, 1]], row_upper=0, Q=rows.T @ rows)
    assert "may bend" in fault(problem, lc.Result(status="unbounded", x=[0, 0, 0], ray=[1e10, 1, 1e10]))


def test_a_ray_cannot_prove_by_underflow():
    feasible = lc.Problem(c=[0], A=[[1e-6]], row_lower=1)
    assert not lc.verify(feasible, lc.Result(status="infeasible", ray=[1e-320]))
    bounded = lc.Problem(c=[-1], A=[[1e-6]], row_upper=1)
    assert not lc.verify(bounded, lc.Result(status="unbounded", x=[0], ray=[1e-320]))


def test_a_ray_must_hold_to_more_digits_than_a_point():
    feasible = lc.Problem(c=[0, 0], A=[[1, -1], [-1, 1 + 1e-7]], row_lower=[1, 0])
    assert not lc.verify(feasible, lc.Result(status="infeasible", ray=[1, 1]))
    bounded = lc.Problem(c=[-1, 0], A=[[1, -1], [-1, 1 + 1e-7]], row_upper=[1, 0])
    assert not lc.verify(bounded, lc.Result(status="unbounded", x=[0, 0], ray=[1, 1]))


def test_a_margin_that_is_only_rounding_proves_nothing():
    problem = lc.Problem(c=[0, 0], A=[[1, 1]], row_upper=0.3, col_lower=[0.1, 0.2])
    assert "do not contradict" in fault(problem, lc.Result(status="infeasible", ray=[-1]))


@pytest.mark.parametrize("margin", [1, 1e-8])
def test_a_true_ray_may_carry_rounding(margin):
    problem = lc.Problem(
        c=[0], A=[[0.1], [0.3]], row_lower=[1 + margin, -INF], row_upper=[INF, 3], col_lower=-INF
    )
    assert lc.verify(problem, lc.Result(status="infeasible", ray=[3, -1]))


def test_a_ray_whose_own_entries_have_the_wrong_sign_fails():
    feasible = lc.Problem(c=[0], A=[[1]], row_upper=5, col_lower=-2, col_upper=-1)
    assert "missing bound of row" in fault(feasible, lc.Result(status="infeasible", ray=[1]))
    bounded = lc.Problem(c=[1], A=[])
    assert "bound of column" in fault(bounded, lc.Result(status="unbounded", x=[0], ray=[-1]))


@pytest.mark.parametrize("transposed", [False, True])
def test_what_rounding_lost_is_found_to_the_last_digit(transposed):
    problem = generators.two_stage(3, rows=2, columns=3)
    dense = problem.A.toarray().T if transposed else problem.A.toarray()
    vector = np.random.default_rng(0).normal(size=dense.shape[1]) * 1e17
    exact = [sum(Fraction(a) * Fraction(v) for a, v in zip(line, vector, strict=True)) for line in dense]
    for matrix in (problem.matrix, problem.A):
        rounded = Sums(matrix, transposed).of(vector)
        lost = [float(true - Fraction(value)) for true, value in zip(exact, rounded, strict=True)]
        assert Sums(matrix, transposed).lost(vector, rounded, 0.0).tolist() == lost
    assert inner_product(dense[-1], vector, -float(exact[-1])) == float(
        exact[-1] - Fraction(float(exact[-1]))
    )


@pytest.mark.parametrize("spread", [3, 40])
def test_what_rounding_lost_in_many_long_sums_is_found_within_what_is_allowed(spread):
    random = np.random.default_rng(0)
    half = random.normal(size=(400, 100)) * 10.0 ** random.uniform(0, spread, (400, 100))
    dense = np.hstack([half, random.normal(size=(400, 1)), -half[:, ::-1]])
    vector = np.concatenate([own := 1e6 * random.normal(size=100), [1.0], own[::-1]])
    sums = Sums(sp.csr_array(dense))
    rounded = sums.of(vector)
    lost = sums.lost(vector, rounded, 1e-12)
    # All but the middle term cancel, so the exact sums are known.
    errors = [
        abs(Fraction(a) + Fraction(b) - Fraction(true)) - abs(b) * 2**-51
        for a, b, true in zip(rounded, lost, dense[:, 100], strict=True)
    ]
    assert np.abs(rounded - dense[:, 100]).max() > 1e-9
    assert max(errors) <= 1e-12


def test_numbers_that_overflow_fail_and_do_not_raise():
    problem = lc.Problem(c=[1e8, -1e8], A=[[1e8, -1e8], [1e8, 1e8]], row_lower=0)
    huge = [1e308, 1e308]
    forged = lc.Result(status="optimal", objective=0, bound=0, x=huge, row_duals=huge, col_duals=[0, 0])
    assert not lc.verify(problem, forged)
    assert not lc.verify(problem, attrs.evolve(forged, x=[0, 0]))


def test_a_ray_that_leaves_room_for_ordinary_solutions_fails():
    feasible = lc.Problem(c=[0, 0], A=[[1, -1], [-1, 1 + 1e-10]], row_lower=[1e-10, 0])
    assert not lc.verify(feasible, lc.Result(status="infeasible", ray=[1, 1]))


def test_noise_that_points_at_a_huge_bound_spoils_no_proof():
    wide = {"col_lower": -1e13, "col_upper": 1e13}
    problem = lc.Problem(c=[0.3], A=[[0.1]], row_lower=0.1, **wide)
    assert lc.verify(problem, optimum(problem, [1], [3]))
    problem = lc.Problem(c=[0], A=[[0.1], [0.3]], row_lower=[1 + 1e-5, -INF], row_upper=[INF, 3], **wide)
    assert lc.verify(problem, lc.Result(status="infeasible", ray=[3, -1]))


def test_a_small_cost_that_points_at_a_huge_bound_is_no_noise():
    problem = lc.Problem(c=[1e8, -1e-6], A=[[1, 1]], row_lower=0, col_upper=1e13)
    assert "prove only" in fault(problem, optimum(problem, [0, 0], [0]))
    feasible = lc.Problem(c=[0, 0], A=[[1, -1], [-1, 1 + 1e-10]], row_lower=[1, 0], col_upper=1e13)
    assert "do not contradict" in fault(feasible, lc.Result(status="infeasible", ray=[1, 1]))


def test_an_objective_beyond_the_bound_fails_though_the_point_is_nearly_feasible():
    problem = lc.Problem(c=[1e8], A=[])
    assert "prove only the bound 0" in fault(problem, optimum(problem, [-5e-7], []))


@pytest.mark.parametrize(("sense", "proves"), [("min", False), ("max", True)])
def test_a_ray_must_improve_in_the_problems_own_sense(sense, proves):
    problem = lc.Problem(c=[1], A=[], sense=sense)
    assert bool(lc.verify(problem, lc.Result(status="unbounded", x=[0], ray=[1]))) is proves


def test_tangents_with_a_negative_weight_are_no_bound():
    # Twice the tangent of x^2 / 2 at 1, less that at 2, is the constant 1, which lies above the minimum.
    problem, x = lc.Problem(c=[0], A=[], Q=[[1]]), [2**0.5]
    tangents = {0: Tangents(np.array([[1.0], [2.0]]), np.array([2.0, -1.0]))}
    forged = attrs.evolve(optimum(problem, x, []), objective=1, bound=1, tangents=tangents)
    assert "no weighted mean" in fault(problem, forged)


def test_the_end_of_a_long_vector_is_checked():
    c = np.zeros(70_000)
    problem, last = lc.Problem(c=c, A=[]), np.arange(len(c)) == len(c) - 1
    assert "bound of column 'x[69999]'" in fault(problem, optimum(problem, c - last, []))
    problem = attrs.evolve(problem, c=c - last)
    assert "wrong sign on column 'x[69999]'" in fault(problem, optimum(problem, c, []))


def test_a_tree_gives_the_columns_of_its_whole_matrix():
    problem = generators.scenario_tree(3, stages=3)
    which = np.arange(0, problem.shape[1], 5)
    assert np.array_equal(problem.matrix.columns(which).toarray(), problem.A[:, which].T.toarray())

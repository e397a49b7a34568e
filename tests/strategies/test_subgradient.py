"""Propoi's three methods, and the method of multipliers."""

import numpy as np
import pytest
from scipy.optimize import minimize

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.testing import cases, check_recipe
from tests.effort import drawing

C, B, TOTALS = np.array([1.0, 2, 4]), np.array([[1.0, 1, 1], [1, 0, -1]]), np.array([6.0, 1])


def boxes():
    """`min C'x` with `Bx = TOTALS`, where each column is a block from 0 to 5. Best: 11, at (1, 5, 0)."""
    blocks = [lc.Block(c=C[[j]], B=B[:, [j]], col_upper=5) for j in range(3)]
    return lc.from_blocks(blocks, linking=lc.Block(row_lower=TOTALS, row_upper=TOTALS))


def reply(prices):
    return np.where(B.T @ prices > C, 5.0, 0.0)


@pytest.mark.parametrize(
    ("name", "linking"),
    [("propoi_dual", "rows"), ("propoi_primal", "columns"), ("propoi_allocation", "rows")],
)
def test_each_passes_the_checks_on_its_class(name, linking):
    check_recipe(
        getattr(recipes, name)(), problems=cases(linking=linking), examples=drawing(8), tolerance=1e-3
    )


def test_the_textbook_point_is_the_average_of_the_answers_by_their_steps():
    rule = lc.DivergentStep(1.0)
    result = recipes.propoi_dual(step=rule, reweigh=False).solve(
        boxes(), tolerance=3e-2, iteration_limit=3000
    )
    assert result.status == "optimal"
    answers = np.array([reply(step.point) for step in result.trace])
    weights = np.arange(1, len(answers) + 1) ** -0.5 / np.linalg.norm(TOTALS - answers @ B.T, axis=1)
    last = next(step.iteration for step in result.trace if step.objective == result.trace[-1].objective) - 1
    window = slice(2 ** int(np.log2(last)) - 1, last)
    assert result.x == pytest.approx(np.average(answers[window], axis=0, weights=weights[window]))
    assert not any(np.allclose(B @ answer, TOTALS, atol=0.5) for answer in answers)


def test_polyaks_step_brings_the_linear_estimate_to_the_bound():
    seen = []

    class Watched:
        plain = True

        def distance(self, slope):
            seen.append((slope, lc.PolyakStep().distance(slope)))
            return seen[-1][1]

    assert recipes.propoi_dual(step=Watched()).solve(boxes(), tolerance=1e-3).objective == pytest.approx(
        11, 1e-3
    )
    bounded = [(slope, distance) for slope, distance in seen if slope.lower > -lc.INF]
    assert bounded
    for slope, distance in bounded:
        assert distance == pytest.approx((slope.value - slope.lower) / slope.steepness)


@pytest.mark.parametrize(
    "tactics", [{}, {"step": lc.DivergentStep(), "reweigh": False}], ids=["default", "textbook"]
)
@pytest.mark.parametrize("name", ["propoi_dual", "propoi_primal"])
def test_a_run_that_is_cut_short_keeps_valid_bounds_and_claims_nothing(name, tactics):
    problem = generators.bordered(4)
    optimum = recipes.direct().solve(problem).objective
    result = getattr(recipes, name)(**tactics).solve(problem, iteration_limit=30)
    assert result.status == "iteration_limit"
    toward = 1 if problem.sense == "min" else -1
    bounds, values = ([getattr(step, side) for step in result.trace] for side in ("bound", "objective"))
    assert any(value is not None for value in bounds + values)
    assert all(toward * (bound - optimum) <= 1e-7 for bound in bounds if bound is not None)
    assert all(toward * (value - optimum) >= -1e-7 for value in values if value is not None)


def test_a_step_rule_for_lines_is_refused():
    with pytest.raises(lc.PipelineError, match=r"PolyakStep\(\)"):
        lc.Subgradient(step=lc.LineSearch())
    with pytest.raises(lc.PipelineError, match="at most 1"):
        lc.DivergentStep(decay=1.5)


@pytest.mark.parametrize(
    "pipeline", [recipes.augmented_lagrangian(), recipes.benders(stabiliser=lc.Augmentation())], ids=repr
)
def test_augmentation_passes_the_checks(pipeline):
    check_recipe(pipeline, examples=drawing(8))


def test_a_fixed_penalty_visits_the_prices_of_the_method_of_multipliers():
    penalty, prices = 0.05, np.zeros(2)
    result = recipes.augmented_lagrangian(penalty=penalty).solve(boxes())
    assert result.objective == pytest.approx(11)
    visited = iter(step.point for step in result.trace if step.ray is None)
    for _ in range(4):

        def augmented(x, prices=prices):
            G = B @ x - TOTALS
            return C @ x - prices @ G + penalty / 2 * G @ G, C - B.T @ (prices - penalty * G)

        x = minimize(augmented, np.zeros(3), jac=True, bounds=[(0, 5)] * 3, tol=1e-14).x
        prices = prices - penalty * (B @ x - TOTALS)
        assert any(np.allclose(point, prices, atol=1e-5) for point in visited)

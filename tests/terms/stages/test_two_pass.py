import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import lpcompose as lc
from lpcompose import generators, recipes, testing
from lpcompose.solvers.highs import Solver
from tests.effort import drawing


@pytest.fixture
def no_simplex(monkeypatch):
    monkeypatch.setattr(Solver, "solve", lambda self: pytest.fail("the simplex method was called"))


def in_order(c, A, b, **more):
    stages = lc.Stages(rows=more.pop("rows", range(len(b))), columns=more.pop("columns"))
    return lc.Problem(c=c, A=A, row_lower=b, row_upper=b, stages=stages, **more)


@pytest.mark.usefixtures("no_simplex")
@pytest.mark.parametrize("kind", ["production", "markov"])
def test_the_sufficient_condition_needs_no_simplex(kind):
    assert testing.check_recipe(
        recipes.two_pass(), problems=testing.leontief_cases(kind=kind), examples=drawing(30)
    )


@pytest.mark.parametrize("stages", [1, 2, 7])
@pytest.mark.parametrize("generate", [generators.markov, generators.leontief])
def test_it_solves_one_subproblem_fewer_than_twice_the_stages(generate, stages):
    problem = generate(stages)
    result = recipes.two_pass().solve(problem)
    assert (result.status, result.iterations, result.block_solves) == ("optimal", 1, 2 * stages - 1)
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective)


def test_the_duals_of_a_markov_process_are_its_values():
    problem = generators.markov(3, states=4, actions=2)
    values = recipes.two_pass().solve(problem).row_duals
    onward = problem.c - np.minimum(problem.A.toarray(), 0).T @ values
    assert values == pytest.approx(onward.reshape(-1, 2).max(axis=1))


@pytest.mark.usefixtures("no_simplex")
@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_condition_is_found_whatever_the_order_and_sign_of_the_rows(stated, sign):
    problem, random = generators.markov(4, states=5), np.random.default_rng(0)
    i, j = (random.permutation(size) for size in problem.shape)
    shuffled = lc.Problem(
        c=problem.c[j],
        A=sign * problem.A[i][:, j],
        row_lower=sign * problem.row_lower[i],
        row_upper=sign * problem.row_upper[i],
        sense="max",
        stages=lc.Stages(rows=problem.stages.rows[i], columns=problem.stages.columns[j]) if stated else None,
    )
    result = recipes.two_pass().solve(shuffled)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(recipes.two_pass().solve(problem).objective)


@pytest.mark.usefixtures("no_simplex")
def test_a_row_that_nothing_meets_bans_the_columns_that_draw_on_it():
    result = recipes.two_pass().solve(in_order([1, 5], [[1, 1], [-1, 0]], [2, 0], columns=[0, 0]))
    assert (result.status, result.x.tolist()) == ("optimal", [0, 2])


@pytest.mark.usefixtures("no_simplex")
def test_lower_bounds_and_fixed_columns_only_move_the_right_hand_side():
    problem = in_order(
        [1, 5, 2, 1],
        [[1, 1, 1, 0], [-1, 0, 0, 1]],
        [6, 1],
        columns=[0, 0, 0, 1],
        col_lower=[0, 1, 2, 0],
        col_upper=[lc.INF, lc.INF, 2, lc.INF],
    )
    assert recipes.two_pass().solve(problem).x.tolist() == [3, 1, 2, 4]


def test_prices_that_depend_on_the_past_name_their_stage():
    # The last stage has five cheap units, and is asked for ten.
    problem = in_order(
        [1, 1, 1, 3],
        [[1, 0, 0, 0], [-1, 1, 0, 0], [0, -1, 1, 1]],
        [10, 0, 0],
        columns=[0, 1, 2, 2],
        col_upper=[lc.INF, lc.INF, 5, lc.INF],
    )
    result = recipes.two_pass().solve(problem)
    assert (result.status, result.objective, result.bound) == ("stalled", 40, 30)
    assert "Stage 2" in result.notes[-1]
    assert "nested_benders" in result.notes[-1]
    assert recipes.nested_benders().solve(problem).objective == pytest.approx(40)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(testing.staged_cases())
def test_on_any_stages_it_is_right_or_says_what_to_use(case):
    result = recipes.two_pass().solve(case.problem)
    if result.status.proven:
        assert result.status == case.answer.status
        assert lc.verify(case.problem, result)
    else:
        assert "nested_benders" in result.notes[-1]


def test_leontief_solves_drawn_systems_with_linking_rows():
    assert testing.check_recipe(
        recipes.leontief(), problems=testing.leontief_cases(linking_rows=True), examples=drawing(12)
    )


@pytest.mark.parametrize(
    "problem",
    [
        runpy.run_path(Path(__file__).parents[3] / "examples" / "dynamic_leontief.py")["economy"](),
        generators.leontief(linking_rows=3),
    ],
)
def test_leontief_solves_dynamic_models(problem):
    result = recipes.leontief().solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective, rel=2e-6)
    assert result.row_duals[problem.stages.rows == lc.LINKING].any()

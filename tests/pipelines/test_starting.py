"""`start=` changes the work, and never the answer."""

import re

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from tests.instances import files, needs_instances

COLUMNS, ROWS = generators.two_stage(12, linking_columns=8), generators.block_angular(6)
MANY = generators.two_stage(60, rows=90, columns=100, linking_columns=12)


def with_costs(problem, seed=0, share=0.01, where="everywhere"):
    """With costs changed by up to a share: each on its own, or in the first stage alone, or alike in all scenarios."""
    factors = 1 + share * np.random.default_rng(seed).uniform(-1, 1, len(problem.c))
    if where != "everywhere":
        later = problem.tree.node_columns(factors, 1)
        later[...] = later[0] if where == "alike" else 1
    return attrs.evolve(problem, c=problem.c * factors)


def maximised(problem):
    return attrs.evolve(problem, c=-problem.c, sense="max")


@pytest.mark.parametrize("problem", [COLUMNS, maximised(ROWS)], ids=["columns", "rows"])
@pytest.mark.parametrize("name", ["benders", "dantzig_wolfe", "rosen", "grinold", "proximal_bundle"])
def test_the_first_point_is_the_earlier_answer_in_the_strategys_own_variables(name, problem):
    earlier = recipes.direct().solve(problem)
    result = getattr(recipes, name)().solve(problem, start=earlier)
    first = result.trace[0]
    assert result.objective == pytest.approx(earlier.objective)
    assert pytest.approx(earlier.objective) in (first.objective, first.bound)


@pytest.mark.parametrize("name", ["auto", "benders", "dantzig_wolfe", "rosen", "takahashi", "nested_benders"])
def test_a_start_far_outside_does_no_harm(name):
    result = getattr(recipes, name)().solve(COLUMNS, start=np.full(COLUMNS.shape[1], -1e6))
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(recipes.direct().solve(COLUMNS).objective),
    )


@pytest.mark.parametrize("name", recipes.__all__)
def test_every_recipe_takes_a_start_wherever_it_takes_the_problem(name):
    bordered, recipe = generators.bordered(2, rows=2, columns=2, linking_rows=1), getattr(recipes, name)()
    for problem in (bordered, generators.markov(2, states=2), attrs.evolve(ROWS, Q=np.eye(60))):
        start = lc.Result(status="optimal", x=np.ones(problem.shape[1]), row_duals=np.ones(problem.shape[0]))
        try:
            result = recipe.solve(problem, start=start, iteration_limit=1)
        except (lc.PipelineError, lc.InputError) as refusal:
            with pytest.raises(type(refusal), match=re.escape(str(refusal))):
                recipe.solve(problem, iteration_limit=1)
        else:
            assert result.iterations == recipe.solve(problem, iteration_limit=1).iterations


@pytest.mark.parametrize(
    "changed",
    [
        with_costs(MANY, share=0.2, where="first"),
        with_costs(MANY, share=0.2, where="alike"),
        with_costs(MANY, share=0.2),
        attrs.evolve(MANY, row_lower=1.2 * MANY.row_lower),
        attrs.evolve(MANY, row_lower=0.8 * MANY.row_lower, row_upper=0.5 * MANY.row_upper),
    ],
)
def test_blocks_that_recall_an_answer_to_other_data_give_the_new_optimum(changed):
    result = recipes.benders().solve(changed, start=recipes.benders().solve(MANY))
    assert lc.verify(changed, result)
    assert (result.status, result.trace[-1].phase) == ("optimal", "first try")


def test_an_answer_that_still_holds_needs_no_block_solved():
    result = recipes.benders().solve(MANY, start=recipes.direct().solve(MANY))
    assert (result.status, result.block_solves) == ("optimal", 0)


def test_a_point_may_be_given_for_the_linking_columns_by_name_or_by_a_result_of_other_scenarios():
    earlier, more = recipes.direct().solve(COLUMNS), generators.two_stage(20, linking_columns=8)
    y = earlier.x[:8]
    for start in (y.tolist(), dict(zip(COLUMNS.col_names[:8], y, strict=True)), earlier):
        assert recipes.benders().solve(more, start=start).trace[0].point == pytest.approx(y)


@pytest.mark.parametrize("name", ["direct", "branch_and_cut"])
def test_a_feasible_start_is_the_best_point_until_there_is_a_better(name):
    problem = generators.capacity_expansion(2, hours=4, unit_size=100)
    earlier = recipes.direct().solve(problem)
    assert (
        getattr(recipes, name)().solve(problem, start=earlier.x, iteration_limit=0).objective
        == earlier.objective
    )
    assert getattr(recipes, name)().solve(problem, start=earlier).objective == pytest.approx(
        earlier.objective
    )
    assert getattr(recipes, name)().solve(problem, start=0 * earlier.x, iteration_limit=0).x is None


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([1, 2], "start has 2 values, but the problem has 188 columns"),
        ({"y": 1}, "start names 'y'"),
        ([np.inf] * 8, "no list of finite numbers"),
        ("answer.csv", "start is not a regular array"),
        (lc.Result(status="optimal", x=np.ones(3)), "share no name"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(start, message):
    with pytest.raises(lc.InputError, match=message):
        recipes.benders().solve(COLUMNS, start=start)


@pytest.fixture(scope="module")
def storm():
    problem = lc.read(*files("storm"), sample=1000)
    return problem, recipes.benders().solve(problem)


@needs_instances
@pytest.mark.parametrize("where", ["first", "alike", "everywhere"])
def test_storm_with_slightly_other_costs_takes_at_most_half_the_block_solves(storm, where):
    changed, earlier = with_costs(storm[0], where=where), storm[1]
    cold, warm = (recipes.benders().solve(changed, start=start) for start in (None, earlier))
    assert changed.c @ earlier.x > cold.objective * (1 + 1e-6)
    assert (warm.status, warm.objective) == ("optimal", pytest.approx(cold.objective))
    assert warm.block_solves <= cold.block_solves / 2

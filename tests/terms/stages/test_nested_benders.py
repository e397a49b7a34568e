import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import generators, recipes, testing
from lpcompose.terms.stages.levels import levels_of
from lpcompose.terms.stages.shared_futures import shared_futures
from tests.effort import drawing
from tests.instances import MANIFEST, files, needs_instances, relaxed_optimum

MULTISTAGE = [name for name, entry in MANIFEST.items() if (entry.get("stages") or 0) >= 3]


def assert_solves(pipeline, problem):
    result, truth = pipeline.solve(problem), recipes.direct().solve(problem)
    assert result.status == truth.status
    assert lc.verify(problem, result)
    if truth.objective is not None:
        assert result.objective == pytest.approx(truth.objective, rel=2e-6)
    return result


def futures(problem):
    return [len(set(outlooks.futures.tolist())) for outlooks in shared_futures(levels_of(problem, 1))]


def loans(stages, interest):
    """Borrow without limit at each stage, and repay at the next. Every stage alone is unbounded."""
    own, repay = np.array([[0.0, 1.0]]), np.array([[-interest, 0.0]])
    A = sp.kron(sp.eye_array(stages), own) + sp.kron(sp.eye_array(stages, k=-1), repay)
    numbers = lc.Stages(rows=np.arange(stages), columns=np.arange(stages).repeat(2))
    return lc.Problem(c=np.append(np.tile([-1, 1], stages - 1), [0, 1]), A=A, row_lower=1, stages=numbers)


@pytest.mark.parametrize("shape", ["staircase", "triangular", "tree"])
def test_it_solves_drawn_problems(shape):
    assert testing.check_recipe(
        recipes.nested_benders(), problems=testing.staged_cases(shape=shape), examples=drawing(12)
    )


def test_the_textbook_method_solves_drawn_problems():
    textbook = recipes.nested_benders(span=1, groups=1, stabiliser=None, selection=None)
    assert testing.check_recipe(textbook, problems=testing.staged_cases(), examples=drawing(8))


def test_a_problem_without_stages_is_taken_block_by_block():
    assert testing.check_recipe(recipes.nested_benders(), examples=drawing(8))


@needs_instances
@pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")
@pytest.mark.parametrize("name", MULTISTAGE)
def test_it_reaches_the_optimum_of_public_instances(name):
    problem = lc.read(*files(name)).relaxed()
    result = recipes.nested_benders().solve(problem)
    assert lc.verify(problem, result)
    assert result.objective == pytest.approx(relaxed_optimum(name), rel=2e-6)


def test_it_solves_two_thousand_stages():
    assert assert_solves(recipes.nested_benders(), generators.inventory(2000)).status == "optimal"


def test_a_node_for_each_stage_does_not_meet_the_recursion_limit():
    result = recipes.nested_benders(span=1).solve(loans(1100, 1.1))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1100))


def test_a_ray_through_several_stages_is_found():
    assert assert_solves(recipes.nested_benders(), loans(6, 0.9)).status == "unbounded"


def test_independent_stages_share_one_future():
    assert futures(generators.scenario_tree(3, stages=4)) == [1, 1, 1, 1]


def test_sharing_sees_through_probabilities_and_a_plain_matrix():
    tree = generators.scenario_tree(2, stages=3)
    chances = np.array([1, 0.3, 0.7, 0.3 * 0.1, 0.3 * 0.9, 0.7 * 0.1, 0.7 * 0.9]) * [1, 2, 2, 4, 4, 4, 4]
    plain = attrs.evolve(tree, A=tree.A, stages=tree.stages, c=tree.c * chances[tree.stages.columns])
    assert futures(plain) == [1, 1, 1]
    assert_solves(recipes.nested_benders(), plain)


@pytest.mark.parametrize("field", ["c", "row_upper", "col_upper"])
def test_one_leaf_that_differs_parts_its_ancestors_from_the_rest(field):
    tree = generators.scenario_tree(3, stages=4, products=2)
    changed = np.array(getattr(tree, field))
    changed[-1] = 1.0
    problem = attrs.evolve(tree, **{field: changed})
    assert futures(problem) == [1, 2, 2, 1]
    assert_solves(recipes.nested_benders(), problem)


@pytest.mark.parametrize("independent", [True, False])
@pytest.mark.parametrize(("capacity", "status"), [(40.0, "optimal"), (12.0, "infeasible")])
def test_a_wide_tree_without_purchases_needs_feasibility_cuts(independent, capacity, status):
    tree = generators.scenario_tree(12, stages=4, products=2, independent=independent)
    nodes = len(tree.stages.parents)
    problem = attrs.evolve(
        tree,
        col_upper=np.tile([lc.INF, lc.INF, 0, 0, lc.INF, lc.INF], nodes),
        row_upper=np.where(
            np.isinf(tree.row_lower), capacity * (1 + (tree.stages.rows == 0)), tree.row_upper
        ),
    )
    result = recipes.nested_benders().solve(problem)
    assert result.status == status
    assert lc.verify(problem, result)


def test_every_step_keeps_the_optimum_between_its_bounds():
    problem = generators.scenario_tree(3, stages=4, independent=False)
    optimum, trace = recipes.direct().solve(problem).objective, recipes.nested_benders().solve(problem).trace
    assert len(trace) > 3
    assert all(step.objective >= optimum - 1e-7 for step in trace if step.objective is not None)
    assert all(step.bound <= optimum + 1e-7 for step in trace if step.bound is not None)


def test_a_chain_that_asks_for_more_than_values_is_refused():
    with pytest.raises(lc.PipelineError, match="its piece at a point"):
        lc.NestedProjection() >> lc.Piecewise()

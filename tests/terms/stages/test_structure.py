import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.inputs import detection

LOWER = [[1, 0, 0], [1, 1, 0], [0, 1, 1]]


def staged(A=LOWER, **stages):
    return lc.Problem(c=[1, 2, 3], A=A, row_lower=[1, 3, 4], stages=lc.Stages(**stages))


def sides(problem):
    return [side.tolist() for side in problem.structure.sides()]


def test_a_chain_is_viewed_as_stages_linked_by_what_they_hand_on():
    assert sides(staged(rows=[0, 1, 2], columns=[0, 1, 2])) == [[0, 1, 2], [-1, -1, 2]]


def test_a_tree_is_viewed_as_branches_linked_by_the_root():
    problem = staged([[1, 0, 0], [1, 1, 0], [1, 0, 1]], rows=[0, 1, 2], columns=[0, 1, 2], parents=[-1, 0, 0])
    assert sides(problem) == [[-1, 0, 1], [-1, 0, 1]]


def test_linking_rows_leave_the_stages_as_one_block():
    assert sides(staged(rows=[0, 1, lc.LINKING], columns=[0, 1, 1])) == [[0, 0, -1], [0, 0, 0]]


def test_stage_numbers_may_have_gaps():
    years = [2030, 2040, 2050]
    assert recipes.nested_benders().solve(staged(rows=years, columns=years)).objective == pytest.approx(9)


def test_a_row_that_looks_ahead_is_named_with_its_column():
    with pytest.raises(
        lc.InputError, match=r"Row 'row\[2\]' is in stage 1 but uses column 'x\[2\]' of stage 2"
    ):
        staged(rows=[0, 1, 1], columns=[0, 1, 2])


def test_a_row_that_looks_across_the_tree_is_named_with_its_column():
    with pytest.raises(
        lc.InputError, match=r"Row 'row\[2\]' is in node 2 but uses column 'x\[1\]' of node 1"
    ):
        staged(rows=[0, 1, 2], columns=[0, 1, 2], parents=[-1, 0, 0])


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ({"rows": [0, 1]}, "number 2 rows, but the problem has 3"),
        ({"rows": [0, 1, 1.5]}, "Entry 2 of a list of stages is 1.5"),
        ({"columns": None}, "other than a list of numbers"),
        ({"parents": [-1, 2, 0]}, "The parent of node 1 is 2"),
        ({"parents": [-1, 0]}, "use node 2, but parents has 2 entries"),
    ],
)
def test_bad_stages_are_refused(stages, message):
    with pytest.raises(lc.InputError, match=message):
        staged(**({"rows": [0, 1, 2], "columns": [0, 1, 2]} | stages))


def test_stages_given_as_the_structure_are_pointed_to_their_place():
    with pytest.raises(lc.InputError, match="Stages go in stages="):
        lc.Problem(c=[1], A=[[1]], structure=lc.Stages(rows=[0], columns=[0]))


def test_a_changed_copy_keeps_its_stages():
    problem = generators.inventory(3)
    assert attrs.evolve(problem, c=1).stages == problem.stages


def test_a_tree_lists_its_nodes_and_stores_shared_matrices_once():
    problem = generators.scenario_tree(2, stages=3, products=1)
    assert problem.stages.parents.tolist() == [-1, 0, 0, 1, 1, 2, 2]
    assert np.array_equal(problem.stages.rows, np.arange(7).repeat(2))
    assert not any(stack.varies for stage in problem.matrix.stages for stack in stage.matrices)


@pytest.mark.parametrize(
    "name",
    [
        "benders",
        "dantzig_wolfe",
        "rosen",
        "rosen_dual",
        "grinold",
        "grinold_resource",
        "takahashi",
        "bordered",
    ],
)
@pytest.mark.parametrize("generate", [generators.inventory, generators.scenario_tree])
def test_two_level_recipes_take_a_staged_problem(name, generate):
    problem = generate(3, products=2)
    result = getattr(recipes, name)().solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective, rel=2e-6)


@pytest.mark.parametrize(
    "generate", [generators.inventory, generators.scenario_tree, generators.markov, generators.leontief]
)
@pytest.mark.parametrize("size", [1, 3])
def test_a_generated_problem_has_its_stages_and_an_optimum(generate, size):
    problem = generate(stages=size)
    depths = len(set(problem.stages.rows.tolist())) if problem.tree is None else len(problem.tree.stages)
    assert (depths, recipes.direct().solve(problem).status) == (size, "optimal")


def test_a_tree_too_large_to_hold_is_refused():
    with pytest.raises(lc.InputError, match="Give smaller counts"):
        generators.scenario_tree(10, stages=30)


def test_a_detected_staircase_states_its_stages():
    plan = generators.inventory(20)
    bare = attrs.evolve(plan, structure=None, stages=None)
    found = next(p.problem for p in detection.detect(bare) if p.kind == "staircase")
    assert found.stages.rows.max() > 2
    assert recipes.nested_benders().solve(found).objective == pytest.approx(
        recipes.direct().solve(plan).objective
    )

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.inputs.automatic import chosen
from lpcompose.inputs.choice import Choice
from tests.manipulations.modelled import extensive
from tests.strategies.branching.problems import Deaf, Patterns, cutting, packing, servers


def test_a_problem_that_does_not_split_goes_to_direct():
    problem = lc.Problem(c=np.ones(9), A=np.ones((9, 9)))
    assert chosen(problem) == Choice(problem, "direct", "no block structure was found")


def test_a_stated_structure_is_kept_and_used_however_small():
    problem = generators.orders(5)
    assert chosen(problem) == Choice(problem, "dantzig_wolfe", "rows link the blocks")


@pytest.mark.parametrize(("blocks", "recipe"), [(100, "direct"), (3000, "dantzig_wolfe")])
def test_detected_blocks_are_kept_but_decomposed_only_for_a_gain(blocks, recipe):
    choice = chosen(attrs.evolve(generators.orders(blocks), structure=None))
    assert (choice.problem.structure.blocks, choice.recipe) == (blocks, recipe)


def test_integer_problems_are_decomposed_only_where_that_is_likely_to_win():
    assert chosen(packing([3, 4, 5, 6], 9)).recipe == "branch_and_price"
    assert chosen(attrs.evolve(packing([3, 4, 5, 6] * 3, 9), structure=None)).recipe == "branch_and_price"
    assert chosen(cutting(Patterns())).recipe == "branch_and_price"
    assert chosen(cutting(Deaf())).recipe == "dantzig_wolfe"
    assert chosen(servers()).recipe == "integer_l_shaped"
    assert chosen(servers(col_upper=5)).recipe == "direct"
    assert chosen(attrs.evolve(generators.orders(5), integer=True)).recipe == "direct"
    assert chosen(generators.capacity_expansion(3, unit_size=50)).recipe == "branch_and_cut"


def test_the_copies_of_an_extensive_form_count_as_linking_columns():
    assert chosen(extensive(generators.two_stage(5))).recipe == "benders"


def test_a_deep_tree_goes_stage_by_stage():
    assert chosen(generators.scenario_tree(4, stages=8)).recipe == "nested_benders"
    assert chosen(generators.scenario_tree(8, stages=3)).recipe == "benders"


@pytest.mark.parametrize("crumbs", [0, 30])
def test_a_structure_with_one_giant_block_gets_a_warning_and_a_remedy(crumbs):
    problem = generators.orders(200)
    rows = problem.structure.sides()[0]
    giant = attrs.evolve(problem, structure=lc.Structure(rows=np.minimum(rows, crumbs)))
    choice = chosen(giant)
    assert choice.recipe == "direct"
    assert "does not divide the work" in choice.warnings[0]
    assert "state no structure" in choice.warnings[0]
    assert not chosen(problem).warnings
    assert choice.warnings[0] in recipes.dantzig_wolfe().solve(giant, iteration_limit=1).notes

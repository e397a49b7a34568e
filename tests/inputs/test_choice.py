import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators
from lpcompose.inputs.choice import Choice, choose
from lpcompose.inputs.detection import detect_if_unstated


def chosen(problem, **keywords):
    return choose(problem, detect_if_unstated(problem), **keywords)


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


def test_integer_columns_change_the_choice_only_on_request():
    problem = attrs.evolve(generators.orders(5), integer=True)
    assert [chosen(problem, integers_whole=whole).recipe for whole in (False, True)] == [
        "dantzig_wolfe",
        "direct",
    ]

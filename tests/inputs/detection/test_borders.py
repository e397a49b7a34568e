import types

import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import generators, recipes
from tests.inputs.detection.planted import bordered, same_groups


@pytest.mark.parametrize("blocks", [3, 20])
@pytest.mark.parametrize("reach", [None, 3], ids=["dense border", "border as sparse as the blocks"])
@pytest.mark.parametrize(
    ("kind", "border"), [("components", (0, 0)), ("rows", (3, 0)), ("columns", (0, 3)), ("bordered", (3, 3))]
)
def test_best_proposal_is_the_planted_structure(kind, border, reach, blocks):
    problem, rows, columns = bordered(0, blocks, *border, reach=reach)
    best = lc.detect(problem)[0]
    assert (best.kind, best.border_shape, best.stages) == (kind, border, None)
    assert best.block_shapes.tolist() == [[8, 12]] * blocks
    assert same_groups(np.concatenate(best.structure.sides()), np.concatenate([rows, columns]))


@pytest.mark.parametrize(("border", "recipe"), [((3, 0), "dantzig_wolfe"), ((0, 3), "benders")])
def test_suggested_recipe_solves_the_proposed_problem(border, recipe):
    problem, _, _ = bordered(1, 5, *border)
    best = lc.detect(problem)[0]
    assert best.recipe == recipe
    assert lc.verify(problem, getattr(recipes, recipe)().solve(best.problem))


@pytest.mark.parametrize("seed", range(30))
def test_proposals_for_any_matrix_are_valid_ranked_and_repeatable(seed):
    rng = np.random.default_rng(seed)
    A = rng.random(rng.integers(0, 25, 2)) < rng.uniform(0, 0.3)
    problem = lc.Problem(c=np.zeros(A.shape[1]), A=A)
    found = lc.detect(problem)
    assert [p.score for p in found] == sorted((p.score for p in found), reverse=True)
    assert [p.structure for p in lc.detect(problem)] == [p.problem.structure for p in found]
    assert all(p.structure.blocks == len(p.block_shapes) > 1 for p in found)


def test_dense_matrix_has_no_proposal():
    problem = lc.Problem(c=np.ones(9), A=np.ones((9, 9)))
    assert lc.detect(problem) == []


def test_gain_is_promised_only_for_a_large_continuous_problem():
    large = attrs.evolve(generators.orders(3000), structure=None)
    best = lc.detect(large)[0]
    assert (best.promising, best.structure.blocks, best.recipe) == (True, 3000, "dantzig_wolfe")
    assert not lc.detect(attrs.evolve(large, integer=True))[0].promising
    assert not lc.detect(generators.orders(100))[0].promising


def test_anything_but_a_problem_is_refused():
    with pytest.raises(lc.InputError, match="Give a Problem"):
        lc.detect(sp.eye_array(2))


def test_problem_with_an_oracle_is_refused():
    oracle = types.SimpleNamespace(minimize=np.zeros_like)
    structure = lc.Structure(rows=[lc.LINKING], columns=[0, 0])
    problem = lc.Problem(c=[1, 1], A=[[1, 1]], structure=structure, oracles={0: oracle})
    with pytest.raises(lc.InputError, match="Block 0 is an oracle"):
        lc.detect(problem)

import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes

ALL = [getattr(generators, name) for name in generators.__all__]


def borders(problem):
    return [int(np.count_nonzero(side == lc.LINKING)) for side in problem.structure.sides()]


@pytest.mark.parametrize("generate", ALL)
@pytest.mark.parametrize("seed", range(3))
def test_a_generated_problem_has_an_optimum_that_its_links_decide(generate, seed):
    problem = generate(30, seed=seed)
    result = recipes.direct().solve(problem)
    rows, columns = problem.structure.sides()
    assert result.status == "optimal"
    assert problem.structure.blocks == 30
    assert result.row_duals[rows == lc.LINKING].any() or result.x[columns == lc.LINKING].any()


@pytest.mark.parametrize(
    "problem",
    [
        generators.two_stage(1, rows=1, columns=1, linking_columns=1),
        generators.bordered(1, rows=1, columns=1, linking_rows=0, linking_columns=0),
        generators.multicommodity(1, nodes=2, chords=0),
    ],
)
def test_the_smallest_sizes_have_an_optimum(problem):
    assert recipes.direct().solve(problem).status == "optimal"


@pytest.mark.parametrize("generate", ALL)
def test_the_seed_decides_the_problem(generate):
    first, again, other = generate(4, seed=1), generate(4, seed=1), generate(4, seed=2)
    assert np.array_equal(first.c, again.c)
    assert np.array_equal(first.A.toarray(), again.A.toarray())
    assert not np.array_equal(first.c, other.c)


def test_each_shape_has_its_borders():
    assert borders(generators.two_stage(linking_columns=4)) == [1, 4]
    assert borders(generators.block_angular(linking_rows=2)) == [2, 0]
    assert borders(generators.bordered(linking_rows=2, linking_columns=4)) == [2, 4]
    assert borders(generators.multicommodity(nodes=5, chords=3)) == [8, 0]


def test_scenarios_share_their_matrices():
    stacks = generators.two_stage(10_000).matrix.stages[1].matrices
    assert [stack.varies for stack in stacks] == [False, False]


def test_a_plant_holds_three_fifths_of_its_share_of_the_load():
    problem = generators.orders(50, plants=5)
    loads = problem.A[:5].data
    assert problem.shape == (55, 250)
    assert problem.row_upper[:5] == pytest.approx(0.6 * loads.mean() * 50 / 5)
    assert 1 <= loads.min() < loads.max() <= 10


@pytest.mark.parametrize("size", [0, -1, 2.5, True, "3"])
def test_a_bad_size_is_refused_by_name(size):
    with pytest.raises(lc.InputError, match=r"scenarios is .*at least 1"):
        generators.two_stage(size)


@pytest.mark.parametrize("generate", ALL)
def test_a_size_over_the_limit_is_refused_at_once_and_the_count_is_about_right(generate):
    with pytest.raises(lc.InputError, match=r"over the limit of 200,000,000.*max_size="):
        generate(10**12)
    problem = generate(30)
    size = sum(problem.shape) + problem.matrix.nnz * (problem.tree is None)
    with pytest.raises(lc.InputError, match="over the limit"):
        generate(30, max_size=int(0.9 * size))
    assert generate(30, max_size=2 * size).shape == problem.shape


def test_a_deep_tree_or_many_products_take_no_memory_to_refuse():
    for generate, counts in ((generators.scenario_tree, "stages"), (generators.inventory, "products")):
        with pytest.raises(lc.InputError, match="over the limit"):
            generate(**{counts: 10**11})

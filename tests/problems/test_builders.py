import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import recipes


def test_blocks_are_laid_out_after_what_links_them():
    problem = lc.from_blocks(
        [
            lc.Block(c=[1, 2], A=[[3, 4]], T=[[5]], B=[[6, 7]], row_lower=1, col_names=["a", "b"]),
            lc.Block(c=[8], A=sp.csr_array([[9.0]]), row_upper=2, col_upper=3, integer=True),
        ],
        linking=lc.Block(c=[10], A=[[11]], row_upper=12, row_names=["budget"]),
        sense="max",
    )
    assert problem.A.toarray().tolist() == [[11, 6, 7, 0], [5, 3, 4, 0], [0, 0, 0, 9]]
    assert problem.c.tolist() == [10, 1, 2, 8]
    assert problem.row_upper.tolist() == [12, lc.INF, 2]
    assert problem.integer.tolist() == [False, False, False, True]
    assert problem.structure == lc.Structure(rows=[-1, 0, 1], columns=[-1, 0, 0, 1])
    assert list(problem.col_names) == ["y0", "a[0]", "b[0]", "x0[1]"]
    assert problem.row_names[0] == "budget"


def test_a_newsvendor_orders_the_middle_demand():
    # Buy at 1 and sell at 2: a unit pays while the chance of selling it is above one half.
    sales = lc.Block(c=[2], A=[[1], [1]], T=[[-1], [0]], row_upper=[[0, 10], [0, 20], [0, 30]])
    problem = lc.from_scenarios(lc.Block(c=[-1]), sales, probabilities=[0.3, 0.4, 0.3], sense="max")
    result = recipes.benders().solve(problem)
    assert result.x == pytest.approx([20, 10, 20, 20])
    assert result.objective == pytest.approx(14)
    assert problem.col_names[3] == "x0[2]"


@pytest.mark.parametrize("wrap", [np.array, lambda matrices: [sp.csr_array(matrix) for matrix in matrices]])
def test_scenarios_store_only_the_entries_that_vary(wrap):
    second = lc.Block(c=[[1, 2], [3, 4]], A=wrap([[[1.0, 5]], [[1.0, 0]]]), T=[[7]], row_lower=1)
    problem = lc.from_scenarios(lc.Block(c=[1]), second, probabilities=[0.25, 0.75])
    assert problem.A.toarray().tolist() == [[7, 1, 5, 0, 0], [7, 0, 0, 1, 0]]
    assert problem.c.tolist() == [1, 0.25, 0.5, 2.25, 3]
    assert problem.matrix.stages[1].matrices[0].values.tolist() == [[5], [0]]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (lc.Block(c=[1], A=[[1, 2]]), r"A of block 1 has shape \(1, 2\). Give one matrix of shape \(1, 1\)"),
        (lc.Block(c=[1], B=[[1], [2]]), r"B of block 1 has shape \(2, 1\)"),
        (lc.Block(c=[1], A=[[1]], row_upper=[1, 2]), r"row_upper of block 1 has shape \(2,\)"),
        (lc.Block(c=[1], A=[[np.nan]]), "A of block 1"),
        (lc.Block(c=1), "c of block 1 is a single number"),
        ({"c": [1]}, "A dict was given as block 1"),
    ],
)
def test_a_bad_block_is_refused_by_its_number(block, message):
    with pytest.raises(lc.InputError, match=message):
        lc.from_blocks([lc.Block(c=[1], B=[[1]]), block])


@pytest.mark.parametrize("probabilities", [[0.5, 0.4], [1.5, -0.5], [], 1])
def test_probabilities_must_be_a_distribution(probabilities):
    with pytest.raises(lc.InputError, match="sum to 1"):
        lc.from_scenarios(lc.Block(c=[1]), lc.Block(c=[1]), probabilities=probabilities)

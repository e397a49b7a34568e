import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes
from tests.inputs.detection.planted import same_groups, staged


@pytest.mark.parametrize("stages", [4, 10, 30])
def test_shuffled_stages_are_recovered_in_sequence(stages):
    problem, rows, _ = staged(0, stages)
    (found,) = (p for p in lc.detect(problem) if p.kind == "staircase")
    assert same_groups(found.stages.rows, rows)
    entries = problem.A.tocoo()
    lag = found.stages.rows[entries.row] - found.stages.columns[entries.col]
    assert set(lag) == {0, 1}
    assert set(np.flatnonzero(found.structure.columns == lc.LINKING)) == set(entries.col[lag == 1])


def test_staircase_is_solved_as_blocks():
    problem, _, _ = staged(1, 10)
    best = lc.detect(problem)[0]
    assert (best.kind, best.recipe) == ("staircase", "benders")
    assert lc.verify(problem, recipes.benders().solve(best.problem))

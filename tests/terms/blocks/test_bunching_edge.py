import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes


def test_a_basis_is_not_shared_with_a_block_just_past_its_edge():
    """Each scenario pays for `|demand|`, and the demands lie a hair to either side of zero."""
    demands = np.tile([1e-5, -1e-5], 200)[:, None]
    second = lc.Block(c=[1e5, 1e5], A=[[1, -1]], T=[[1]], row_lower=demands, row_upper=demands)
    problem = lc.from_scenarios(lc.Block(c=[0], col_upper=0), second, probabilities=np.full(400, 1 / 400))
    result = recipes.benders().solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))

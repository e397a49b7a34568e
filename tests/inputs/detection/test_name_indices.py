import numpy as np
import pytest

import lpcompose as lc


@pytest.mark.parametrize("form", ["{}[{},{}]", "{}({},{})", "{}_{}_{}", "{}_('{}',_{})", "{}#{}#{}"])
def test_index_in_names_joins_what_the_matrix_leaves_apart(form):
    # Each period has two pieces, which share nothing but the budget.
    places = [(stem, site, t) for t in range(4) for stem in ("flow", "stock") for site in "ab"]
    A = np.vstack([np.kron(np.eye(8), [1, 1]), np.ones(16)])
    problem = lc.Problem(c=np.ones(16), A=A, col_names=[form.format(*place) for place in places])
    (found,) = (p for p in lc.detect(problem) if p.kind == "names")
    assert found.structure.columns.tolist() == [t for _, _, t in places]
    assert found.border_shape == (1, 0)


def test_names_that_only_count_give_no_groups():
    problem = lc.Problem(c=np.ones(8), A=np.kron(np.eye(4), [1, 1]))
    kinds = [p.kind for p in lc.detect(problem)]
    assert kinds[0] == "components"
    assert "names" not in kinds

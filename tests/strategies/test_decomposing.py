"""Only `direct` hands the whole problem to a solver."""

import daqp
import highspy
import pytest

import lpcompose as lc
from lpcompose import generators
from lpcompose.solvers import nearest
from tests.examples import DECOMPOSING, recipe, workshops

PROBLEMS = {
    "linking rows": generators.block_angular(6, rows=6, columns=16, linking_rows=2),
    "linking columns": generators.two_stage(6, rows=6, columns=16, linking_columns=2),
    "both": generators.bordered(6, rows=6, columns=16, linking_rows=1, linking_columns=1),
}


@pytest.fixture
def watched(monkeypatch):
    """The matrix of every model that HiGHS runs or daqp is given."""
    seen = []

    class Highs(highspy.Highs):
        def run(self):
            seen.append((self.getNumRow(), self.getNumCol(), set(map(abs, self.getLp().a_matrix_.value_))))
            return super().run()

    class Model(daqp.Model):
        def setup(self, H, f, A, *rest):
            seen.append((*A.shape, set()))
            return super().setup(H, f, A, *rest)

    monkeypatch.setattr(highspy, "Highs", Highs)
    monkeypatch.setattr(daqp, "Model", Model)
    monkeypatch.setattr(nearest.Polyhedron, "_by_interior", None)
    return seen


def holds_the_whole(model, problem):
    """Whether it is as large as the problem, or as its dual, or holds most of its coefficients."""
    rows, columns, entries = model
    as_large = sorted((rows, columns))[0] >= min(problem.shape) and max(rows, columns) >= max(problem.shape)
    own = set(abs(problem.A).data)
    return as_large or (len(entries & own) > 0.6 * len(own) and columns > problem.shape[1] / 2)


@pytest.mark.parametrize("shape", PROBLEMS)
@pytest.mark.parametrize("name", [*DECOMPOSING, "direct"])
def test_only_direct_gives_a_solver_the_whole_problem(name, shape, watched):
    problem = PROBLEMS[shape]
    assert recipe(name).solve(problem).status == "optimal"
    assert watched
    assert any(holds_the_whole(model, problem) for model in watched) == (name == "direct")


@pytest.mark.parametrize(
    "structure", [None, lc.Structure(rows=[4, 4, 4]), lc.Structure(rows=[lc.LINKING] * 3)]
)
@pytest.mark.parametrize("name", [*DECOMPOSING, "ritter"])
def test_a_problem_that_does_not_divide_says_that_it_is_its_own_subproblem(name, structure):
    known = workshops()
    problem = lc.Problem(c=known.c, A=known.A, row_upper=known.row_upper, sense="max", structure=structure)
    result = recipe(name).solve(problem)
    assert result.objective == pytest.approx(24)
    assert "its own subproblem" in result.notes[0]

import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.pipelines import entry
from lpcompose.terms.blocks import bound_rows
from lpcompose.testing import check_recipe, check_term
from tests.effort import drawing
from tests.manipulations.modelled import expansions, rewritten, with_bounds_as_rows

PLAIN = lc.Projection() >> lc.OuterLinearization() >> lc.Relaxation()


@pytest.fixture
def folded(monkeypatch):
    """Fold the rows of the smallest blocks too, and count how often."""
    calls, solve = [], bound_rows.BoundRows.solve
    monkeypatch.setattr(bound_rows, "_FEWEST", 1)
    monkeypatch.setattr(bound_rows.BoundRows, "solve", lambda *given: calls.append(1) or solve(*given))
    return calls


@pytest.mark.parametrize(
    "problems", [rewritten(with_bounds_as_rows), expansions()], ids=["drawn", "expansions"]
)
def test_points_duals_and_rays_are_those_of_the_rows(folded, problems):
    report = check_recipe(
        PLAIN, problems=problems, examples=drawing(12), only=("optimum", "duals", "rays", "trace")
    )
    assert min(report.passed["duals"], report.passed["rays"], len(folded)) > 0


def test_the_term_is_one_convex_function_also_where_bounds_cross(folded):
    form = entry.in_blocks(generators.capacity_expansion(3, hours=2, nodes=1)).form
    assert check_term(form.couplings[0].term, examples=10, only=("values", "rays", "batches")).passed[
        "values"
    ]
    assert folded


def test_bounds_that_cross_become_a_row_of_the_master(folded):
    # The block needs 4 <= x <= y / 2.
    block = lc.Block(c=[1], A=[[1], [2]], T=[[0], [-1]], row_lower=[4, -lc.INF], row_upper=[lc.INF, 0])
    result = recipes.benders(stabiliser=None).solve(lc.from_blocks([block], linking=lc.Block(c=[1])))
    assert [step.point[0] for step in result.trace[:2]] == [0, 8]
    assert result.row_duals == pytest.approx([3, -1])
    assert folded


def test_a_floor_is_what_the_bounds_alone_allow():
    # Each unit of x earns 3, and x <= 2y.
    block = lc.Block(c=[-3, 1], A=[[1, 0], [1, 1]], T=[[-2], [0]], row_upper=[0, 50])
    term = entry.in_blocks(lc.from_blocks([block], linking=lc.Block(c=[1]))).form.couplings[0].term
    floor = term.floor(lc.Problem(c=[5], A=[]).c[None])
    assert (floor.values[0], floor.intercepts[0], floor.slopes[0, 0]) == (-30, 0, -6)

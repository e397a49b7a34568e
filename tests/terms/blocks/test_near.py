from types import SimpleNamespace

import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, parts
from lpcompose.solvers.interior import Interior
from lpcompose.testing import check_term

ONES = np.ones((1, 2))


def form_of(**block):
    """One block of two columns, each of which feeds a row of its own."""
    linking = lc.Block(row_lower=[1, 1], row_upper=[1, 1])
    return parts.in_blocks(lc.from_blocks([lc.Block(**{"B": np.eye(2)} | block)], linking=linking)).form


def test_minimiser_is_the_shifted_centre_brought_back_into_the_domain():
    term = form_of(c=[1, 2], A=[[1, 1]], row_upper=[4]).couplings[0].term
    # With no row it would be (5, 3) + (-1, -1). That is 2 too much, which the weights share out as 4/3 and 2/3.
    cuts = term.minimize_near(np.zeros((1, 2)), np.array([[5.0, 3.0]]), np.array([[1.0, 2.0]]))
    assert cuts.slopes[0] == pytest.approx([8 / 3, 4 / 3])
    assert cuts.values == pytest.approx([-(16 / 3 + (7 / 3) ** 2 / 2 + (5 / 3) ** 2)])
    assert cuts.dual.fetch(np.arange(1))[0] == pytest.approx([8 / 3, 4 / 3])
    assert cuts.primal.fetch(np.arange(1))[0] == pytest.approx([-4 / 3])


def test_regularization_adds_the_same_distance_where_the_columns_are_the_arguments():
    form, prices = form_of(c=[1, 2], A=[[1, 1]], row_upper=[1]), np.array([[6.0, 5.0]])
    regularized = lc.Regularization(strength=3).apply(form, 1e-6).form.couplings[0].term.minimize(prices)
    near = form.couplings[0].term.minimize_near(prices, 0 * ONES, 3 * ONES)
    for name in ("values", "intercepts", "slopes"):
        assert getattr(near, name) == pytest.approx(getattr(regularized, name))


def test_distance_stops_a_ray_that_moves_the_arguments():
    term = form_of(c=[-1, -2]).couplings[0].term
    assert term.minimize(0 * ONES).outside.all()
    assert term.minimize_near(0 * ONES, ONES, ONES).slopes[0] == pytest.approx([2, 3])


def test_block_with_no_point_or_no_bottom_says_so():
    empty = form_of(c=[1, 1], A=[[1, 1]], row_upper=[-1]).couplings[0].term
    assert empty.minimize_near(ONES, ONES, ONES).values == [-lc.INF]
    endless = form_of(c=[-1, 0], B=[[1, -1], [2, -2]]).couplings[0].term.minimize_near(ONES, ONES, ONES)
    assert endless.values == [lc.INF]
    assert endless.intercepts > 0
    assert endless.slopes[0] == pytest.approx([0, 0])


def test_block_of_bounds_alone_with_a_fixed_column_is_solved():
    block = lc.Block(
        c=[-0.0625, 0.25, -0.125, 0.1875, -2, 0.03125, 0],
        col_lower=[-lc.INF, 16, -lc.INF, 0, 5, -32, 0],
        col_upper=[128, 48, 64, lc.INF, 5, lc.INF, lc.INF],
    )
    term, nothing = parts.in_blocks(lc.from_blocks([block])).form.couplings[0].term, np.zeros((1, 0))
    assert term.minimize_near(nothing, nothing, nothing).values == pytest.approx([8 - 4 + 8 + 10 + 1])


def test_answer_that_is_not_optimal_is_solved_for_again(monkeypatch):
    minimum, spoilt = Interior.minimum, iter([1.0])
    monkeypatch.setattr(Interior, "minimum", lambda self, c: minimum(self, c + next(spoilt, 0.0)))
    term = form_of(c=[-1, -2]).couplings[0].term
    assert term.minimize_near(0 * ONES, ONES, ONES).slopes[0] == pytest.approx([2, 3])


def test_weight_of_zero_is_refused():
    with pytest.raises(lc.InputError, match="not positive"):
        form_of(c=[1, 1]).couplings[0].term.minimize_near(ONES, ONES, 0 * ONES)


@pytest.mark.parametrize(
    "problem", [generators.two_stage(4), generators.bordered(3), generators.orders(5, plants=3)]
)
def test_generated_blocks_agree_with_their_plain_minima(problem):
    for coupling in parts.in_blocks(problem).form.couplings:
        term = coupling.term
        # Without `evaluate`, which knows nothing of the master's bounds on what the blocks read.
        priced = SimpleNamespace(
            count=term.count, size=term.size, minimize=term.minimize, minimize_near=term.minimize_near
        )
        assert "conjugacy" in check_term(priced, only="conjugacy", examples=10).passed

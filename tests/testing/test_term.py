import itertools

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose.forms.aggregation import Aggregate
from lpcompose.forms.conjugation import conjugate
from lpcompose.forms.cuts import STEEP
from lpcompose.pipelines.entry import in_blocks
from lpcompose.testing import TERM_CHECKS, check_term
from tests.testing.rejection import rejected


@pytest.fixture
def blocks():
    """Two scenarios that read a free column and feed an equality, with a domain that is not everything."""
    problem = lc.Problem(
        c=[1, 2, 3, 1, 4],
        A=[[0, 1, -1, 1, -1], [1, 1, 2, 0, 0], [-1, 1, 0, 0, 0], [1, 0, 0, 1, 2], [-1, 0, 0, 1, 0]],
        row_lower=[1, 2, -lc.INF, 5, -lc.INF],
        row_upper=[1, lc.INF, 3, lc.INF, 4],
        col_lower=[-lc.INF, 0, 0, 0, 0],
        structure=lc.Structure(rows=[lc.LINKING, 0, 0, 1, 1]),
    )
    (coupling,) = in_blocks(problem).form.couplings
    return coupling.term


class Replaced:
    """A term with some of its methods replaced."""

    def __init__(self, term, **methods):
        self.term = term
        vars(self).update(methods)

    def __getattr__(self, name):
        return getattr(self.term, name)


def spoiled(term, method, spoil):
    def ask(points, ray=False):
        cuts = getattr(term, method)(points, ray)
        return attrs.evolve(cuts, **spoil(cuts, points, ray))

    return Replaced(term, **{method: ask})


def rejects(term, says, **keywords):
    rejected(check_term, "term", term, says, **keywords)


@pytest.mark.parametrize("check", TERM_CHECKS)
@pytest.mark.parametrize("seen", [lambda term: term, conjugate], ids=["itself", "conjugate"])
def test_linear_blocks_pass(blocks, seen, check):
    assert list(check_term(seen(blocks), only=check, examples=10).passed) == [check]


def test_provisional_answer_is_asked_for_again(blocks):
    early = itertools.cycle([True, False])

    def by_stages(cuts, points, ray):
        return {"values": cuts.values + 1, "provisional": True} if next(early) else {}

    assert "values" in check_term(spoiled(blocks, "evaluate", by_stages), examples=3).passed


def test_term_need_not_vouch_for_a_ray(blocks):
    term = spoiled(
        blocks, "evaluate", lambda cuts, _, ray: {"values": np.maximum(cuts.values, STEEP)} if ray else {}
    )
    assert "rays" in check_term(term, examples=5).passed


def test_cut_that_misses_its_point_is_rejected(blocks):
    term = spoiled(blocks, "evaluate", lambda cuts, *_: {"intercepts": cuts.intercepts - ~cuts.outside})
    rejects(term, "values: .* The cut must touch the function")


def test_slope_that_is_no_subgradient_is_rejected(blocks):
    def flatten(cuts, points, ray):
        inside = ~cuts.outside
        return {
            "slopes": cuts.slopes * ~inside[:, None],
            "intercepts": np.where(inside, cuts.values, cuts.intercepts),
        }

    rejects(
        spoiled(blocks, "evaluate", flatten), r"values: .* the cut from evaluate\(.*\) is not valid: it gives"
    )


def test_feasibility_cut_that_is_too_deep_is_rejected(blocks):
    term = spoiled(blocks, "evaluate", lambda cuts, *_: {"intercepts": cuts.intercepts + 50 * cuts.outside})
    rejects(term, "is not valid: it cuts off")


def test_dropped_extreme_ray_is_rejected(blocks):
    term = spoiled(blocks, "minimize", lambda cuts, *_: {"slopes": cuts.slopes * ~cuts.outside[:, None]})
    rejects(term, r"minimize\(.*\) is infinite, but its cut does not cut that off")


def test_minimum_of_another_function_is_rejected(blocks):
    def shift(cuts, points, ray):
        return {"values": cuts.values + (not ray), "intercepts": cuts.intercepts + ~cuts.outside}

    rejects(spoiled(blocks, "minimize", shift), r"conjugacy: .* implies that minimize")


def test_term_that_takes_a_ray_for_a_point_is_rejected(blocks):
    rejects(Replaced(blocks, evaluate=lambda points, ray=False: blocks.evaluate(points)), "rays: .*ray=True")


def test_term_that_answers_one_line_for_one_member_is_rejected(blocks):
    term = spoiled(blocks, "evaluate", lambda cuts, points, ray: {"values": cuts.values[: len(points)]})
    rejects(term, r"batches: The values of .* have the shape \(1,\), not \(2,\)")


def test_tangent_at_another_point_is_rejected(blocks):
    term = Replaced(blocks, tangent=lambda points, radius: blocks.tangent(np.array([[9.0, 1.0]]), radius))
    rejects(term, "tangents: .* but the tangent at that point has")


def test_pieces_in_the_wrong_order_are_rejected(blocks):
    rejects(
        Replaced(blocks, pieces=lambda points: blocks.pieces(points)[::-1]), "pieces: .* but the piece at"
    )


def test_estimate_above_the_term_is_rejected(blocks):
    def estimate(points):
        cuts = blocks.evaluate(points)
        return attrs.evolve(cuts, intercepts=cuts.intercepts + ~cuts.outside)

    rejects(Replaced(blocks, estimate=estimate), r"values: .* the cut from estimate\(.*\) is not valid")


def test_violation_that_is_not_zero_on_the_domain_is_rejected(blocks):
    raised = spoiled(blocks.violation(), "evaluate", lambda cuts, *_: {"values": cuts.values + 1})
    rejects(Replaced(blocks, violation=lambda: raised), "values: .* but the violation there is")


def test_family_of_other_blocks_is_rejected(blocks):
    rejects(Replaced(blocks, family=blocks.family.take(np.array([1, 0]))), "but the family's program")


def test_reach_that_leaves_out_a_minimiser_is_rejected(blocks):
    rejects(Replaced(blocks, reach=lambda: (np.full((1, 1), 7.0),) * 2), "minima: .* beyond its reach")


def test_minimum_near_another_centre_is_rejected(blocks):
    def near(prices, centres, weights):
        cuts = blocks.minimize_near(prices, centres + 1, weights)
        extra = (weights * ((cuts.slopes - centres - 1) ** 2 - (cuts.slopes - centres) ** 2)).sum(axis=1) / 2
        return attrs.evolve(cuts, values=cuts.values + extra, intercepts=cuts.intercepts + extra)

    rejects(Replaced(blocks, minimize_near=near), "conjugacy: .* which is not the minimiser")


def test_take_of_other_members_is_rejected(blocks):
    rejects(Replaced(blocks, take=lambda members: blocks.take(members - 1)), "batches: .* member from take")


def test_sums_must_be_those_of_the_members(blocks):
    assert check_term(Replaced(blocks, summed=lambda starts: Aggregate(blocks, 1)), examples=5).passed
    rejects(Replaced(blocks, summed=lambda starts: Aggregate(blocks, 1, 2.0)), "batches: .* but summed gives")


def test_term_that_answers_nothing_does_not_pass():
    class Silent:
        count = size = 1

    with pytest.raises(
        AssertionError, match=r"No check ran on Silent\n  values +skipped: the term has no evaluate"
    ):
        check_term(Silent(), examples=3)


def test_what_is_no_term_and_points_of_another_size_are_refused(blocks):
    with pytest.raises(lc.InputError, match="is no term"):
        check_term(lc.Projection())
    with pytest.raises(lc.InputError, match="each of 2 numbers"):
        check_term(blocks, points=[[[1, 2, 3]]])

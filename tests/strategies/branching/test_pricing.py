"""Identical blocks, knapsacks, the rounded bound, kept proposals and oracles."""

import itertools

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes
from lpcompose.forms.wholeness import Within, common_step
from lpcompose.pipelines import entry
from lpcompose.strategies.branching.boxes import Space
from lpcompose.strategies.branching.hulls import Hull, Store
from lpcompose.terms.blocks import integer
from tests.strategies.branching.problems import ORDERS, Deaf, Patterns, cutting, packing


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(integer, "least_whole", None)


@pytest.mark.parametrize("seed", range(40))
def test_dynamic_programming_finds_the_cheapest_point_within_bounds(seed, no_search):
    random = np.random.default_rng(seed)
    weights = random.integers(-6, 9, 4) * random.choice([1, 0.25, 0.1])
    low, high = np.sort(random.uniform(-1, 2, 2) * np.abs(weights).sum() / 2)
    low, high = [(low, high), (-lc.INF, high), (low, lc.INF), (weights[0], weights[0])][seed % 4]
    block = lc.Block(
        c=np.zeros(4),
        A=[weights],
        row_lower=low,
        row_upper=high,
        B=np.eye(4),
        col_lower=-1,
        col_upper=3,
        integer=True,
    )
    term = (
        entry.in_blocks(lc.from_blocks([block] * 2, linking=lc.Block(row_upper=[9] * 4)))
        .form.couplings[0]
        .term
    )
    lower, upper, prices = (
        random.integers(-1, 2, (2, 4)),
        random.integers(1, 4, (2, 4)),
        random.normal(size=(2, 4)),
    )
    found = term.propose(Within(np.arange(2), lower * 1.0, upper * 1.0, lower < 9), prices)
    for k in range(2):
        points = np.array(list(itertools.product(*map(range, lower[k], upper[k] + 1))))
        points = points[(points @ weights >= low - 1e-9) & (points @ weights <= high + 1e-9)]
        assert found.values[k] == pytest.approx((points @ prices[k]).max(initial=-lc.INF))
        assert not len(points) or {*map(tuple, found.points[found.owners == k])} <= {*map(tuple, points)}


def test_identical_blocks_are_solved_once_in_whatever_order_their_columns_stand(no_search):
    problem = packing([6, 6, 5, 5, 4, 4, 3], 10, bins=30)
    order = np.random.default_rng(0).permutation(problem.shape[1])
    rows, columns = problem.structure.sides()
    shuffled = attrs.evolve(
        problem,
        c=problem.c[order],
        A=problem.A[:, order],
        structure=lc.Structure(rows=rows, columns=columns[order]),
    )
    result = recipes.branch_and_price().solve(shuffled)
    assert (result.status, result.objective, result.trace[0].block_solves) == ("optimal", 4, 1)


@pytest.mark.parametrize(
    ("cost", "sense", "offset"), [(1, "min", 0), (-0.07, "max", 0.123), (3e6, "min", 0.5)]
)
def test_the_bound_is_rounded_in_the_users_units(cost, sense, offset):
    # Two items go into a bin, so the hulls give two and a half bins.
    result = recipes.branch_and_price().solve(
        attrs.evolve(packing([4] * 5, 9, cost=cost, sense=sense), offset=offset)
    )
    assert (result.status, result.trace[-1].nodes) == ("optimal", 1)
    assert result.bound == pytest.approx(3 * cost + offset)


def test_a_bound_that_passes_a_step_only_by_rounding_stays_there():
    space = Space(entry.in_blocks(packing([4] * 5, 9)).form)
    assert (space.rounded(3 + 1e-8), space.rounded(3.001)) == (3 + 1e-8, 4)


@pytest.mark.parametrize(
    ("values", "step"),
    [([6, -9, 0], 3), ([0.5, 0.75], 0.25), ([0.3, 1.1, 0.07], 0.01), ([np.pi, np.e], 0), ([0], 0)],
)
def test_the_common_step(values, step):
    assert common_step(np.array(values, dtype=float)) == pytest.approx(step)


def test_a_node_gets_the_kept_proposals_that_fit_it_and_no_others():
    space, store = Space(entry.in_blocks(packing([2, 3, 4, 5], 9)).form), Store()
    prices, tolls = np.ones((1, 4)), np.zeros((4, 0))
    first = Hull(space, space.root, 1, store, tolls).minimize(prices)
    known = np.vstack([first.slopes, first.further[1].slopes]) / 4
    assert len(known) > 3
    assert known[:, 0].any()
    box = space.root.within(1, (np.arange(4), 0), 0, 0)
    # At these prices the block itself proposes only an empty bin.
    offered = Hull(space, box, 1, store, tolls).minimize(-prices).further[1].slopes / 4
    assert {*map(tuple, known[known[:, 0] == 0])} <= {*map(tuple, offered)}
    assert not offered[:, 0].any()


def test_an_oracle_is_told_of_branches_and_asked_once_for_identical_blocks():
    problem = cutting(oracle := Patterns())
    run = recipes.branch_and_price().steps(problem)
    next(run)
    assert oracle.calls == 1
    result = run.finish()
    assert (result.status, result.objective) == ("optimal", 5)
    rolls = result.x.reshape(-1, 4)
    assert {*map(tuple, rolls)} <= {*map(tuple, oracle.points)}
    assert (rolls.sum(axis=0)[:3] >= ORDERS).all()


def test_a_whole_mixture_of_an_oracles_points_is_not_taken_for_one():
    oracle = Patterns()
    oracle.points = np.array([[0.0], [2.0]])
    block = lc.Block(c=[1], B=[[1]], col_upper=2, integer=True, oracle=oracle)
    assert (
        recipes.branch_and_price().solve(lc.from_blocks([block], linking=lc.Block(row_lower=[1]))).objective
        == 2
    )


def test_an_oracle_that_cannot_be_told_is_refused_by_name_and_still_gives_a_bound():
    with pytest.raises(lc.PipelineError, match=r"block 0 \(Deaf\).*minimize_within"):
        recipes.branch_and_price().solve(cutting(Deaf()))
    assert recipes.dantzig_wolfe().solve(cutting(Deaf())).bound == pytest.approx(4.25)


@pytest.mark.parametrize(
    ("answer", "fault"),
    [(lambda costs, lower, upper: upper + 1, "against its bounds"), (lambda *_: [0.5] * 4, "whole number")],
)
def test_an_oracles_answer_within_bounds_is_checked(answer, fault):
    (oracle := Deaf()).minimize_within = answer
    with pytest.raises(lc.InputError, match=f"minimize_within of .*{fault}"):
        recipes.branch_and_price().solve(cutting(oracle))

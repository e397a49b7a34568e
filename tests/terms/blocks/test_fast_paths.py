"""Each fast path against the simplex method on the same blocks."""

import attrs
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import lpcompose as lc
from lpcompose import generators, recipes, testing
from lpcompose.problems.stack import Stack
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.programs import Programs
from lpcompose.strategies.masters import orientations
from lpcompose.terms.blocks.batch import Batch
from lpcompose.terms.blocks.estimates import KnownDuals
from lpcompose.terms.blocks.one_row import OneRow
from lpcompose.terms.blocks.paths import Paths
from lpcompose.terms.blocks.prices import PriceBlocks
from lpcompose.terms.blocks.shifted import Shifted
from lpcompose.terms.blocks.values import ValueBlocks

randoms = st.integers(0, 2**32).map(np.random.default_rng)


def stack(matrices):
    rows, columns = np.nonzero(np.any(matrices, axis=0))
    return Stack.of_entries(
        rows, columns, np.asarray(matrices, dtype=float)[:, rows, columns], matrices[0].shape
    )


def whole(random, low, high, *shape):
    return random.integers(low, high + 1, shape).astype(float)


def assert_optimal(programs, x, duals):
    """The points are feasible, and the duals have their signs and meet the points' costs."""
    reduced = programs.c - programs.A.T.times(duals)
    for values, multipliers, lower, upper in (
        (programs.A.times(x), duals, programs.row_lower, programs.row_upper),
        (x, reduced, programs.col_lower, programs.col_upper),
    ):
        assert np.clip(values, lower, upper) == pytest.approx(values, abs=1e-7)
        assert np.abs(multipliers[np.isinf(np.where(multipliers > 0, lower, upper))]).max(initial=0) < 1e-7
    assert programs.dual_value(duals, programs.c) == pytest.approx((programs.c * x).sum(axis=1), abs=1e-7)


def assert_priced_alike(programs, count, prices):
    width = programs.A.shape[1]
    B = Stack(sp.eye_array(width, format="csr"))
    fast, general = (
        PriceBlocks(count, programs, B, width, special).minimize(prices) for special in (True, False)
    )
    assert fast.values == pytest.approx(general.values, abs=1e-7)
    finite = np.flatnonzero(np.isfinite(fast.values))
    if len(finite):
        priced = attrs.evolve(programs, c=programs.c - prices).take(finite)
        assert_optimal(priced, fast.dual.fetch(finite), fast.primal.fetch(finite))


def one_row_blocks(random, count=4):
    width, lines = random.integers(1, 6), random.choice([1, count])
    a = (
        whole(random, 1, 3, lines, 1, width) * random.choice([1, 1, -1], width)
        if random.random() < 0.7
        else np.ones((1, 1, width))
    )
    lower = whole(random, -2, 0, lines, width) * (random.random() < 0.5)
    upper = np.where(
        (random.random(width) < random.choice([0.5, 1])) & (a[0, 0] > 0),
        lc.INF,
        lower + whole(random, 0, 4, lines, width),
    )
    b = whole(random, 0, 4, count, 1)
    row_lower, row_upper = b - random.choice([0, 2, lc.INF]), b + random.choice([0, 0, lc.INF])
    return Programs(stack(a), whole(random, -3, 3, count, width), row_lower, row_upper, lower, upper)


def path_blocks(random, count=3):
    """Networks with parallel arcs, free arcs, nodes out of reach, one sink or one source, and a row left out."""
    nodes, arcs = random.integers(3, 7), random.integers(8, 20)
    tails = random.integers(nodes, size=arcs)
    incidence = np.zeros((nodes, arcs))
    (
        incidence[tails, np.arange(arcs)],
        incidence[(tails + random.integers(1, nodes, arcs)) % nodes, np.arange(arcs)],
    ) = 1, -1
    b = -whole(random, 0, 2, count, nodes)
    b[np.arange(count), random.integers(nodes, size=count)] -= b.sum(axis=1)
    kept, sign = slice(random.integers(2), None), random.choice([-1, 1])
    c, zeros = whole(random, 0, 4, random.choice([1, count]), arcs), np.zeros((1, arcs))
    return Programs(
        stack(incidence[None, kept]), c, sign * b[:, kept], sign * b[:, kept], zeros, zeros + lc.INF
    )


@given(randoms)
def test_one_row_blocks_are_priced_as_by_the_simplex_method(random):
    for _ in range(4):
        programs = one_row_blocks(random)
        assert_priced_alike(programs, 4, whole(random, -2, 2, 1, programs.A.shape[1]))


@given(randoms)
def test_shortest_path_blocks_are_priced_as_by_the_simplex_method(random):
    for highest in (0, 0, 0, 1):
        programs = path_blocks(random)
        assert_priced_alike(programs, 3, whole(random, -2, highest, 1, programs.A.shape[1]))


@pytest.mark.parametrize(("draw", "kind", "count"), [(one_row_blocks, OneRow, 4), (path_blocks, Paths, 3)])
def test_the_drawn_blocks_take_both_the_fast_path_and_the_general_one(draw, kind, count):
    drawn = [draw(np.random.default_rng(seed)) for seed in range(60)]
    answered = [(own := kind.recognised(p, count)) is not None and own.solve(p.c) is not None for p in drawn]
    assert 20 < sum(answered) < 60


@pytest.mark.parametrize("spoil", ["col_upper", "row_upper", "two sources", "gain"])
def test_a_network_with_anything_more_is_not_taken_for_shortest_paths(spoil):
    A, b, zeros = (
        np.array([[1.0, 1, 0], [-1, 0, 1], [0, -1, -1], [0, 0, 0]]),
        np.array([[2.0, -1, -1, 0]]),
        np.zeros((1, 3)),
    )
    plain = Programs(stack(A[None]), zeros, b, b, zeros, zeros + lc.INF)
    two = np.array([[1.0, 1, -1, -1]])
    changes = {
        "col_upper": {"col_upper": zeros + 1},
        "row_upper": {"row_upper": b + 1},
        "two sources": {"row_lower": two, "row_upper": two},
        "gain": {"A": stack(A[None] * [1, 1, 2])},
    }
    assert Paths.recognised(plain, 1) is not None
    assert Paths.recognised(attrs.evolve(plain, **changes[spoil]), 1) is None


def scenarios(random, count=60):
    """Blocks that differ in their right-hand sides, and perhaps in `T`, with two kinds of cost. Some are infeasible."""
    height, width = random.integers(1, 5), random.integers(2, 7)
    b = whole(random, 0, 3, count, height) * (random.random(height) < 0.7)
    row_lower, row_upper = (
        b - random.choice([0, 2, lc.INF], height),
        b + random.choice([0, 0, lc.INF], height),
    )
    c = (
        whole(random, 0, 4, 2, width)[np.arange(count) % 2]
        if random.random() < 0.3
        else whole(random, -1, 4, 1, width)
    )
    bounds = -random.choice([0, 0, 1.0], (1, width)), random.choice([2, lc.INF], (1, width))
    T = stack(whole(random, -1, 1, random.choice([1, count]), height, 2))
    return Programs(stack(whole(random, -2, 2, 1, height, width)), c, row_lower, row_upper, *bounds), T


@given(randoms)
def test_bunching_answers_as_the_simplex_method_does(random):
    programs, T = scenarios(random)
    fast, general = (Shifted(60, programs, T, Batch(60), bunching) for bunching in (True, False))
    for point in whole(random, -2, 2, 3, 1, 2):
        found, expected, shift = fast.solve(point), general.solve(point), T.times(point)
        shifted = attrs.evolve(
            programs, row_lower=programs.row_lower - shift, row_upper=programs.row_upper - shift
        )
        optimal, infeasible = (
            np.flatnonzero(found.outcomes == outcome) for outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
        )
        assert optimal.tolist() == np.flatnonzero(expected.outcomes == Outcome.OPTIMAL).tolist()
        assert found.objectives[optimal] == pytest.approx(expected.objectives[optimal], abs=1e-7)
        if len(optimal):
            assert_optimal(shifted.take(optimal), found.points(optimal), found.table[found.index[optimal]])
        if len(infeasible):
            assert (shifted.take(infeasible).dual_value(found.table[found.index[infeasible]], 0.0) > 0).all()


def test_bunching_spares_most_solves_and_keeps_its_bases():
    programs, T = scenarios(np.random.default_rng(1), count=3000)
    blocks, point = Shifted(3000, programs, T, Batch(3000)), np.zeros((1, 2))
    first, again = (len(blocks.solve(point).pivoted) for _ in range(2))
    assert again < first < 300


@given(randoms)
def test_borrowed_duals_give_valid_cuts_and_leave_the_values_alone(random):
    count, height, width, zeros = 24, 12, 30, np.zeros((1, 30))
    A, b = stack(whole(random, 1, 9, 1, height, width)), 20 * random.random((count, height))
    programs = Programs(
        A, whole(random, 1, 9, 1, width), b, b + random.choice([50, lc.INF]), zeros, zeros + 9
    )
    T = stack(whole(random, 0, 2, 1, height, 3))
    lending, alone = (ValueBlocks.of(count, programs, T, A.shape, known) for known in (KnownDuals(), None))
    first, second = random.random((2, 1, 3))
    lending.evaluate(first)
    lending.estimates._pays = True
    estimate, truths = lending.estimate(second), [alone.evaluate(point).values for point in (first, second)]
    assert (estimate.at(first) <= truths[0] + 1e-7).all()
    assert (estimate.at(second) <= truths[1] + 1e-7).all()
    assert np.isclose(estimate.at(second), truths[1]).any()
    assert lending.evaluate(second).values == pytest.approx(truths[1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tactics", [{}, {"stabiliser": None}], ids=str)
def test_holding_back_rows_leaves_the_optimum_alone(seed, tactics, monkeypatch):
    monkeypatch.setattr(orientations, "_FEWEST_HELD_BACK", 1)
    pipeline = recipes.dantzig_wolfe(**tactics)
    assert testing.check_recipe(pipeline, only="status", examples=25, seed=seed).passed["status"] == 25


@pytest.mark.parametrize(
    ("recipe", "problem"),
    [
        (recipes.benders, generators.two_stage(400, seed=1)),
        (recipes.benders, generators.two_stage(50, rows=60, columns=90, seed=2)),
        (recipes.dantzig_wolfe, generators.orders(2000, plants=8)),
        (recipes.dantzig_wolfe, generators.multicommodity(40, nodes=40, chords=120)),
    ],
)
def test_the_default_tactics_reach_the_whole_solves_optimum_whatever_the_threads(recipe, problem):
    one, three = (recipe().solve(problem, workers=workers) for workers in (1, 3))
    assert one.objective == pytest.approx(recipes.direct().solve(problem).objective, rel=1e-6)
    assert lc.verify(problem, one)
    assert (one.x == three.x).all()
    assert (one.row_duals == three.row_duals).all()
    assert one.block_solves == three.block_solves


def test_scenarios_are_solved_and_verified_without_assembling_their_matrix(monkeypatch):
    problem = generators.two_stage(300)
    monkeypatch.delattr(type(problem.matrix), "assembled")
    assert lc.verify(problem, recipes.benders().solve(problem))

"""What makes `compact_inverse` and `gub` those methods, and their guards."""

import highspy
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.pipelines import entry
from lpcompose.problems.verification import feasible
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.factor import Factor
from lpcompose.strategies.pivoting import simplex
from lpcompose.strategies.pivoting.basis import CompactBasis


@pytest.fixture
def factored(monkeypatch):
    """The size of every matrix that is factored. HiGHS is taken away."""
    sizes, factor = [], Factor.__init__
    monkeypatch.setattr(
        Factor, "__init__", lambda self, matrix: sizes.append(matrix.shape[0]) or factor(self, matrix)
    )
    monkeypatch.setattr(highspy, "Highs", None)
    return sizes


def after_each_pivot(monkeypatch, call):
    exchange = CompactBasis.exchange
    monkeypatch.setattr(
        CompactBasis, "exchange", lambda self, *pair: exchange(self, *pair) or call(self, *pair)
    )


def test_a_pivot_factors_at_most_one_block_and_the_working_basis(factored, monkeypatch):
    pivots, exchange = set(), CompactBasis.exchange

    def watched(basis, leaving, entering):
        before = len(factored)
        exchange(basis, leaving, entering)
        pivots.add(tuple(factored[before:]))

    monkeypatch.setattr(CompactBasis, "exchange", watched)
    assert (
        recipes.compact_inverse().solve(generators.block_angular(12, rows=7, linking_rows=3)).status
        == "optimal"
    )
    assert pivots == {(7,), (3,), (7, 3)}
    assert max(factored) == 7


@pytest.mark.parametrize(
    ("pipeline", "problem"),
    [
        (recipes.compact_inverse(), generators.block_angular(4)),
        (recipes.gub(), generators.orders(40, plants=6)),
    ],
    ids=["compact_inverse", "gub"],
)
def test_the_compact_basis_gives_what_the_whole_basis_would(pipeline, problem, monkeypatch):
    checked = []

    def compare(basis, leaving, entering):
        form, basic = basis._form, basis.variables
        whole, rates = sp.vstack([form.B, form.A]).toarray(), np.zeros(len(form.c))
        moving, found = basis.direction(leaving)
        rates[moving] = found
        assert rates[basic] == pytest.approx(-np.linalg.solve(whole[:, basic], whole[:, leaving]), abs=1e-9)
        duals = np.concatenate([basis.prices, *(basis.priced(section)[0] for section in basis.sections)])
        assert duals == pytest.approx(np.linalg.solve(whole[:, basic].T, basis._costs[basic]), abs=1e-9)
        checked.append(entering)

    after_each_pivot(monkeypatch, compare)
    assert pipeline.solve(problem).status == "optimal"
    assert len(checked) > 20


def test_gub_shares_out_4000_orders_with_a_working_basis_of_20(factored):
    problem = generators.orders(4000, plants=20)
    result = recipes.gub().solve(problem)
    assert lc.verify(problem, result)
    assert set(factored) == {20}
    plants_used = (result.x.reshape(4000, 20) > 1e-9).sum(axis=1)
    assert (plants_used == 1).sum() >= 4000 - 20


def test_large_squares_are_factored_as_sparse_matrices(factored):
    problem = generators.block_angular(2, rows=130, columns=20, linking_rows=125)
    assert lc.verify(problem, recipes.compact_inverse().solve(problem))
    assert {125, 130} <= set(factored)


def test_each_round_ends_at_a_feasible_point_that_is_no_worse():
    problem, values = generators.block_angular(40), []
    run = recipes.compact_inverse().steps(problem)
    for step in run:
        assert feasible(problem, run.result().x, 1e-9)
        values.append(problem.c @ run.result().x)
        assert step.bound is None or step.bound <= values[-1] + 1e-9
    assert len(values) > 2
    assert (np.diff(values) < 0).all()


def test_a_cycle_is_seen_and_broken(monkeypatch):
    """With the steepest reduced cost and the largest pivot, these two rows bring the first basis back."""
    rows = [[0.4, 0.2, -1.4, -0.2], [-7.8, -1.4, 7.8, 0.4]]
    problem = lc.Problem(c=[2.3, 2.15, -13.55, -0.4], A=rows, row_upper=0, col_upper=1, sense="max")
    # The driver would try again after a stall, so the strategy is run alone.
    strategy, form = lc.Restriction(basis="compact_inverse"), entry.as_stated(problem).form
    *_, last = strategy.iterate(form, 1e-6)
    assert last.lower == last.upper == pytest.approx(-1.75)
    monkeypatch.setattr(simplex._Cycles, "record", lambda *_, **__: None)
    with pytest.raises(SolverFailure, match="back to one basis"):
        list(strategy.iterate(form, 1e-6))


def test_drift_in_the_basic_variables_is_taken_out(monkeypatch):
    problem, step, random = generators.block_angular(10), simplex.Simplex._step, np.random.default_rng(0)
    exact = recipes.compact_inverse().solve(problem).objective

    def drifting(self, *entering):
        self._v[self._basis.variables] += random.normal(0, 1e-3, problem.shape[0])
        return step(self, *entering)

    monkeypatch.setattr(simplex.Simplex, "_step", drifting)
    result = recipes.compact_inverse().solve(problem, tolerance=1e-9)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(exact, rel=1e-9)


def test_the_time_limit_ends_a_round_between_two_pivots(monkeypatch):
    pivots = []

    def run_out(*pivot):
        pivots.append(pivot)
        budget().deadline = 0

    after_each_pivot(monkeypatch, run_out)
    assert recipes.gub().solve(generators.orders(100, plants=5), time_limit=60).status == "time_limit"
    assert len(pivots) == 1

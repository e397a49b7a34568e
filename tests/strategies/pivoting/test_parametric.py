"""What makes `dualplex`, `balas` and `ritter` those methods."""

import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.problems.verification import feasible
from lpcompose.solvers.block_pivot import block_pivot
from lpcompose.strategies.pivoting.partition import Partition
from lpcompose.terms.blocks.pieces import BasisPiece
from tests.examples import recipe
from tests.strategies.test_decomposing import PROBLEMS, holds_the_whole, watched  # noqa: F401
from tests.strategies.test_signatures import reports


def recorded(monkeypatch, kind, name):
    """Each call of a method, as the object and what it returned."""
    calls, method = [], getattr(kind, name)

    def recording(self, *given):
        calls.append((self, method(self, *given)))
        return calls[-1][1]

    monkeypatch.setattr(kind, name, recording)
    return calls


def test_a_block_pivot_has_the_highest_rank_and_prefers_the_first_columns():
    # In the rows on offer, column 1 is twice column 0, and column 2 is empty.
    tableau = np.array([[1.0, 2, 0, 1, 5], [2, 4, 0, 0, 1], [7, 1, 3, 1, 1]])
    rows, columns = block_pivot(tableau, np.array([0, 1]), weights=np.array([1.0, 0]))
    assert (rows.tolist(), columns.tolist()) == ([0, 1], [0, 3])


def test_dualplex_exchanges_two_pairs_at_once_without_moving(monkeypatch):
    """The block costs `|y_1 - 1| + |y_2 - 2|`, and `y` earns 2 a unit up to 5. Both kinks are met together."""
    A = np.hstack([np.eye(2), -np.eye(2)])
    block = lc.Block(c=[1, 1, 1, 1], A=A, T=np.eye(2), row_lower=[1, 2], row_upper=[1, 2])
    problem = lc.from_blocks([block], linking=lc.Block(c=[-2, -2], col_upper=5))
    pivots = recorded(monkeypatch, BasisPiece, "pivoted")
    result = recipes.dualplex().solve(problem)
    assert np.array([step.point for step in result.trace]) == pytest.approx(
        np.array([[0, 0], [1, 2], [5, 5]])
    )
    [(before, after)] = pivots
    assert (set(before.basic), set(after.basic)) == ({0, 1}, {2, 3})
    assert after.z == pytest.approx([1, 2])
    assert after.v[:4] == pytest.approx(0)
    assert not after.freed.any()


@pytest.mark.parametrize("seed", range(2))
def test_dualplex_stays_feasible_and_solves_no_block_again(seed):
    problem = generators.two_stage(5, seed=seed)
    run, steps = recipes.dualplex().steps(problem), []
    for step in run:
        if step.objective is not None:
            assert feasible(problem, run.result().x, 1e-7)
            steps.append(step)
    assert run.result().status == "optimal"
    assert len({step.objective for step in steps}) > 3
    assert steps[1].block_solves == steps[-1].block_solves


def test_balas_prices_the_least_infeasibility_up_to_the_first_breakpoint():
    """Three suppliers of 2 units each, at 1, 3 and 7 a unit, must give 5 between them."""
    blocks = [lc.Block(c=[cost], B=[[1]], col_upper=2) for cost in (1, 3, 7)]
    trace = (
        recipes.balas().solve(lc.from_blocks(blocks, linking=lc.Block(row_lower=5, row_upper=5))).trace[:4]
    )
    prices, bounds = np.array([(step.point[0], step.bound) for step in trace]).T
    assert prices == pytest.approx([0, 1, 3, 7])
    # At each price, the bound rises by what the suppliers who would sell leave unmet.
    assert np.diff(bounds) / np.diff(prices) == pytest.approx([5, 3, 1])


def test_balas_is_a_setting_of_grinold():
    assert recipes.balas() == recipes.grinold(step=lc.FirstBreakpoint(), radius=0)


def test_ritters_master_has_both_borders_as_they_are(monkeypatch):
    problem = generators.bordered(10, rows=5, columns=10, linking_rows=3, linking_columns=2)
    masters = recorded(monkeypatch, Partition, "_master")
    result = recipes.ritter().solve(problem)
    assert result.status == "optimal"
    heights, widths = zip(*(master.shape for _, master in masters), strict=True)
    assert heights[0] == 3
    assert max(heights) < problem.shape[0] / 2
    # The linking columns, the linking rows' slacks, and each block's nonbasic variables.
    assert set(widths) == {2 + 3 + 10 * 10}
    assert result.block_solves == 10


@pytest.mark.parametrize("seed", range(3))
def test_ritters_bound_never_falls_and_only_its_last_point_is_feasible(seed):
    *earlier, last = seen = reports(recipes.ritter(), generators.bordered(8, seed=seed))
    assert (np.diff([report.lower for report in seen]) >= -1e-9).all()
    assert {report.upper for report in earlier} == {lc.INF}
    assert last.upper == last.lower


@pytest.mark.parametrize("seed", range(3))
def test_with_no_linking_columns_ritters_first_master_is_rosens(seed):
    random = np.random.default_rng(seed)
    blocks = [
        lc.Block(c=-random.random(4), A=random.random((2, 4)) + 0.1, row_upper=1, B=random.random((2, 4)))
        for _ in range(4)
    ]
    problem = lc.from_blocks(blocks, linking=lc.Block(row_upper=[1, 1]))
    ritter, rosen = (pipeline.solve(problem).trace for pipeline in (recipes.ritter(), recipes.rosen_dual()))
    assert ritter[0].bound == pytest.approx(rosen[1].bound)
    assert ritter[0].point == pytest.approx(rosen[1].point)
    assert ritter[0].bound < ritter[-1].bound


@pytest.mark.parametrize("shape", PROBLEMS)
@pytest.mark.parametrize("name", ["dualplex", "ritter"])
def test_no_solver_is_given_the_whole_problem(name, shape, watched):  # noqa: F811
    assert recipe(name).solve(PROBLEMS[shape]).status == "optimal"
    assert not any(holds_the_whole(model, PROBLEMS[shape]) for model in watched)

"""Batches of awkward programs, what their answers must satisfy, and the kernel run by the interpreter."""

import attrs
import numpy as np
import pytest

from lpcompose.arrays import INF
from lpcompose.problems.stack import Stack
from lpcompose.solvers.engine.kernel import solve_stretch
from lpcompose.solvers.highs import Outcome, Solver
from lpcompose.solvers.programs import Programs

KINDS = ("degenerate", "infeasible", "unbounded", "free", "boxed", "entries", "scaled")


def rounds(random, kind, count=4, most=9, density=0.5):
    """Three batches on one pattern. Their small whole numbers make ties everywhere."""
    height, width = random.integers(1, most), random.integers(1, 2 * most)

    def whole(low, high, *shape):
        return random.integers(low, high + 1, shape).astype(float)

    def bounds(inside, absent):
        lower, upper = inside - whole(0, 1, *inside.shape), inside + whole(0, 1, *inside.shape)
        lower[random.random(inside.shape) < absent], upper[random.random(inside.shape) < absent] = -INF, INF
        return lower, upper

    spread = 3 * (kind == "scaled")
    row_units, column_units = (10.0 ** random.uniform(-spread, spread, size) for size in (height, width))
    rows, columns = np.nonzero(random.random((height, width)) < density)
    values = (
        whole(-3, 3, count if kind == "entries" else 1, len(rows)) * row_units[rows] * column_units[columns]
    )
    A = Stack.of_entries(rows, columns, values, (height, width))
    for _ in range(3):
        x = whole(0, int(kind != "degenerate") * 2, count, width)
        col_lower, col_upper = bounds(x, {"boxed": 0.0, "free": 0.7}.get(kind, 0.3))
        activity = A.times(x / column_units) / row_units + (kind == "infeasible") * whole(
            -4, 4, count, height
        )
        row_lower, row_upper = bounds(activity, 0.3)
        # Costs that some duals price out leave no improving ray.
        y, d = _priced(whole, row_lower, row_upper), _priced(whole, col_lower, col_upper)
        c = A.T.times(y / row_units) + (d + (kind == "unbounded") * whole(-1, 1, count, width)) * column_units
        yield Programs(
            A,
            c,
            row_lower * row_units,
            row_upper * row_units,
            col_lower / column_units,
            col_upper / column_units,
        )


def _priced(whole, lower, upper):
    return np.clip(whole(-2, 2, *lower.shape), -2 * np.isfinite(upper), 2 * np.isfinite(lower))


def assert_proven(programs, solved):
    """Each answer carries its own proof, and HiGHS from a cold start agrees with it."""
    everyone = np.arange(len(solved.outcomes))
    for k, x, y in zip(everyone, solved.points(everyone), solved.duals(everyone), strict=True):
        own, outcome, solver = programs.take([k]), solved.outcomes[k], Solver(programs.member(k))
        expected = solver.solve()
        # A program can be both infeasible and have an improving ray.
        assert (outcome == Outcome.OPTIMAL) == (expected == Outcome.OPTIMAL)
        if outcome != Outcome.INFEASIBLE:
            limits = own if outcome == Outcome.OPTIMAL else own.recession()
            activity = own.A.times(x[None])
            assert np.clip(activity, limits.row_lower, limits.row_upper) == pytest.approx(activity, abs=2e-7)
            assert np.clip(x, limits.col_lower[0], limits.col_upper[0]) == pytest.approx(x, abs=1e-7)
        if outcome == Outcome.UNBOUNDED:
            assert own.c @ x < 0
            continue
        own = own if outcome == Outcome.OPTIMAL else attrs.evolve(own, c=0 * own.c)
        reduced = own.c - own.A.T.times(y[None])
        for d, lower, upper in (
            (y[None], own.row_lower, own.row_upper),
            (reduced, own.col_lower, own.col_upper),
        ):
            assert np.abs(d[np.isinf(np.where(d > 0, lower, upper))]).max(initial=0) <= 2e-7
        bound = own.dual_value(y[None], own.c)[0]
        if outcome == Outcome.INFEASIBLE:
            assert bound > 0
        else:
            values = [solved.objectives[k], bound, (own.c @ x)[0]]
            assert values == pytest.approx([solver.objective()] * 3, rel=1e-6, abs=1e-5)


class _Checked:
    """An array as the kernel may use it: one entry at a time, and within its bounds."""

    def __init__(self, array):
        self._array = array

    def __getitem__(self, index):
        assert index >= 0
        value = self._array[index]
        return value if isinstance(value, float) else int(value)

    def __setitem__(self, index, value):
        assert index >= 0
        self._array[index] = value


def checked(fields):
    if isinstance(fields, tuple):
        return type(fields)(*map(checked, fields))
    return _Checked(fields) if isinstance(fields, np.ndarray) else fields


def interpreted(workspace, job, first, end):
    with np.errstate(all="ignore"):
        return solve_stretch(checked(workspace.fields), checked(job.fields), first, end)

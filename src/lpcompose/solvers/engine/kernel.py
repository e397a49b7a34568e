"""The compiled entry: solve a stretch of a batch's programs, one after another."""

from __future__ import annotations

from typing import NamedTuple

from lpcompose.arrays import INF, Floats
from lpcompose.solvers.engine.simplex import simplex
from lpcompose.solvers.engine.workspace import (
    DOUBTED,
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    UNKNOWN,
    Codes,
    Workspace,
)

# A call returns once it has visited so many entries, so that the run can look at its clock and at Ctrl-C.
_EFFORT_PER_CALL = 20_000_000
# HiGHS takes a bound of this size for none, and the two must solve the same program.
_NO_BOUND = 1e20


class Table(NamedTuple):
    """Program `k`'s numbers start at `k * stride`. The stride is zero if one line serves all."""

    values: Floats
    stride: int


class Job(NamedTuple):
    """The programs, and a line for each one's answer. `states` holds its first basis, and then its last.

    A program whose basis is unknown starts from that of the one before. A doubted one keeps its first.
    """

    c: Table
    row_lower: Table
    row_upper: Table
    col_lower: Table
    col_upper: Table
    entries: Table
    primal: int
    tolerance: float
    states: Codes
    outcomes: Codes
    objectives: Floats
    points: Floats
    duals: Floats


def solve_stretch(w: Workspace, job: Job, first: int, end: int) -> int:
    """Solve programs from `first` on, and return the first that is left, which may come before `end`."""
    at, height, size, effort = w.at, w.matrix.height, w.matrix.size, 0
    width = size - height
    for k in range(first, end):
        if effort > _EFFORT_PER_CALL:
            return k
        if job.states[k * size] == UNKNOWN:
            for j in range(size):
                job.states[k * size + j] = job.states[(k - 1) * size + j]
        _load(w, job, k)
        w.effort[0] = size + w.matrix.rows.start[height]
        outcome = job.outcomes[k] = simplex(w, job.primal != 0, job.tolerance)
        effort += w.effort[0]
        if outcome != DOUBTED:
            for j in range(size):
                job.states[k * size + j] = at.state[j]
        if outcome in (OPTIMAL, UNBOUNDED):
            objective = 0.0
            for j in range(width):
                job.points[k * width + j] = at.v[j]
                objective += at.c[j] * at.v[j]
            job.objectives[k] = objective if outcome == OPTIMAL else 0.0
        if outcome in (OPTIMAL, INFEASIBLE):
            for i in range(height):
                job.duals[k * height + i] = at.y[i]
    return end


def _load(w: Workspace, job: Job, k: int) -> None:
    at, matrix = w.at, w.matrix
    width = matrix.size - matrix.height
    for j in range(width):
        at.c[j] = job.c.values[k * job.c.stride + j]
    _load_bounds(at.lower, 0, width, job.col_lower, k)
    _load_bounds(at.upper, 0, width, job.col_upper, k)
    _load_bounds(at.lower, width, matrix.height, job.row_lower, k)
    _load_bounds(at.upper, width, matrix.height, job.row_upper, k)
    for j in range(matrix.size):
        at.state[j] = job.states[k * matrix.size + j]
    for p in range(matrix.varying):
        value = job.entries.values[k * job.entries.stride + p]
        matrix.columns.value[matrix.in_columns[p]] = matrix.rows.value[matrix.in_rows[p]] = value


def _load_bounds(bounds: Floats, first: int, count: int, table: Table, k: int) -> None:
    for j in range(count):
        bound = table.values[k * table.stride + j]
        bounds[first + j] = INF if bound >= _NO_BOUND else -INF if bound <= -_NO_BOUND else bound

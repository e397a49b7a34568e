"""Rows and columns that can leave a problem one by one. What would prove it infeasible stays, for the chain."""

from __future__ import annotations

import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask, product
from lpcompose.manipulations.presolve.reduction import Reduction, in_all_alike, owners, part, reduced_costs
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure


def rows_as_bounds(problem: Problem) -> Reduction | None:
    """`l <= a x <= u` bounds `x`. Where that bound holds `x`, the row's dual is the reduced cost over `a`."""
    A, single = problem.A, np.diff(problem.A.indptr) == 1
    if not single.any():
        return None

    def bounds(rows: Indices) -> tuple[Indices, Floats, Floats, Floats]:
        columns, entries = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
        ends = problem.row_lower[rows] / entries, problem.row_upper[rows] / entries
        return columns, entries, np.minimum(*ends), np.maximum(*ends)

    columns, _, below, above = bounds(rows := np.flatnonzero(single))
    lower, upper = _tightened(problem, columns, below, above)
    # A solver and a rounding would not agree on whether 2.9999999999 lets an integer be 3.
    fractional = problem.integer[columns] & ((below != np.floor(below)) | (above != np.floor(above)))
    single[rows] = (lower <= upper)[columns] & ~fractional
    if not len(rows := np.flatnonzero(single := in_all_alike(problem, single, 0))):
        return None
    columns, entries, below, above = bounds(rows)
    lower, upper = _tightened(problem, columns, below, above)

    def duals(y: Floats, ray: bool) -> Floats:
        reduced = reduced_costs(problem, y, ray)[columns]
        from_below = (below == lower[columns]) & (below > problem.col_lower[columns])
        from_above = (above == upper[columns]) & (above < problem.col_upper[columns])
        holding = np.flatnonzero(np.where(reduced > 0, from_below, from_above))
        holding = holding[np.unique(columns[holding], return_index=True)[1]]
        y[rows[holding]] = reduced[holding] / entries[holding]
        return y

    every = np.ones(problem.shape[1], dtype=bool)
    return Reduction(
        part(problem, ~single, every, col_lower=lower, col_upper=upper), ~single, every, duals=duals
    )


def _tightened(problem: Problem, columns: Indices, below: Floats, above: Floats) -> tuple[Floats, Floats]:
    lower, upper = np.array(problem.col_lower), np.array(problem.col_upper)
    np.maximum.at(lower, columns, below)
    np.minimum.at(upper, columns, above)
    return lower, upper


def without_fixed_columns(problem: Problem) -> Reduction | None:
    """A linking column stays, so that a strategy's point keeps its meaning."""
    fixed = (problem.col_lower == problem.col_upper) & (owners(problem)[1] != LINKING)
    fixed &= ~problem.integer | (problem.col_lower == np.floor(problem.col_lower))
    if not (fixed := in_all_alike(problem, fixed, 1)).any():
        return None
    values, every = np.where(fixed, problem.col_lower, 0.0), np.ones(problem.shape[0], dtype=bool)
    shift = product(problem.A, values)
    smaller = part(
        problem,
        every,
        ~fixed,
        row_lower=problem.row_lower - shift,
        row_upper=problem.row_upper - shift,
        offset=problem.offset + float(problem.c @ values),
    )
    return Reduction(smaller, every, ~fixed, point=lambda x, ray: x if ray else x + values)


def without_idle_rows(problem: Problem) -> Reduction | None:
    """Drop the rows that ask nothing. Those that use only linking columns go to the master, without repeats."""
    A, (rows, columns), lower, upper = problem.A, owners(problem), problem.row_lower, problem.row_upper
    idle = (lower == -INF) & (upper == INF) | (np.diff(A.indptr) == 0) & (lower <= 0) & (upper >= 0)
    own = np.diff(np.append(0, np.cumsum(columns[A.indices] != LINKING))[A.indptr])
    leaving = in_all_alike(problem, idle | (own == 0), 0) & (idle | (rows != LINKING))
    if not leaving.any():
        return None
    kept, moved = ~(leaving & idle), leaving & ~idle
    kept[_repeats(problem, moved)] = False
    every = np.ones(problem.shape[1], dtype=bool)
    if problem.structure is None:
        return None if kept.all() else Reduction(part(problem, kept, every), kept, every)
    structure = Structure(rows=np.where(moved, LINKING, rows), columns=columns)
    return Reduction(part(problem, kept, every, structure=structure), kept, every)


def _repeats(problem: Problem, among: Mask) -> list[int]:
    A, first = problem.A, dict[tuple[bytes, bytes, float, float], int]()

    def earliest(row: int) -> int:
        own = slice(*A.indptr[row : row + 2])
        key = A.indices[own].tobytes(), A.data[own].tobytes(), problem.row_lower[row], problem.row_upper[row]
        return first.setdefault(key, row)

    return [row for row in np.flatnonzero(among).tolist() if earliest(row) != row]

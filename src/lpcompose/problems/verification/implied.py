"""Bounds that single rows put on columns, given the other columns' own bounds."""

from __future__ import annotations

import numpy as np

from lpcompose.arrays import INF, Floats, Indices, finite_or_zero
from lpcompose.problems.exact_sums import ROUNDING
from lpcompose.problems.problem import Problem
from lpcompose.problems.tree import TreeMatrix


def implied_bounds(problem: Problem, columns: Indices, toward: Floats) -> Floats:
    """How far each of `columns`, which has no bound of its own in that direction, can go `toward` up or down.

    In a scenario tree, only the rows of a column's own node are asked.
    """
    matrix = problem.matrix
    A = matrix.assembled(columns) if isinstance(matrix, TreeMatrix) else matrix
    entries = A[:, columns].tocoo()
    used, places = np.unique(entries.row, return_inverse=True)
    rows, direction = A[used].tocoo(), np.sign(toward)
    # The column's move raises some rows and lowers others. The rest of each row then makes what room it can.
    reach = np.full(len(columns), INF)
    for side, bounds in ((1.0, problem.row_upper), (-1.0, problem.row_lower)):
        values = side * rows.data
        least = values * np.where(values > 0, problem.col_lower[rows.col], problem.col_upper[rows.col])
        endless, total, sizes = (
            np.bincount(rows.row, part, len(used))[places]
            for part in (np.isinf(least), finite_or_zero(least), np.abs(finite_or_zero(least)))
        )
        rates, at = side * entries.data * direction[entries.col], columns[entries.col]
        own = (
            side
            * entries.data
            * np.where(direction[entries.col] > 0, problem.col_lower[at], problem.col_upper[at])
        )
        room = side * bounds[entries.row] - total + finite_or_zero(own) + 4 * ROUNDING * sizes
        binds = (rates > 0) & (endless == np.isinf(own))
        np.minimum.at(reach, entries.col[binds], room[binds] / rates[binds])
    bound: Floats = direction * reach
    return bound

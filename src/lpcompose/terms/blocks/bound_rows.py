"""Rows that hold one column of a block, solved as bounds on it. They move with the link, as `x <= share * y` does.

Such a row's dual is its column's reduced cost over its entry, and goes to the tightest row on that side. Where a
column's bounds cross, the two rows behind them are a Farkas vector, whose cut keeps the master from doing that again.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices, Mask
from lpcompose.problems.stack import Stack
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Outcome
from lpcompose.solvers.programs import Programs
from lpcompose.terms.blocks.batch import Batch

# They are folded only where they are this share of a block's rows, and this many.
_LEAST_SHARE, _FEWEST = 0.2, 20
# A column's further rows stay rows: it is then the largest of many things, and a pass for each would be slow.
_MOST_PER_COLUMN = 4


@attrs.frozen(eq=False)
class Unfolded:
    """How each program ended, with its points and the duals of all its rows."""

    outcomes: Indices
    objectives: Floats
    points: Callable[[Indices], Floats]
    duals: Callable[[Indices], Floats]


class _Layer(NamedTuple):
    """Rows whose columns are all different."""

    rows: Indices
    columns: Indices
    entries: Floats


def single(A: Stack) -> Mask:
    """The rows with one entry, which is the same in every matrix."""
    alone: Mask = np.diff(A.shared.indptr) == 1
    alone[A.rows] = False
    return alone


class BoundRows:
    """Solves `count` programs with the matrix `A`, in a batch of its own."""

    def __init__(self, count: int, A: Stack) -> None:
        shared, rows, self._layers = A.shared, np.flatnonzero(single(A)), list[_Layer]()
        left, self._inverses = np.ones(A.shape[0], dtype=bool), np.zeros(A.shape[0] + 1)
        self._inverses[rows] = 1 / shared.data[shared.indptr[rows]]
        while len(rows) and len(self._layers) < _MOST_PER_COLUMN:
            columns, first = np.unique(shared.indices[shared.indptr[rows]], return_index=True)
            self._layers.append(_Layer(rows[first], columns, shared.data[shared.indptr[rows[first]]]))
            left[rows[first]], rows = False, np.delete(rows, first)
        self._left, self._count, self._batch = np.flatnonzero(left), count, Batch(count)
        self._A = Stack(shared[self._left], np.searchsorted(self._left, A.rows), A.columns, A.values)

    @staticmethod
    def suit(A: Stack) -> bool:
        return int(single(A).sum()) >= max(_FEWEST, _LEAST_SHARE * A.shape[0])

    def solve(self, programs: Programs, members: Indices) -> Unfolded:
        (lower, upper), sources = self._folded(programs, len(members))
        A = attrs.evolve(self._A, values=programs.A.values) if self._A.varies else self._A
        least, most = (bounds[:, self._left] for bounds in (programs.row_lower, programs.row_upper))
        solved = self._batch.solve(
            Programs(A, programs.c, least, most, np.minimum(lower, upper), upper), members
        )
        y, outcomes = solved.duals(np.arange(len(members))), solved.outcomes.copy()
        duals = self._duals(programs.c * (outcomes == Outcome.OPTIMAL)[:, None] - A.T.times(y), sources)
        duals[:, self._left] = y
        if len(crossed := np.flatnonzero((lower > upper + BLOCK_TOLERANCE).any(axis=1))):
            pull = np.arange(lower.shape[1]) == (lower[crossed] - upper[crossed]).argmax(axis=1)[:, None]
            up, down = (self._duals(sign * pull, sources[:, crossed]) for sign in (1.0, -1.0))
            outcomes[crossed], duals[crossed] = Outcome.INFEASIBLE, up + down
        return Unfolded(outcomes, solved.objectives, solved.points, duals.__getitem__)

    def floor(self, programs: Programs) -> tuple[Floats, Floats]:
        """The least that each program can cost within these bounds alone, and the duals that prove it."""
        (lower, upper), sources = self._folded(programs, self._count)
        c = np.broadcast_to(programs.c, lower.shape)
        return (c * np.where(c > 0, lower, np.where(c < 0, upper, 0.0))).sum(axis=1), self._duals(c, sources)

    def _folded(self, programs: Programs, count: int) -> tuple[Floats, Indices]:
        """The columns' lower and upper bounds, and the rows that give them. One past the last row stands for none."""
        height, width = programs.A.shape
        bounds = np.empty((2, count, width))
        bounds[0], bounds[1] = programs.col_lower, programs.col_upper
        sources = np.full(bounds.shape, height, dtype=np.int32)
        for rows, columns, entries in self._layers:
            ends = programs.row_lower[:, rows] / entries, programs.row_upper[:, rows] / entries
            for side, (new, tighter) in enumerate(
                ((np.minimum(*ends), np.greater), (np.maximum(*ends), np.less))
            ):
                wins = tighter(new, old := bounds[side][:, columns])
                bounds[side][:, columns] = np.where(wins, new, old)
                sources[side][:, columns] = np.where(wins, rows, sources[side][:, columns])
        return bounds, sources

    def _duals(self, reduced: Floats, sources: Indices) -> Floats:
        rows, duals = np.where(reduced > 0, *sources), np.zeros((len(reduced), len(self._inverses)))
        duals[np.arange(len(reduced))[:, None], rows] = reduced * self._inverses[rows]
        return duals[:, :-1]

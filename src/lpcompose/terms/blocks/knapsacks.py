"""Integer blocks of one row, recognised from their matrix and priced by dynamic programming."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.wholeness import Within, common_step
from lpcompose.solvers.budget import budget
from lpcompose.solvers.programs import Programs, lines

# A block whose table has more cells than this is quicker by branch and bound. No more are held at once.
_MOST_CELLS = 20_000_000
# In units of weight. A bound this near to a whole number is that number.
_ROUNDING = 1e-9
# The points that a round of pricing aims to give, and the most from one block.
_WANTED, _MOST_EACH = 40, 10


@attrs.frozen(eq=False)
class Knapsacks:
    """`min c'x` with `least <= weights @ x <= most`, all in whole numbers, and a line for each block.

    A column of negative weight counts down from its upper bound, as does the switch that opens a bin. A column
    that can take many values is cut into items of 1, 2, 4 and so on. The table has the least cost of each exact weight.
    """

    weights: Floats
    least: Floats
    most: Floats
    at_once: int

    @classmethod
    def recognised(cls, programs: Programs, integer: Mask) -> Knapsacks | None:
        if programs.A.shape != (1, integer.shape[1]) or not integer.all():
            return None
        _, columns, values = programs.A.entries()
        weights = np.zeros(integer.shape)
        weights[:, columns] = values
        units = np.array([[common_step(own) if own.any() else 1.0] for own in weights])
        if not units.all():
            return None
        units = np.where(programs.row_upper < INF, units, -units)
        least, most = np.sort([programs.row_lower / units, programs.row_upper / units], axis=0)
        weights, least, most = (
            np.round(weights / units),
            np.ceil(least - _ROUNDING),
            np.floor(most + _ROUNDING),
        )
        lower, upper = np.ceil(programs.col_lower), np.floor(programs.col_upper)
        if ((weights >= 0) & (lower == -INF) | (weights <= 0) & (upper == INF)).any() or np.isinf(most).any():
            return None
        _, room, capacity = _measured(weights, most, lower, upper)
        cells = (np.ceil(np.log2(room + 1)).sum(axis=1).max() + 1) * (max(capacity.max(), 0) + 1)
        return cls(weights, least, most, int(_MOST_CELLS // cells)) if cells <= _MOST_CELLS else None

    def solve(self, within: Within, costs: Floats) -> tuple[Floats, Mask]:
        """Some points of each block, the cheapest first, and which of them exist."""
        count = len(within.blocks)
        several = int(np.clip(_WANTED // count, 1, _MOST_EACH))
        runs = [slice(first, first + self.at_once) for first in range(0, count, self.at_once)]
        found = [
            self._solved(Within._make(own[run] for own in within), lines(costs, run), several) for run in runs
        ]
        points, exist = (np.concatenate(part) for part in zip(*found, strict=True))
        return points, exist

    def _solved(self, within: Within, costs: Floats, several: int) -> tuple[Floats, Mask]:
        budget().remaining()
        blocks, lower, upper = within.blocks, np.ceil(within.lower), np.floor(within.upper)
        weights = self.weights[blocks]
        start, room, capacity = _measured(weights, self.most[blocks], lower, upper)
        needed = self.least[blocks] - (weights * start).sum(axis=1, keepdims=True)
        signs = np.where(weights < 0, -1.0, 1.0)
        room *= (signs * costs < 0) | (needed > 0)
        powers = 2.0 ** np.arange(int(room.max(initial=1.0)).bit_length() or 1)
        amounts = np.clip(room[:, :, None] - (powers - 1), 0, powers).reshape(len(blocks), -1)
        items = np.argsort(amounts == 0, axis=1, kind="stable")[:, : (amounts > 0).sum(axis=1).max()]
        each, columns = np.arange(len(blocks))[:, None], items // len(powers)
        moves = amounts[each, items] * signs[each, columns]
        taken, exist = _cheapest(
            (moves * weights[each, columns]).astype(np.intp),
            moves * np.broadcast_to(costs, weights.shape)[each, columns],
            (needed, np.minimum(capacity, (room * np.abs(weights)).sum(axis=1, keepdims=True))),
            several,
        )
        points = np.repeat(start[:, None], several, axis=1)
        item, block, which = taken.nonzero()
        np.add.at(points, (block, which, columns[block, item]), moves[block, item])
        return points, exist & (lower <= upper).all(axis=1, keepdims=True)


def _measured(weights: Floats, most: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
    """The lightest point, how far each column can move from it, and how much weight can be added in all."""
    start, sizes = np.where(weights < 0, upper, lower), np.abs(weights)
    capacity = most - (weights * start).sum(axis=1, keepdims=True)
    fitting = np.where(sizes > 0, capacity // np.maximum(sizes, 1.0), INF)
    room = np.maximum(np.minimum(upper - lower, fitting), 0.0)
    return start, room, np.minimum(capacity, (room * sizes).sum(axis=1, keepdims=True))


def _cheapest(
    sizes: Indices, costs: Floats, totals: tuple[Floats, Floats], several: int
) -> tuple[Mask, Mask]:
    """Which items each block takes at each of its `several` cheapest weights between `totals`, and which exist."""
    (count, items), span = sizes.shape, max(int(totals[1].max()) + 1, several)
    # The left half stands for weights below zero.
    padded = np.full((count, 2 * span), INF)
    table, each, weights = padded[:, span:], np.arange(count)[:, None], np.arange(span)
    table[:, 0], shifted = 0.0, np.lib.stride_tricks.sliding_window_view(padded, span, axis=1)
    better, starts = np.empty((items, count, span), dtype=bool), span - np.minimum(sizes, span)
    for item in range(items):
        with_it = shifted[each[:, 0], starts[:, item]]
        with_it += costs[:, item, None]
        np.less(with_it, table, out=better[item])
        np.minimum(table, with_it, out=table)
    table[(weights < totals[0]) | (weights > totals[1])] = INF
    left = np.argsort(table, axis=1, kind="stable")[:, :several]
    exist, taken = table[each, left] < INF, np.empty((items, count, several), dtype=bool)
    for item in reversed(range(items)):
        taken[item] = better[item][each, left]
        left -= taken[item] * sizes[:, item, None]
    return taken, exist

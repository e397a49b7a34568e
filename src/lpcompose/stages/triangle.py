"""A stage that can be solved a row at a time, with no simplex."""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Sparse
from lpcompose.solvers.programs import LinearProgram

# Relative to the terms of each sum. A difference this small is rounding.
ROUNDING = 1e-10


@attrs.frozen(eq=False)
class Prices:
    """`duals` are the rows' prices, at which each row is met by its column in `chosen`, or by none at -1.

    A row that no column can meet must be left at zero, as must the rows that would draw on it. Their price is
    beyond any number, and `bans` is the part of it that is infinite. `ray` is a column that pays without end.
    """

    duals: Floats
    bans: Floats
    chosen: Indices
    ray: int | None


@attrs.frozen(eq=False)
class _Tier:
    """Rows that do not draw on one another. Each has a run of `columns`, whose entries in it are `pivots`."""

    rows: Indices
    starts: Indices
    owners: Indices
    columns: Indices
    pivots: Floats
    across: Sparse
    along: Sparse

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.starts)


@attrs.frozen(eq=False)
class Triangle:
    """`min c'x` with `Ax = b` and `x >= 0`, where no column has two positive entries, and the rows can be put in
    an order in which that entry comes before the column's others. Then one basis is optimal for every `b >= 0`.

    An inequality has a slack among the columns, after the stage's own `width`.
    """

    transposed: Sparse
    tiers: tuple[_Tier, ...]
    idle: Indices
    width: int

    @classmethod
    def of(cls, program: LinearProgram) -> Triangle | None:
        """The stage as a triangle, if it is one."""
        (height, width), fixed = program.shape, program.col_upper == 0
        has_lower, has_upper = np.isfinite(program.row_lower), np.isfinite(program.row_upper)
        ranged = has_lower & has_upper & (program.row_lower < program.row_upper)
        if ranged.any() or program.col_lower.any() or not (fixed | (program.col_upper == INF)).all():
            return None
        entries, slack = program.A.tocoo(), np.flatnonzero(~(has_lower & has_upper))
        kept = ~fixed[entries.col] & (has_lower | has_upper)[entries.row]
        i, j = (
            np.append(entries.row[kept], slack),
            np.append(entries.col[kept], width + np.arange(len(slack))),
        )
        values, size = (
            np.append(entries.data[kept], np.where(has_lower[slack], -1.0, 1.0)),
            width + len(slack),
        )
        positive, owners, pivots = values > 0, np.full(size, -1), np.zeros(size)
        owners[j[positive]], pivots[j[positive]] = i[positive], values[positive]
        if np.count_nonzero(pivots) < np.count_nonzero(positive):
            return None
        drawing = ~positive & (owners[j] >= 0)
        ranks = _ranks(owners[j[drawing]], i[drawing], height)
        if ranks is None:
            return None
        transposed = sp.csr_array((values, (j, i)), shape=(size, height))
        A, columns = transposed.T.tocsr(), np.flatnonzero(pivots)
        columns = columns[np.lexsort((owners[columns], ranks[owners[columns]]))]
        tiers = []
        for own in (
            np.split(columns, np.flatnonzero(np.diff(ranks[owners[columns]])) + 1) if len(columns) else ()
        ):
            rows, starts, at = np.unique(owners[own], return_index=True, return_inverse=True)
            tiers.append(_Tier(rows, starts, at, own, pivots[own], transposed[own], A[rows]))
        return cls(
            transposed, tuple(tiers), np.flatnonzero((pivots == 0) & ~np.append(fixed, slack < 0)), width
        )

    def prices(self, costs: Floats, sizes: Floats, penalties: Floats) -> Prices:
        """From the last row to the first, each takes the column that meets it most cheaply.

        `sizes` are those of the terms that were summed into `costs`, and `penalties` the infinite part of these.
        """
        size, height = self.transposed.shape
        costs, sizes, penalties = (
            np.append(own, np.zeros(size - self.width)) for own in (costs, sizes, penalties)
        )
        duals, bans, chosen = np.zeros(height), np.ones(height), np.full(height, -1)
        for tier in self.tiers:
            bans[tier.rows] = 0.0
        banning = bans.any() or penalties.any()
        for tier in reversed(self.tiers):
            ratios = (costs[tier.columns] - tier.across @ duals) / tier.pivots
            if banning:
                worth = (penalties[tier.columns] - tier.across @ bans) / tier.pivots
                bans[tier.rows] = tier.least(worth)
                ratios[worth > bans[tier.rows][tier.owners] * (1 + ROUNDING)] = INF
            duals[tier.rows] = least = tier.least(ratios)
            best = np.flatnonzero(ratios == least[tier.owners])
            chosen[tier.rows[tier.owners[best]]] = tier.columns[best]
        ray = None
        if len(self.idle):
            across, idle = self.transposed[self.idle], self.idle
            gains, sizes = across @ duals - costs[idle], sizes[idle] - across @ np.abs(duals)
            pays = (gains > ROUNDING * sizes) & (penalties[idle] - across @ bans == 0)
            ray = int(idle[np.where(pays, gains, 0.0).argmax()]) if pays.any() else None
        return Prices(duals, bans, chosen, ray)

    def quantities(self, prices: Prices, b: Floats, ray: bool = False) -> Floats | None:
        """From the first row to the last, each chosen column meets its row. None if that takes a negative amount.

        With `ray`, the column that pays without end is set to one first.
        """
        x = np.zeros(self.transposed.shape[0])
        if ray:
            x[prices.ray] = 1.0
        for tier in self.tiers:
            chosen = prices.chosen[tier.rows]
            pivots = tier.pivots[chosen[tier.owners] == tier.columns]
            x[chosen] = (b[tier.rows] - tier.along @ x) / pivots
        unmet = prices.chosen < 0
        if unmet.any() and (self.transposed.T @ x != b)[unmet].any():
            return None
        return x[: self.width] if x.min(initial=0.0) >= 0 else None


def _ranks(sources: Indices, targets: Indices, size: int) -> Indices | None:
    """The length of the longest path to each row, or None if the arcs make a cycle."""
    ranks = np.zeros(size, dtype=np.intp)
    waiting, order = np.bincount(targets, minlength=size), targets[np.argsort(sources, kind="stable")]
    counts = np.bincount(sources, minlength=size)
    ends, ready, rank = counts.cumsum(), np.flatnonzero(waiting == 0), 0
    while len(ready):
        ranks[ready], rank, own = rank, rank + 1, counts[ready]
        reached, times = np.unique(
            order[np.arange(own.sum()) + (ends[ready] - own.cumsum()).repeat(own)], return_counts=True
        )
        waiting[reached] -= times
        ready = reached[waiting[reached] == 0]
    return None if waiting.any() else ranks

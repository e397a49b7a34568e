"""A stage that can be solved a row at a time, with no simplex."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.solvers.programs import LinearProgram

# Relative to the terms of each sum. A difference this small is rounding.
ROUNDING = 1e-10


@attrs.frozen(eq=False)
class Prices:
    """`duals` are the rows' prices, at which each row is met by its column in `chosen`, or by none at -1.

    A row that no column can meet must be left at zero, as must the rows that would draw on it. Their price is
    beyond any number, and `bans` is the part of it that is infinite. `ray` is a column that pays without end.
    `sizes` are those of the terms that were summed into `duals`, by which their rounding is judged.
    """

    duals: Floats
    sizes: Floats
    bans: Floats
    chosen: Indices
    ray: int | None


@attrs.frozen(eq=False)
class _Draws:
    """Some `columns` and their negative entries: the column at each of `places` draws `amounts` on `rows`."""

    columns: Indices
    places: Indices
    rows: Indices
    amounts: Floats

    def charged(self, costs: Floats, prices: Floats) -> Floats:
        """The columns' costs, with what they draw added at the rows' prices."""
        return costs[self.columns] + np.bincount(
            self.places, self.amounts * prices[self.rows], len(self.columns)
        )

    def draw(self, x: Floats, needs: Floats) -> None:
        np.add.at(needs, self.rows, self.amounts * x[self.columns[self.places]])


@attrs.frozen(eq=False)
class _Tier:
    """Rows that do not draw on one another. Each is met by a run of the columns, from one of `starts`."""

    rows: Indices
    starts: Indices
    owners: Indices
    draws: _Draws


@attrs.frozen(eq=False)
class Triangle:
    """`min c'x` with `Ax = b` and `x >= 0`, where no column has two positive entries, and the rows can be put
    in an order in which that entry, its pivot, comes before the others. Then one basis is optimal for every
    `b >= 0`.

    An inequality has a slack among the columns, after the stage's own. `idle` columns have no pivot.
    """

    shape: tuple[int, int]
    pivots: Floats
    tiers: tuple[_Tier, ...]
    idle: _Draws

    @classmethod
    def of(cls, program: LinearProgram) -> Triangle | None:
        """The stage as a triangle, if it is one."""
        A, (height, width), fixed = program.A, program.shape, program.col_upper == 0
        has_lower, has_upper = np.isfinite(program.row_lower), np.isfinite(program.row_upper)
        ranged = has_lower & has_upper & (program.row_lower < program.row_upper)
        if ranged.any() or program.col_lower.any() or not (fixed | (program.col_upper == INF)).all():
            return None
        i, slack = np.arange(height).repeat(np.diff(A.indptr)), np.flatnonzero(~(has_lower & has_upper))
        kept, size = ~fixed[A.indices] & (has_lower | has_upper)[i], width + len(slack)
        i, j = np.concatenate([i[kept], slack]), np.concatenate([A.indices[kept], np.arange(width, size)])
        values = np.concatenate([A.data[kept], np.where(has_lower[slack], -1.0, 1.0)])
        positive, owners, pivots = values > 0, np.full(size, height), np.zeros(size)
        owners[j[positive]], pivots[j[positive]] = i[positive], values[positive]
        if np.count_nonzero(pivots) < np.count_nonzero(positive):
            return None
        i, j, amounts = i[~positive], j[~positive], -values[~positive]
        ranks = _ranks(owners[j][pivots[j] > 0], i[pivots[j] > 0], height)
        if ranks is None:
            return None
        # The idle columns come after the last tier, and the fixed ones after them, to be left out.
        last = ranks.max(initial=-1) + 1
        groups = np.append(ranks, last)[owners]
        groups[:width][fixed] = last + 1
        columns, places = np.lexsort((owners, groups)), np.empty(size, dtype=np.intp)
        places[columns], entries = np.arange(size), np.argsort(groups[j], kind="stable")
        edges, entry_edges = (
            np.searchsorted(own, np.arange(last + 2)) for own in (groups[columns], groups[j[entries]])
        )
        draws = []
        for group in range(last + 1):
            mine = entries[entry_edges[group] : entry_edges[group + 1]]
            draws.append(
                _Draws(
                    columns[edges[group] : edges[group + 1]],
                    places[j[mine]] - edges[group],
                    i[mine],
                    amounts[mine],
                )
            )
        tiers = (
            _Tier(*np.unique(owners[own.columns], return_index=True, return_inverse=True), own)
            for own in draws[:-1]
            if len(own.columns)
        )
        return cls(program.shape, pivots, tuple(tiers), draws[-1])

    def prices(self, costs: Floats, sizes: Floats, penalties: Floats) -> Prices:
        """From the last row to the first, each takes the column that meets it most cheaply.

        `sizes` are those of the terms that were summed into `costs`, and `penalties` the infinite part of
        these.
        """
        height, slacks = self.shape[0], np.zeros(len(self.pivots) - self.shape[1])
        costs, sizes, penalties = (np.concatenate([own, slacks]) for own in (costs, sizes, penalties))
        (duals, dual_sizes), bans, chosen = np.zeros((2, height)), np.ones(height), np.full(height, -1)
        for tier in reversed(self.tiers):
            draws, pivots = tier.draws, self.pivots[tier.draws.columns]
            ratios, banned = draws.charged(costs, duals) / pivots, draws.charged(penalties, bans) / pivots
            bans[tier.rows] = mildest = np.minimum.reduceat(banned, tier.starts)
            ratios[banned > mildest[tier.owners] * (1 + ROUNDING)] = INF
            duals[tier.rows] = least = np.minimum.reduceat(ratios, tier.starts)
            best = np.flatnonzero(ratios == least[tier.owners])
            rows = tier.rows[tier.owners[best]]
            chosen[rows], dual_sizes[rows] = (
                draws.columns[best],
                (draws.charged(sizes, dual_sizes) / pivots)[best],
            )
        idle = self.idle
        reduced = idle.charged(costs, duals)
        pays = (reduced < -ROUNDING * idle.charged(sizes, dual_sizes)) & (idle.charged(penalties, bans) == 0)
        ray = int(idle.columns[np.where(pays, reduced, 0.0).argmin()]) if pays.any() else None
        return Prices(duals, dual_sizes, bans, chosen, ray)

    def quantities(self, prices: Prices, b: Floats, ray: bool = False) -> Floats | None:
        """From the first row to the last, each chosen column meets its row. None if one cannot.

        With `ray`, the column that pays without end is set to one first.
        """
        x, needs = np.zeros(len(self.pivots)), b.copy()
        if ray:
            x[prices.ray] = 1.0
            self.idle.draw(x, needs)
        for tier in self.tiers:
            chosen = prices.chosen[tier.rows]
            x[chosen] = needs[tier.rows] / self.pivots[chosen]
            tier.draws.draw(x, needs)
        return None if (needs < 0).any() or needs[prices.chosen < 0].any() else x[: self.shape[1]]


def _ranks(sources: Indices, targets: Indices, size: int) -> Indices | None:
    """The length of the longest path to each row, or None if the arcs make a cycle."""
    ranks = np.zeros(size, dtype=np.intp)
    if not len(sources):
        return ranks
    waiting, order = np.bincount(targets, minlength=size), targets[np.argsort(sources, kind="stable")]
    counts = np.bincount(sources, minlength=size)
    ends, ready, rank = counts.cumsum(), np.flatnonzero(waiting == 0), 0
    while len(ready):
        ranks[ready], rank, own = rank, rank + 1, counts[ready]
        arcs = np.arange(own.sum()) + (ends[ready] - own.cumsum()).repeat(own)
        reached, times = np.unique(order[arcs], return_counts=True)
        waiting[reached] -= times
        ready = reached[waiting[reached] == 0]
    return None if waiting.any() else ranks

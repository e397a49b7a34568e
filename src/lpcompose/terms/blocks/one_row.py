"""Blocks with a single row, priced in closed form: fill the row from the cheapest column up."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.solvers.programs import Programs
from lpcompose.terms.blocks.batch import Optima


@attrs.frozen(eq=False)
class OneRow:
    """With `x = base + t / a`, each block is `least <= sum(t) <= most` and `0 <= t <= widths`.

    `roomy` says that any one column can fill its row alone, so that the cheapest does and nothing is sorted.
    """

    count: int
    a: Floats
    base: Floats
    widths: Floats
    least: Floats
    most: Floats
    roomy: bool

    @classmethod
    def recognised(cls, programs: Programs, count: int) -> OneRow | None:
        if programs.A.shape[0] != 1 or not 0 < programs.A.nnz == programs.A.shape[1]:
            return None
        _, columns, values = programs.A.entries()
        a = values[:, np.argsort(columns)]
        base = np.where(a > 0, programs.col_lower, programs.col_upper)
        if not a.all() or np.isinf(base).any():
            return None
        widths, used = np.abs(a) * (programs.col_upper - programs.col_lower), (a * base).sum(axis=1)
        least, most = programs.row_lower[:, 0] - used, programs.row_upper[:, 0] - used
        if (most < 0).any() or (least > widths.sum(axis=1)).any():
            return None
        roomy = bool((widths.min(axis=1) >= most).all() and np.isfinite(most).all())
        return cls(count, a, base, widths, np.broadcast_to(least, count), np.broadcast_to(most, count), roomy)

    def solve(self, costs: Floats) -> Optima | None:
        """None if a block is unbounded, which needs a ray, and so the simplex method."""
        # Most such rows only say that shares sum to one, and then two passes over the costs can be spared.
        plain = len(self.a) == len(self.base) == 1 and (self.a == 1).all() and not self.base.any()
        rates = np.broadcast_to(costs if plain else costs / self.a, (self.count, self.a.shape[1]))
        blocks = np.arange(self.count)
        filled = np.zeros(rates.shape)
        if self.roomy:
            last = rates.argmin(axis=1)
            wanted = np.where(rates[blocks, last] < 0, INF, 0.0)
            total = filled[blocks, last] = np.clip(wanted, self.least, self.most)
        else:
            wanted = np.where(rates < 0, self.widths, 0.0).sum(axis=1)
            total = np.clip(wanted, self.least, self.most)
            if np.isinf(total).any():
                return None
            order = rates.argsort(axis=1, kind="stable")
            widths = np.take_along_axis(np.broadcast_to(self.widths, rates.shape), order, axis=1)
            reached = np.cumsum(widths, axis=1)
            before = np.hstack([np.zeros((self.count, 1)), reached[:, :-1]])
            np.put_along_axis(filled, order, np.clip(total[:, None] - before, 0.0, widths), axis=1)
            last = order[blocks, np.minimum((reached < total[:, None]).sum(axis=1), rates.shape[1] - 1)]
        # The row has a price only where it holds the block away from what it wants: that of the last unit.
        duals = np.where(total == wanted, 0.0, rates[blocks, last])
        return Optima(filled if plain else self.base + filled / self.a, lambda which: duals[which, None])

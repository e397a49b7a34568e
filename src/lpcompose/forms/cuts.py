"""A term's answers, and the evidence behind them."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask

# The slope, far along a ray, of a function that is finite there but not known to follow any line.
STEEP = 1e100
# Witnesses are fetched this many numbers at a time, which keeps the temporaries small.
_CHUNK = 1 << 18


@attrs.frozen(eq=False)
class Witness:
    """A vector for each block, fetched only when an answer is recovered: its point, or its row duals.

    `fetch(blocks)` gives the lines for those blocks. Where a term's members are sums of blocks, `members`
    says which member each block speaks for, with -1 for a block that takes no part.
    """

    shape: tuple[int, int]
    fetch: Callable[[Indices], Floats]
    members: Indices | None = None

    @classmethod
    def of(cls, vectors: Floats) -> Witness:
        """The witness whose line `k` is `vectors[k]`."""
        return cls((vectors.shape[0], vectors.shape[1]), vectors.__getitem__)

    def add_to(self, total: Floats | None, weights: Floats) -> Floats:
        """Add each block's vector, times its member's weight, into `total`."""
        if total is None:
            total = np.zeros(self.shape)
        if self.members is not None:
            weights = np.append(weights, 0.0)[self.members]
        blocks, step = np.flatnonzero(weights), max(1, _CHUNK // max(1, self.shape[1]))
        for start in range(0, len(blocks), step):
            some = blocks[start : start + step]
            # A run of neighbours can be added in place, which is several times quicker.
            where = slice(some[0], some[-1] + 1) if some[-1] - some[0] == len(some) - 1 else some
            total[where] += weights[where, None] * self.fetch(some)
        return total


@attrs.frozen(kw_only=True, eq=False)
class Cuts:
    """What each member `f` of a term says at its point.

    Where the value is finite, `f(z) >= intercept + slope'z` everywhere. Where it is `INF`, the point lies
    outside the domain, and `0 >= intercept + slope'z` holds on the domain but not at the point. Where it
    is `-INF`, the member has no lower bound anywhere, and there is no cut.

    `primal` attains each value, or is the ray behind `-INF`. `dual` proves each cut. A term that works
    by stages may answer with a value above its cut, and mark the answer `provisional` for as long as asking
    again could improve it.
    """

    values: Floats
    intercepts: Floats
    slopes: Floats
    primal: Witness
    dual: Witness
    provisional: bool = False
    # More cuts with finite values, any number for a member, after the member of each. Their `dual` is weighted by cut.
    further: tuple[Indices, Cuts] | None = None

    @property
    def outside(self) -> Mask:
        outside: Mask = self.values == INF
        return outside

    @property
    def bottomless(self) -> Mask:
        bottomless: Mask = self.values == -INF
        return bottomless

    def at(self, points: Floats) -> Floats:
        """Each cut's height at its member's point."""
        return self.intercepts + products(self.slopes, points)


def products(left: Floats, right: Floats) -> Floats:
    """The inner product of each pair of lines, where `right` may have one line for all."""
    result: Floats = left @ right[0] if len(right) == 1 else np.einsum("ij,ij->i", left, right)
    return result


def without_rounding(values: Floats, costs: Floats, x: Floats) -> None:
    """Zero each of `values`, the products of `costs` and `x`, that is only rounding. On a ray, its sign is a proof."""
    sizes = np.abs(costs).max(axis=1, initial=0.0) * np.abs(x).max(axis=1, initial=0.0)
    values[np.abs(values) <= 1e-13 * sizes] = 0.0

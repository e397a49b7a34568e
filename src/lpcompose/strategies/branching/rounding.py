"""Stronger cuts for whole points of the master, by mixed-integer rounding of those that a model holds.

Let `s >= 0` be how far a member's `theta` lies above its highest cut. Any other cut of that member then says
`s + a'z >= b`, where `z >= 0` is the point measured from its bounds. With `b = d (k + f)` for a whole `k`, every point
whose integer columns are whole has

    s + sum_integer d (f floor(a / d) + min(a / d - floor(a / d), f)) z + sum_continuous max(a, 0) z >= d f (k + 1).

That is again a cut on `theta`. A face of the domain is rounded likewise, with no `s`. Only the root's bounds are used,
so the new cut holds wherever the two old ones do.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Mask
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.masters.pool import Lines

# A round tries so many divisors `d` on each cut, looks at no more numbers than this, and gives so many cuts at most.
_DIVISORS, _MOST_CELLS, _MOST_CUTS = 6, 50_000, 8
# A fraction `f` nearer than this to a whole number may be rounding.
_CLEAR = 1e-3
# A cut is kept if the point is this far from it, and is eased by this share of its terms against rounding.
_DEEP, _EASED = 1e-3, 1e-12


def rounded(lines: Lines, master: LinearProgram, integer: Mask, y: Floats) -> Lines:
    """The deepest rounded cuts that the master's optimum `y` violates."""
    heights = lines.intercepts + lines.slopes @ y
    order = np.lexsort((heights, lines.bounding))
    highest = np.zeros(lines.members.max(initial=0) + 1, dtype=np.intp)
    highest[lines.members[order]] = order
    bases = highest[lines.members]
    slack = lines.bounding * heights[bases] - heights
    others = np.flatnonzero(~lines.bounding | (bases != np.arange(len(lines))))
    others = others[
        np.argsort(slack[others], kind="stable")[: _MOST_CUTS + _MOST_CELLS // (_DIVISORS * len(y))]
    ]
    own, base = lines.take(others), lines.take(bases[others])
    slopes, intercepts = base.slopes.toarray() * own.bounding[:, None], base.intercepts * own.bounding
    a = slopes - own.slopes.toarray()
    from_top = master.col_upper - y < y - master.col_lower
    corner, signs = np.where(from_top, master.col_upper, master.col_lower), np.where(from_top, -1.0, 1.0)
    usable = ~a[:, np.isinf(corner)].any(axis=1)
    corner = np.where(np.isinf(corner), 0.0, corner)
    b, z = own.intercepts - intercepts - a @ corner, signs * (y - corner)
    sizes = np.abs(own.intercepts) + np.abs(intercepts) + np.abs(a) @ np.abs(corner)
    new, limit, depth = _deepest(a * signs, b - _EASED * sizes, z, integer)
    kept = np.argsort(-depth * usable, kind="stable")[:_MOST_CUTS]
    kept = kept[(depth * usable)[kept] > _DEEP]
    new = new[kept] * signs
    return Lines(
        own.members[kept],
        own.bounding[kept],
        intercepts[kept] + limit[kept] + new @ corner,
        sp.csr_array(slopes[kept] - new),
    )


def _deepest(a: Floats, b: Floats, z: Floats, integer: Mask) -> tuple[Floats, Floats, Floats]:
    """For each row `s + a'z >= b`, the rounding that lies furthest from `z`: its entries, bound and distance."""
    inside = np.flatnonzero(integer & (z > _CLEAR))
    inside = inside[np.argsort(np.abs(z[inside] % 1 - 0.5), kind="stable")[:_DIVISORS]]
    if not len(inside) or not len(b):
        return a, b, np.zeros(len(b))
    d = np.abs(a[:, inside])
    d = np.where(d > _CLEAR * np.abs(a).max(axis=1, keepdims=True), d, INF)
    k, f = np.divmod(b[:, None] / d, 1.0)
    d = np.where((f > _CLEAR) & (f < 1 - _CLEAR), d, 0.0)
    whole = np.floor(ratios := a[:, None] / np.where(d > 0, d, 1.0)[..., None])
    entries = d[..., None] * (f[..., None] * whole + np.minimum(ratios - whole, f[..., None]))
    entries, limits = np.where(integer, entries, np.maximum(a, 0.0)[:, None]), d * f * (k + 1)
    norms = np.linalg.norm(entries, axis=2)
    depths = (limits - entries @ z) * (d > 0) / np.where(norms > 0, norms, INF)
    best = np.arange(len(b)), depths.argmax(axis=1)
    return entries[best], limits[best], depths[best]

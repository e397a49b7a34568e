"""Fit a size to every row and column, so that the entries and the bounds come near one.

With `p_i` and `q_j` the logarithms of the sizes, an entry asks for `p_i - q_j = log |a_ij|`, and a bound asks that
its row or column have its size. This is the least-squares scaling of Curtis and Reid, but for two changes. The
bounds take part, since the entries alone leave the size of the solution open. And a number that is far too small
to matter pulls no harder than one that is a little too small, so that entries like 1e-16 bend nothing.

Along a chain of stages that no bound anchors, entries that are a little below one would add up to a steady drift
of the sizes. So what changes slowly, far from any bound, is taken out of the fit.
"""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from lpcompose.arrays import Floats, Indices, Mask, Sparse, largest

# All of these are in bits. A number that is further than this from its size is an outlier.
_OUTLIER = 2.0
# A bound beyond this is ever more likely to stand for "none", and one below its inverse for zero.
_CREDIBLE = 13.0
# Numbers within this of one, or of each other, are balanced as they stand.
_EVEN = 7.0
# The fit ends once no size moves by more than this.
_SETTLED = 0.25
_MOST_ROUNDS, _STEPS_PER_ROUND = 16, 8
# In steps from a row to a column or back. What the bounds say of the sizes carries about this far.
_REACH = 8


@attrs.frozen(eq=False)
class Hints:
    """What bounds say of the sizes of `lines`, where the columns are numbered after the rows.

    A `forcing` bound keeps its line away from zero, so the line is at least that large. Any other may be idle.
    """

    lines: Indices
    logs: Floats
    forcing: Mask

    @property
    def credit(self) -> Floats:
        doubt = np.where(self.forcing, -self.logs, np.abs(self.logs))
        # Twice an entry's: where one of the two must be negligible, the entry is the likelier.
        return 2 * np.exp2(-np.maximum(doubt - _CREDIBLE, 0.0))

    def weights(self, sizes: Floats, credit: Floats) -> Floats:
        excess = self.logs - sizes[self.lines]
        return credit * _huber(np.where(self.forcing, -excess, np.abs(excess)))


def balanced(magnitudes: Sparse, hints: Hints, costs: Floats) -> Floats | float:
    """The logarithm of each row's size and then each column's, or one logarithm if that serves them all.

    `costs` only settle the size of a part of the matrix that has no credible bound but zero.
    """
    height, width = magnitudes.shape
    logs, credit = np.log2(magnitudes.data), hints.credit
    common = _weighted_median(hints.logs, credit)
    # The bound of a long row is that of a sum of many terms.
    lengths = np.log2(
        np.append(np.maximum(np.diff(magnitudes.indptr), 1), 1)[np.minimum(hints.lines, height)]
    )
    believed = (hints.logs - np.clip(hints.logs - common, 0.0, lengths))[
        credit * 2**_EVEN >= credit.max(initial=0.0)
    ]
    priced = np.log2(costs[costs > 0])
    spreads = largest(believed - common), np.ptp(priced) / 4 if len(priced) else 0.0, logs.max(initial=0.0)
    if max(spreads) <= _EVEN and not _has_faint_line(magnitudes):
        return common
    rows, columns = np.repeat(np.arange(height), np.diff(magnitudes.indptr)), magnitudes.indices + height
    starts = np.concatenate([magnitudes.indptr, np.full(width, magnitudes.nnz, magnitudes.indptr.dtype)])
    graph = sp.csr_array((np.ones(len(logs)), columns, starts), shape=(height + width,) * 2)
    count, parts = connected_components(graph, directed=False)
    sizes, hinted = np.full(height + width, common), parts[hints.lines]
    for _ in range(_MOST_ROUNDS):
        before, excess = sizes, logs + sizes[columns] - sizes[rows]
        graph.data, held = _huber(-excess), hints.weights(sizes, credit)
        pulls, anchors = graph.data * excess, _summed(hints.lines, held, len(sizes))
        force = _summed(rows, pulls, len(sizes)) - _summed(columns, pulls, len(sizes))
        force += _summed(hints.lines, held * (hints.logs - sizes[hints.lines]), len(sizes))
        sizes = sizes + _relaxed(graph, anchors, force, _STEPS_PER_ROUND)
        # A few bounds move a large part only slowly through its entries, so each part is also moved whole.
        for _ in range(2):
            held = hints.weights(sizes, credit)
            sizes += _means(hinted, hints.logs - sizes[hints.lines], held, count)[parts]
        if largest(sizes - before) <= _SETTLED:
            break
    if largest(sizes - common) > _EVEN:
        degrees = _summed(rows, graph.data, len(sizes)) + _summed(columns, graph.data, len(sizes))
        pull, pinned = degrees / _REACH**2, _REACH * degrees * _summed(hints.lines, held, len(sizes))
        sizes -= _relaxed(graph, pull + pinned, pull * (sizes - common), 4 * _REACH)
    at = height + np.flatnonzero(costs > 0)
    anchored = _summed(hinted, credit, count) > 2**-_CREDIBLE / 2**_EVEN
    if not anchored[parts[at]].all():
        worth = priced + sizes[at]
        usual = np.median(worth[anchored[parts[at]]] if anchored[parts[at]].any() else worth)
        sizes += (_means(parts[at], usual - worth, np.ones(len(at)), count) * ~anchored)[parts]
    return sizes


def _has_faint_line(magnitudes: Sparse) -> bool:
    """Whether some row or column has only small entries. Beside an entry near one, a small one is just small."""
    clear = magnitudes.data >= 2**-_EVEN
    if clear.all():
        return False
    in_rows = np.diff(np.append(0, np.cumsum(clear))[magnitudes.indptr])
    in_columns = np.bincount(magnitudes.indices, clear, magnitudes.shape[1])
    return bool(
        (np.diff(magnitudes.indptr)[in_rows == 0]).any() or not in_columns[magnitudes.indices[~clear]].all()
    )


def _huber(distances: Floats) -> Floats:
    """Weights under which a distance beyond `_OUTLIER` pulls no harder than that. A negative one has full weight."""
    return _OUTLIER / np.maximum(distances, _OUTLIER)


def _relaxed(graph: Sparse, anchors: Floats, force: Floats, steps: int) -> Floats:
    """A few conjugate-gradient steps on `(L + diag(anchors)) move = force`, where `L` is the graph's Laplacian."""
    transposed, ones = graph.T, np.ones(len(force))
    diagonal = anchors + graph @ ones + transposed @ ones
    inverse = 1 / np.where(diagonal > 0, diagonal, 1.0)
    move, direction, earlier = np.zeros(len(force)), np.zeros(len(force)), 1.0
    for _ in range(steps):
        wanted = inverse * force
        if largest(wanted) <= _SETTLED / 100:
            break
        progress = float(wanted @ force)
        direction, earlier = wanted + progress / earlier * direction, progress
        response = diagonal * direction - graph @ direction - transposed @ direction
        if not (curvature := float(direction @ response)) > 0:
            break
        move += progress / curvature * direction
        force = force - progress / curvature * response
    return move


def _summed(places: Indices, values: Floats, size: int) -> Floats:
    return np.bincount(places, values, size).astype(np.float64, copy=False)


def _means(groups: Indices, values: Floats, weights: Floats, count: int) -> Floats:
    totals = _summed(groups, weights, count)
    return _summed(groups, weights * values, count) / np.where(totals > 0, totals, 1.0)


def _weighted_median(values: Floats, weights: Floats) -> float:
    """The lower one, to the nearest whole number. Zero if there are no values."""
    if not len(values):
        return 0.0
    whole = np.round(values).astype(np.intp)
    totals = np.cumsum(np.bincount(whole - whole.min(), weights))
    return float(whole.min() + np.searchsorted(totals, totals[-1] / 2))

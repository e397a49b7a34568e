"""Choose a block pivot: many exchanges at once, between some rows and columns of a tableau."""

from __future__ import annotations

import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.solvers.budget import budget

# Relative to its column. A smaller pivot would leave a basis that is close to singular.
_LEAST_PIVOT = 1e-6
# Relative to the largest pivot on offer. One at least this large is as safe.
_AS_SAFE = 0.01


def block_pivot(tableau: Floats, rows: Indices, weights: Floats) -> tuple[Indices, Indices]:
    """The rows and columns of a nonsingular square of the highest rank within `rows`.

    Earlier columns go first. Each takes the row in which its entry, times that row's weight, is largest.
    """
    least, left = _LEAST_PIVOT * np.abs(tableau).max(axis=0, initial=0.0), tableau[rows]
    pairs: list[tuple[int, int]] = []
    for column in np.flatnonzero(left.any(axis=0)).tolist():
        sizes = np.abs(left[:, column])
        if sizes.max() <= least[column]:
            continue
        budget().remaining()
        safe = np.flatnonzero(sizes >= _AS_SAFE * sizes.max())
        row = safe[np.lexsort((sizes[safe], sizes[safe] * weights[safe]))[-1]]
        pairs.append((rows[row], column))
        left -= np.outer(left[:, column] / left[row, column], left[row])
    chosen = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    return chosen[:, 0], chosen[:, 1]

"""How good a decomposition is, from 0 to 1: evenly split blocks, times a small border."""

from __future__ import annotations

import numpy as np

from lpcompose.arrays import Indices
from lpcompose.inputs.detection.graph import Graph
from lpcompose.problems.structure import LINKING

# A row in the master costs more than one in a block, since the master is solved again and again. With a
# power of 1, blocks that the modeller meant to be whole get cut up.
_BORDER_POWER = 2.5
# Blocks of one size are most likely the modeller's own. Very uneven ones lose this share of their score.
_UNEVEN = 0.15


def spread(total: float, squares: float, largest: float) -> float:
    """`1 - 1/k` for `k` equal blocks, from the sum, the sum of squares and the largest of their sizes."""
    return 1 - (squares / total + largest) / (2 * total) if total else 0.0


def interior(graph: Graph, rows: float, columns: float) -> float:
    """What is left of a score when only so many rows and columns are in blocks."""
    return float((rows / graph.height * columns / graph.width) ** _BORDER_POWER)


def score(graph: Graph, labels: Indices, border_weight: float = 1.0) -> float:
    """Each linking row and column counts as `border_weight` of one."""
    inside = labels != LINKING
    sizes = np.bincount(labels[inside]).astype(np.float64)
    rows, columns = (
        len(side) - border_weight * np.count_nonzero(~side) for side in np.split(inside, [graph.height])
    )
    if not len(sizes):
        return 0.0
    total, squares, largest = float(sizes.sum()), float(sizes @ sizes), float(sizes.max())
    unevenness = 1 - squares / total / largest
    return spread(total, squares, largest) * interior(graph, rows, columns) * (1 - _UNEVEN * unevenness)

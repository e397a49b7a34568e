"""The shape of a planning model: a few hubs, such as capacities and caps, over scenarios or a long run of periods.

Without the hubs, each scenario is a piece of its own. A piece in which time passes is long and thin, since only a
few states pass from each period to the next, so it can be cut where it is narrow.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lpcompose.arrays import Indices, Mask
from lpcompose.inputs.detection.graph import Graph
from lpcompose.inputs.detection.periods import cuts
from lpcompose.problems.structure import LINKING

# A hub has this many times the entries of any line that is none, and at most this share of the lines are hubs.
_APART, _MOST_HUBS = 3.0, 0.02


def around_hubs(graph: Graph) -> Iterator[tuple[Indices, bool]]:
    """Labels, and whether some piece was cut into periods. Dense rows may be hubs, or each belong to a scenario."""
    rows, columns = _hubs(graph, graph.is_row), _hubs(graph, ~graph.is_row)
    if rows.any() and columns.any():
        yield graph.blocks(columns), False
    states = cuts(graph, rows | columns)
    yield _labels(graph, rows | columns | states), bool(states.any())


def _hubs(graph: Graph, side: Mask) -> Mask:
    counts = np.bincount(graph.degrees[side], minlength=2)
    degrees = 1 + np.flatnonzero(counts[1:])
    above = np.cumsum(counts[::-1])[::-1][degrees[1:]]
    fit = (degrees[1:] >= _APART * np.maximum(degrees[:-1], _APART)) & (
        above <= _MOST_HUBS * counts.sum() + 1
    )
    return side & (graph.degrees >= int(degrees[1:][fit].min(initial=graph.size)))


def _labels(graph: Graph, border: Mask) -> Indices:
    """The blocks that the border leaves, after each takes back the rows, and then the columns, that only it uses."""
    labels = graph.blocks(border)
    for own, other in ((graph.row_ends, graph.column_ends), (graph.column_ends, graph.row_ends)):
        reaching = border[own] & (labels[other] != LINKING)
        nodes, users = own[reaching], labels[other[reaching]]
        labels[nodes] = users
        labels[nodes[labels[nodes] != users]] = LINKING
    return graph.blocks(border & (labels == LINKING)) if (labels[border] != LINKING).any() else labels

"""Stages such that each column is used by the rows of its own stage and of the next, and no others."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from lpcompose.arrays import Floats, Indices
from lpcompose.inputs.detection.graph import Graph
from lpcompose.problems.structure import LINKING

# With fewer stages, a staircase says no more than a border of columns does.
_FEWEST_STAGES = 3
_SWEEPS = 40
# The modeller's own order of rows stands, unless another has this many times its merit.
_CLEARLY_BETTER = 1.25
# The first and last stages have at least this share of the rows of the usual stage.
_SHORTEST_END = 0.6


def stages(graph: Graph) -> Indices | None:
    """The stage of each node, or None if there is no staircase."""
    piece = graph.components(np.zeros(graph.size, dtype=np.bool_))
    if 2 * np.bincount(piece).max() <= np.count_nonzero(graph.degrees):
        # Independent pieces in a line are a staircase in name only.
        return None
    given, found = (_cut(graph, order) for order in (np.arange(graph.height), _end_to_end(graph, piece)))
    best = found if _merit(graph, found) > _CLEARLY_BETTER * _merit(graph, given) else given
    return best if best.max() + 1 >= _FEWEST_STAGES else None


def as_blocks(graph: Graph, stage: Indices) -> Indices:
    """The labels in which each stage is a block, and the columns that reach a later stage link."""
    labels = stage.copy()
    labels[graph.column_ends[stage[graph.row_ends] != stage[graph.column_ends]]] = LINKING
    labels[~graph.is_row & (graph.degrees == 0)] = LINKING
    return labels


def _merit(graph: Graph, stage: Indices) -> float:
    """The number of cuts, over the number of columns that one crosses."""
    return int(stage.max()) ** 2 / (1 + int(np.count_nonzero(as_blocks(graph, stage) == LINKING)))


def _end_to_end(graph: Graph, piece: Indices) -> Indices:
    """The rows in order of their place between two far ends of the graph."""
    distances: list[Floats] = [np.zeros(graph.size)]
    for _ in range(3):
        order = np.lexsort((distances[-1], piece))
        ends = order[np.cumsum(np.bincount(piece)) - 1]
        distances.append(dijkstra(graph.adjacency, indices=ends, unweighted=True, min_only=True))
    place = distances[-1] - distances[-2]
    # Distances cut across the stages. Averaging draws together the rows that share the most columns.
    for _ in range(_SWEEPS):
        place = 0.2 * place + 0.8 * (graph.adjacency @ place) / np.maximum(graph.degrees, 1)
    order = np.lexsort((place[: graph.height], piece[: graph.height]))
    # The matrix does not tell which way time runs, so follow the drift of the given order.
    return order if (order - order.mean()) @ np.arange(len(order)) >= 0 else order[::-1]


def _cut(graph: Graph, order: Indices) -> Indices:
    """The best stages with the rows in this order. No column may cross two cuts."""
    height, columns = graph.height, graph.column_ends - graph.height
    place = np.argsort(order)
    first, last = np.full(graph.width, height), np.full(graph.width, -1)
    np.minimum.at(first, columns, place[graph.row_ends])
    np.maximum.at(last, columns, place[graph.row_ends])
    used = last >= 0
    # A cut at p falls before the row in place p, and crosses the columns with first < p <= last.
    opened, closed = (np.bincount(ends[used] + 1, minlength=height + 1) for ends in (first, last))
    crossing = np.cumsum(opened - closed)[:height]
    earliest = np.maximum(np.arange(height) - 1, 0)
    np.minimum.at(earliest, last[used], first[used])
    earliest = np.minimum.accumulate(earliest[::-1])[::-1]
    # A cut earns more than the usual one costs, so stages are many, and end where few columns cross.
    gains = 1.5 * crossing.mean() - crossing
    filled = np.flatnonzero(graph.degrees[order])
    # Few columns cross near an end only because few have begun, so keep cuts clear of the ends.
    cuts = _best_cuts(gains.tolist(), earliest.tolist())
    margin = int(np.ceil(_SHORTEST_END * np.median(-np.diff([height, *cuts, 0]))))
    gains[: filled[0] + margin] = gains[max(filled[-1] + 2 - margin, 0) :] = 0
    starts = np.zeros(height, dtype=np.int32)
    starts[_best_cuts(gains.tolist(), earliest.tolist())] = 1
    stage = np.cumsum(starts, dtype=np.int32)
    return np.concatenate([stage[place], stage[np.where(used, first, 0)]])


def _best_cuts(gains: list[float], earliest: list[int]) -> list[int]:
    """The cuts of most gain in all, where the one before a cut at `p` is at `earliest[p]` or sooner."""
    totals, latest = [0.0], [0]
    for p in range(1, len(gains)):
        total = totals[earliest[p]] + gains[p]
        better = gains[p] > 0 and total > totals[-1]
        totals.append(total if better else totals[-1])
        latest.append(p if better else latest[-1])
    cuts, p = [], latest[-1]
    while p:
        cuts.append(p)
        p = latest[earliest[p]]
    return cuts

"""Cut long, thin pieces of a graph into runs of periods, at the few columns that pass from one run to the next.

A search in breadth from one end of a piece puts its nodes in levels, which follow time roughly. Around every so many
levels lies a band, and the fewest columns that part the band's two sides are a minimum cut.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from lpcompose.arrays import Indices, Mask
from lpcompose.inputs.detection.graph import Graph

# In rows and columns. A solve costs more than in proportion to a block's size, and each cut costs the master. So
# a run is this many times the square root of the whole, and only a piece of more than a few runs is cut.
_RUN, _FEWEST_RUNS = 10.0, 3
# A piece this small is left whole if there are enough others to keep the threads busy.
_WHOLE, _ENOUGH = 30_000, 8
# In levels, to either side of where a cut is wanted.
_BAND = 16
_SHORTEST = 8


def cuts(graph: Graph, hubs: Mask) -> Mask:
    """The columns to cut at, in the graph without its hubs."""
    piece, none = graph.components(hubs), np.zeros(graph.size, dtype=np.bool_)
    sizes = np.bincount(piece)
    run = _RUN * graph.size**0.5
    long = sizes > (_WHOLE if sizes.max() * _ENOUGH <= 1.1 * graph.size else _FEWEST_RUNS * run)
    if not long.any():
        return none
    inside = ~(hubs[graph.row_ends] | hubs[graph.column_ends]) & long[piece[graph.row_ends]]
    ends = graph.row_ends[inside], graph.column_ends[inside]
    rows = np.flatnonzero(graph.is_row & long[piece])
    levels = np.zeros(graph.size, dtype=np.intp)
    for _ in range(2):
        farthest = rows[np.lexsort((levels[rows], piece[rows]))]
        levels = _levels(ends, farthest[np.flatnonzero(np.diff(piece[farthest], append=-1))], graph.size)
    depths = np.zeros(len(sizes), dtype=np.intp)
    np.maximum.at(depths, piece, levels)
    # Where the last period hands on to the first, the search goes both ways, and each level lies in two runs.
    fronts = _fronts(graph, piece, levels, depths)
    spans = np.maximum(4 * np.round(run * fronts * depths / sizes / 4).astype(np.intp), _SHORTEST)
    inner = np.maximum(np.round(depths / spans - 2 / fronts).astype(np.intp), 0) * spans
    span, first, last = spans[piece], ((depths - inner) // 4 * 2)[piece], inner[piece]
    reach = np.minimum(_BAND, (np.minimum(span, 2 * first) - 1) // 4 * 2)
    offset = (levels - first + span // 2) % span - span // 2
    beyond = levels - offset - first
    band = (levels >= 0) & (reach > 0) & (np.abs(offset) <= reach) & (beyond >= 0) & (beyond <= last)
    if not band.any():
        return none
    return _least_cut(graph, ends, band, band & (offset == -reach), band & (offset == reach))


def _levels(ends: tuple[Indices, Indices], starts: Indices, size: int) -> Indices:
    """Each node's distance from the nearest start, or -1."""
    tails, heads = np.append(ends[0], np.full(len(starts), size)), np.append(ends[1], starts)
    edges = sp.csr_array((np.ones(len(tails)), (tails, heads)), shape=(size + 1, size + 1))
    above = breadth_first_order(edges, size, directed=False)[1]
    levels, above = (above >= 0).astype(np.intp), np.where(above >= 0, above, size)
    # Each pass doubles how far up the tree a node has counted.
    while (above != size).any():
        levels, above = levels + levels[above], above[above]
    return levels[:size] - 1


def _fronts(graph: Graph, piece: Indices, levels: Indices, depths: Indices) -> Indices:
    """For each piece, in how many parts its middle third lies."""
    least, most = (depths[piece] * third // 3 for third in (1, 2))
    parts = graph.components((levels < least) | (levels > most))
    through = np.intersect1d(parts[levels == least], parts[levels == most])
    owners = np.zeros(graph.size, dtype=np.intp)
    owners[parts] = piece
    return np.clip(np.bincount(owners[through], minlength=len(depths)), 1, 2)


def _least_cut(graph: Graph, ends: tuple[Indices, Indices], band: Mask, before: Mask, after: Mask) -> Mask:
    """The fewest columns of the bands that part the rows `before` from those `after`."""
    nodes, places = np.flatnonzero(band), np.cumsum(band) - 1
    count, within = len(nodes), band[ends[0]] & band[ends[1]]
    rows, columns, own = (
        places[ends[0][within]],
        places[ends[1][within]],
        np.flatnonzero(~graph.is_row[nodes]),
    )
    source, sink = 2 * count, 2 * count + 1
    # Flow enters column `j` at node `j`, and one unit can go on to leave it at node `count + j`.
    arcs = [
        (own, count + own),
        (rows, columns),
        (count + columns, rows),
        (np.array(source), places[before]),
        (places[after], np.array(sink)),
    ]
    tails, heads = np.hstack([np.broadcast_arrays(*arc) for arc in arcs])
    room = np.where(np.arange(len(tails)) < len(own), 1, count).astype(np.int32)
    network = sp.csr_array(
        (room, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1)
    )
    left = network - maximum_flow(network, source, sink).flow
    left.eliminate_zeros()
    reached = np.zeros(sink + 1, dtype=np.bool_)
    reached[breadth_first_order(left, source, return_predecessors=False)] = True
    cut = np.zeros(graph.size, dtype=np.bool_)
    cut[nodes[own[reached[own] & ~reached[count + own]]]] = True
    return cut

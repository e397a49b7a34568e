"""Blocks that are shortest-path problems, recognised from their matrix and priced by Dijkstra's algorithm."""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from lpcompose.arrays import INF, Floats, Indices, largest
from lpcompose.solvers.programs import Programs
from lpcompose.terms.blocks.batch import Optima

# Relative to the largest. A length this far below zero, or supplies this far from balance, are rounding.
_ROUNDING = 1e-11


@attrs.frozen(eq=False)
class Paths:
    """Each block sends flow from one source to its sinks, over arcs with no capacity.

    Row `i` is `sign * (out of node i - into it) = b_i`. One more node stands for a row that was left out as
    redundant. Flow into one sink is flow from one source along reversed arcs, which `sign` covers.
    """

    sign: float
    tails: Indices
    heads: Indices
    sources: Indices
    demands: Floats

    @classmethod
    def recognised(cls, programs: Programs, count: int) -> Paths | None:
        A, b = programs.A.shared, programs.row_lower
        (height, width), entries = A.shape, A.tocoo()
        plain = (
            (programs.col_lower == 0).all()
            and (programs.col_upper == INF).all()
            and (b == programs.row_upper).all()
        )
        if not plain or programs.A.varies or height < 2 or not A.nnz or (np.abs(entries.data) != 1).any():
            return None
        ends = []
        for value in (1, -1):
            mine, end = entries.data == value, np.full(width, height)
            if np.bincount(entries.col[mine], minlength=1).max() > 1:
                return None
            end[entries.col[mine]] = entries.row[mine]
            ends.append(end)
        spare = -b.sum(axis=1, keepdims=True)
        spare[np.abs(spare) <= _ROUNDING * np.abs(b).max(axis=1, keepdims=True)] = 0.0
        supplies = np.broadcast_to(np.hstack([b, spare]), (count, height + 1))
        for sign, (tails, heads) in ((1.0, ends), (-1.0, ends[::-1])):
            if ((sign * supplies > 0).sum(axis=1) <= 1).all():
                return cls(
                    sign, tails, heads, (sign * supplies).argmax(axis=1), np.maximum(-sign * supplies, 0.0)
                )
        return None

    def solve(self, costs: Floats) -> Optima | None:
        """None if a length is negative or a sink cannot be reached: those need a ray, and so the simplex method."""
        if costs.min() < -_ROUNDING * largest(costs):
            return None
        lengths, (count, nodes) = np.maximum(costs, 0.0), self.demands.shape
        runs = [slice(None)] if len(costs) == 1 else [slice(k, k + 1) for k in range(count)]
        x, distances = np.zeros((count, len(self.tails))), np.zeros((count, nodes))
        for own, blocks in zip(lengths, runs, strict=True):
            if not self._route(own, blocks, x[blocks], distances[blocks]):
                return None

        def duals(blocks: Indices) -> Floats:
            # A node out of reach is as far as the furthest, which keeps every arc's reduced cost nonnegative.
            own = distances[blocks]
            own = np.minimum(own, np.where(own < INF, own, 0.0).max(axis=1, keepdims=True))
            potentials: Floats = self.sign * (own[:, -1:] - own[:, :-1])
            return potentials

        return Optima(x, duals)

    def _route(self, lengths: Floats, blocks: slice, x: Floats, distances: Floats) -> bool:
        sources, demands = self.sources[blocks], self.demands[blocks]
        nodes = demands.shape[1]
        # Of parallel arcs only the shortest counts, and the graph's matrix would add them up.
        pairs = self.tails.astype(np.int64) * nodes + self.heads
        order = np.lexsort((lengths, pairs))
        arcs = order[np.flatnonzero(np.diff(pairs[order], prepend=-1))]
        starts = np.searchsorted(self.tails[arcs], np.arange(nodes + 1)).astype(np.int32)
        graph = sp.csr_array((lengths[arcs], self.heads[arcs].astype(np.int32), starts), shape=(nodes, nodes))
        distances[...], before = dijkstra(graph, indices=sources, return_predecessors=True)
        if np.isinf(distances[demands > 0]).any():
            return False
        # Each demand climbs its block's tree, and what passes a node came by the arc into it.
        parents = np.where(before < 0, -1, before + nodes * np.arange(len(sources))[:, None]).ravel()
        at = np.flatnonzero(demands > 0)
        steps = [(at, amounts := demands.ravel()[at])]
        while len(at):
            going = parents[at := parents[at]] >= 0
            steps.append((at := at[going], amounts := amounts[going]))
        passing = np.bincount(*(np.concatenate(part) for part in zip(*steps, strict=True)))
        block, node = np.divmod(used := np.flatnonzero(passing > 0), nodes)
        entering = before[block, node].astype(np.int64) * nodes + node
        x[block, arcs[np.searchsorted(pairs[arcs], entering)]] = passing[used]
        return True

"""Give the nodes of a border back to the blocks, the most harmless first, for as long as that pays."""

from __future__ import annotations

import heapq

import numpy as np

from lpcompose.arrays import Mask
from lpcompose.inputs.detection.graph import Graph
from lpcompose.inputs.detection.score import interior, spread


def trimmed(graph: Graph, border: Mask) -> Mask:
    """The best-scoring border on the way from this one to none."""
    pieces = _Pieces(graph, border)
    queue = [(pieces.harm(node), node) for node in pieces.touched]
    heapq.heapify(queue)
    best, kept, returned = pieces.spread() * pieces.interior(), 0, []
    while queue:
        expected, node = heapq.heappop(queue)
        if node not in pieces.touched:
            continue
        if (harm := pieces.harm(node)) > 2 * expected:
            heapq.heappush(queue, (harm, node))
            continue
        for freed in pieces.take_back(node):
            heapq.heappush(queue, (0, freed))
        returned.append(node)
        if pieces.spread() < best:
            break
        if (score := pieces.spread() * pieces.interior()) >= best:
            best, kept = score, len(returned)
    border = border.copy()
    border[returned[:kept]] = False
    return border


class _Pieces:
    """The pieces left by a shrinking border, with running totals over those that count as blocks."""

    def __init__(self, graph: Graph, border: Mask) -> None:
        self._graph = graph
        piece = graph.components(border)
        sizes = np.bincount(piece)
        nodes = np.flatnonzero(border)
        self._sizes: list[int] = sizes.tolist()
        self._rows: list[int] = np.bincount(piece[: graph.height], minlength=len(sizes)).tolist()
        self._own = dict(zip(nodes.tolist(), piece[nodes].tolist(), strict=True))
        # For each node of the border: the pieces that it touches, and its neighbours in the border.
        self.touched: dict[int, set[int]] = {node: set() for node in self._own}
        self._beside: dict[int, list[int]] = {node: [] for node in self._own}
        self._touching: dict[int, set[int]] = {}
        entries = graph.adjacency[nodes].tocoo()
        ends, inner = nodes[entries.row], border[entries.col]
        for node, other in zip(ends[inner].tolist(), entries.col[inner].tolist(), strict=True):
            self._beside[node].append(other)
        for node, part in zip(ends[~inner].tolist(), piece[entries.col[~inner]].tolist(), strict=True):
            self.touched[node].add(part)
            self._touching.setdefault(part, set()).add(node)
        blocks = sizes[sizes > 1]
        self._total, self._squares = int(blocks.sum()), int(blocks @ blocks)
        self._largest = int(blocks.max(initial=0))
        self._block_rows = int((sizes[piece[: graph.height]] > 1).sum())

    def spread(self) -> float:
        return spread(self._total, self._squares, self._largest)

    def interior(self) -> float:
        return interior(self._graph, self._block_rows, self._total - self._block_rows)

    def harm(self, node: int) -> int:
        """Twice the number of pairs of nodes, now apart, that `node` would join."""
        sizes = [self._sizes[part] for part in self.touched[node]]
        return sum(sizes) ** 2 - sum(size * size for size in sizes)

    def take_back(self, node: int) -> list[int]:
        """Join the pieces that `node` touches, and list the nodes that then touch that piece alone."""
        parts = [self._own[node], *sorted(self.touched.pop(node))]
        for part in parts:
            self._count(part, -1)
            self._touching.setdefault(part, set()).discard(node)
        self._touching[parts[0]].update(other for other in self._beside[node] if other in self.touched)
        for other in self._touching[parts[0]]:
            self.touched[other].add(parts[0])
        # Moving the shorter lists into the longest keeps the whole near-linear.
        parts.sort(key=lambda part: len(self._touching[part]))
        whole, freed = parts.pop(), []
        for part in parts:
            self._sizes[whole] += self._sizes[part]
            self._rows[whole] += self._rows[part]
            for other in self._touching.pop(part):
                self.touched[other].remove(part)
                self.touched[other].add(whole)
                self._touching[whole].add(other)
                if len(self.touched[other]) == 1:
                    freed.append(other)
        self._count(whole, 1)
        return freed

    def _count(self, part: int, sign: int) -> None:
        if (size := self._sizes[part]) > 1:
            self._total += sign * size
            self._squares += sign * size * size
            self._block_rows += sign * self._rows[part]
            self._largest = max(self._largest, size)

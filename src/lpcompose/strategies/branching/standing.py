"""Where a tree stands: its best point, its open nodes, and the bound that they leave."""

from __future__ import annotations

import heapq
import itertools

import attrs

from lpcompose.arrays import INF
from lpcompose.forms.progress import Progress, Side
from lpcompose.strategies.branching.boxes import Box, Space
from lpcompose.strategies.branching.splits import Split
from lpcompose.strategies.branching.states import State

# Relative. A node whose bound is this near to the best point is dropped. The driver ends the run long before.
_DROPPED = 1e-9
# A plunge goes on while its bound has closed less than this share of the gap.
_PLUNGE = 0.1
# A node that cannot be dropped is divided once its own gap is this share of what keeps it from that.
_ENOUGH = 0.1


@attrs.frozen(eq=False)
class Node:
    """`origin` is the split that made it, its side there, and the parent's unrounded bound."""

    box: Box
    bound: float = -INF
    depth: int = 0
    memory: object = None
    origin: tuple[Split, int, float] | None = None


class Standing:
    """`best` is the value of the best point, and `current` the bound of the node in hand.

    A node that is given up still counts with its bound, so trouble with the numbers leaves a gap and no false proof.
    """

    def __init__(self, space: Space, tolerance: float) -> None:
        self._space, self._tolerance = space, tolerance
        self._open, self._order = list[tuple[float, int, int, Node]](), itertools.count()
        self._news, self._closed = Progress(), INF
        self.best, self.current = INF, -INF

    @property
    def lowest(self) -> float:
        """The least bound of the nodes that wait."""
        return self._open[0][0] if self._open else INF

    def offer(self, value: float, side: Side | None) -> None:
        if side is not None and value < self.best:
            self.best, self._news = value, Progress(upper=value, primal=lambda: side, point=side.master)

    def hopeless(self, bound: float, share: float = _DROPPED) -> bool:
        return bound == INF or self.best - bound <= share * max(1.0, abs(self.best)) < INF

    def close(self, bound: float) -> None:
        self._closed = min(self._closed, bound)

    def drop(self, bound: float) -> bool:
        """Close a node with this bound if it can hold no better point, and say so."""
        if dropped := self.hopeless(bound):
            self.close(bound)
        return dropped

    def solved(self, state: State) -> bool:
        return state.value - state.bound <= self._tolerance / 4 * max(1.0, abs(state.value)) < INF

    def ripe(self, state: State, at_root: bool) -> bool:
        """Whether more work on a relaxation could gain nothing, or too little."""
        rounded = self._space.rounded
        room = 0.0 if at_root or self.best == INF else self.best - rounded(state.value)
        bound = rounded(state.bound)
        return self.solved(attrs.evolve(state, bound=bound)) or state.value - bound <= _ENOUGH * room

    def push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, -node.depth, next(self._order), node))

    def following(self, children: list[Node]) -> Node | None:
        """The first child while a plunge stays promising, and otherwise the node with the least bound."""
        node, lowest = children[0] if children else None, self.lowest
        if node and (
            node.bound - lowest > _PLUNGE * (self.best - lowest)
            or self.hopeless(node.bound, self._tolerance / 2)
        ):
            node = None
        for child in children[node is not None :]:
            self.push(child)
        while node is None and self._open:
            bound, _, _, waiting = heapq.heappop(self._open)
            node = None if self.drop(bound) else waiting
        self.current = INF if node is None else node.bound
        return node

    def report(self) -> Progress:
        """The best point is told only once, since each report of one is checked against the problem."""
        news, self._news = self._news, Progress()
        return attrs.evolve(news, lower=min(self.lowest, self.current, self._closed, self.best))

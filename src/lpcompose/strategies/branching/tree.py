"""The one branch and bound: best bound first, with a plunge into a child while that stays promising."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Generator, Iterator
from functools import partial

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.progress import Evidence, Progress, Side
from lpcompose.solvers.budget import budget
from lpcompose.strategies.branching import splits
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.branching.completion import Completion
from lpcompose.strategies.branching.diving import fixings
from lpcompose.strategies.branching.guessing import Guesses
from lpcompose.strategies.branching.splits import Pseudocosts, Split
from lpcompose.strategies.branching.states import Nodes, Point, State

# Relative. A node whose bound is this near to the best point is dropped. The driver ends the run long before.
_DROPPED = 1e-9
# A plunge goes on while its bound has closed less than this share of the gap.
_PLUNGE = 0.5
# A node that cannot be dropped is divided once its own gap is this share of what keeps it from that.
_ENOUGH = 0.1
# Below the root, one in so many steps has a guess. The nodes grow by this factor from one dive to the next.
_GUESSES_APART, _DIVES_APART = 8, 8
# A dive gives up after this many fixings that led nowhere.
_MOST_DEAD_ENDS = 8


@attrs.frozen(eq=False)
class _Node:
    """`origin` is the split that made it, its side there, and the parent's unrounded bound."""

    box: Box
    bound: float = -INF
    depth: int = 0
    memory: object = None
    origin: tuple[Split, int, float] | None = None


class Tree:
    """Iterate over it for a report after each step of each node."""

    def __init__(self, space: Space, nodes: Nodes, completion: Completion | None, tolerance: float) -> None:
        self._space, self._nodes, self._completion, self._tolerance = space, nodes, completion, tolerance
        self._open, self._order = list[tuple[float, int, int, _Node]](), itertools.count()
        self._records, self._best, self._news = Pseudocosts(space), Progress(), False
        # The least bound of the nodes that have been dropped, and the bound of the node in hand.
        self._closed, self._current = INF, -INF
        self._solved, self._steps, self._next_dive = 0, 0, 1
        self._guesses = completion and Guesses(completion, space.form.master.shape[1])

    def __iter__(self) -> Iterator[Progress]:
        node = None if self._space.root.empty else _Node(self._space.root)
        if node is not None and (start := self._space.form.start) is not None:
            self._complete(start)
        while node is not None:
            self._solved, self._current = self._solved + 1, node.bound
            budget().nodes += 1
            children = yield from self._divided(node)
            if self._best.upper == -INF:
                yield self._best
                return
            node = self._next(children)
        self._current = INF
        yield self._report()

    def _next(self, children: list[_Node]) -> _Node | None:
        first = children[0] if children else None
        lowest = self._open[0][0] if self._open else INF
        if first is not None and (
            first.bound - lowest > _PLUNGE * (self._best.upper - lowest)
            or self._near(first.bound, self._tolerance / 2)
        ):
            first = None
        for child in children[first is not None :]:
            self._push(child)
        while first is None and self._open:
            first = None if self._drop((popped := heapq.heappop(self._open))[0]) else popped[-1]
        return first

    def _push(self, node: _Node) -> None:
        heapq.heappush(self._open, (node.bound, -node.depth, next(self._order), node))

    def _divided(self, node: _Node) -> Generator[Progress, None, list[_Node]]:
        """Solve the node as far as need be, and give its children, the most promising first."""
        box, state, examined, children = node.box, State(), INF, None
        for state in self._nodes.states(box, node.memory):
            if state.ray is not None:
                self._best = Progress(upper=-INF, primal=state.ray)
                return []
            self._current = max(self._current, self._space.rounded(state.bound))
            self._guess(state)
            if self._drop(self._current):
                children = []
            elif state.point is not None and (state.ripe or self._ripe(state, node.depth)):
                examined = state.value
                children = yield from self._children(node, state, state.point())
            yield self._report()
            if children is not None:
                break
        if children is None and state.point is not None and state.value < examined:
            # The chain has given up, but what it has is enough to divide by.
            children = yield from self._children(node, state, state.point())
        if children is None:
            self._closed = min(self._closed, self._current)
        if node.origin is not None:
            split, side, before = node.origin
            self._records.learn(split, side, min(state.bound, self._best.upper) - before)
        return children or []

    def _ripe(self, state: State, depth: int) -> bool:
        """Whether more work on the relaxation could gain nothing, or too little."""
        gap, scale = state.value - self._space.rounded(state.bound), max(1.0, abs(state.value))
        room = (
            self._best.upper - self._space.rounded(state.value) if depth and self._best.upper < INF else 0.0
        )
        return gap <= max(self._tolerance / 4 * scale, _ENOUGH * room) < INF

    def _children(
        self, node: _Node, state: State, point: Point
    ) -> Generator[Progress, None, list[_Node] | None]:
        """None if the point is whole, but the bound has yet to reach it."""
        space, box, completion = self._space, node.box, self._completion
        child = partial(_Node, bound=self._current, depth=node.depth + 1, memory=state.memory)
        if (own := splits.fractional(space, box, point, MASTER)) is not None:
            found = [own]
        elif state.value == INF:
            return None
        elif not (found := self._in_blocks(box, point)):
            self._offer(state.value, point.side)
            return [] if self._drop(self._current) else None
        if point.mixtures and completion is None and self._solved >= self._next_dive:
            self._next_dive = _DIVES_APART * self._solved
            yield from self._dive(box, state, point)
        if completion is not None and own is None:
            y = np.where(space.parts[MASTER].integer[0], np.round(point.side.master), point.side.master)
            if completion.settles and not point.mixtures:
                if self._open and self._current > self._open[0][0] and self._best.upper < INF:
                    # That is dear, so it waits for its turn, which may never come.
                    self._push(attrs.evolve(node, bound=self._current, origin=None))
                    return []
                done = completion.at(y, self._best.upper, point.side)
                self._offer(done.value, done.side)
                # The point is the best of those with these reads, to within the relaxation's own gap.
                self._closed = min(
                    self._closed, max(self._current, done.bound - max(0.0, state.value - state.bound))
                )
                return [child(part) for part in splits.around(box, y, completion.reads)]
            if point.mixtures or self._due():
                self._complete(y)
        if self._drop(self._current):
            return []
        split, gains = None, (0.0, 0.0)
        if own is None and not self._was_fruitless(node, state):
            split = splits.on_copies(space, box, point, self._tolerance)
        if split is None:
            split, gains = self._records.best(found, partial(self._probed, box, state))
        # Up is the likelier way to a feasible point, unless it is known to cost more.
        sides = (0, 1) if gains[0] < gains[1] else (1, 0)
        bounds = [max(self._current, space.rounded(state.bound + gain)) for gain in gains]
        return [
            child(split.child(box, side), bound=bounds[side], origin=(split, side, state.bound))
            for side in sides
            if not self._drop(bounds[side])
        ]

    def _in_blocks(self, box: Box, point: Point) -> list[splits.Candidates]:
        found = (splits.fractional(self._space, box, point, part) for part in self._space.whole)
        return [own for own in found if own is not None]

    def _was_fruitless(self, node: _Node, state: State) -> bool:
        """Splits of a continuous column can go on for long, so one that gained little is followed by a block's."""
        if node.origin is None or node.origin[0].below < node.origin[0].above:
            return False
        return not state.bound - node.origin[2] >= _ENOUGH * (self._best.upper - node.origin[2])

    def _probed(self, box: Box, state: State, split: Split) -> tuple[float, float] | None:
        if split.part != MASTER or (down := self._nodes.probe(split.child(box, 0), state.memory)) is None:
            return None
        up = self._nodes.probe(split.child(box, 1), state.memory)
        assert up is not None
        return max(down - state.bound, 0.0), max(up - state.bound, 0.0)

    def _dive(self, box: Box, state: State, point: Point) -> Iterator[Progress]:
        """Fix blocks at their leading proposals and solve again, until the point is whole. It proves nothing."""
        path, dead_ends = [(fixings(self._space, box, point), state.memory)], 0
        while path and dead_ends < _MOST_DEAD_ENDS:
            if (fixed := next(path[-1][0], None)) is None:
                path.pop()
                continue
            for state in self._nodes.states(fixed, path[-1][1]):
                yield attrs.evolve(self._report(), aside="diving")
                if (lost := self._near(self._space.rounded(state.bound), _DROPPED)) or self._ripe(state, 1):
                    break
            if lost or state.point is None:
                dead_ends += 1
            elif splits.fractional(self._space, fixed, point := state.point(), MASTER) or self._in_blocks(
                fixed, point
            ):
                path.append((fixings(self._space, fixed, point), state.memory))
            else:
                self._offer(state.value, point.side)
                return

    def _guess(self, state: State) -> None:
        if self._guesses is not None and state.copies and self._due():
            for done in self._guesses.tried(state.copies, self._best.upper):
                self._offer(done.value, done.side)

    def _due(self) -> bool:
        self._steps += 1
        return self._solved == 1 or self._steps % _GUESSES_APART == 0

    def _complete(self, guess: Floats) -> None:
        if (
            self._completion is not None
            and (done := self._completion.near(guess, self._best.upper)) is not None
        ):
            self._offer(done.value, done.side)

    def _offer(self, value: float, side: Side | None) -> None:
        if side is not None and value < self._best.upper:
            primal: Evidence = lambda: side
            self._best, self._news = Progress(upper=value, primal=primal, point=side.master), True

    def _near(self, bound: float, share: float) -> bool:
        best = self._best.upper
        return bound == INF or best - bound <= share * max(1.0, abs(best)) < INF

    def _drop(self, bound: float) -> bool:
        """Whether a node with this bound can hold no better point. If so, it counts as closed."""
        if dropped := self._near(bound, _DROPPED):
            self._closed = min(self._closed, bound)
        return dropped

    def _report(self) -> Progress:
        """The best point is told only once, since each report of one is checked against the problem."""
        lowest = min(self._open[0][0] if self._open else INF, self._current, self._closed, self._best.upper)
        # Only the last report may say that there is no point at all.
        report = attrs.evolve(self._best if self._news else Progress(), lower=lowest)
        self._news = False
        return report

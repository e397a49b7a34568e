"""The one branch and bound: solve a node, learn what its point can teach, and divide it."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import partial

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.progress import Progress
from lpcompose.solvers.budget import budget
from lpcompose.strategies.branching import splits
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.branching.completion import Completion
from lpcompose.strategies.branching.diving import dive
from lpcompose.strategies.branching.guessing import Guesses
from lpcompose.strategies.branching.pseudocosts import Pseudocosts
from lpcompose.strategies.branching.splits import Candidates, Split
from lpcompose.strategies.branching.standing import Node, Standing
from lpcompose.strategies.branching.states import Nodes, Point, State

# Below the root, one in so many steps has a guess. The nodes grow by this factor from one dive to the next.
_GUESSES_APART, _DIVES_APART = 8, 8
# A split of a continuous column is followed by another only if it closed this share of its node's gap.
_FRUITFUL = 0.1


class Tree:
    """Iterate over it for a report after each step of each node."""

    def __init__(self, space: Space, nodes: Nodes, completion: Completion | None, tolerance: float) -> None:
        self._space, self._nodes, self._completion, self._tolerance = space, nodes, completion, tolerance
        self._standing, self._records = Standing(space, tolerance), Pseudocosts(space)
        self._guesses = None if completion is None else Guesses(completion, space.form.master.shape[1])
        self._solved, self._steps, self._next_dive = 0, 0, 1

    def __iter__(self) -> Iterator[Progress]:
        space, standing = self._space, self._standing
        node = standing.following([] if space.root.empty else [Node(space.root)])
        if node is not None and space.form.start is not None:
            self._complete(space.form.start)
        while node is not None:
            self._solved += 1
            budget().nodes += 1
            node = standing.following((yield from self._divided(node)))
        yield standing.report()

    def _divided(self, node: Node) -> Generator[Progress, None, list[Node]]:
        """Solve the node as far as need be, and give its children, the most promising first."""
        standing, state, examined = self._standing, State(), INF
        children: list[Node] | None = None
        for state in self._nodes.states(node.box, node.memory):
            if state.ray is not None:
                yield Progress(upper=-INF, primal=state.ray)
                standing.close(-INF)
                return []
            standing.current = max(standing.current, self._space.rounded(state.bound))
            self._guess(state)
            if standing.drop(standing.current):
                children = []
            elif state.point is not None and (state.ripe or standing.ripe(state, node.depth == 0)):
                examined = state.value
                children = yield from self._children(node, state, state.point())
            yield standing.report()
            if children is not None:
                break
        if children is None and state.point is not None and state.value < examined:
            # The chain has given up, but what it has is enough to divide by.
            children = yield from self._children(node, state, state.point())
        if children is None and state.value == INF and (blind := splits.blind(self._space, node.box)):
            # A smaller node has fewer fractions to lose its digits in.
            children = self._halves(node, state, blind, [])
        if children is None:
            standing.close(standing.current)
        if node.origin is not None:
            split, side, before = node.origin
            self._records.learn(split, side, min(state.bound, standing.best) - before)
        return children or []

    def _children(
        self, node: Node, state: State, point: Point
    ) -> Generator[Progress, None, list[Node] | None]:
        """None if the relaxation must be solved further first, as when its point is whole but its bound is lower."""
        space, standing, completion = self._space, self._standing, self._completion
        found = splits.fractional(space, node.box, point, [MASTER])
        if whole_master := not found:
            if state.value == INF:
                return None
            if not (found := splits.fractional(space, node.box, point, space.whole)):
                standing.offer(state.value, point.side)
                return [] if standing.drop(standing.current) else None
        if completion is None and point.mixtures and self._solved >= self._next_dive:
            self._next_dive = _DIVES_APART * self._solved
            yield from dive(space, self._nodes, standing, (node.box, state, point))
        elif completion is not None and whole_master:
            if completion.settles and not point.mixtures:
                return self._settled(node, state, point, completion)
            if point.mixtures or self._due():
                self._complete(point.side.master)
        if standing.drop(standing.current):
            return []
        by_copies = whole_master and not self._was_fruitless(node, state)
        split = splits.on_copies(space, node.box, point, self._tolerance) if by_copies else None
        return self._halves(node, state, split, found)

    def _halves(self, node: Node, state: State, split: Split | None, found: list[Candidates]) -> list[Node]:
        standing, gains = self._standing, (0.0, 0.0)
        if split is None:
            split, gains = self._records.best(found, partial(self._probed, node.box, state))
        bounds = [max(standing.current, self._space.rounded(state.bound + gain)) for gain in gains]
        # Up is the likelier way to a feasible point, unless it is known to cost more.
        return [
            Node(
                split.child(node.box, side),
                bounds[side],
                node.depth + 1,
                state.memory,
                (split, side, state.bound),
            )
            for side in ((0, 1) if gains[0] < gains[1] else (1, 0))
            if not standing.drop(bounds[side])
        ]

    def _settled(self, node: Node, state: State, point: Point, completion: Completion) -> list[Node] | None:
        """Solve the blocks at the master's whole point, and leave the nodes around it."""
        standing, y = self._standing, point.side.master
        if not standing.solved(state):
            return None
        if standing.current > standing.lowest and standing.best < INF:
            # That is dear, so it waits for its turn, which may never come.
            standing.push(attrs.evolve(node, bound=standing.current, origin=None))
            return []
        y = np.where(self._space.parts[MASTER].integer[0], np.round(y), y)
        done = completion.at(y, standing.best, point.side)
        standing.offer(done.value, done.side)
        # The point is the best of those with these reads, to within the relaxation's own gap.
        standing.close(max(standing.current, done.bound - max(0.0, state.value - state.bound)))
        boxes = splits.around(node.box, y, completion.reads)
        return [Node(box, standing.current, node.depth + 1, state.memory) for box in boxes]

    def _was_fruitless(self, node: Node, state: State) -> bool:
        if node.origin is None or node.origin[0].below < node.origin[0].above:
            return False
        return not state.bound - node.origin[2] >= _FRUITFUL * (self._standing.best - node.origin[2])

    def _probed(self, box: Box, state: State, split: Split) -> tuple[float, float] | None:
        bounds = (self._nodes.probe(split.child(box, side), state.memory) for side in (0, 1))
        down, up = bounds if split.part == MASTER else (None, None)
        return (
            None if down is None or up is None else (max(down - state.bound, 0.0), max(up - state.bound, 0.0))
        )

    def _guess(self, state: State) -> None:
        if self._guesses is not None and state.copies and self._due():
            for done in self._guesses.tried(state.copies, self._standing.best):
                self._standing.offer(done.value, done.side)

    def _due(self) -> bool:
        self._steps += 1
        return self._solved == 1 or self._steps % _GUESSES_APART == 0

    def _complete(self, guess: Floats) -> None:
        if self._completion is not None and (done := self._completion.near(guess, self._standing.best)):
            self._standing.offer(done.value, done.side)

"""All that follows the first stage, as one term with a member for each node of the second."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from functools import cache, partial
from typing import TypeAlias

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.cuts import Cuts, Witness
from lpcompose.solvers.budget import SolverFailure
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.programs import lines
from lpcompose.terms.stages.cuts import Proof
from lpcompose.terms.stages.levels import Level
from lpcompose.terms.stages.nodes import table
from lpcompose.terms.stages.relaxed import Asked, RelaxedLevel, grouped
from lpcompose.terms.stages.shared_futures import shared_futures

# A live solver holds about 200 kB. Levels that would go beyond this many build theirs anew each time.
_MOST_SOLVERS = 5000
# How often, in one pass, a node may go back to its only child.
_MOST_ROUNDS = 50
# Relative to the terms of the sum. A ray that gains or loses less does so only by rounding.
_LEVEL = 1e-11

# A visit to a level. It yields the visits to the next level that it needs, in place of calling them.
_Visit: TypeAlias = Generator["_Visit", None, None]


@attrs.define
class _Path:
    """The nodes' decisions in a forward pass, where a later one replaces an earlier, and their `origins`."""

    steps: list[tuple[Indices, Indices, Floats]] = attrs.Factory(list)

    def point(self, size: int, origin: int | None = None) -> Floats:
        """Over the problem's columns, and a spare one. With `origin`, only what came from that."""
        x = np.zeros(size + 1)
        for origins, columns, values in self.steps:
            mine = slice(None) if origin is None else origins == origin
            x[columns[mine]] = values[mine]
        return x


class _ImprovingRay(Exception):
    def __init__(self, ray: Floats) -> None:
        self.ray = ray


class Future:
    """`f_k(s)` is the least cost of node `k` and its descendants, where the first stage leaves the state `s`.

    Each question makes one pass. Forward, every node decides with the cuts that it has, and what these
    decisions cost is the value. Backward, every node takes a cut from its children and answers again, which
    gives the cut. So the value lies above the function and the cut below it, and the two meet as the passes
    go on.

    `rows` and `columns` say where each member's witnesses stand in a problem of this `shape`.
    """

    def __init__(self, levels: Sequence[Level], shape: tuple[int, int]) -> None:
        self.count, self.size, self._shape = levels[1].count, len(levels[0].passed), shape
        self._levels: list[RelaxedLevel] = []
        members, solvers = [np.arange(self.count)], 0
        following = [*(level.parents for level in levels[2:]), members[0][:0]]
        for level, outlooks, parents in zip(levels[1:], shared_futures(levels)[1:], following, strict=True):
            solvers += int(outlooks.futures.max()) + 1
            self._levels.append(RelaxedLevel(level, outlooks, parents, solvers <= _MOST_SOLVERS))
            members.append(members[-1][parents])
        self.rows = _by_member([level.rows for level in levels[1:]], members)
        self.columns = _by_member([level.columns for level in levels[1:]], members)
        self._lessons = 0

    def evaluate(self, points: Floats, ray: bool = False) -> Cuts:
        everyone, path, before = np.arange(self.count), _Path(), self._lessons
        states = np.array(np.broadcast_to(points, (self.count, self.size)))
        asked, costs = (
            Asked(self._levels[0].level, everyone, states, ray, everyone),
            np.zeros((self.count, 2)),
        )
        try:
            _run(self._visit(0, asked, path, costs))
        except _ImprovingRay as found:
            # The members are bottomless together: those that take no part in the ray have zeros for theirs.
            values, x = np.full(self.count, -INF), found.ray
        else:
            x = path.point(self._shape[1])
            values = np.where(asked.outcomes == Outcome.INFEASIBLE, INF, _net(costs) if ray else costs[:, 0])
        duals = cache(partial(self._duals, asked.proof(everyone, everyone, 1.0)))
        return Cuts(
            values=values,
            intercepts=asked.intercepts,
            slopes=asked.slopes,
            primal=Witness.of(x[self.columns]),
            dual=Witness((self.count, self.rows.shape[1]), lambda members: duals()[self.rows[members]]),
            provisional=self._lessons > before,
        )

    def _visit(self, depth: int, asked: Asked, path: _Path | None, costs: Floats) -> _Visit:
        """Leave each node with a cut, on its cost or its domain, and its subtree's decisions in `path`.

        `costs` gets a line for each node: what those decisions cost, and the size of the terms of that sum.
        Without a `path` only the cuts are wanted, so the visit goes no deeper than a first cut needs.
        """
        relaxed, waiting = self._levels[depth], np.arange(len(asked.nodes))
        while len(waiting):
            yield from self._bounded(depth, asked, waiting)
            waiting = waiting[asked.outcomes[waiting] == Outcome.OPTIMAL]
            if path is None:
                waiting = waiting[~relaxed.covered(asked.nodes[waiting])]
            else:
                costs[waiting] = self._decided(depth, asked, waiting, asked.origins[waiting], path)
            waiting = waiting[relaxed.broods[asked.nodes[waiting]] > 0]
            if not len(waiting):
                return
            failed, changed, later = yield from self._consult(depth, asked, waiting, path)
            costs[waiting] += later
            yield from self._revised(depth, asked, waiting[changed & ~failed])
            waiting = waiting[failed]

    def _revised(self, depth: int, asked: Asked, which: Indices) -> _Visit:
        """Solve some nodes again, now that they have new cuts.

        A node then moves to where its cuts are poorest, and would hand that error to its parent. Along a
        chain these errors add up, so a node with one child first settles with it.
        """
        for _ in range(_MOST_ROUNDS):
            yield from self._bounded(depth, asked, which)
            lone = self._levels[depth].broods[asked.nodes[which]] == 1
            which = which[lone & (asked.outcomes[which] == Outcome.OPTIMAL)]
            if not len(which):
                return
            _, changed, _ = yield from self._consult(depth, asked, which, None)
            which = which[changed]

    def _bounded(self, depth: int, asked: Asked, which: Indices) -> _Visit:
        """Solve some nodes. Where one is unbounded, its children either cut its ray off or carry it on."""
        relaxed = self._levels[depth]
        while len(which):
            relaxed.solve(asked, which)
            which = which[asked.outcomes[which] == Outcome.UNBOUNDED]
            if not len(which):
                return
            nodes, everyone, path = asked.nodes[which], np.arange(len(which)), _Path()
            costs = self._decided(depth, asked, which, everyone, path)
            if not relaxed.broods[nodes].all():
                raise _ImprovingRay(path.point(self._shape[1], int(relaxed.broods[nodes].argmin())))
            rays = Asked(relaxed.level, nodes, 0 * asked.states[which], True, everyone)
            rays.x = asked.x[which]
            # The cuts that the children have are usually enough, which spares a walk to the leaves.
            before = self._lessons
            yield from self._consult(depth, rays, everyone, None)
            if self._lessons == before:
                failed, _, later = yield from self._consult(depth, rays, everyone, path)
                if (improving := (_net(costs + later) < 0) & ~failed).any():
                    raise _ImprovingRay(path.point(self._shape[1], int(improving.argmax())))
            if self._lessons == before:
                raise SolverFailure("A node has a ray that its children can neither follow nor cut off.")

    def _consult(
        self, depth: int, asked: Asked, which: Indices, path: _Path | None
    ) -> Generator[_Visit, None, tuple[Mask, Mask, Floats]]:
        """Put the decisions of some nodes to their children, and learn from the answers.

        Say for each node whether a child has no solution, whether its cuts have changed, and what its
        children cost.
        """
        relaxed, nodes = self._levels[depth], asked.nodes[which]
        states = np.concatenate([asked.states[which], asked.x[which]], axis=1)[:, relaxed.level.passed]
        broods = relaxed.broods[nodes]
        starts, parents = broods.cumsum() - broods, np.arange(len(nodes)).repeat(broods)
        children = relaxed.children(nodes[parents], np.arange(len(parents)) - starts[parents])
        below = Asked(
            self._levels[depth + 1].level, children, states[parents], asked.ray, asked.origins[which[parents]]
        )
        costs = np.zeros((len(children), 2))
        yield self._visit(depth + 1, below, path, costs)
        failed, changed = relaxed.learn(nodes, states, below)
        self._lessons += int(changed.any())
        return failed, changed, np.add.reduceat(costs, starts)

    def _decided(self, depth: int, asked: Asked, which: Indices, origins: Indices, path: _Path) -> Floats:
        """Enter the decisions of some nodes in the path, and return their costs."""
        level, nodes, x = self._levels[depth].level, asked.nodes[which], asked.x[which]
        path.steps.append((origins, level.columns[nodes], x))
        terms = lines(level.programs.c, nodes) * x
        return np.array([terms.sum(axis=1), np.abs(terms).sum(axis=1)]).T

    def _duals(self, top: Proof) -> Floats:
        """The row duals behind the members' cuts: each cut's weight passes to the cuts that prove it."""
        duals = np.zeros(self._shape[0] + 1)
        shares = [(top.seats[None], np.ones(1), top)]
        for relaxed in self._levels:
            level, most = relaxed.level, max(len(cuts.proofs) for cuts in relaxed.cuts)
            weights = np.zeros((level.count, most))
            for nodes, factors, proof in shares:
                duals[level.rows[nodes]] += factors[:, None, None] * proof.duals
                weights[nodes[:, :, None], proof.cuts] += factors[:, None, None] * proof.weights
            nodes, cuts = weights.nonzero()
            futures, shares = relaxed.outlooks.futures[nodes], []
            for same in grouped(futures * most + cuts):
                users, cut = nodes[same], cuts[same[0]]
                proof = relaxed.cuts[futures[same[0]]].proofs[cut]
                shares.append((relaxed.children(users[:, None], proof.seats), weights[users, cut], proof))
        return duals


def _run(visit: _Visit) -> None:
    """Carry out a visit and all that it asks for. The stack is a list, so there is no limit on its depth."""
    stack = [visit]
    while stack:
        if (deeper := next(stack[-1], None)) is None:
            stack.pop()
        else:
            stack.append(deeper)


def _net(costs: Floats) -> Floats:
    return np.where(np.abs(costs[:, 0]) > _LEVEL * costs[:, 1], costs[:, 0], 0.0)


def _by_member(lines: Sequence[Indices], members: Sequence[Indices]) -> Indices:
    """From a line of items for each node of each level, a line for each member."""
    items = np.concatenate([own.ravel() for own in lines])
    owners = np.concatenate([owner.repeat(own.shape[1]) for own, owner in zip(lines, members, strict=False)])
    return table(items[items >= 0], owners[items >= 0], len(members[0]))

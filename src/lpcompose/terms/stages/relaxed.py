"""A level whose futures are replaced by their cuts so far: solve its nodes, and learn from their children."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.cuts import products
from lpcompose.solvers.budget import SolverFailure
from lpcompose.solvers.highs import Outcome
from lpcompose.terms.stages.cuts import Proof
from lpcompose.terms.stages.levels import Level
from lpcompose.terms.stages.node_solver import NodeSolver
from lpcompose.terms.stages.nodes import places
from lpcompose.terms.stages.shared_futures import SharedFutures, alike

# Absolute. A feasibility cut that misses its point by less is scaled up, so that the solver cannot overlook
# it.
_CLEAR_MISS, _MOST_SCALING = 1e-6, 1e4


class Asked:
    """Some nodes of a level at their states, and what they answered. `origins` is carried along to
    descendants.

    `x` is a node's point, or its ray. `duals` and `weights` are the multipliers of its rows and of its cuts,
    and prove the cut `intercepts + slopes's` on its cost, or on its domain.
    """

    def __init__(self, level: Level, nodes: Indices, states: Floats, ray: bool, origins: Indices) -> None:
        count, (height, width) = len(nodes), level.programs.A.shape
        self.nodes, self.states, self.ray, self.origins = nodes, states, ray, origins
        self.outcomes = np.zeros(count, dtype=np.intp)
        self.x, self.duals = np.zeros((count, width)), np.zeros((count, height))
        self.intercepts, self.slopes = np.zeros(count), np.zeros(states.shape)
        self.weights = [np.zeros(0)] * count

    def proof(self, which: Indices, seats: Indices, factor: float) -> Proof:
        """The sum of the cuts of the nodes `which`, times `factor`."""
        own = [self.weights[k] for k in which.tolist()]
        weights = np.zeros((len(own), max(map(len, own))))
        if weights.size:
            for target, source in zip(weights, own, strict=True):
                target[: len(source)] = source
        cuts = np.flatnonzero(weights.any(axis=0))
        return Proof(seats, factor * self.duals[which], cuts, factor * weights[:, cuts])


class RelaxedLevel:
    """`following` holds the next level's parents, and `broods` how many children each node has."""

    def __init__(
        self, level: Level, outlooks: SharedFutures, following: Indices, keeps_solvers: bool
    ) -> None:
        self.level, self.outlooks = level, outlooks
        self._peers = [
            NodeSolver(level, size, keeps_solvers) for size in np.bincount(outlooks.futures).tolist()
        ]
        self._seats = places(outlooks.futures, len(self._peers))
        self.cuts = [peers.cuts for peers in self._peers]
        self.broods = np.bincount(following, minlength=level.count)
        self._children, self._eldest = (
            np.argsort(following, kind="stable"),
            self.broods.cumsum() - self.broods,
        )

    def children(self, nodes: Indices, seats: Indices) -> Indices:
        children: Indices = self._children[self._eldest[nodes] + seats]
        return children

    def covered(self, nodes: Indices) -> Mask:
        """Whether each node has a cut below its future. Until then it counts the future as free of cost."""
        return np.array(
            [self.cuts[future].covered for future in self.outlooks.futures[nodes].tolist()], dtype=bool
        )

    def solve(self, asked: Asked, which: Indices) -> None:
        """Fill in the answers of the nodes `which`."""
        level, outlooks, nodes, states = self.level, self.outlooks, asked.nodes[which], asked.states[which]
        T, own, (height, width) = level.T.take(nodes), level.programs.take(nodes), level.programs.A.shape
        programs, shift, size = own.recession() if asked.ray else own, T.times(states), states.shape[1]
        programs = attrs.evolve(
            programs, row_lower=programs.row_lower - shift, row_upper=programs.row_upper - shift
        )
        pulls, (heights, objectives) = np.zeros((len(nodes), size + width)), np.zeros((2, len(nodes)))
        for group in grouped(outlooks.futures[nodes]):
            peers, some, copies = self._peers[outlooks.futures[nodes[group[0]]]], group, group[:1] * 0
            if len(group) > 1:
                # Nodes of one kind at one state have the same answer.
                copies = alike(np.column_stack([outlooks.kinds[nodes[group]], states[group]]))
                some = group[np.unique(copies, return_index=True)[1]]
            units = outlooks.units[nodes[some]]
            found = peers.solve(
                self._seats[nodes[some]],
                programs.take(some),
                units,
                outlooks.scales[nodes[some]],
                states[some],
                asked.ray,
            )
            outcomes, values, x, duals = (part.take(copies, axis=0) for part in found)
            # A Farkas vector has no unit.
            units = np.where(outcomes == Outcome.OPTIMAL, outlooks.units[nodes[group]], 1.0)
            mine, cuts = which[group], peers.cuts
            duals *= units[:, None]
            asked.outcomes[mine], asked.x[mine], asked.duals[mine] = outcomes, x, duals[:, :height]
            objectives[group], weights = values * units, np.maximum(duals[:, height:], 0.0)
            if weights.size:
                pulls[group[:, None], level.passed], heights[group] = (
                    weights @ cuts.slopes,
                    weights @ cuts.intercepts,
                )
                for k, line in zip(mine.tolist(), weights, strict=True):
                    asked.weights[k] = line
        duals, finite = asked.duals[which], asked.outcomes[which] == Outcome.OPTIMAL
        slopes = asked.slopes[which] = pulls[:, :size] - T.T.times(duals)
        if finite.all() and not asked.ray:
            asked.intercepts[which] = objectives - products(slopes, states)
        else:
            asked.intercepts[which] = heights + own.dual_value(
                duals, own.c * finite[:, None] + pulls[:, size:]
            )

    def learn(self, nodes: Indices, states: Floats, below: Asked) -> tuple[Mask, Mask]:
        """Take cuts from the children of `nodes`, which were asked at `states`, all in order.

        Say which nodes have a child with no solution, and at which states the model has changed.
        """
        broods, futures = self.broods[nodes], self.outlooks.futures[nodes]
        starts, outside = broods.cumsum() - broods, below.outcomes == Outcome.INFEASIBLE
        failed, changed = np.logical_or.reduceat(outside, starts), np.zeros(len(nodes), dtype=bool)
        factors = 1 / self.outlooks.scales[nodes]
        intercepts = np.add.reduceat(below.intercepts, starts) * factors
        slopes = np.add.reduceat(below.slopes, starts) * factors[:, None]
        speakers = starts
        if failed.any():
            # The child whose domain is furthest away speaks for them all.
            sizes = np.abs(below.slopes).max(axis=1, initial=0.0)
            sizes = np.where(sizes > 0, np.maximum(sizes, 1 / _MOST_SCALING), 1.0)
            misses = (below.intercepts * (not below.ray) + products(below.slopes, below.states)) / sizes
            speakers = np.lexsort((np.where(outside, -misses, INF), np.repeat(starts, broods)))[starts]
            own = speakers[failed]
            scaling = (
                _CLEAR_MISS / np.clip(misses[own], _CLEAR_MISS / _MOST_SCALING, _CLEAR_MISS) / sizes[own]
            )
            factors[failed], intercepts[failed] = scaling, scaling * below.intercepts[own]
            slopes[failed] = scaling[:, None] * below.slopes[own]
        for mine in grouped(2 * futures + failed):
            cuts, bounding = self.cuts[futures[mine[0]]], not failed[mine[0]]
            for best, raised in cuts.news(bounding, intercepts[mine], slopes[mine], states[mine], below.ray):
                k = mine[best]
                which = starts[k] + np.arange(broods[k]) if bounding else speakers[k, None]
                cuts.add(
                    bounding, intercepts[k], slopes[k], below.proof(which, which - starts[k], factors[k])
                )
                changed[mine[raised]] = True
        if failed.any() and not changed[failed].any():
            raise SolverFailure("A node rejects a point that meets its feasibility cuts, up to rounding.")
        return failed, changed


def grouped(keys: Indices) -> list[Indices]:
    """The positions that hold each distinct key."""
    order = np.argsort(keys, kind="stable")
    return (
        [order] * len(order) if len(order) < 2 else np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    )

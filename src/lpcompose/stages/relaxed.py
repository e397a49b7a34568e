"""A level whose futures are replaced by their cuts so far: solve its nodes, and learn from their children."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Mask, largest
from lpcompose.blocks.values import ValueBlocks
from lpcompose.forms.cuts import products
from lpcompose.solvers import highs
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import Outcome, Solver
from lpcompose.solvers.programs import LinearProgram, line, lines
from lpcompose.stages.cuts import FutureCuts, Proof
from lpcompose.stages.levels import Level
from lpcompose.stages.outlooks import Outlooks, alike

# Absolute. A node is a block to its parent and a master to its children, so it is held between the two.
_NODE_TOLERANCE = 1e-8
# Absolute. A feasibility cut that misses its point by less is scaled up, so that the solver cannot overlook it.
_CLEAR_MISS, _MOST_SCALING = 1e-6, 1e4


class Asked:
    """Some nodes of a level at their states, and what they answered. `origins` is carried along to descendants.

    `x` is a node's point, or its ray. `duals` and `weights` are the multipliers of its rows and of its cuts, and
    prove the cut `intercepts + slopes's` on its cost, or on its domain.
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
        cuts = weights.any(axis=0).nonzero()[0]
        return Proof(seats, factor * self.duals[which], cuts, factor * weights[:, cuts])


class RelaxedLevel:
    """Nodes that share a future and a matrix take turns in one solver, which grows by a row for each cut."""

    def __init__(self, level: Level, outlooks: Outlooks, following: Indices, keeps_solvers: bool) -> None:
        self.level, self.outlooks, self._keeps_solvers = level, outlooks, keeps_solvers
        self.cuts = [FutureCuts(len(level.passed)) for _ in range(outlooks.futures.max() + 1)]
        self.broods = np.bincount(following, minlength=level.count)
        self._children, self._eldest = (
            np.argsort(following, kind="stable"),
            self.broods.cumsum() - self.broods,
        )
        self._solvers: dict[tuple[int, int], tuple[Solver, int]] = {}
        A = level.programs.A
        self._matrices = alike(A.values) if A.varies else np.zeros(level.count, dtype=np.intp)
        self._carried = int(np.searchsorted(level.passed, level.T.shape[1]))

    def children(self, nodes: Indices, seats: Indices) -> Indices:
        return self._children[self._eldest[nodes] + seats]

    def covered(self, nodes: Indices) -> Mask:
        """Whether each node has a cut below its future. Until then it counts the future as free of cost."""
        return np.array(
            [self.cuts[future].covered for future in self.outlooks.futures[nodes].tolist()], dtype=bool
        )

    def solve(self, asked: Asked, which: Indices) -> None:
        """Fill in the answers of the nodes `which`."""
        level, nodes, states = self.level, asked.nodes[which], asked.states[which]
        if len(which) == level.count > 1 and not len(self._children):
            self._solve_leaves(asked)
            return
        programs = level.programs.recession() if asked.ray else level.programs
        T, outlooks, (height, width) = level.T.take(nodes), self.outlooks, programs.A.shape
        shift, units = T.times(states), outlooks.units[nodes]
        lower, upper = lines(programs.row_lower, nodes) - shift, lines(programs.row_upper, nodes) - shift
        costs = np.empty((len(nodes), width + 1))
        costs[:, :width], costs[:, width] = lines(programs.c, nodes), outlooks.scales[nodes]
        costs /= units[:, None]
        columns, objectives = np.arange(width + 1), np.zeros(len(nodes))
        pulls, heights = np.zeros((len(nodes), states.shape[1] + width)), np.zeros(len(nodes))
        answers: dict[tuple[int, bytes], tuple[Outcome, float, Floats, Floats]] = {}
        for at, (k, node) in enumerate(zip(which.tolist(), nodes.tolist(), strict=True)):
            cuts, key = self.cuts[outlooks.futures[node]], (int(outlooks.kinds[node]), states[at].tobytes())
            if key not in answers:
                solver, floors = self._solver(node), cuts.intercepts * (not asked.ray)
                if self._carried:
                    floors = (
                        floors + cuts.slopes[:, : self._carried] @ states[at, level.passed[: self._carried]]
                    )
                bounds = np.concatenate([lower[at], floors]), np.concatenate([upper[at], floors + INF])
                solver.set_row_bounds(np.arange(len(bounds[0])), *bounds)
                solver.set_column_bounds(
                    columns[:-1], line(programs.col_lower, node), line(programs.col_upper, node)
                )
                solver.set_costs(columns, costs[at])
                answers[key] = _answer(solver, len(bounds[0]), width)
            outcome, objective, asked.x[k], duals = answers[key]
            # A Farkas vector has no unit.
            duals = duals * units[at] if outcome is Outcome.OPTIMAL else duals
            weights = asked.weights[k] = np.maximum(duals[height:], 0.0)
            asked.outcomes[k], asked.duals[k], objectives[at] = outcome, duals[:height], objective
            pulls[at, level.passed], heights[at] = weights @ cuts.slopes, weights @ cuts.intercepts
        budget().count(len(answers))
        duals, finite = asked.duals[which], asked.outcomes[which] == Outcome.OPTIMAL
        slopes = asked.slopes[which] = pulls[:, : states.shape[1]] - T.T.times(duals)
        if finite.all() and not asked.ray:
            asked.intercepts[which] = objectives * units - products(slopes, states)
        else:
            own = level.programs.take(nodes)
            asked.intercepts[which] = heights + own.dual_value(
                duals, own.c * finite[:, None] + pulls[:, states.shape[1] :]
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

    @cached_property
    def _leaves(self) -> ValueBlocks:
        level = self.level
        return ValueBlocks.of(level.count, level.programs, level.T, kept=level.programs.A.shape)

    def _solve_leaves(self, asked: Asked) -> None:
        """The last level has no cuts, so it is a family of blocks like any other."""
        nodes, states = asked.nodes, np.empty_like(asked.states)
        states[nodes] = asked.states
        cuts = self._leaves.evaluate(states, asked.ray)
        asked.outcomes = (Outcome.INFEASIBLE * cuts.outside + Outcome.UNBOUNDED * cuts.bottomless)[nodes]
        asked.x, asked.duals = cuts.primal.fetch(nodes), cuts.dual.fetch(nodes)
        asked.intercepts, asked.slopes = cuts.intercepts[nodes], cuts.slopes[nodes]

    def _solver(self, node: int) -> Solver:
        """A solver with the node's matrix, a last column `theta`, and all of the node's cuts."""
        key = int(self.outlooks.futures[node]), int(self._matrices[node])
        cuts, programs = self.cuts[key[0]], self.level.programs
        solver, held = self._solvers.get(key) or (
            Solver(_with_theta(programs.member(node)), _NODE_TOLERANCE),
            0,
        )
        if more := len(cuts.proofs) - held:
            width, own = programs.A.shape[1], self.level.passed[self._carried :] - self.level.T.shape[1]
            rows = np.zeros((more, width + 1))
            rows[:, own], rows[:, width] = -cuts.slopes[held:, self._carried :], cuts.bounding[held:]
            i, j = rows.nonzero()
            entries = (rows[i, j], j, np.searchsorted(i, np.arange(more + 1)))
            solver.add_rows(sp.csr_array(entries, shape=rows.shape), np.zeros(more), np.full(more, INF))
            if cuts.covered:
                solver.set_column_bounds(np.array([width]), np.array([-INF]), np.array([INF]))
        if self._keeps_solvers:
            self._solvers[key] = solver, len(cuts.proofs)
        return solver


def grouped(keys: Indices) -> list[Indices]:
    """The positions that hold each distinct key."""
    order = np.argsort(keys, kind="stable")
    return (
        [order] * len(order) if len(order) < 2 else np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    )


def _with_theta(program: LinearProgram) -> LinearProgram:
    A, (height, width) = program.A, program.shape
    wider = sp.csr_array((A.data, A.indices, A.indptr), shape=(height, width + 1))
    zeros = np.zeros(width + 1)
    return attrs.evolve(program, A=wider, c=zeros, col_lower=zeros, col_upper=zeros)


def _answer(solver: Solver, height: int, width: int) -> tuple[Outcome, float, Floats, Floats]:
    """The outcome, the objective, the point or ray without `theta`, and the duals or the Farkas vector."""
    outcome = solver.solve()
    if outcome is Outcome.INFEASIBLE:
        return outcome, 0.0, np.zeros(width), solver.ray
    if outcome is Outcome.UNBOUNDED:
        return outcome, 0.0, solver.ray[:width] / (largest(solver.ray[:width]) or 1.0), np.zeros(height)
    solution = solver.solution()
    return outcome, solver.objective(), highs.point(solution)[:width], highs.row_duals(solution)

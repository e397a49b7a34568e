"""Solve the nodes that share a future, each with a last column `theta` and a row for each cut."""

from __future__ import annotations

from typing import TypeAlias

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Sparse, largest
from lpcompose.problems.stack import Stack
from lpcompose.solvers import highs
from lpcompose.solvers.budget import budget
from lpcompose.solvers.engine import batches
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Outcome, Solver
from lpcompose.solvers.programs import Programs, beside, line
from lpcompose.terms.blocks.batch import Batch
from lpcompose.terms.blocks.values import ValueBlocks
from lpcompose.terms.stages.cuts import FutureCuts
from lpcompose.terms.stages.levels import Level

# Absolute. A node is a block to its parent and a master to its children, so it is held between the two.
_NODE_TOLERANCE = 1e-8
# More nodes than this are worth setting up as a family of blocks, which a new cut makes obsolete.
_FEW = 128
# From this many nodes on, the engine repays the new layout of the matrix that each new cut calls for.
_FEWEST_COMPILED = 4

# For each node: its outcome, its objective, its point or ray, and its duals or Farkas vector, cuts last.
_Found: TypeAlias = tuple[Indices, Floats, Floats, Floats]


class NodeSolver:
    """A few nodes take turns in one solver, which grows with the `cuts`. Many make a family of blocks.

    In a run that uses the engine, all but the fewest go to it, each from its own last basis.
    """

    def __init__(self, level: Level, count: int, keeps_solver: bool) -> None:
        self.cuts, self._keeps_solver = FutureCuts(len(level.passed)), keeps_solver
        self._carried = level.passed[level.passed < level.T.shape[1]]
        self._own = level.passed[len(self._carried) :] - level.T.shape[1]
        self._width = level.programs.A.shape[1]
        self._solver: Solver | None = None
        self._held = 0
        self._count, self._matrix = count, level.programs.A
        self._batch: Batch | None = None

    def solve(
        self, seats: Indices, programs: Programs, units: Floats, scales: Floats, states: Floats, ray: bool
    ) -> _Found:
        """Solve the nodes at `seats` among the `count` that share the future.

        `programs` hold the `states` already. `theta` costs `scales`, and costs count in `units`.
        """
        cuts = self.cuts
        floors = (
            cuts.intercepts * (not ray) + states[:, self._carried] @ cuts.slopes[:, : len(self._carried)].T
        )
        costs = np.empty((len(units), self._width + 1))
        costs[:, :-1], costs[:, -1] = programs.c, scales
        whole = attrs.evolve(
            programs,
            c=costs / units[:, None],
            row_lower=np.concatenate([programs.row_lower, floors], axis=1),
            row_upper=np.concatenate([programs.row_upper, floors + INF], axis=1),
        )
        if (
            self._keeps_solver
            and len(seats) >= _FEWEST_COMPILED
            and batches.takes((whole.row_lower.shape[1], self._width + 1))
        ):
            return self._as_batch(seats, whole)
        return self._as_family(whole) if len(units) > _FEW else self._in_turn(whole)

    def _as_batch(self, seats: Indices, programs: Programs) -> _Found:
        (count, height), earlier = programs.row_lower.shape, self._batch
        if self._batch is None or self._matrix.shape[0] < height:
            self._batch, self._matrix = Batch(self._count), self._with_cuts(programs.A, height)
            if earlier is not None:
                earlier.bases.add_rows(height - earlier.bases.shape[0])
                self._batch.bases = earlier.bases
        budget().count(count)
        A, everyone = attrs.evolve(self._matrix, values=programs.A.values), np.arange(count)
        solved = self._batch.solve(self._with_theta(programs, A), seats)
        return solved.outcomes, solved.objectives, solved.points(everyone)[:, :-1], solved.duals(everyone)

    def _with_cuts(self, A: Stack, height: int) -> Stack:
        return Stack.arranged((height, self._width + 1), [(A, 0, 0), (self._rows(0), A.shape[0], 0)])

    def _with_theta(self, programs: Programs, A: Stack) -> Programs:
        free = np.full((1, 1), INF if self.cuts.covered else 0.0)
        lower, upper = beside(programs.col_lower, -free), beside(programs.col_upper, free)
        return attrs.evolve(programs, A=A, col_lower=lower, col_upper=upper)

    def _as_family(self, programs: Programs) -> _Found:
        (count, height), everyone = programs.row_lower.shape, np.arange(len(programs.c))
        family = self._with_theta(
            attrs.evolve(programs, c=programs.c / count), self._with_cuts(programs.A, height)
        )
        blocks = ValueBlocks.of(count, family, Stack(sp.csr_array((height, 0))), kept=(height, self._width))
        cuts = blocks.evaluate(np.zeros((1, 0)))
        outcomes = Outcome.INFEASIBLE * cuts.outside + Outcome.UNBOUNDED * cuts.bottomless
        finite = outcomes == Outcome.OPTIMAL
        duals = cuts.dual.fetch(everyone) * np.where(finite, count, 1.0)[:, None]
        return outcomes, np.where(finite, count * cuts.values, 0.0), cuts.primal.fetch(everyone), duals

    def _in_turn(self, programs: Programs) -> _Found:
        (count, height), width, A = programs.row_lower.shape, self._width, programs.A
        outcomes, objectives = np.zeros(count, dtype=np.intp), np.zeros(count)
        x, duals = np.zeros((count, width)), np.zeros((count, height))
        solver, rows, columns = self._up_to_date(programs), np.arange(height), np.arange(width + 1)
        budget().count(count)
        budget().book(int(count * batches.highs_cost(A.nnz)))
        for k in range(count):
            if A.varies:
                solver.set_entries(A.rows, A.columns, A.values[k])
            if not k or len(programs.col_lower) > 1 or len(programs.col_upper) > 1:
                solver.set_column_bounds(
                    columns[:-1], line(programs.col_lower, k), line(programs.col_upper, k)
                )
            if not k or (programs.c[k] != programs.c[k - 1]).any():
                solver.set_costs(columns, programs.c[k])
            solver.set_row_bounds(rows, programs.row_lower[k], programs.row_upper[k])
            if (outcome := solver.solve()) is Outcome.INFEASIBLE:
                # Its ancestors met their cuts only up to rounding, which a further cut could not mend.
                lower, upper = (
                    programs.row_lower[k] - BLOCK_TOLERANCE,
                    programs.row_upper[k] + BLOCK_TOLERANCE,
                )
                solver.set_row_bounds(rows, lower, upper)
                outcome = solver.solve()
            outcomes[k] = outcome
            if outcome is Outcome.INFEASIBLE:
                duals[k] = solver.ray
            elif outcome is Outcome.UNBOUNDED:
                x[k] = solver.ray[:width] / (largest(solver.ray[:width]) or 1.0)
            else:
                solution = solver.solution()
                objectives[k], x[k], duals[k] = (
                    solver.objective(),
                    highs.point(solution)[:width],
                    highs.row_duals(solution),
                )
        return outcomes, objectives, x, duals

    def _up_to_date(self, programs: Programs) -> Solver:
        """A solver with the nodes' matrix and all the cuts. Until one is bounding, `theta` is zero."""
        solver, cuts, width = self._solver, self.cuts, self._width
        if solver is None:
            A, self._held = programs.A.shared, 0
            wider = sp.csr_array((A.data, A.indices, A.indptr), shape=(A.shape[0], width + 1))
            rows, columns = (np.zeros((1, size)) for size in wider.shape)
            solver = Solver(
                Programs(Stack(wider), columns, rows, rows, columns, columns).member(0), _NODE_TOLERANCE
            )
        if more := len(cuts.proofs) - self._held:
            solver.add_rows(self._rows(self._held), np.zeros(more), np.full(more, INF))
            if cuts.covered:
                solver.set_column_bounds(np.array([width]), np.array([-INF]), np.array([INF]))
        self._solver, self._held = solver if self._keeps_solver else None, len(cuts.proofs)
        return solver

    def _rows(self, first: int) -> Sparse:
        """The cuts from the `first` on, over the nodes' own columns and `theta`."""
        cuts = self.cuts
        rows = np.zeros((len(cuts.proofs) - first, self._width + 1))
        rows[:, self._own], rows[:, -1] = -cuts.slopes[first:, len(self._carried) :], cuts.bounding[first:]
        i, j = rows.nonzero()
        return sp.csr_array((rows[i, j], j, np.searchsorted(i, np.arange(len(rows) + 1))), shape=rows.shape)

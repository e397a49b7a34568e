"""Solve many programs of one shape with few solvers. Every block's simplex run goes through here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.solvers import highs
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Basis, Outcome, Solution, Solver
from lpcompose.solvers.programs import Programs, line

# Up to this many blocks each keep a solver, and so a factorization. More blocks share the lanes.
_OWN_SOLVERS = 32
# A block always runs in the same lane, after the same blocks, so the threads cannot change an answer.
_LANES = 16
# Below this many nonzeros a solve is over before another thread could take the interpreter.
THREADED_NONZEROS = 250


@attrs.frozen(eq=False)
class Solved:
    """How each program ended. `records` holds its solution, or else its ray."""

    shape: tuple[int, int]
    outcomes: Indices
    objectives: Floats
    records: list[Solution | Floats]
    basics: list[Indices | None]

    def points(self, which: Indices) -> Floats:
        """The optimal points or improving rays, with zeros for infeasible programs."""
        return self._vectors(which, self.shape[1], highs.point, Outcome.UNBOUNDED)

    def duals(self, which: Indices) -> Floats:
        """The row duals or Farkas vectors, with zeros for unbounded programs."""
        return self._vectors(which, self.shape[0], highs.row_duals, Outcome.INFEASIBLE)

    def _vectors(self, which: Indices, size: int, read: Callable[[Solution], Floats], ray: Outcome) -> Floats:
        vectors = np.zeros((len(which), size))
        for at, k in enumerate(which.tolist()):
            record = self.records[k]
            if not isinstance(record, np.ndarray):
                vectors[at] = read(record)
            elif self.outcomes[k] == ray:
                vectors[at] = record
        return vectors


@attrs.frozen(eq=False)
class Optima:
    """Every block's point, and a way to fetch blocks' row duals."""

    points: Floats
    duals: Callable[[Indices], Floats]


class Batch:
    """The solvers and stored bases of `count` blocks. `primal` suits blocks whose costs change.

    `bases[k]` is where block `k` starts: its last basis, unless a caller knows of a better one.
    """

    def __init__(self, count: int, primal: bool = False) -> None:
        self._lanes = [_Lane(primal) for _ in range(count if count <= _OWN_SOLVERS else _LANES)]
        self.bases: dict[int, Basis] = {}

    def solve(self, programs: Programs, members: Indices, basics: bool = False) -> Solved:
        """Solve the blocks `members`, for which `programs` has a line each."""
        count, bases = len(members), self.bases
        outcomes, objectives = np.zeros(count, dtype=np.int8), np.zeros(count)
        solved = Solved(programs.A.shape, outcomes, objectives, [np.zeros(0)] * count, [None] * count)

        def work(queue: list[tuple[int, int]]) -> None:
            lane = self._lanes[queue[0][1] % len(self._lanes)]
            for at, block in queue:
                solver = lane.holding(programs, at, bases.get(block) or lane.basis or seed)
                outcomes[at] = outcome = solver.solve()
                bases[block] = lane.basis = solver.basis()
                if outcome is not Outcome.OPTIMAL:
                    solved.records[at] = solver.ray
                    continue
                objectives[at], solved.records[at] = solver.objective(), solver.solution()
                if basics:
                    solved.basics[at] = solver.basic_variables()

        # Only the very first block starts cold. Any other basis is nearer to the optimum than none.
        jobs, seed = list(enumerate(members.tolist())), None
        if not bases:
            work([jobs.pop(0)])
        seed, queues = next(iter(bases.values())), defaultdict(list)
        for at, block in jobs:
            queues[block % len(self._lanes)].append((at, block))
        budget().map(work, list(queues.values()), threads=programs.A.nnz >= THREADED_NONZEROS)
        return solved


class _Lane:
    """One solver, told only what differs from the program that it last held."""

    def __init__(self, primal: bool) -> None:
        self._primal = primal
        self._solver: Solver | None = None
        self._held: list[Floats] = []
        self.basis: Basis | None = None

    def holding(self, programs: Programs, at: int, basis: Basis | None) -> Solver:
        wanted = [line(vector, at) for vector in (*programs.vectors, programs.A.values)]
        solver, A = self._solver, programs.A
        if solver is None:
            solver = self._solver = Solver(programs.member(at), BLOCK_TOLERANCE)
            solver.prefer_primal(self._primal)
        else:
            c, row_lower, row_upper, col_lower, col_upper, entries = wanted
            differs = [new != old for new, old in zip(wanted, self._held, strict=True)]
            if len(changed := differs[5].nonzero()[0]):
                solver.set_entries(A.rows[changed], A.columns[changed], entries[changed])
            if len(changed := differs[0].nonzero()[0]):
                solver.set_costs(changed, c[changed])
            if len(changed := (differs[1] | differs[2]).nonzero()[0]):
                solver.set_row_bounds(changed, row_lower[changed], row_upper[changed])
            if len(changed := (differs[3] | differs[4]).nonzero()[0]):
                solver.set_column_bounds(changed, col_lower[changed], col_upper[changed])
        if basis is not None and basis is not self.basis:
            solver.start_from(basis)
        self._held = wanted
        return solver

"""Solve many programs of one shape with few solvers. Every block's simplex run goes through here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.solvers import highs
from lpcompose.solvers.budget import budget
from lpcompose.solvers.engine import batches
from lpcompose.solvers.engine.bases import Bases
from lpcompose.solvers.engine.workspace import BASIC, DOUBTED
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Basis, Outcome, Solution, Solver
from lpcompose.solvers.programs import Programs, line

# Up to this many blocks each keep a solver, and so a factorization. More blocks share the lanes.
_OWN_SOLVERS = 32
# A block always runs in the same lane, after the same blocks, so the threads cannot change an answer.
_LANES = 16
# Below this many nonzeros a solve is over before another thread could take the interpreter.
THREADED_NONZEROS = 250
# Once the engine has doubted this many more solves of a batch than it has answered, it is not asked again.
_DOUBTS_ALLOWED = 50


@attrs.frozen(eq=False)
class Solved:
    """How each program ended. `records` holds HiGHS's solutions and rays, and `compiled` the engine's."""

    shape: tuple[int, int]
    outcomes: Indices
    objectives: Floats
    records: dict[int, Solution | Floats]
    basics: list[Indices | None]
    compiled: batches.Answers | None = None

    def points(self, which: Indices) -> Floats:
        """The optimal points or improving rays, with zeros for infeasible programs."""
        x = np.zeros((len(which), self.shape[1])) if self.compiled is None else self.compiled.points[which]
        return self._with_records(x, which, highs.point, Outcome.UNBOUNDED)

    def duals(self, which: Indices) -> Floats:
        """The row duals or Farkas vectors, with zeros for unbounded programs."""
        y = np.zeros((len(which), self.shape[0])) if self.compiled is None else self.compiled.duals[which]
        return self._with_records(y, which, highs.row_duals, Outcome.INFEASIBLE)

    def _with_records(
        self, vectors: Floats, which: Indices, read: Callable[[Solution], Floats], ray: Outcome
    ) -> Floats:
        for at, k in enumerate(which.tolist() if self.records else ()):
            if (record := self.records.get(k)) is None:
                continue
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

    `bases[k]` is where block `k` starts: its last basis, unless a caller knows of a better one. Once there is work
    enough, the engine solves the blocks, and HiGHS only the very first and those that the engine doubts.
    """

    def __init__(self, count: int, primal: bool = False) -> None:
        self._lanes = [_Lane(primal) for _ in range(count if count <= _OWN_SOLVERS else _LANES)]
        self.bases = Bases(count)
        self._primal = primal
        self._engine: batches.Engine | None = None
        self._work, self._credit = 0, _DOUBTS_ALLOWED

    def solve(self, programs: Programs, members: Indices, basics: bool = False) -> Solved:
        """Solve the blocks `members`, for which `programs` has a line each."""
        count, shape = len(members), programs.A.shape
        work = int(count * batches.highs_cost(programs.A.nnz))
        budget().book(work)
        self._work += work
        solved = Solved(shape, np.zeros(count, dtype=np.int8), np.zeros(count), {}, [None] * count)
        # Only the very first block starts cold. Any other basis is nearer to the optimum than none.
        cold, self.bases.shape = int(self.bases.first < 0), shape
        self._by_highs(programs, members, range(cold), solved, basics)
        if count > cold and self._credit > 0 and batches.takes(shape, self._work):
            return self._by_engine(programs, members, basics)
        self._by_highs(programs, members, range(cold, count), solved, basics)
        return solved

    def _by_engine(self, programs: Programs, members: Indices, basics: bool) -> Solved:
        count, shape, bases = len(members), programs.A.shape, self.bases
        if self._engine is None or not self._engine.fits(programs.A):
            self._engine = batches.Engine(programs.A, self._primal, BLOCK_TOLERANCE)
        states = bases.states(members)
        found = self._engine.solve(programs, states, bases.states(np.array([bases.first]))[0])
        bases.store(members, states)
        solved = Solved(shape, found.outcomes, found.objectives, {}, [None] * count, found)
        for at in np.flatnonzero(found.outcomes == Outcome.OPTIMAL).tolist() if basics else ():
            solved.basics[at] = np.flatnonzero(states[at] == BASIC)
        doubted = np.flatnonzero(found.outcomes == DOUBTED).tolist()
        budget().count_engine(count - len(doubted), len(doubted))
        self._credit += count - 2 * len(doubted)
        self._by_highs(programs, members, doubted, solved, basics)
        return solved

    def _by_highs(
        self, programs: Programs, members: Indices, places: Sequence[int], solved: Solved, basics: bool
    ) -> None:
        """Fill in the answers at `places`."""
        if not places:
            return
        bases, among = self.bases, cache(partial(_Changes, programs, programs))
        seed, queues = bases.for_highs(bases.first), defaultdict(list)
        blocks = members.tolist()

        def work(queue: list[int]) -> None:
            lane = self._lanes[blocks[queue[0]] % len(self._lanes)]
            for at in queue:
                start = bases.for_highs(blocks[at]) or lane.basis or seed
                solver = lane.holding(programs, at, among, start)
                solved.outcomes[at] = outcome = solver.solve()
                bases[blocks[at]] = lane.basis = solver.basis()
                if outcome is not Outcome.OPTIMAL:
                    solved.records[at] = solver.ray
                    continue
                solved.objectives[at], solved.records[at] = solver.objective(), solver.solution()
                if basics:
                    solved.basics[at] = solver.basic_variables()

        for at in places:
            queues[blocks[at] % len(self._lanes)].append(at)
        budget().map(work, list(queues.values()), threads=programs.A.nnz >= THREADED_NONZEROS)


class _Changes:
    """The numbers in which programs differ from one another, or from `held`, ready to hand to a solver."""

    def __init__(self, programs: Programs, held: Programs) -> None:
        c, row_lower, row_upper, col_lower, col_upper, entries = arrays = (
            *programs.vectors,
            programs.A.values,
        )
        differs = [
            (new != old[0]).any(axis=0)
            for new, old in zip(arrays, (*held.vectors, held.A.values), strict=True)
        ]
        self._changes: list[tuple[Callable[..., None], tuple[Indices, ...], list[Floats]]] = []
        for setter, changed, values in (
            (Solver.set_entries, differs[5], [entries]),
            (Solver.set_costs, differs[0], [c]),
            (Solver.set_row_bounds, differs[1] | differs[2], [row_lower, row_upper]),
            (Solver.set_column_bounds, differs[3] | differs[4], [col_lower, col_upper]),
        ):
            if len(at := changed.nonzero()[0].astype(np.int32)):
                places = (
                    (programs.A.rows[at], programs.A.columns[at]) if setter is Solver.set_entries else (at,)
                )
                self._changes.append((setter, places, [array.take(at, axis=1) for array in values]))

    def make(self, solver: Solver, at: int) -> None:
        for setter, places, values in self._changes:
            setter(solver, *places, *(line(array, at) for array in values))


class _Lane:
    """One solver, told only what differs from the program that it last held."""

    def __init__(self, primal: bool) -> None:
        self._primal = primal
        self._solver: Solver | None = None
        self._held: tuple[Programs, int] | None = None
        self.basis: Basis | None = None

    def holding(
        self, programs: Programs, at: int, among: Callable[[], _Changes], basis: Basis | None
    ) -> Solver:
        """The solver, with program `at` in it. `among` gives the differences between `programs`."""
        solver = self._solver
        if solver is None or self._held is None:
            solver = self._solver = Solver(programs.member(at), BLOCK_TOLERANCE)
            solver.prefer_primal(self._primal)
        elif self._held[0] is programs:
            among().make(solver, at)
        else:
            earlier, last = self._held
            _Changes(programs.take(slice(at, at + 1)), earlier.take(slice(last, last + 1))).make(solver, 0)
        if basis is not None and basis is not self.basis:
            solver.start_from(basis)
        self._held = programs, at
        return solver

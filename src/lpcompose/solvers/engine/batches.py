"""Hand a batch of programs to the kernel, and say when that is worth it."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Floats
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import budget
from lpcompose.solvers.engine import machine_code
from lpcompose.solvers.engine.kernel import Job, Table
from lpcompose.solvers.engine.machine_code import Packed
from lpcompose.solvers.engine.workspace import UNKNOWN, Codes, matrix_of, workspace
from lpcompose.solvers.programs import Programs

# Rough costs of a solve in microseconds. They are counted and not timed, so that a run can be repeated exactly.
_HIGHS, _HIGHS_PER_NONZERO = 150.0, 0.1
_ENGINE, _ENGINE_PER_NONZERO = 8.0, 0.02
# With less work for HiGHS than this, a run is over too soon to be kept waiting for a first compilation.
WORTHWHILE = 500_000
# What a run spends on its blocks, at the least, for each row and column of its problem.
WORK_PER_LINE = 20
# A solve of more rows can outlast the kernel's limit on its effort, and gains little from a quicker start.
_MOST_ROWS = 10_000
# A batch is cut into at most so many stretches for the threads, each worth at least so many microseconds.
_MOST_STRETCHES, _LEAST_STRETCH = 32, 140.0


def highs_cost(nonzeros: int) -> float:
    return _HIGHS + _HIGHS_PER_NONZERO * nonzeros


def engine_cost(nonzeros: int) -> float:
    return _ENGINE + _ENGINE_PER_NONZERO * nonzeros


def takes(shape: tuple[int, int], work: int = 0) -> bool:
    """Whether programs of this shape go to the engine, given the run's work so far or the caller's own `work`."""
    suits = 0 < shape[0] <= _MOST_ROWS and shape[1] > 0
    worthwhile = max(work, budget().settled_work()) >= WORTHWHILE
    return suits and worthwhile and machine_code.LOADER.kernel() is not None


@attrs.frozen(eq=False)
class Answers:
    """A line for each program, as in `Solved`. An outcome may also be `DOUBTED`, and its lines are then zero."""

    outcomes: Codes
    objectives: Floats
    points: Floats
    duals: Floats


class Engine:
    """Solves programs whose matrices are taken from the stack `A`. `primal` suits those whose costs change."""

    def __init__(self, A: Stack, primal: bool, tolerance: float) -> None:
        self._pattern, self._matrix = (A.shared, A.rows, A.columns), matrix_of(A)
        self._primal, self._tolerance = primal, tolerance
        self._idle: list[Packed] = []

    def fits(self, A: Stack) -> bool:
        shared, rows, columns = self._pattern
        return A.shared is shared and A.rows is rows and A.columns is columns

    def solve(self, programs: Programs, states: Codes, seed: Codes) -> Answers:
        """Solve each program from its line of `states`, which its last basis replaces.

        One whose basis is unknown starts from the one before it or, at the start of a stretch, from `seed`.
        """
        (height, width), count, kernel = programs.A.shape, len(states), machine_code.LOADER.kernel()
        assert kernel is not None
        assert states.shape[1] == height + width
        assert states.flags.c_contiguous
        found = Answers(
            np.zeros(count, dtype=np.int8),
            np.zeros(count),
            np.zeros((count, width)),
            np.zeros((count, height)),
        )
        job = Job(
            c=_table(programs.c, count, width),
            row_lower=_table(programs.row_lower, count, height),
            row_upper=_table(programs.row_upper, count, height),
            col_lower=_table(programs.col_lower, count, width),
            col_upper=_table(programs.col_upper, count, width),
            entries=_table(programs.A.values, count, self._matrix.varying),
            primal=int(self._primal),
            tolerance=self._tolerance,
            states=states.ravel(),
            outcomes=found.outcomes,
            objectives=found.objectives,
            points=found.points.ravel(),
            duals=found.duals.ravel(),
        )
        packed = Packed(job)

        def work(stretch: tuple[int, int]) -> None:
            first, end = stretch
            if states[first, 0] == UNKNOWN:
                states[first] = seed
            try:
                own = self._idle.pop()
            except IndexError:
                own = Packed(workspace(self._matrix))
            while (first := kernel(own, packed, first, end)) < end:
                budget().remaining()
            self._idle.append(own)

        worth = int(count * engine_cost(programs.A.nnz) / _LEAST_STRETCH)
        parts = min(max(worth, 1), count, _MOST_STRETCHES)
        stretches = [(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
        budget().map(work, stretches, threads=True)
        return found


def _table(array: Floats, count: int, size: int) -> Table:
    """The kernel checks no index, so this is where an array of the wrong shape must fail."""
    assert array.shape in ((1, size), (count, size))
    shared = len(array) == 1 or array.strides[0] == 0
    return Table(
        np.ascontiguousarray(array[:1] if shared else array, np.float64).ravel(), 0 if shared else size
    )

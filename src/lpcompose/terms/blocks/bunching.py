"""Bunching: blocks that differ only in their right-hand sides share optimal bases.

A basis that is optimal for one such block is dual feasible for all, so it is optimal wherever it is primal
feasible, and one product tests that for every block still unsolved. A Farkas vector is shared the same way.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from lpcompose.arrays import INF, ByColumns, Floats, Indices, unit_columns
from lpcompose.solvers.budget import budget
from lpcompose.solvers.engine import batches
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Outcome
from lpcompose.solvers.programs import LinearProgram
from lpcompose.terms.blocks.batch import Solved

# Rough costs in microseconds. They are counted and not timed, so that a run can be repeated exactly.
_FACTOR, _FACTOR_PER_ROW, _FACTOR_PER_CELL = 250.0, 1.0, 0.05
_TRIAL, _TRIAL_PER_CELL = 25.0, 0.002
# How many solves' worth of effort a round may lose on bunching before it stops trying, or what share of the
# blocks if that is more. The first bases may each serve few blocks, and many blocks can still repay them.
_ALLOWANCE, _ALLOWED_SHARE = 12, 1 / 400


class _Basis:
    """An optimal basis of `Ax - r = -shift`, with bounds on `(x, r)`, as a function of the shift."""

    outcome = Outcome.OPTIMAL

    def __init__(self, bunches: Bunches, basic: Indices, x: Floats, duals: Floats, shift: Floats) -> None:
        program, lower, upper = bunches.program, bunches.lower, bunches.upper
        self.duals, self.hits, self._basic, self._width = duals, 0, basic, len(x)
        self._factor = splu(bunches.columns(basic), permc_spec="NATURAL" if len(basic) < 30 else "COLAMD")
        self._v, self._shift = np.concatenate([x, program.A @ x + shift]), shift
        self.constant = float(program.c @ x + duals @ shift)
        self._moves = -self._factor.solve(bunches.selector) if bunches.selector.size else bunches.selector
        # Each finite bound of a basic variable is one test, `sign * (moves @ own shift) <= room`.
        above, below = (np.flatnonzero(np.isfinite(bound[basic])) for bound in (upper, lower))
        self._places = np.concatenate([above, below])
        self._signs = np.repeat([1.0, -1.0], [len(above), len(below)])
        self._limits = np.concatenate([upper[basic[above]], -lower[basic[below]]]) + BLOCK_TOLERANCE / 10
        self.tests = self._signs[:, None] * self._moves[self._places]
        self.least, self.most = bunches.range_of(self.tests)

    def room(self, common: Floats) -> Floats:
        room: Floats = self._limits - self._signs * self._basic_values(common)[self._places]
        return room

    def points(self, common: Floats, own: Floats) -> Floats:
        x, columns = np.tile(self._v[: self._width], (own.shape[1], 1)), self._basic < self._width
        x[:, self._basic[columns]] = self._basic_values(common)[columns] + own.T @ self._moves[columns].T
        return x

    def _basic_values(self, common: Floats) -> Floats:
        values: Floats = self._v[self._basic] - self._factor.solve(common - self._shift)
        return values


class _Farkas:
    """A Farkas vector, which proves infeasible every block whose shift leaves it a margin."""

    outcome, constant = Outcome.INFEASIBLE, 0.0

    def __init__(self, bunches: Bunches, ray: Floats) -> None:
        self.duals, self.hits, self._width = ray, 0, bunches.program.shape[1]
        self._margin = float(bunches.program.batch().dual_value(ray[None], 0.0)[0]) - 10 * BLOCK_TOLERANCE
        self.tests = ray[None, bunches.varying]
        self.least, self.most = bunches.range_of(self.tests)

    def room(self, common: Floats) -> Floats:
        return np.array([self._margin - self.duals @ common])

    def points(self, common: Floats, own: Floats) -> Floats:
        return np.zeros((own.shape[1], self._width))


@attrs.frozen(eq=False)
class Share:
    """Some blocks, and the one answer that serves them all."""

    blocks: Indices
    answer: _Basis | _Farkas


class Bunches:
    """The bases kept for blocks that are all `program`, but for a shift of the `varying` rows."""

    def __init__(self, program: LinearProgram, varying: Indices) -> None:
        self.program, self.varying, height = program, varying, program.shape[0]
        self.lower = np.concatenate([program.col_lower, program.row_lower])
        self.upper = np.concatenate([program.col_upper, program.row_upper])
        self.selector = unit_columns(varying, height).toarray()
        self._matrix = sp.hstack([program.A, -sp.eye_array(height)], format="csc")
        self._factor_cost = _FACTOR + height * (_FACTOR_PER_ROW + _FACTOR_PER_CELL * len(varying))
        self._kept: list[_Basis | _Farkas] = []
        self._box = (np.full(len(varying), INF), np.full(len(varying), -INF))
        self._rest, self._failures = 0, 0

    def columns(self, which: Indices) -> ByColumns:
        """`matrix[:, which]`, without the overhead of scipy's indexing."""
        matrix = self._matrix
        starts, sizes = matrix.indptr[which], matrix.indptr[which + 1] - matrix.indptr[which]
        pointers = np.concatenate([[0], np.cumsum(sizes)]).astype(matrix.indptr.dtype)
        entries = np.repeat(starts - pointers[:-1], sizes) + np.arange(pointers[-1])
        return sp.csc_array(
            (matrix.data[entries], matrix.indices[entries], pointers), shape=(len(which), len(which))
        )

    def range_of(self, tests: Floats) -> tuple[Floats, Floats]:
        """The least and most that each test can come to, over all the blocks' own shifts."""
        middle, spread = (
            tests @ (self._box[0] + self._box[1]) / 2,
            np.abs(tests) @ (self._box[1] - self._box[0]) / 2,
        )
        return middle - spread, middle + spread

    def solve(
        self, common: Floats, own: Floats, simplex: Callable[[Indices], Solved]
    ) -> tuple[list[Share], list[tuple[Indices, Solved]], Indices]:
        """Answer the blocks whose shifts are `common` plus, on the varying rows, a column of `own`.

        Returns the shared answers, those that `simplex` gave along the way, and the blocks left for it.
        """
        round_ = _Round(common, own)
        if self._rest > 0:
            self._rest -= 1
            return [], [], round_.left
        nonzeros = self.program.A.nnz
        # A block that is solved alone costs about as much by either solver. The rest are what the engine speeds up.
        alone = batches.highs_cost(nonzeros)
        cost = batches.engine_cost(nonzeros) if batches.takes(self.program.shape) else alone
        self._fit_box(own)
        self._kept = [answer for answer in self._kept if len(round_.left) and round_.attempt(answer)]
        allowance = max(_ALLOWANCE, _ALLOWED_SHARE * own.shape[1]) * cost
        solved_alone, credit = [], allowance + min(round_.gain(cost), 0.0) / 4
        while len(round_.left) and credit > 0:
            budget().remaining()
            before, block = round_.gain(cost), round_.take_one()
            solved = simplex(block)
            round_.effort += alone - cost
            solved_alone.append((block, solved))
            if len(round_.left) and (answer := self._answer(solved, common, own[:, block[0]])) is not None:
                round_.effort += self._factor_cost
                if round_.attempt(answer):
                    self._kept.append(answer)
            # Early wins may not pay for a long tail of losses, so little credit is carried.
            credit = min(credit + round_.gain(cost) - before - 1, 3 * allowance)
        self._kept.sort(key=lambda answer: -answer.hits)
        self._failures = 0 if round_.gain(cost) > 0 else self._failures + 1
        self._rest = 3**self._failures - 1
        return round_.shares, solved_alone, round_.left

    def _fit_box(self, own: Floats) -> None:
        low, high = own.min(axis=1), own.max(axis=1)
        if (low < self._box[0]).any() or (high > self._box[1]).any():
            self._box = (low, high)
            for answer in self._kept:
                answer.least, answer.most = self.range_of(answer.tests)

    def _answer(self, solved: Solved, common: Floats, own: Floats) -> _Basis | _Farkas | None:
        first, basic = np.zeros(1, dtype=np.intp), solved.basics[0]
        if solved.outcomes[0] == Outcome.INFEASIBLE:
            return _Farkas(self, solved.duals(first)[0])
        if basic is None:
            return None
        try:
            return _Basis(
                self, basic, solved.points(first)[0], solved.duals(first)[0], common + self.selector @ own
            )
        except RuntimeError:
            # Too near singular for the factorization. The simplex method can still take these blocks.
            return None


class _Round:
    """The blocks that are still unsolved at one point, and what has been spent on the others."""

    def __init__(self, common: Floats, own: Floats) -> None:
        self._common, self._own = common, own
        self.left: Indices = np.arange(own.shape[1])
        self.shares: list[Share] = []
        self.effort, self._hits, self._taken = 0.0, 0, 0

    def gain(self, solve_cost: float) -> float:
        return self._hits * solve_cost - self.effort

    def take_one(self) -> Indices:
        """A block from somewhere else each time, since neighbours tend to be alike."""
        self._taken += 1
        at = int(self._taken * 0.6180339887 % 1 * len(self.left))
        block = self.left[at : at + 1]
        self.left, self._own = np.delete(self.left, at), np.delete(self._own, at, axis=1)
        return block

    def attempt(self, answer: _Basis | _Farkas) -> bool:
        """Give `answer` to every block that it suits. Say whether there was one."""
        room = answer.room(self._common)
        self.effort += _TRIAL
        if (answer.least > room).any():
            return False
        doubtful = answer.most > room
        self.effort += _TRIAL + _TRIAL_PER_CELL * len(self.left) * (
            np.count_nonzero(doubtful) + len(self._own)
        )
        suits = np.logical_and.reduce(answer.tests[doubtful] @ self._own <= room[doubtful, None], axis=0)
        answer.hits = int(np.count_nonzero(suits))
        if not answer.hits:
            return False
        blocks, self.left, self._own = self.left[suits], self.left[~suits], self._own.compress(~suits, axis=1)
        self._hits += answer.hits
        self.shares.append(Share(blocks, answer))
        return True

"""A program with far more rows than will bind, solved by giving HiGHS only those that get in the way."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices, product
from lpcompose.solvers import highs
from lpcompose.solvers.highs import MASTER_TOLERANCE, Outcome, Solution, Solver
from lpcompose.solvers.programs import LinearProgram


class LazySolver(Solver):
    """For one solve. It starts with the first `given` rows, and its duals are those of the whole program."""

    def __init__(self, program: LinearProgram, given: int) -> None:
        lower, upper = program.row_lower[:given], program.row_upper[:given]
        super().__init__(attrs.evolve(program, A=program.A[:given], row_lower=lower, row_upper=upper))
        self._whole, self._rows = program, np.arange(given)
        self._lengths = np.maximum(np.sqrt(program.A.power(2).sum(axis=1)), MASTER_TOLERANCE)

    def solve(self) -> Outcome:
        whole = self._whole
        while (outcome := super().solve()) is not Outcome.INFEASIBLE:
            if not len(rows := self._in_the_way(outcome)):
                return outcome
            self.add_rows(whole.A[rows], whole.row_lower[rows], whole.row_upper[rows])
            self._rows = np.concatenate([self._rows, rows])
        self.ray = self._over_all_rows(self.ray)
        return outcome

    def solution(self) -> Solution:
        solution = super().solution()
        solution.row_dual = self._over_all_rows(highs.row_duals(solution)).tolist()
        return solution

    def _in_the_way(self, outcome: Outcome) -> Indices:
        """The rows that the point, or the ray, breaks most: as many as could bind at one vertex."""
        whole = self._whole
        if outcome is Outcome.UNBOUNDED:
            rates = product(whole.A, self.ray)
            excess = np.abs(rates) * np.isfinite(np.where(rates > 0, whole.row_upper, whole.row_lower))
            excess -= 1e-13 * self._lengths
        else:
            activity = product(whole.A, highs.point(super().solution()))
            excess = np.maximum(whole.row_lower - activity, activity - whole.row_upper) - MASTER_TOLERANCE
        excess[self._rows] = 0.0
        broken = np.flatnonzero(excess > 0)
        return broken[
            np.argsort(-excess[broken] / self._lengths[broken], kind="stable")[: max(1, whole.shape[1])]
        ]

    def _over_all_rows(self, duals: Floats) -> Floats:
        spread = np.zeros(self._whole.shape[0])
        spread[self._rows] = duals
        return spread

"""The two passes over a sequence of stages: prices backward, and quantities forward."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Floats, Sparse
from lpcompose.solvers import highs
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import Outcome, Solver
from lpcompose.solvers.programs import LinearProgram
from lpcompose.terms.stages.sequence import Sequence, right_side
from lpcompose.terms.stages.triangle import ROUNDING, Prices, Triangle


class Passes:
    """`duals` and `bans` are the finite and infinite parts of the rows' prices, as far back as known."""

    def __init__(self, sequence: Sequence) -> None:
        whole = self._whole = sequence.program
        self._stages, self._transposed = list(sequence.stages()), whole.A.T.tocsr()
        self._rows = [whole.A[rows] for rows, _ in self._stages]
        self._programs = [
            LinearProgram(
                c=whole.c[columns],
                A=A[:, columns],
                row_lower=whole.row_lower[rows],
                row_upper=whole.row_upper[rows],
                col_lower=whole.col_lower[columns],
                col_upper=whole.col_upper[columns],
            )
            for A, (rows, columns) in zip(self._rows, self._stages, strict=True)
        ]
        self.triangles = [Triangle.of(program) for program in self._programs]
        self._prices: dict[int, Prices] = {}
        self.duals, self.bans, self._sizes = np.zeros((3, whole.shape[0]))
        self._first: Floats | None = None

    def backward(self) -> tuple[Outcome, Floats]:
        """Price every stage. Where that shows there is no optimum, return the ray that proves it."""
        for k in reversed(range(len(self._stages))):
            (rows, columns), program = self._stages[k], self._programs[k]
            budget().remaining()
            budget().count(1)
            later, b = self._transposed[columns], right_side(program.row_lower, program.row_upper)
            costs, penalties = program.c - later @ self.duals, -np.asarray(later @ self.bans)
            if (penalties < 0).any():
                raise self._failure(k, "can relieve a later row that no column of its own stage meets")
            barred = np.where(penalties > 0, np.minimum(program.col_upper, 0.0), program.col_upper)
            program = self._programs[k] = attrs.evolve(program, c=costs, col_upper=barred)
            if (triangle := self.triangles[k]) is not None:
                sizes = _sizes(self._whole.c[columns], later, self._sizes)
                prices = self._prices[k] = triangle.prices(costs, sizes, penalties)
                self.duals[rows], self.bans[rows], self._sizes[rows] = prices.duals, prices.bans, prices.sizes
                if prices.ray is not None:
                    return Outcome.UNBOUNDED, self._carried_on(
                        k, triangle.quantities(prices, 0 * b, ray=True)
                    )
                self._first = None if k else triangle.quantities(prices, b)
                continue
            # What the earlier stages will add is not known yet. The stage's own right-hand side is often
            # zero, at which every basis is optimal, so it is priced at one that is strictly positive.
            solver = Solver(_moved(program, np.full(len(b), -float(k > 0))))
            outcome = solver.solve()
            if outcome is Outcome.UNBOUNDED:
                return outcome, self._carried_on(k, solver.ray)
            if outcome is Outcome.INFEASIBLE:
                if k or self.bans.any():
                    raise self._failure(k, "has no solution at a positive right-hand side")
                return outcome, np.append(solver.ray, np.zeros(len(self.duals) - len(b)))
            solution = solver.solution()
            self.duals[rows], self._first = highs.row_duals(solution), highs.point(solution)
            self._sizes[rows] = np.abs(self.duals[rows])
        if self.bans @ right_side(self._whole.row_lower, self._whole.row_upper) > 0:
            return Outcome.INFEASIBLE, self.bans
        return Outcome.OPTIMAL, self.duals

    def forward(self) -> Floats:
        """A feasible point. The first stage was solved at its true right-hand side when it was priced."""
        return self._from(0, self._first, ray=False) if self._stages else np.zeros(0)

    def finite_duals(self) -> Floats:
        """The duals, with as much of the bans as keeps every banned column from paying."""
        if not self.bans.any():
            return self.duals
        reduced = self._whole.c - self._transposed @ self.duals
        penalties = -np.asarray(self._transposed @ self.bans)
        banned = penalties > ROUNDING * np.asarray(abs(self._transposed) @ self.bans)
        return self.duals + float((-reduced[banned] / penalties[banned]).max(initial=0.0)) * self.bans

    def blame(self, x: Floats) -> SolverFailure:
        """Name the stage whose prices are furthest from fitting its quantities."""
        gaps = []
        for A, (rows, columns), program in zip(self._rows, self._stages, self._programs, strict=True):
            faced = _moved(program, np.asarray(A @ x - program.A @ x[columns])).batch()
            gaps.append(program.c @ x[columns] - faced.dual_value(self.duals[None, rows], faced.c)[0])
        return self._failure(int(np.argmax(gaps)), "has prices that depend on the stages before it")

    def _carried_on(self, first: int, start: Floats | None) -> Floats:
        ray = self._from(first, start, ray=True)
        if not self._whole.c @ ray < 0:
            raise self._failure(first, "has a ray that the later stages do not follow at their prices")
        return ray

    def _from(self, first: int, start: Floats | None, ray: bool) -> Floats:
        """Solve the stages in order, given `start` for the `first`."""
        if start is None:
            raise self._failure(first, "has no solution")
        x = np.zeros(self._whole.shape[1])
        x[self._stages[first][1]] = start
        for k in range(first + 1, len(self._stages)):
            budget().remaining()
            budget().count(1)
            program, triangle = self._programs[k], self.triangles[k]
            program = _moved(
                program.batch().recession().member(0) if ray else program, np.asarray(self._rows[k] @ x)
            )
            b = right_side(program.row_lower, program.row_upper)
            if triangle is None or (found := triangle.quantities(self._prices[k], b)) is None:
                solver = Solver(program)
                if solver.solve() is not Outcome.OPTIMAL:
                    raise self._failure(k, "has no solution after the stages before it")
                found = highs.point(solver.solution())
            x[self._stages[k][1]] = found
        return x

    def _failure(self, stage: int, fault: str) -> SolverFailure:
        return SolverFailure(
            f"Stage {stage} (of 0 to {len(self._stages) - 1}) {fault}, so two passes cannot solve "
            "this problem. Use the recipe nested_benders, which takes any stages."
        )


def _sizes(c: Floats, later: Sparse, duals: Floats) -> Floats:
    """The size of the terms of `c - later @ duals`, in time that does not grow with the number of duals."""
    users = np.arange(len(c)).repeat(np.diff(later.indptr))
    return np.abs(c) + np.bincount(users, np.abs(later.data * duals[later.indices]), len(c))


def _moved(program: LinearProgram, used: Floats) -> LinearProgram:
    return attrs.evolve(program, row_lower=program.row_lower - used, row_upper=program.row_upper - used)

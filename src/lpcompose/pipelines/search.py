"""Run a chain until its answer is proven, with whatever further passes the proof needs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.progress import Progress
from lpcompose.pipelines import proofs
from lpcompose.pipelines.attempt import Attempt
from lpcompose.pipelines.restating import restated
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.verification import feasible, verify

# A ray must hold to more digits than a point, so the passes that look for one run this tight.
_RAY_PASS_TOLERANCE = 1e-10
# In tolerances. How far each further try loosens the inequalities.
_LOOSENINGS = (0.01, 0.2)
# In nonzeros. A restated problem's blocks share no matrix, which a larger one could not afford.
_LARGEST_TRIED_AGAIN = 1_000_000
_ONLY_A_BOUND = "The method does not branch, so it ends at a bound that the integer optimum may not reach."


class Search:
    """Iterate over it for the point of each iteration. It ends when `proven` is set, or nothing is left to try.

    `upper` and `lower` are bounds on the problem as a minimisation. `reason` says why one that ended has no proof.
    """

    def __init__(self, links: Sequence[Any], problem: Problem, tolerance: float) -> None:
        self._links, self._problem, self._tolerance = links, problem, tolerance
        self._main = Attempt(links, problem, tolerance)
        self.notes = self._main.entry.notes
        self.proven: Result | None = None
        self._above, self._below = Progress(), Progress()
        self._x: Floats | None = None
        self._ray: Floats | None = None
        self._refusal: str | None = None
        self.reason = ""
        self._relaxation_solved = False

    @property
    def upper(self) -> float:
        return self._above.upper

    @property
    def lower(self) -> float:
        return min(self._below.lower, self.upper)

    def __iter__(self) -> Iterator[Floats | None]:
        for each_pass in (self._optimise, self._look_for_point, self._look_for_ray, self._try_again):
            for progress in each_pass():
                yield progress.point
                if self.proven is not None:
                    return

    def best(self, status: Status) -> Result:
        """What has been found so far."""
        x = self._feasible_point()
        status = Status.BOUND if status is Status.STALLED and self._relaxation_solved else status
        duals = self._main.duals(self._below) if self._below.lower > -INF else None
        tangents = None if duals is None else self._main.tangents(self._below)
        bare = Result(status=status, tangents=tangents, tolerance=self._tolerance)
        return proofs.with_answer(bare, self._problem, x, duals, self._below.lower)

    def _optimise(self) -> Iterator[Progress]:
        for progress in self._towards_proof(self._main):
            if progress.lower < INF and progress.upper > -INF:
                self._above, self._below = self._main.above, self._main.below
            if progress.relaxation_solved and self.proven is None:
                self._relaxation_solved, self.notes = True, (*self.notes, _ONLY_A_BOUND)
            yield progress
        self.reason = self._main.failure or "The strategy could make no more progress."
        if self._refusal is not None:
            self.reason = f"The answer failed verification. {self._refusal}"

    def _try_again(self) -> Iterator[Progress]:
        """Rounding that stalls a chain seldom strikes twice: not in other units, and with room to spare."""
        if (
            not _plain(self._problem)
            or self._problem.curves
            or self._problem.matrix.nnz > _LARGEST_TRIED_AGAIN
        ):
            return
        for seed, share in enumerate(_LOOSENINGS):
            problem, units = restated(self._problem, share * self._tolerance, seed)
            attempt = Attempt(self._links, problem, self._tolerance, units)
            for progress in self._towards_proof(attempt):
                if self.proven is not None and self.proven.status is Status.OPTIMAL:
                    self._main, self._above, self._below = attempt, attempt.above, attempt.below
                yield progress

    def _towards_proof(self, attempt: Attempt) -> Iterator[Progress]:
        tried = (INF, -INF)
        for progress in attempt:
            if progress.lower == INF:
                self._accept_farkas(attempt, progress)
            elif progress.upper == -INF:
                self._ray = attempt.point(progress)
                self._accept_ray()
            else:
                # A bound that is slightly too good can outlast the sound ones after it, so try the latest too.
                for above, below in ((attempt.above, attempt.below), (progress, progress)):
                    if (
                        self.proven is None
                        and tried != (above.upper, below.lower)
                        and self._meet(above, below)
                    ):
                        tried = (above.upper, below.lower)
                        self._accept_optimum(attempt, above, below)
            yield progress
            if progress.lower == INF or progress.upper == -INF:
                return

    def _look_for_point(self) -> Iterator[Progress]:
        """Settle whether there is a feasible point, which an improving ray needs and a stall may lack."""
        problem, width = self._problem, self._problem.shape[1]
        if self._feasible_point() is not None:
            return
        if self._ray is not None:
            attempt = Attempt(self._links, proofs.without_costs(problem), self._tolerance)
            for progress in attempt:
                if progress.lower == INF:
                    self._accept_farkas(attempt, progress)
                elif progress.upper < INF:
                    self._offer_point(attempt.point(progress))
                yield progress
                if self._x is not None:
                    return
        if not _plain(problem):
            return
        attempt = Attempt(self._links, proofs.least_violation(problem), _RAY_PASS_TOLERANCE)
        for progress in attempt:
            if progress.upper <= self._tolerance:
                self._offer_point(attempt.point(progress)[:width])
            elif progress.lower > 0:
                self._accept_farkas(attempt, progress)
            yield progress
            if self._x is not None:
                return

    def _look_for_ray(self) -> Iterator[Progress]:
        """A feasible problem on which the strategy stalled with no bound may be unbounded."""
        if self._feasible_point() is None or self._below.lower > -INF or not _plain(self._problem):
            return
        attempt = Attempt(self._links, proofs.best_direction(self._problem), _RAY_PASS_TOLERANCE)
        for progress in attempt:
            if -INF < progress.upper < 0:
                self._ray = attempt.point(progress)
                self._accept_ray()
            yield progress
            if progress.lower >= -_RAY_PASS_TOLERANCE:
                return

    def _meet(self, above: Progress, below: Progress) -> bool:
        return (
            above.primal is not None
            and above.upper - below.lower <= self._tolerance * max(1.0, abs(above.upper)) < INF
        )

    def _accept_optimum(self, attempt: Attempt, above: Progress, below: Progress) -> None:
        bare = Result(status=Status.OPTIMAL, tangents=attempt.tangents(below), tolerance=self._tolerance)
        x, duals = attempt.point(above), attempt.duals(below)
        self._accept([proofs.with_answer(bare, self._problem, x, duals, below.lower)])

    def _accept_farkas(self, attempt: Attempt, progress: Progress) -> None:
        # A derived problem has lost the curves of the objective, so those of the rows are numbered anew.
        numbers = [
            n
            for n, curve in enumerate(self._problem.curves)
            if attempt is self._main or curve.row is not None
        ]
        tangents = {numbers[n]: own for n, own in (attempt.tangents(progress) or {}).items()} or None
        results = proofs.infeasible(self._problem, attempt.duals(progress), self._tolerance)
        self._accept(attrs.evolve(result, tangents=tangents) for result in results)

    def _accept_ray(self) -> None:
        if self._ray is not None and (x := self._feasible_point()) is not None:
            self._accept(proofs.unbounded(self._problem, x, self._ray, self._tolerance))

    def _accept(self, results: Iterable[Result]) -> None:
        for result in results:
            if verdict := verify(self._problem, result):
                self.proven = result
                return
            self._refusal = verdict.faults[0]

    def _offer_point(self, x: Floats) -> None:
        if feasible(self._problem, x, self._tolerance):
            self._x = np.array(x)
            self._accept_ray()

    def _feasible_point(self) -> Floats | None:
        if self._above.upper < INF and feasible(
            self._problem, x := self._main.point(self._above), self._tolerance
        ):
            return x
        return self._x


def _plain(problem: Problem) -> bool:
    """Whether the constraints are all in the matrix, so that other problems can be derived from it."""
    return not problem.integer.any() and not problem.oracles and all(c.row is None for c in problem.curves)

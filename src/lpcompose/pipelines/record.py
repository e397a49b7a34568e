"""What a search has established. A strategy's bounds are only claims until the problem itself has borne them out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.progress import Progress
from lpcompose.pipelines.attempt import Attempt
from lpcompose.pipelines.subject import Bound, Point, Subject
from lpcompose.problems.result import WITHDRAWN, Result, Status, Step
from lpcompose.problems.verification.gap import gap_scale

# In tolerances. A bound that passes a point by no more than this differs from it only by rounding.
_HAIR = 0.1
# Relative. A try whose bounds came this close has shown the size of the objective.
_NEAR = 1e-2


class Record:
    """The best feasible `point` and proven `bound` of the tries that have ended, and the answer once `proven`."""

    def __init__(self, subject: Subject, tolerance: float) -> None:
        self.subject, self.tolerance = subject, tolerance
        self.point, self.bound = Point(), Bound()
        self.proven: Result | None = None
        self.refusal: str | None = None
        # The objective, as nearly as a try has shown it.
        self._nearest, self._came_near = INF, False
        self._gathered = Progress(), Progress()
        # The highest bound that was claimed, of those that the trace may not have been shown.
        self._withheld = -INF

    def meet(self, above: Progress, below: Progress) -> bool:
        return above.primal is not None and above.upper - below.lower <= self._allowed(above.upper) < INF

    def learn(self, attempt: Attempt) -> bool:
        """Gather from a try that has ended, and say whether it came near to an answer."""
        self.gather(attempt)
        upper, lower = attempt.above.upper, attempt.below.lower
        near = abs(upper - lower) <= _NEAR * max(abs(upper), self.subject.floors[1]) < INF
        # A point that is far off may be worth anything, so it guides only the next try.
        if near or not self._came_near:
            value = self.subject.value(attempt.point(attempt.above)) if upper < INF else INF
            self._nearest = upper if near and value == INF else value
        self._came_near |= near
        return near

    def worth(self) -> float | None:
        """What the gap must be measured against, if a try has come near enough to tell."""
        return self._allowed(self._nearest) / self.tolerance if self._nearest < INF else None

    def narrowing(self) -> float:
        """How much less the gap may be than the tolerance's share of the objective, as when the constant cancels it."""
        worth = self.worth()
        return 1.0 if worth is None else worth / max(worth, abs(self._nearest))

    def claims(self, attempt: Attempt | None) -> tuple[float | None, float | None]:
        """The objective and the bound, in the user's terms. Where that is cheap, each is checked first."""
        if self.proven is not None and self.proven.status is Status.OPTIMAL:
            return self.proven.objective, self.proven.bound
        if attempt is not None and self.subject.small:
            self.gather(attempt)
        upper, lower = self._standing(None if self.subject.small else attempt)
        if self._passes(lower, upper):
            self._withheld, lower = max(self._withheld, lower), -INF
        return self._stated(upper), self._stated(min(lower, upper))

    def crossed(self, attempt: Attempt) -> bool:
        """Whether a bound that has no proof has passed a feasible point. Nothing that its solver says then counts."""
        upper, lower = self._standing(attempt)
        if not self._passes(lower, upper):
            return False
        self._withheld, self.bound, attempt.below = max(self._withheld, lower), Bound(), Progress()
        self.refusal = (
            f"The bound {self._stated(lower):.10g} passed a feasible point worth {self._stated(upper):.10g}, "
            "so a solver or an oracle gave a false bound."
        )
        return True

    def offer_optimum(self, x: Floats, bound: Bound) -> None:
        result = self.subject.answer(Result(status=Status.OPTIMAL, tolerance=self.tolerance), x, bound)
        self.offer([self._with_bound(result, bound.value)])

    def offer(self, results: Iterable[Result]) -> None:
        for result in results:
            if verdict := self.subject.verify(result):
                self.proven = result
                return
            self.refusal = f"The answer failed verification. {verdict.faults[0]}"

    def offer_point(self, x: Floats) -> None:
        if (value := self.subject.value(x)) < self.point.value:
            self.point = Point(value, x)

    def gather(self, attempt: Attempt) -> None:
        """Keep the try's point if it is feasible, and as much of its bound as the duals prove."""
        x, claim = None, attempt.below.lower
        (above, below), self._gathered = self._gathered, (attempt.above, attempt.below)
        if attempt.above is not above and attempt.above.upper < self.point.value:
            self.offer_point(x := attempt.point(attempt.above))
        if attempt.below is not below and claim > self.bound.value:
            self._withheld = max(self._withheld, claim)
            bound = Bound(claim, *attempt.proof(attempt.below))
            if bound.duals is not None and not self.subject.trusted:
                proven = self.subject.proven(x if self.point.x is None else self.point.x, bound)
                bound = (
                    bound
                    if proven >= claim - _HAIR * self._allowed(claim, strictly=True)
                    else attrs.evolve(bound, value=proven)
                )
            self.bound = bound if bound.value > self.bound.value else self.bound
        if self._passes(self.bound.value, self.point.value):
            # One of the two is false. Duals are checked to more digits than a point is, and a bare claim to none.
            if self.bound.duals is None or self.subject.trusted:
                self._withheld, self.bound = max(self._withheld, self.bound.value), Bound()
            else:
                self.point = Point()

    def result(self, status: Status) -> Result:
        bare = Result(status=status, tolerance=self.tolerance)
        return self._with_bound(self.subject.answer(bare, self.point.x, self.bound), self.bound.value)

    def reviewed(self, result: Result, trace: Sequence[Step]) -> Result:
        """The result with its trace, less the bounds and objectives that it does not bear out."""
        upper, lower = self._value(result.objective, INF), self._value(result.bound, -INF)
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            upper = lower = INF if result.status is Status.INFEASIBLE else -INF
        most, verdict = (upper, "is not valid") if result.status.proven else (lower, "could not be proven")
        most, least = (
            v + side * self._allowed(v) if np.isfinite(v) else v for v, side in ((most, 1), (lower, -1))
        )
        steps, notes = [], dict[str, str]()
        for step in trace:
            told = f"Iteration {step.iteration} has the"
            if self._value(step.bound, -INF) > most + self._blur:
                notes.setdefault("bound", f"{told} bound {step.bound:.10g}, which {verdict}")
                step = attrs.evolve(step, bound=None)
            if self._value(step.objective, INF) < least - self._blur:
                notes.setdefault(
                    "point", f"{told} objective {step.objective:.10g}, which no feasible point reaches"
                )
                step = attrs.evolve(step, objective=None)
            steps.append(step)
        if self._withheld > upper + (self._allowed(upper) if np.isfinite(upper) else 0.0) + self._blur:
            notes.setdefault(
                "bound", f"A step has the bound {self._stated(self._withheld):.10g}, which is not valid"
            )
        return attrs.evolve(
            result, trace=tuple(steps), notes=tuple(note + WITHDRAWN for note in notes.values())
        )

    @property
    def _blur(self) -> float:
        """What adding the constant and taking it off again can do to a value."""
        return 2 * float(np.spacing(abs(self.subject.offset)))

    def _with_bound(self, result: Result, lower: float) -> Result:
        """A bound that is a hair beyond the objective is the same number but for rounding. Any other stands."""
        upper = self._value(result.objective, INF)
        same = lower > upper and not self._passes(lower, upper + self._blur)
        return attrs.evolve(result, bound=result.objective if same else self._stated(lower))

    def _standing(self, attempt: Attempt | None) -> tuple[float, float]:
        if attempt is None:
            return self.point.value, self.bound.value
        return min(self.point.value, attempt.above.upper), max(self.bound.value, attempt.below.lower)

    def _allowed(self, value: float, strictly: bool = False) -> float:
        objective = self.subject.sign * value + self.subject.offset
        return self.tolerance * gap_scale(objective, value, self.subject.floors[not strictly])

    def _passes(self, lower: float, upper: float) -> bool:
        return lower > upper + _HAIR * self._allowed(upper)

    def _stated(self, value: float) -> float | None:
        return self.subject.sign * value + self.subject.offset + 0.0 if np.isfinite(value) else None

    def _value(self, stated: float | None, absent: float) -> float:
        return absent if stated is None else self.subject.sign * (stated - self.subject.offset)

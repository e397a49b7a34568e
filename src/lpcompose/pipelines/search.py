"""Run a chain until its answer is proven, with whatever further tries the proof needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF
from lpcompose.forms.form import Form
from lpcompose.forms.links import AnyLink
from lpcompose.forms.progress import Progress
from lpcompose.pipelines import chain
from lpcompose.pipelines.attempt import Attempt, Entered, Scene
from lpcompose.pipelines.driver import Standing
from lpcompose.pipelines.memory import Memory
from lpcompose.pipelines.no_optimum import NoOptimum
from lpcompose.pipelines.record import Record
from lpcompose.pipelines.subject import Bound, Subject
from lpcompose.problems.result import FIRST_TRY, Result, Status, Step

# Relative to the run's tolerance. What a try after the first steers by.
_TIGHTER = 0.1
_ONLY_A_BOUND = (
    "The method does not branch, so it ends at a bound that the integer optimum may not reach. The recipe "
    "'branch_and_price' goes on to the optimum, and so does 'dual_decomposition' where columns link."
)


class Search:
    """Iterate over it for each iteration. It ends when `proven` is set, or nothing is left to try.

    `reason` says why one that ended has no proof. The strategy's forms go through `placed`, and `memory` knows
    where it has been.
    """

    def __init__(
        self,
        links: Sequence[AnyLink],
        subject: Subject,
        tolerance: float,
        placed: Callable[[Form], Form] | None = None,
        memory: Memory | None = None,
    ) -> None:
        links = links if subject.integer else chain.unbranched(links)
        self._links, self._subject, self._tolerance, self._placed = links, subject, tolerance, placed
        self._memory, self._record = memory or Memory(), Record(subject, tolerance)
        self._no_optimum = NoOptimum(links, self._record, placed)
        self._entries = subject.entries(links, tolerance, self._record.worth)
        self._attempt: Attempt | None = self._begun(links, next(self._entries), tolerance)
        self._notes, self._relaxation_solved = self._attempt.entered.notes, False
        self.reason = ""

    @property
    def proven(self) -> Result | None:
        return self._record.proven

    def __iter__(self) -> Iterator[Standing]:
        return (Standing(*self._record.claims(self._attempt), scene) for scene in self.scenes())

    def scenes(self) -> Iterator[Scene]:
        """The same iterations, for a caller that keeps no trace."""
        for scene in self._scenes():
            yield scene
            if self.proven is not None:
                return

    def best(self, status: Status) -> Result:
        """What has been found so far."""
        if self._attempt is not None:
            self._record.gather(self._attempt)
        # Only now, since a user's point that leans on the tolerance would cast doubt on sound bounds.
        if (start := self._subject.start) is not None and not np.isnan(start.columns).any():
            self._record.offer_point(start.columns.copy())
        return self._record.result(
            Status.BOUND if status is Status.STALLED and self._relaxation_solved else status
        )

    def result(self, status: Status, trace: Sequence[Step]) -> Result:
        result = self._record.reviewed(self.proven or self.best(status), trace)
        notes = [*self._notes, *result.notes]
        if result.status is Status.STALLED:
            # A published method may stop where the numbers are not at fault.
            advice = "" if chain.published(self._links) else self._subject.advice()
            notes += filter(None, (advice, self.reason))
        return attrs.evolve(result, notes=tuple(notes))

    def _begun(self, links: Sequence[AnyLink], entered: Entered, tolerance: float) -> Attempt:
        return Attempt(links, entered, tolerance, self._placed, self._memory)

    def _scenes(self) -> Iterator[Scene]:
        record, resumed, tries = self._record, False, 0
        while (attempt := self._attempt) is not None:
            for _ in self._towards_proof(attempt):
                yield attempt.scene.within(f"try {tries + 1}" if tries else FIRST_TRY)
            self.reason = (
                self.reason
                or record.refusal
                or attempt.failure
                or "The strategy could make no more progress."
            )
            self._attempt = None
            near = record.learn(attempt)
            if self._relaxation_solved:
                return
            if chain.published(self._links):
                yield from self._no_optimum.with_point(attempt.entered)
                return
            if near and not resumed:
                # It was nearly right, so the next try goes on from there.
                resumed = True
                self._memory.rewind()
            else:
                yield from self._no_optimum.settled(attempt.entered)
            if (entered := next(self._entries, None)) is not None:
                # Every other try goes without the links that only speed it up, whose penalties may be the trouble.
                links = [link for link in self._links if not (tries % 2 and chain.is_optional(link))]
                self._attempt = self._begun(links, entered, _TIGHTER * self._tolerance * record.narrowing())
            tries += 1

    def _towards_proof(self, attempt: Attempt) -> Iterator[Progress]:
        record, tried = self._record, (INF, -INF)
        for progress in attempt:
            if progress.lower == INF or progress.upper == -INF:
                self._no_optimum.offer(attempt, progress)
                yield progress
                return
            if self._subject.trusted and record.crossed(attempt):
                yield progress
                return
            # A bound that is slightly too good can outlast the sound ones after it, so try the latest too.
            for above, below in ((attempt.above, attempt.below), (progress, progress)):
                if self.proven is None and tried != (above.upper, below.lower) and record.meet(above, below):
                    tried = (above.upper, below.lower)
                    record.offer_optimum(attempt.point(above), Bound(below.lower, *attempt.proof(below)))
            if progress.relaxation_solved and self.proven is None:
                self._relaxation_solved, self._notes = True, (*self._notes, _ONLY_A_BOUND)
            yield progress

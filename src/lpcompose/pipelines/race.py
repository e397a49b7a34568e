"""A search that the whole problem's solve may overtake, and that gives way to that solve if it fails."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import attrs

from lpcompose.arrays import INF
from lpcompose.pipelines.attempt import Scene
from lpcompose.pipelines.driver import Searching, Standing
from lpcompose.pipelines.launch import cores
from lpcompose.pipelines.record import Record
from lpcompose.pipelines.rival import Rival
from lpcompose.pipelines.subject import Subject
from lpcompose.problems.result import Result, Status, Step, relative_gap
from lpcompose.solvers.budget import OutOfTime, budget

_SMALL_GAP = 0.1


class Entrant(NamedTuple):
    recipe: str
    search: Searching


@attrs.define
class Gains:
    """To gain is to halve the gap or, before there is one, to move the bound by more than a small gap.

    A gain counts `until` the run is twice as old.
    """

    started: float
    until: float = -INF
    _gap: float = INF
    _bound: float | None = None

    def see(self, standing: Standing, now: float) -> None:
        if (gap := relative_gap(standing.objective, standing.bound)) is not None:
            if gap <= self._gap / 2:
                self._gap, self.until = gap, 2 * now - self.started
        elif standing.bound is not None and (
            (moved := relative_gap(standing.bound, self._bound)) is None or moved > _SMALL_GAP
        ):
            self._bound, self.until = standing.bound, 2 * now - self.started

    def losing(self, now: float) -> bool:
        return self.until < now and self._gap > _SMALL_GAP


@attrs.define(eq=False)
class Race:
    """`first` runs, if there is one, with `rival` beside it. If neither gives a proof, what `last` makes runs.

    `recipe` names the latter two, and `notes` go before the winner's own.
    """

    subject: Subject
    first: Entrant | None
    rival: Rival
    last: Callable[[], Searching] | None
    recipe: str
    notes: Sequence[str]
    _latest: Entrant | None = attrs.field(
        init=False, default=attrs.Factory(lambda self: self.first, takes_self=True)
    )
    _failed: bool = attrs.field(init=False, default=False)
    _won: Result | None = attrs.field(init=False, default=None)

    @property
    def proven(self) -> Result | None:
        return self._won or (self._latest and self._latest.search.proven) or None

    def __iter__(self) -> Iterator[Standing]:
        try:
            if self.first is not None:
                yield from self._paced(self.first.search)
                self._failed = True
            self.rival.awaited()
        except OutOfTime:
            if self.rival.result is None:
                raise
        if (won := self.rival.result) is not None:
            self._won = won
            yield Standing(won.objective, won.bound, Scene(phase=(self.recipe,)))
        elif self.last is not None:
            self._latest = Entrant(self.recipe, self.last())
            yield from self._latest.search

    def _paced(self, search: Searching) -> Iterator[Standing]:
        """A run that is losing leaves the rival a core. If the rival's methods fill the cores, it waits for one."""
        run, rival, gains = budget(), self.rival, Gains(time.perf_counter())
        most, fewer = run.workers, max(1, min(run.workers, cores() - 1))
        for standing in search:
            gains.see(standing, now := time.perf_counter())
            rival.gaining, losing = gains.until, rival.running and gains.losing(now)
            run.workers = fewer if losing else most
            yield standing
            if losing:
                rival.awaited_while(max(2, cores()))
            if rival.result is not None:
                raise OutOfTime

    def result(self, status: Status, trace: Sequence[Step]) -> Result:
        latest, won = self._latest, self.rival.result
        if latest is not None and (won is None or latest.search.proven is not None):
            result, recipe = latest.search.result(status, trace), latest.recipe
        elif won is None:
            result, recipe = Result(status=status, tolerance=self.rival.tolerance), self.recipe
        else:
            result, recipe = (
                Record(self.subject, won.tolerance).reviewed(won, _ending_in(won, trace, self.recipe)),
                self.recipe,
            )
        notes = list(self.notes)
        if self.first is not None and recipe != self.first.recipe:
            how = "stopped short" if self._failed else "was still running"
            notes.append(f"{self.first.recipe} {how}, so the answer is that of {recipe}.")
        return attrs.evolve(result, recipe=recipe, notes=tuple(dict.fromkeys([*notes, *result.notes])))


def _ending_in(won: Result, trace: Sequence[Step], recipe: str) -> Sequence[Step]:
    """The rival may have ended the run between two steps."""
    if not trace or (trace[-1].objective, trace[-1].bound) == (won.objective, won.bound):
        return trace
    return [
        *trace,
        Step(
            iteration=len(trace) + 1,
            objective=won.objective,
            bound=won.bound,
            phase=recipe,
            seconds=trace[-1].seconds,
            block_solves=trace[-1].block_solves,
            nodes=trace[-1].nodes,
        ),
    ]

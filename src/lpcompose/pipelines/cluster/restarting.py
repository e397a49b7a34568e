"""A search on a cluster, which starts again on the workers that are left when one is lost."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from lpcompose.arrays import INF
from lpcompose.pipelines.cluster.session import ClusterLost, WorkerBusy, WorkerLost
from lpcompose.pipelines.cluster.spreading import Spreading
from lpcompose.pipelines.driver import Standing
from lpcompose.pipelines.search import Search
from lpcompose.problems.result import Result, Status, Step, relative_gap

# A block that kills whichever worker it is given to must not keep a run going for ever.
_MOST_LOSSES = 20


class Restarting:
    """`search` makes a search whose blocks go where it is told. No proof outlives its evidence."""

    def __init__(self, search: Callable[[Spreading], Search], client: Any, tolerance: float) -> None:
        self._make, self._client, self._tolerance = search, client, tolerance
        self._notes: list[str] = []
        self._losses, self._least_gap, self._failure = 0, INF, ""
        self._search: Search | None = None
        with self._losing():
            self._begin()

    @property
    def proven(self) -> Result | None:
        return None if self._search is None else self._search.proven

    def __iter__(self) -> Iterator[Standing]:
        while not self._failure:
            with self._losing():
                for standing in self._search or self._begin():
                    self._see(standing)
                    yield standing
                return

    def result(self, status: Status, trace: Sequence[Step]) -> Result:
        result, notes = (
            Result(status=status, tolerance=self._tolerance, trace=tuple(trace)),
            list(self._notes),
        )
        try:
            result = result if self._search is None else self._search.result(status, trace)
        except WorkerBusy:
            notes.append("The best point and bound are on a worker that did not answer in time.")
        except WorkerLost:
            notes.append("The best point and bound were on a worker that was lost.")
        notes += filter(None, (*result.notes, self._failure))
        if trace and (stayed := self._spreading.stayed) != 0:
            what = "This recipe has no blocks that can" if stayed is None else f"{stayed:,} blocks cannot"
            notes.append(f"{what} move to the workers, so that work was done in this process.")
        return attrs.evolve(result, notes=tuple(notes))

    def _see(self, standing: Standing) -> None:
        """Only losses with no gain between them count, since workers with a lifetime come and go in any long run."""
        gap = relative_gap(standing.objective, standing.bound)
        if gap is not None and gap < self._least_gap:
            self._losses, self._least_gap = 0, gap

    def _begin(self) -> Search:
        self._spreading = Spreading(self._client)
        self._search = self._make(self._spreading)
        return self._search

    @contextlib.contextmanager
    def _losing(self) -> Iterator[None]:
        try:
            yield
        except WorkerLost as lost:
            self._losses += 1
            if isinstance(lost, ClusterLost):
                self._failure = str(lost)
            elif self._losses > _MOST_LOSSES:
                self._failure = f"Workers were lost {self._losses} times. Look for the cause in their logs."
            else:
                self._notes.append(f"The worker {lost} was lost, and the blocks were built again.")
                self._search = None

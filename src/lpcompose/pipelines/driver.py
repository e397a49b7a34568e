"""The one loop behind every method. It owns the limits, the trace and interruption."""

from __future__ import annotations

import contextvars
import numbers
import os
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.errors import InputError
from lpcompose.files.source import as_path
from lpcompose.forms.minimisation import sign
from lpcompose.pipelines import chain
from lpcompose.pipelines.checkpoints import fingerprint
from lpcompose.pipelines.checkpoints.file import Checkpoint
from lpcompose.pipelines.checkpoints.memory import Memory
from lpcompose.pipelines.checkpoints.recording import Recorded
from lpcompose.pipelines.cluster.session import ClusterLost, WorkerBusy, WorkerLost
from lpcompose.pipelines.cluster.shard_search import ShardSearch
from lpcompose.pipelines.cluster.shards import Shards
from lpcompose.pipelines.cluster.spreading import Spreading
from lpcompose.pipelines.search import Search
from lpcompose.problems.exact_sums import Sums
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status, Step
from lpcompose.solvers.blas import one_thread
from lpcompose.solvers.budget import BUDGET, Budget, OutOfTime, budget
from lpcompose.solvers.highs import DROPPED, MASTER_TOLERANCE

# A block that kills whichever worker it is given to must not keep a run going for ever.
_MOST_LOSSES = 20


class Run(Iterator[Step]):
    """A run in progress, which yields a `Step` for each iteration. Time between steps is not counted."""

    def __init__(
        self,
        links: Sequence[Any],
        problem: Problem | Shards,
        tolerance: float,
        time_limit: float | None,
        iteration_limit: int | None,
        workers: int | None,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        _check_arguments(problem, tolerance, time_limit, iteration_limit, workers)
        if isinstance(problem, Problem):
            _check_integers(links, problem)
            _check_small_entries(problem)
        elif client is None or checkpoint is not None:
            raise InputError(
                "Shards are built on a cluster, and cannot be saved. Give client= and no checkpoint=."
            )
        if client is not None and not callable(getattr(client, "nthreads", None)):
            raise InputError(f"The client is {client!r}. Give a distributed.Client, or leave it out.")
        self._links, self._problem, self._tolerance = links, problem, float(tolerance)
        self._client, self._memory, self._losses = client, Memory(), 0
        self._checkpoint: Checkpoint | None = None
        self._notes: list[str] = []
        self._sign = sign(problem) if isinstance(problem, Problem) else 1.0
        self._failure: str | None = None
        self._search: Search | ShardSearch | None = None
        self._spreading: Spreading | None = None
        self._time_limit = INF if time_limit is None else time_limit
        self._iteration_limit = INF if iteration_limit is None else iteration_limit
        self._budget, self._context = Budget(workers=workers or cores()), contextvars.Context()
        self._context.run(BUDGET.set, self._budget)
        self._trace: list[Step] = []
        self._ended: Status | None = None
        self._seconds = self._resumed = 0.0
        self._spend(partial(self._set_up, checkpoint))

    def __next__(self) -> Step:
        if self._ended is None:
            self._spend(self._advance)
        if self._ended is not None:
            self._close()
            raise StopIteration
        return self._trace[-1]

    def finish(self) -> Result:
        """Run to the end."""
        try:
            for _ in self:
                pass
        except KeyboardInterrupt:
            self._close()
            if BUDGET.get(None) is not None:
                raise
        return self.result()

    def result(self) -> Result:
        """The answer, or the best point and bound so far. A run that has not ended counts as interrupted."""
        search, spent, notes = self._search, self._budget, list(self._notes)
        result = Result(status=self._ended or Status.INTERRUPTED, tolerance=self._tolerance)
        self._save()
        if search is not None:
            notes += search.notes
            try:
                result = search.proven or search.best(result.status)
            except WorkerBusy:
                notes.append("The best point and bound are on a worker that did not answer in time.")
            except WorkerLost:
                notes.append("The best point and bound were on a worker that was lost.")
            if result.status is Status.STALLED:
                notes.append(self._failure or search.reason)
        if self._spreading is not None and self._trace and (stayed := self._spreading.stayed) != 0:
            what = "This recipe has no blocks that can" if stayed is None else f"{stayed:,} blocks cannot"
            notes.append(f"{what} move to the workers, so that work was done in this process.")
        return attrs.evolve(
            result,
            trace=tuple(self._trace),
            notes=tuple(notes),
            seconds=self._seconds,
            block_seconds=spent.block_seconds,
            master_seconds=max(0.0, self._seconds - spent.block_seconds),
            block_solves=spent.block_solves,
        )

    def _spend(self, work: Callable[[], Status | None]) -> None:
        """Do `work` on the run's clock. What it returns, a limit or Ctrl-C may end the run.

        A run that an oracle starts inside another passes the outer run's limit, and Ctrl-C, on to that run.
        """
        self._resumed, outer = time.perf_counter(), budget()
        self._budget.deadline = min(self._resumed + self._time_limit - self._seconds, outer.deadline)
        try:
            with one_thread():
                self._ended = self._context.run(work)
        except OutOfTime:
            self._ended = Status.TIME_LIMIT
            outer.remaining()
        except KeyboardInterrupt:
            self._ended = Status.INTERRUPTED
            if BUDGET.get(None) is not None:
                raise
        finally:
            self._seconds += time.perf_counter() - self._resumed

    def _set_up(self, checkpoint: str | os.PathLike[str] | None) -> None:
        if checkpoint is not None and isinstance(self._problem, Problem):
            owner = fingerprint.of_problem(self._problem), fingerprint.of_recipe(self._links)
            self._checkpoint = Checkpoint(as_path(checkpoint), *owner)
            self._memory.trail = self._checkpoint.load()
            if self._memory.trail is not None:
                self._notes.append(f"Resumed from {checkpoint}.")
        self._begin()

    def _begin(self) -> None:
        """Start the search, or start it again on the workers that are left. No proof outlives its evidence."""
        links, self._search = self._links, None
        self._spreading = None if self._client is None else Spreading(self._client)
        if self._spreading is not None or self._checkpoint is not None:
            links = (*links[:-1], Recorded(links[-1], self._memory, self._spreading))
        self._memory.rewind()
        if isinstance(self._problem, Problem):
            self._search = Search(links, self._problem, self._tolerance)
        else:
            assert self._spreading is not None
            self._search = ShardSearch(links, self._problem, self._tolerance, self._spreading)
        self._points = iter(self._search)

    def _next_point(self) -> Floats | None:
        while True:
            try:
                return next(self._points)
            except WorkerLost as lost:
                self._losses += 1
                if isinstance(lost, ClusterLost):
                    self._failure = str(lost)
                elif self._losses > _MOST_LOSSES:
                    self._failure = (
                        f"Workers were lost {self._losses} times. Look for the cause in their logs."
                    )
                else:
                    self._notes.append(f"The worker {lost} was lost, and the blocks were built again.")
                    self._begin()

    def _save(self) -> None:
        if self._checkpoint is not None and self._trace:
            self._checkpoint.save(self._memory.trail)

    def _close(self) -> None:
        self._budget.close()
        self._save()

    def _advance(self) -> Status | None:
        """Add a step to the trace, or say why there is none."""
        assert self._search is not None
        if self._search.proven is not None:
            return self._search.proven.status
        if len(self._trace) >= self._iteration_limit:
            return Status.ITERATION_LIMIT
        self._budget.remaining()
        try:
            point = self._next_point()
        except StopIteration:
            return Status.STALLED
        toward = self._search.sign if isinstance(self._search, ShardSearch) else self._sign
        objective, bound = (
            toward * v + 0.0 if np.isfinite(v) else None for v in (self._search.upper, self._search.lower)
        )
        step = Step(
            iteration=len(self._trace) + 1,
            objective=objective,
            bound=bound,
            seconds=self._seconds + time.perf_counter() - self._resumed,
            block_solves=self._budget.block_solves,
            point=point,
        )
        self._trace.append(step)
        if self._checkpoint is not None:
            self._checkpoint.offer(self._memory.trail, step.iteration)
        return None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_arguments(
    problem: Any, tolerance: Any, time_limit: Any, iteration_limit: Any, workers: Any
) -> None:
    if not isinstance(problem, Problem | Shards):
        raise InputError(
            f"A {type(problem).__name__} is not a problem. Build one with Problem(...) or read(...)."
        )
    if not isinstance(tolerance, numbers.Real) or not 0 < float(tolerance) < 1:
        raise InputError(f"The tolerance is {tolerance!r}. Give a number above 0 and below 1, such as 1e-6.")
    for name, value, kind, least in (
        ("time limit", time_limit, numbers.Real, 0),
        ("iteration limit", iteration_limit, numbers.Integral, 0),
        ("number of workers", workers, numbers.Integral, 1),
    ):
        if value is not None and not (isinstance(value, kind) and float(value) >= least):
            whole = "whole " * (kind is numbers.Integral)
            raise InputError(
                f"The {name} is {value!r}. Give a {whole}number of at least {least}, or leave it out."
            )


def _check_integers(links: Sequence[Any], problem: Problem) -> None:
    if problem.integer.any() and not all(getattr(link, "integers", False) for link in links):
        count, first = np.count_nonzero(problem.integer), problem.col_names[int(problem.integer.argmax())]
        raise InputError(
            f"The problem has integer columns ({count:,}, the first is {first!r}), which {chain.written(links)} does "
            "not handle. To solve its relaxation, pass --relax or use problem.relaxed(); "
            "the recipe 'direct' keeps them."
        )


def _check_small_entries(problem: Problem) -> None:
    """An integer problem's bound is taken on trust, so nothing would show that HiGHS had solved another."""
    parts = Sums(problem.matrix).entries() if problem.integer.any() else []
    if not any(((part != 0) & (np.abs(part) <= DROPPED)).any() for part in parts):
        return
    A, reach = problem.A.tocoo(), np.maximum(np.abs(problem.col_lower), np.abs(problem.col_upper))
    if (telling := (np.abs(A.data) <= DROPPED) & (np.abs(A.data) * reach[A.col] > MASTER_TOLERANCE)).any():
        at = int(telling.argmax())
        raise InputError(
            f"The coefficient of column {problem.col_names[int(A.col[at])]!r} in row "
            f"{problem.row_names[int(A.row[at])]!r} is {A.data[at]:g}, which the integer solver would drop. "
            "Set it to zero, bound the column, or change the units of the row or the column."
        )

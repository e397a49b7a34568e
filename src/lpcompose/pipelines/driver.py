"""The one loop behind every method. It owns the limits, the trace and interruption."""

from __future__ import annotations

import contextvars
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from typing import NamedTuple, Protocol

import attrs

from lpcompose.pipelines.attempt import Scene
from lpcompose.problems.result import FIRST_TRY, Result, Status, Step
from lpcompose.solvers.blas import one_thread
from lpcompose.solvers.budget import BUDGET, Budget, OutOfTime, budget


class Standing(NamedTuple):
    """Where a search stands after an iteration, in the user's terms."""

    objective: float | None
    bound: float | None
    scene: Scene = Scene()


class Searching(Protocol):
    @property
    def proven(self) -> Result | None: ...
    def __iter__(self) -> Iterator[Standing]: ...
    def result(self, status: Status, trace: Sequence[Step]) -> Result:
        """The proven answer, or the best so far under this status, with the trace and the notes."""


class Watcher(Protocol):
    @property
    def notes(self) -> Sequence[str]: ...
    def stepped(self, step: Step) -> None: ...
    def paused(self) -> None:
        """The run has ended, or its result is being read."""


class Limits(NamedTuple):
    tolerance: float
    seconds: float
    iterations: float
    workers: int


class Run(Iterator[Step]):
    """A run in progress, which yields a `Step` for each iteration. Time between steps is not counted."""

    def __init__(
        self,
        begin: Callable[[], tuple[Searching, Sequence[Watcher]]],
        limits: Limits,
        names: tuple[Sequence[str], Sequence[str]] | None = None,
        shown: AbstractContextManager[Callable[[Step], None]] | None = None,
        release: Callable[[], None] = lambda: None,
    ) -> None:
        held = ExitStack()
        held.callback(release)
        # This is called when the run ends, fails or is dropped.
        self._release, self._limits, self._names = weakref.finalize(self, held.close), limits, names
        self._show = None if shown is None else held.enter_context(shown)
        self._search: Searching | None = None
        self._watchers: Sequence[Watcher] = ()
        self._budget, self._context = Budget(workers=limits.workers), contextvars.Context()
        self._context.run(BUDGET.set, self._budget)
        self._trace: list[Step] = []
        self._ended: Status | None = None
        self._seconds = self._resumed = 0.0

        def set_up() -> None:
            self._search, self._watchers = begin()
            self._standings = iter(self._search)

        self._spend(set_up)

    def __next__(self) -> Step:
        if self._ended is None:
            self._spend(self._advance)
        if self._ended is not None:
            self._close()
            raise StopIteration
        if self._show is not None:
            self._show(self._trace[-1])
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
        status, spent = self._ended or Status.INTERRUPTED, self._budget
        self._pause()
        result = Result(status=status, tolerance=self._limits.tolerance)
        if self._search is not None:
            result = self._search.result(status, self._trace)
        return attrs.evolve(
            result,
            notes=(
                *(note for watcher in self._watchers for note in watcher.notes),
                *spent.remarks,
                *result.notes,
            ),
            seconds=self._seconds,
            block_seconds=spent.block_seconds,
            master_seconds=max(0.0, self._seconds - spent.block_seconds),
            block_solves=spent.block_solves,
            _names=self._names,
        )

    def _spend(self, work: Callable[[], Status | None]) -> None:
        """Do `work` on the run's clock. What it returns, a limit or Ctrl-C may end the run.

        A run that an oracle starts inside another passes the outer run's limit, and Ctrl-C, on to that run.
        """
        self._resumed, outer = time.perf_counter(), budget()
        self._budget.deadline = min(self._resumed + self._limits.seconds - self._seconds, outer.deadline)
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
        except Exception:
            self._release()
            raise
        finally:
            self._seconds += time.perf_counter() - self._resumed

    def _pause(self) -> None:
        for watcher in self._watchers if self._trace else ():
            watcher.paused()

    def _close(self) -> None:
        self._release()
        self._budget.close()
        self._pause()

    def _advance(self) -> Status | None:
        """Add a step to the trace, or say why there is none."""
        assert self._search is not None
        if self._search.proven is not None:
            return self._search.proven.status
        if len(self._trace) >= self._limits.iterations:
            return Status.ITERATION_LIMIT
        self._budget.remaining()
        if (standing := next(self._standings, None)) is None:
            return Status.STALLED
        scene = standing.scene
        step = Step(
            iteration=len(self._trace) + 1,
            objective=standing.objective,
            bound=standing.bound,
            seconds=self._seconds + time.perf_counter() - self._resumed,
            block_solves=self._budget.block_solves,
            point=None if scene.ray else scene.point,
            ray=scene.point if scene.ray else None,
            phase=", ".join(scene.phase) or FIRST_TRY,
            details=scene.details,
            nodes=self._budget.nodes,
        )
        self._trace.append(step)
        for watcher in self._watchers:
            watcher.stepped(step)
        return None

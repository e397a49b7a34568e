"""The time and threads that one run may use, and the work that it has done.

The budget travels in a context variable, so parts need not pass it along, and two runs in two threads do
not see each other's.
"""

from __future__ import annotations

import contextlib
import contextvars
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import attrs

from lpcompose.arrays import INF

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

# While it waits for a call in another thread, a run looks at its clock this often.
POLL_SECONDS = 0.1


class OutOfTime(BaseException):
    """The run must stop now. Like Ctrl-C, it passes through a user's `except Exception`."""


class SolverFailure(RuntimeError):
    """A solver gave no usable answer, whatever was tried. The run ends as stalled."""


@attrs.define
class Budget:
    """`engine_solves` counts the programs that the engine answered, and `handed_solves` those it left to HiGHS.

    A run that must repeat exactly is `patient`: it waits for the engine to be compiled, where another goes without.
    """

    deadline: float = INF
    workers: int = 1
    patient: bool = True
    block_solves: int = 0
    nodes: int = 0
    block_seconds: float = 0.0
    engine_solves: int = 0
    handed_solves: int = 0
    remarks: dict[str, None] = attrs.Factory(dict)
    _work: int = 0
    _lock: threading.Lock = attrs.Factory(threading.Lock)
    _pool: ThreadPoolExecutor | None = None

    def remaining(self) -> float:
        """The seconds left. Raises when there are none."""
        left = self.deadline - time.perf_counter()
        if left <= 0:
            raise OutOfTime
        return left

    def remark(self, note: str) -> None:
        """Add to the result's notes, once."""
        self.remarks[note] = None

    def count(self, solves: int) -> None:
        with self._lock:
            self.block_solves += solves

    def count_engine(self, answered: int, handed: int) -> None:
        with self._lock:
            self.engine_solves += answered
            self.handed_solves += handed

    def book(self, work: int) -> None:
        """Add to the microseconds that the run's blocks would take HiGHS, as reckoned from their sizes."""
        with self._lock:
            self._work += work

    def settled_work(self) -> int:
        """The work booked, but for that of jobs which threads may be running, whose order is left to chance."""
        settled = _SETTLED.get()
        return self._work if settled is None else settled

    @contextlib.contextmanager
    def in_blocks(self) -> Iterator[None]:
        """Book the time spent inside to the blocks. Inner uses are part of the outermost."""
        if _BOOKED.get():
            yield
            return
        start, token = time.perf_counter(), _BOOKED.set(True)
        try:
            yield
        finally:
            _BOOKED.reset(token)
            self.block_seconds += time.perf_counter() - start

    def map(self, work: Callable[[_Item], _Answer], items: Sequence[_Item], threads: bool) -> list[_Answer]:
        """`work` on each item, in order. Threads pay only where solver calls outlast the Python around them."""
        if not threads or len(items) < 2:
            return [self._in_time(work, item) for item in items]
        token = _SETTLED.set(self.settled_work())
        try:
            return self._together(work, items)
        finally:
            _SETTLED.reset(token)

    def _together(self, work: Callable[[_Item], _Answer], items: Sequence[_Item]) -> list[_Answer]:
        """This thread works too, and each takes the next item that is left. So none waits for another to wake."""
        if self.workers == 1 or _IN_WORKER.get():
            return [self._in_time(work, item) for item in items]
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.workers - 1, thread_name_prefix="lpcompose")
        left, answers, failures = deque(enumerate(items)), dict[int, _Answer](), dict[int, BaseException]()

        def drain() -> None:
            _IN_WORKER.set(True)
            while not failures:
                try:
                    place, item = left.popleft()
                except IndexError:
                    return
                try:
                    answers[place] = self._in_time(work, item)
                except (Exception, OutOfTime) as failure:
                    failures[place] = failure

        helpers: list[Future[None]] = []
        try:
            count = min(self.workers, len(items)) - 1
            helpers.extend(self._pool.submit(contextvars.copy_context().run, drain) for _ in range(count))
            contextvars.copy_context().run(drain)
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        except BaseException:
            self.deadline = -INF
            wait([helper for helper in helpers if not helper.cancel()])
            raise
        if failures:
            raise failures[min(failures)]
        return [answers[place] for place in range(len(items))]

    def _in_time(self, work: Callable[[_Item], _Answer], item: _Item) -> _Answer:
        self.remaining()
        return work(item)

    def awaited(self, work: Callable[[], _Answer], cancel: Callable[[], object]) -> _Answer:
        """`work`, done in another thread. If the run must stop, `cancel` is called and must make it end.

        Python sees a signal only between its own instructions, so this thread must stay out of a long call.
        """
        with ThreadPoolExecutor(1, thread_name_prefix="lpcompose") as thread:
            try:
                job = thread.submit(work)
                while not wait([job], POLL_SECONDS).done:
                    self.remaining()
            except BaseException:
                cancel()
                raise
        return job.result()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None


BUDGET: contextvars.ContextVar[Budget] = contextvars.ContextVar("budget")
_BOOKED = contextvars.ContextVar("booked", default=False)
_SETTLED: contextvars.ContextVar[int | None] = contextvars.ContextVar("settled", default=None)
_IN_WORKER = contextvars.ContextVar("in_worker", default=False)


def budget() -> Budget:
    """The current run's budget. Outside a run there is no limit."""
    return BUDGET.get(None) or Budget()

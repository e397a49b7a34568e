"""One run's calls to the workers that a cluster has when it starts."""

from __future__ import annotations

import importlib
import itertools
import pickle
import time
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

import attrs

from lpcompose.errors import InputError
from lpcompose.pipelines.cluster.store import Reply, Request, opened, serve
from lpcompose.solvers.budget import OutOfTime, budget

# A call waits for its worker without end, so this often it looks whether that worker is still there.
_POLL_SECONDS = 0.5
_FIRST_WORKER_SECONDS = _SILENT_SCHEDULER_SECONDS = 60
# Workers know the time limit, and get this long to stop for it. A user's oracle may never look.
_GRACE_SECONDS = 5.0
_RESTING_SECONDS = 20.0
# dask wants larger data sent apart from the task that uses it.
_LARGEST_TASK = 1 << 20
_NO_SCHEDULER = "The scheduler does not answer. Start it again."


class WorkerLost(BaseException):
    """Blocks and their evidence are gone. Like Ctrl-C, it passes through a user's `except Exception`."""


class ClusterLost(WorkerLost):
    """There is nowhere left to build them again."""


class WorkerBusy(WorkerLost):
    """A call that the time limit cut short is still at work on the blocks, so they cannot be asked."""


@attrs.frozen(eq=False)
class Handle:
    """An object on a worker, which is freed there once the handle is here. No `key` means the worker itself."""

    address: str
    key: int | None = None


class Session:
    """Nothing is ever asked of a second worker in place of a first: a loss ends the session."""

    def __init__(self, client: Any) -> None:
        self._client, self._keys, self._turns = client, itertools.count(), itertools.count()
        self._abandoned: list[tuple[str, Any, float]] = []
        self._resting: dict[str, float] = {}
        self._silent = False
        self._threads = self._awaited()
        self._dropped: dict[str, deque[int]] = {address: deque() for address in self._threads}
        self._stores = {address: self._submit(address, opened) for address in self._threads}

    def __len__(self) -> int:
        return len(self._threads)

    def places(self, count: int) -> list[Handle]:
        """Workers for this many objects, each in its turn."""
        addresses = sorted(self._threads)
        return [Handle(addresses[next(self._turns) % len(addresses)]) for _ in range(count)]

    def call(
        self, work: Callable[..., tuple[object, Any]], jobs: Sequence[tuple[Handle, tuple[object, ...]]]
    ) -> list[tuple[Handle, Any]]:
        """`work` on each object with its arguments, all at once. Each gives what it kept and what it replied."""
        handles = [Handle(subject.address, next(self._keys)) for subject, _ in jobs]
        futures: list[Any] = []
        deadline = budget().deadline
        self._settle()
        try:
            futures.extend(self._sent(work, *job, kept) for job, kept in zip(jobs, handles, strict=True))
            return [(kept, self._value(kept.address, f)) for kept, f in zip(handles, futures, strict=True)]
        except (OutOfTime, KeyboardInterrupt):
            self._abandoned += [
                (kept.address, f, deadline + _GRACE_SECONDS)
                for kept, f in zip(handles, futures, strict=False)
            ]
            raise

    def _settle(self) -> None:
        """dask cannot stop a task. One that a run gave up on must end before another thread touches its blocks."""
        if self._silent:
            raise ClusterLost(_NO_SCHEDULER)
        for address, future, patience in self._abandoned:
            while not future.done():
                if time.perf_counter() > patience:
                    raise WorkerBusy
                self._require(address)
                time.sleep(min(_POLL_SECONDS / 10, budget().remaining()))

    def _sent(
        self,
        work: Callable[..., tuple[object, object]],
        subject: Handle,
        arguments: tuple[object, ...],
        kept: Handle,
    ) -> Any:
        assert kept.key is not None
        address, waiting, dropped = kept.address, self._dropped[kept.address], []
        weakref.finalize(kept, waiting.append, kept.key)
        try:
            while True:
                dropped.append(waiting.pop())
        except IndexError:
            pass
        seconds, threads = budget().remaining(), self._threads[address]
        try:
            message = importlib.import_module("cloudpickle").dumps(
                Request(work, subject.key, arguments, kept.key, dropped, seconds, threads)
            )
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"A block cannot be sent to the workers ({error}). Let it open such things when first asked."
            ) from None
        try:
            if len(message) > _LARGEST_TASK:
                message = self._client.scatter(message, workers=[address], hash=False)
            return self._submit(address, serve, self._stores[address], message)
        except Exception:
            self._require(address)
            raise

    def _submit(self, address: str, *task: object) -> Any:
        return self._client.submit(*task, workers=[address], pure=False)

    def _value(self, address: str, future: Any) -> Any:
        while True:
            try:
                reply: Reply = pickle.loads(future.result(_POLL_SECONDS))
                break
            except (CancelledError, importlib.import_module("distributed").KilledWorker):
                raise WorkerLost(address) from None
            except Exception as error:
                self._require(address)
                if not isinstance(error, TimeoutError) or future.status == "error":
                    raise
                budget().remaining()
        if reply.forgotten:
            raise WorkerLost(address)
        if reply.out_of_time:
            raise OutOfTime
        budget().count(reply.solves)
        return reply.value

    def _require(self, address: str) -> None:
        """A worker that stays paused for want of memory, or that is slow to retire, counts as lost too."""
        if address not in self._workers("ncores"):
            raise WorkerLost(address) from None
        now = time.perf_counter()
        if address in self._workers("ncores_running"):
            self._resting.pop(address, None)
        elif now - self._resting.setdefault(address, now) > _RESTING_SECONDS:
            raise WorkerLost(f"{address}, which had paused or was retiring,") from None

    def _workers(self, question: str) -> dict[str, int]:
        """The scheduler's answer: some workers, with their numbers of threads."""
        seconds = min(budget().remaining(), _SILENT_SCHEDULER_SECONDS)
        try:
            if self._client.status == "running":
                # Without a timeout, a scheduler that is connected but silent would be awaited for ever.
                return dict(
                    self._client.sync(getattr(self._client.scheduler, question), callback_timeout=seconds)
                )
        except (OSError, CancelledError):
            budget().remaining()
        self._silent = True
        raise ClusterLost(_NO_SCHEDULER)

    def _awaited(self) -> dict[str, int]:
        deadline = time.perf_counter() + _FIRST_WORKER_SECONDS
        while not (threads := self._workers("ncores_running")):
            if time.perf_counter() > deadline:
                raise ClusterLost(
                    "The cluster has no workers that run. Start some with 'dask worker ADDRESS'."
                )
            time.sleep(min(_POLL_SECONDS, budget().remaining()))
        return threads

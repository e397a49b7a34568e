"""What runs on a worker: the objects that one run keeps there, and the calls that are made on them."""

from __future__ import annotations

import importlib
import pickle
import time
from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from lpcompose.solvers.budget import BUDGET, Budget, OutOfTime

_WATCH_SECONDS = 0.5
# For each worker in this process, its stores by their keys.
_STORES = WeakKeyDictionary[Any, dict[object, dict[int, object]]]()


def opened() -> object:
    """A task that makes a store for one run's objects. It lasts as long as dask keeps the task's result, its key.

    Solvers cannot leave their worker. So they are not the result, which dask would try to spill or to move.
    """
    worker = _worker()
    key, stores = worker.get_current_task(), _STORES.setdefault(worker, {})
    stores[key] = {}

    def watch() -> None:
        if getattr(worker.state.tasks.get(key), "state", None) in ("executing", "memory"):
            worker.loop.call_later(_WATCH_SECONDS, watch)
        else:
            stores.pop(key, None)

    worker.loop.add_callback(watch)
    return key


def _worker() -> Any:
    return importlib.import_module("distributed").get_worker()


class Request(NamedTuple):
    """`work(objects[subject], *arguments)` gives an object to keep as `key`, and a reply to send back."""

    work: Callable[..., tuple[object, object]]
    subject: int | None
    arguments: tuple[object, ...]
    key: int
    dropped: list[int]
    seconds: float
    threads: int


class Reply(NamedTuple):
    value: object = None
    solves: int = 0
    out_of_time: bool = False
    forgotten: bool = False


def serve(store: object, message: bytes) -> bytes:
    request: Request = pickle.loads(message)
    objects = _STORES.get(_worker(), {}).get(store)
    if objects is None or (request.subject is not None and request.subject not in objects):
        # The worker was started again under its old address.
        return pickle.dumps(Reply(forgotten=True))
    for key in request.dropped:
        objects.pop(key, None)
    budget = Budget(deadline=time.perf_counter() + request.seconds, workers=request.threads)
    subject, token = None if request.subject is None else objects[request.subject], BUDGET.set(budget)
    try:
        objects[request.key], value = request.work(subject, *request.arguments)
        return pickle.dumps(Reply(value, budget.block_solves))
    except OutOfTime:
        return pickle.dumps(Reply(out_of_time=True))
    finally:
        BUDGET.reset(token)
        budget.close()

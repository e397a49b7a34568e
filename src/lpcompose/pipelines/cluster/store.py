"""What runs on a worker: the objects that one run keeps there, and the calls that are made on them."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from lpcompose.solvers.budget import BUDGET, Budget, OutOfTime


class Store:
    """It is the result of a dask task, so dask frees it when its run ends, or its client dies."""

    def __init__(self) -> None:
        self.objects: dict[int, object] = {}

    def __reduce__(self) -> NoReturn:
        raise TypeError("Solvers cannot leave their worker.")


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


def serve(store: Store, message: bytes) -> bytes:
    request: Request = pickle.loads(message)
    for key in request.dropped:
        store.objects.pop(key, None)
    if request.subject is not None and request.subject not in store.objects:
        # The worker was started again under its old address.
        return pickle.dumps(Reply(forgotten=True))
    budget = Budget(deadline=time.perf_counter() + request.seconds, workers=request.threads)
    subject, token = None if request.subject is None else store.objects[request.subject], BUDGET.set(budget)
    try:
        store.objects[request.key], value = request.work(subject, *request.arguments)
        return pickle.dumps(Reply(value, budget.block_solves))
    except OutOfTime:
        return pickle.dumps(Reply(out_of_time=True))
    finally:
        BUDGET.reset(token)
        budget.close()

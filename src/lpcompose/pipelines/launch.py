"""From the arguments of `solve` to a run: check them, and put together the search and what watches it."""

from __future__ import annotations

import numbers
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from lpcompose.arrays import INF
from lpcompose.errors import InputError
from lpcompose.forms.links import AnyLink
from lpcompose.pipelines import chain
from lpcompose.pipelines.checkpoints.saving import Saving
from lpcompose.pipelines.cluster.restarting import Restarting
from lpcompose.pipelines.cluster.sharded import Sharded
from lpcompose.pipelines.cluster.shards import Shards
from lpcompose.pipelines.cluster.spreading import Spreading
from lpcompose.pipelines.driver import Limits, Searching, Watcher
from lpcompose.pipelines.memory import Memory
from lpcompose.pipelines.search import Search
from lpcompose.pipelines.subject import Subject, Whole
from lpcompose.problems.problem import Problem
from lpcompose.solvers.budget import budget
from lpcompose.solvers.engine.batches import WORK_PER_LINE


def checked_limits(
    problem: Problem | Shards,
    tolerance: float,
    time_limit: float | None,
    iteration_limit: int | None,
    workers: int | None,
    client: Any,
    checkpoint: str | os.PathLike[str] | None,
) -> Limits:
    _check_arguments(problem, tolerance, time_limit, iteration_limit, workers)
    if isinstance(problem, Shards) and (client is None or checkpoint is not None):
        raise InputError(
            "Shards are built on a cluster, and cannot be saved. Give client= and no checkpoint=."
        )
    if client is not None and not callable(getattr(client, "nthreads", None)):
        raise InputError(f"The client is {client!r}. Give a distributed.Client, or leave it out.")
    seconds, iterations = (INF if limit is None else limit for limit in (time_limit, iteration_limit))
    return Limits(float(tolerance), seconds, iterations, workers or cores())


def begun(
    links: Sequence[AnyLink],
    problem: Problem | Shards,
    tolerance: float,
    client: Any,
    checkpoint: str | os.PathLike[str] | None,
    record: bool = False,
) -> tuple[Searching, list[Watcher]]:
    memory, watchers = Memory(), list[Watcher]()
    if isinstance(problem, Problem):
        _check_integers(links, problem)
        if checkpoint is not None:
            watchers.append(saving := Saving(checkpoint, problem, links, memory))
            links = saving.links
    elif record or chain.published(links):
        raise InputError(
            "Shards cannot be looked at here, so they take neither record=True nor a textbook recipe."
        )

    def search(spreading: Spreading | None) -> Search:
        subject: Subject
        if isinstance(problem, Problem):
            subject = Whole(problem, tolerance, record)
            budget().book(WORK_PER_LINE * sum(problem.shape))
        else:
            assert spreading is not None
            subject = Sharded(links, problem, spreading, tolerance)
        memory.rewind()
        return Search(links, subject, tolerance, spreading, memory)

    return search(None) if client is None else Restarting(search, client, tolerance), watchers


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_arguments(
    problem: object, tolerance: object, time_limit: object, iteration_limit: object, workers: object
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


def _check_integers(links: Sequence[AnyLink], problem: Problem) -> None:
    if problem.integer.any() and not chain.takes_integers(links):
        count, first = np.count_nonzero(problem.integer), problem.col_names[int(problem.integer.argmax())]
        raise InputError(
            f"The problem has integer columns ({count:,}, the first is {first!r}), which {chain.written(links)} does "
            "not handle. To solve its relaxation, pass --relax or use problem.relaxed(); "
            "the default recipe keeps them, and so does lc.Branching around this chain."
        )

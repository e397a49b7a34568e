"""From the arguments of `solve` to a run: check them, and put together the search and what watches it."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Sequence
from typing import Any

import attrs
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
from lpcompose.pipelines.driver import Limits, Run, Searching, Watcher
from lpcompose.pipelines.memory import Memory
from lpcompose.pipelines.search import Search
from lpcompose.pipelines.starting import Earlier, start_of
from lpcompose.pipelines.subject import Subject, Whole
from lpcompose.problems.problem import Problem
from lpcompose.solvers.budget import budget
from lpcompose.solvers.engine.batches import WORK_PER_LINE


@attrs.frozen(kw_only=True)
class Request:
    """The arguments of `solve`, which are checked as it is made."""

    problem: Problem | Shards
    tolerance: float
    time_limit: float | None = None
    iteration_limit: int | None = None
    workers: int | None = None
    client: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    record: bool = False
    start: Earlier | None = None
    progress: bool = False

    def __attrs_post_init__(self) -> None:
        _check_arguments(self.problem, self.tolerance, self.time_limit, self.iteration_limit, self.workers)
        if isinstance(self.problem, Shards) and (
            self.client is None or self.checkpoint is not None or self.start is not None
        ):
            raise InputError(
                "Shards are built on a cluster, and cannot be saved or resumed. Give client=, and no checkpoint= "
                "or start=."
            )
        if self.client is not None and not callable(getattr(self.client, "nthreads", None)):
            raise InputError(f"The client is {self.client!r}. Give a distributed.Client, or leave it out.")

    def run(
        self,
        begin: Callable[[], tuple[Searching, Sequence[Watcher]]],
        label: str,
        release: Callable[[], None] = lambda: None,
    ) -> Run:
        """`label` stands before the figures, if those are shown."""
        seconds, iterations = (
            INF if most is None else most for most in (self.time_limit, self.iteration_limit)
        )
        limits = Limits(float(self.tolerance), seconds, iterations, self.workers or cores())
        problem, shown = self.problem, None
        if self.progress:
            from lpcompose.pipelines.reports.progress import progress

            shown = progress(label, every_run=True, lasting=True)
        names = (problem.row_names, problem.col_names) if isinstance(problem, Problem) else None
        return Run(begin, limits, names, shown, release)


def begun(links: Sequence[AnyLink], request: Request) -> tuple[Searching, list[Watcher]]:
    problem, tolerance, client = request.problem, float(request.tolerance), request.client
    memory, watchers, start = Memory(), list[Watcher](), None
    if isinstance(problem, Problem):
        _check_integers(links, problem)
        start = None if request.start is None else start_of(request.start, problem)
        if request.checkpoint is not None:
            watchers.append(saving := Saving(request.checkpoint, problem, links, memory))
            links = saving.links
    elif request.record or chain.published(links):
        raise InputError(
            "Shards cannot be looked at here, so they take neither record=True nor a textbook recipe."
        )

    def search(spreading: Spreading | None) -> Search:
        subject: Subject
        if isinstance(problem, Problem):
            subject = Whole(problem, tolerance, request.record, start)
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

"""The one loop behind every method. It owns the limits, the trace and interruption."""

from __future__ import annotations

import contextvars
import numbers
import os
import time
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF
from lpcompose.composition import chain
from lpcompose.composition.entry import sign
from lpcompose.composition.search import Search
from lpcompose.errors import InputError
from lpcompose.model.problem import Problem
from lpcompose.model.result import Result, Status, Step
from lpcompose.solvers.budget import BUDGET, Budget, OutOfTime


class Run(Iterator[Step]):
    """A run in progress, which yields a `Step` for each iteration. Time between steps is not counted."""

    def __init__(
        self,
        links: Sequence[Any],
        problem: Problem,
        tolerance: float,
        time_limit: float | None,
        iteration_limit: int | None,
        workers: int | None,
    ) -> None:
        _check_arguments(problem, tolerance, time_limit, iteration_limit, workers)
        _check_integers(links, problem)
        started = time.perf_counter()
        self._sign, self._search = sign(problem), Search(links, problem, float(tolerance))
        self._points = iter(self._search)
        self._time_limit = INF if time_limit is None else time_limit
        self._iteration_limit = INF if iteration_limit is None else iteration_limit
        self._budget, self._context = Budget(workers=workers or _cores()), contextvars.Context()
        self._context.run(BUDGET.set, self._budget)
        self._trace: list[Step] = []
        self._ended: Status | None = None
        self._seconds = time.perf_counter() - started

    def __next__(self) -> Step:
        if self._ended is None:
            resumed = time.perf_counter()
            self._budget.deadline = resumed + self._time_limit - self._seconds
            try:
                self._ended = self._context.run(self._advance, resumed)
            except OutOfTime:
                self._ended = Status.TIME_LIMIT
            except KeyboardInterrupt:
                self._ended = Status.INTERRUPTED
            finally:
                self._seconds += time.perf_counter() - resumed
        if self._ended is not None:
            self._budget.close()
            raise StopIteration
        return self._trace[-1]

    def finish(self) -> Result:
        """Run to the end."""
        try:
            for _ in self:
                pass
        except KeyboardInterrupt:
            self._budget.close()
        return self.result()

    def result(self) -> Result:
        """The answer, or the best point and bound so far. A run that has not ended counts as interrupted."""
        search, budget = self._search, self._budget
        result = search.proven or search.best(self._ended or Status.INTERRUPTED)
        return attrs.evolve(
            result,
            trace=tuple(self._trace),
            notes=(*search.notes, *([search.reason] if result.status is Status.STALLED else [])),
            seconds=self._seconds,
            block_seconds=budget.block_seconds,
            master_seconds=max(0.0, self._seconds - budget.block_seconds),
            block_solves=budget.block_solves,
        )

    def _advance(self, resumed: float) -> Status | None:
        """Add a step to the trace, or say why there is none."""
        search = self._search
        if search.proven is not None:
            return search.proven.status
        if len(self._trace) >= self._iteration_limit:
            return Status.ITERATION_LIMIT
        self._budget.remaining()
        try:
            point = next(self._points)
        except StopIteration:
            return Status.STALLED
        objective, bound = (
            self._sign * v + 0.0 if np.isfinite(v) else None for v in (search.upper, search.lower)
        )
        step = Step(
            iteration=len(self._trace) + 1,
            objective=objective,
            bound=bound,
            seconds=self._seconds + time.perf_counter() - resumed,
            block_solves=self._budget.block_solves,
            point=point,
        )
        self._trace.append(step)
        return None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_arguments(
    problem: Any, tolerance: Any, time_limit: Any, iteration_limit: Any, workers: Any
) -> None:
    if not isinstance(problem, Problem):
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
            "not handle. To solve its relaxation, pass --relax or use problem.relaxed(); the recipe 'direct' keeps them."
        )

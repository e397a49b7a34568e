"""Run one recipe on one problem, and make a row of whatever happens."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, TypeAlias, TypedDict, Unpack

import attrs

from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.pipelines.reports.faults import FAULTS, explained
from lpcompose.pipelines.reports.row import ERROR, UNVERIFIED, Row
from lpcompose.pipelines.reports.text import ON_TRUST
from lpcompose.pipelines.starting import Earlier
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status, Step
from lpcompose.problems.verification import verify

# Entered for each run, with the names of its problem and its recipe. What it gives is told of each step.
Watcher: TypeAlias = Callable[[str, str], contextlib.AbstractContextManager[Callable[[Step], None]]]


class Options(TypedDict, total=False):
    """The keywords of `Pipeline.solve`."""

    tolerance: float
    time_limit: float | None
    iteration_limit: int | None
    workers: int | None
    client: object
    checkpoint: str | os.PathLike[str] | None
    record: bool
    start: Earlier | None
    progress: bool


class Solves(Protocol):
    """A `Pipeline`, or a user's object that stands for one."""

    def solve(self, problem: Problem, **options: Unpack[Options]) -> Result: ...


@attrs.frozen
class Recipe:
    """A pipeline under the name that reports give it. `file` is the user's, if it came from one."""

    name: str
    pipeline: Solves
    file: Path | None = None


def run_recipe(
    name: str,
    problem: Problem,
    recipe: Recipe,
    options: Options,
    watch: Watcher,
    keep: Callable[[Result], None] = lambda result: None,
) -> Row:
    """`name` is the problem's. `keep` is given the result, unless its claim is false."""
    blocks = 0 if problem.structure is None else problem.structure.blocks
    row = Row(problem=name, recipe=recipe.name, status=ERROR, blocks=blocks)
    with watch(name, recipe.name) as on_step:
        started = time.perf_counter()
        try:
            result = _solved(recipe.pipeline, problem, options, on_step)
            row = _judged(row, problem, result)
            if row.status != UNVERIFIED:
                keep(result)
        except KeyboardInterrupt:
            row = attrs.evolve(row, status=Status.INTERRUPTED.value)
        except FAULTS as error:
            row = attrs.evolve(row, error=explained(error, recipe.file))
        return attrs.evolve(row, seconds=time.perf_counter() - started)


def _solved(pipeline: Solves, problem: Problem, options: Options, on_step: Callable[[Step], None]) -> Result:
    # Stepping would pass over a `solve` of the user's own.
    if not isinstance(pipeline, Pipeline) or type(pipeline).solve is not Pipeline.solve:
        return pipeline.solve(problem, **options)
    run = pipeline.steps(problem, **options)
    with contextlib.suppress(KeyboardInterrupt):
        for step in run:
            on_step(step)
    return run.result()


def _judged(row: Row, problem: Problem, result: Result) -> Row:
    status, notes, verified, trusted = result.status.value, result.notes, False, False
    if result.status.proven:
        verification = verify(problem, result)
        verified = bool(verification)
        if not verified:
            claim = f"It claims {status!r}, which fails verification. {' '.join(verification.faults)}"
            status, notes = UNVERIFIED, (*notes, claim)
        elif verification.trusted:
            trusted, notes = True, (*notes, ON_TRUST)
    return attrs.evolve(
        row,
        status=status,
        objective=result.objective,
        bound=result.bound,
        iterations=result.iterations,
        block_solves=int(result.block_solves),
        master_seconds=result.master_seconds,
        block_seconds=result.block_seconds,
        verified=verified,
        trusted=trusted,
        notes=notes,
        # The points of many runs would outweigh the problems.
        trace=tuple(attrs.evolve(step, point=None, ray=None) for step in result.trace),
    )

"""Run one recipe on one problem, and make a row of whatever happens."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs

from lpcompose.comparison.rows import ERROR, UNVERIFIED, Row
from lpcompose.inputs.catalogue.faults import FAULTS, explained
from lpcompose.inputs.catalogue.lookup import Recipe, find_recipe
from lpcompose.pipelines.driver import Run
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status, Step
from lpcompose.problems.verification import verify

ON_TRUST = "The bound has no proof that can be checked, and was taken on trust."

# Entered for each run, with the names of its problem and its recipe. What it gives is told of each step.
Watcher: TypeAlias = Callable[[str, str], contextlib.AbstractContextManager[Callable[[Step], None]]]


def check_options(options: Mapping[str, Any]) -> None:
    """Refuse bad keywords of `solve` once, before anything is read. Starting a run solves nothing."""
    find_recipe("direct").pipeline.steps(Problem(c=[0], A=[]), **options)


def measured(
    name: str,
    problem: Problem,
    recipe: Recipe,
    options: Mapping[str, Any],
    watch: Watcher,
    keep: Callable[[Result], None] = lambda result: None,
) -> Row:
    """`options` holds the keywords of `solve`. `keep` is given the result, unless its claim is false."""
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


def _solved(
    pipeline: Any, problem: Problem, options: Mapping[str, Any], on_step: Callable[[Step], None]
) -> Result:
    if getattr(type(pipeline), "solve", None) is not Pipeline.solve:
        result: Result = pipeline.solve(problem, **options)
        return result
    run: Run = pipeline.steps(problem, **options)
    with contextlib.suppress(KeyboardInterrupt):
        for step in run:
            on_step(step)
    return run.result()


def _judged(row: Row, problem: Problem, result: Result) -> Row:
    status, notes, verified = result.status.value, result.notes, False
    if result.status.proven:
        verification = verify(problem, result)
        verified = bool(verification)
        if not verified:
            claim = f"It claims {status!r}, which fails verification. {' '.join(verification.faults)}"
            status, notes = UNVERIFIED, (*notes, claim)
        elif verification.trusted:
            notes = (*notes, ON_TRUST)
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
        notes=notes,
        # The points of many runs would outweigh the problems.
        trace=tuple(attrs.evolve(step, point=None) for step in result.trace),
    )

"""Solve a translated model, and decide what of the result is fit to be written back."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Unpack

import attrs

from lpcompose.errors import InputError
from lpcompose.inputs.automatic import Automatic, chosen
from lpcompose.inputs.choice import choose
from lpcompose.inputs.detection import detect_if_unstated
from lpcompose.inputs.lookup.recipes import find_recipe
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.pipelines.reports.running import Options
from lpcompose.pipelines.reports.text import ON_TRUST
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.verification import feasible, verify


@attrs.frozen(eq=False, repr=False)
class Adapter:
    """A model as it stood when `adapt` read it, with the means to write an answer into it."""

    _stated: Problem
    _write: Callable[[Result], None]
    _defaults: Options = attrs.Factory(Options)

    @cached_property
    def problem(self) -> Problem:
        """The model, with the structure that was named, or else the best that `detect` finds."""
        return choose(self._stated, detect_if_unstated(self._stated)).problem

    def solve(self, recipe: Pipeline | str | None = None, **options: Unpack[Options]) -> Result:
        """Solve by a pipeline or a recipe's name, and write back. `options` are those of `Pipeline.solve`.

        With no recipe, `recipes.auto()` chooses one, and the result's notes say which and why. They also
        say so if the answer rests on a MIP solver's bound, which `verify` takes on trust.
        """
        pipeline, problem = find_recipe("auto" if recipe is None else recipe).pipeline, self._stated
        if not isinstance(pipeline, Automatic) and problem.structure is None:
            saved = options.get("checkpoint")
            problem = self.problem if saved is None else chosen(problem, saved).problem
        result = pipeline.solve(problem, **(self._defaults | options))
        self.write_back(result)
        trust = [ON_TRUST] if verify(problem, result).trusted else []
        return attrs.evolve(result, notes=(*result.notes, *trust))

    def write_back(self, result: Result) -> None:
        """Store a result of `problem` in the model: values if it has a solution, duals if optimal."""
        height, width = self._stated.shape
        for field, vector, size in (
            ("x", result.x, width),
            ("row_duals", result.row_duals, height),
            ("col_duals", result.col_duals, width),
        ):
            if vector is not None and len(vector) != size:
                raise InputError(
                    f"The result's {field} has {len(vector)} entries, but the model needs {size}. Give a "
                    "result of this adapter's problem."
                )
        if result.status is not Status.OPTIMAL:
            result = attrs.evolve(result, row_duals=None, col_duals=None)
            if (
                result.status.proven
                or result.x is None
                or not feasible(self._stated, result.x, result.tolerance)
            ):
                result = attrs.evolve(result, x=None, objective=None)
        self._write(result)

    def __repr__(self) -> str:
        return f"<Adapter of {self._stated!r}>"

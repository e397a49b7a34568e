"""Solve a translated model, and decide what of the result is fit to be written back."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs

from lpcompose.errors import InputError
from lpcompose.inputs.catalogue.lookup import find_recipe
from lpcompose.inputs.detection.choice import choose
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.verification import feasible


@attrs.frozen(eq=False, repr=False)
class Adapter:
    """A model as it stood when `adapt` read it, and the way back into that model."""

    _stated: Problem
    _write: Callable[[Result], None]

    @property
    def problem(self) -> Problem:
        """The model, with the structure that was named, or else the best that `detect` finds."""
        return self._choice[0]

    def solve(self, recipe: Pipeline | str | None = None, **options: Any) -> Result:
        """Solve by a pipeline or a recipe's name, and write back. `options` are those of `Pipeline.solve`.

        With no recipe, one is chosen for the structure, and the result's notes say which and why.
        """
        notes = []
        if recipe is None:
            integer = self._stated.integer.any()
            recipe, reason = ("direct", "the model has integer variables") if integer else self._choice[1:]
            notes.append(f"The recipe is {recipe}, since {reason}.")
        result: Result = find_recipe(recipe).pipeline.solve(self.problem, **options)
        self.write_back(result)
        return attrs.evolve(result, notes=(*notes, *result.notes))

    def write_back(self, result: Result) -> None:
        """Store a result of `problem` in the model: values if it has a solution, duals if optimal."""
        height, width = self._stated.shape
        for field, size in (("x", width), ("row_duals", height), ("col_duals", width)):
            if (vector := getattr(result, field)) is not None and len(vector) != size:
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

    @cached_property
    def _choice(self) -> tuple[Problem, str, str]:
        return choose(self._stated)

    def __repr__(self) -> str:
        return f"<Adapter of {self._stated!r}>"

"""Run every recipe on every problem."""

from __future__ import annotations

import contextlib
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from lpcompose.comparison.agreement import disagreements
from lpcompose.comparison.entrants import named_models, named_recipes
from lpcompose.comparison.measuring import Watcher, check_options, measured
from lpcompose.comparison.outcome import Comparison
from lpcompose.comparison.page import Portrait, page
from lpcompose.comparison.rows import ERROR, Row
from lpcompose.comparison.saving import Folder
from lpcompose.comparison.sketch import sketched
from lpcompose.comparison.text import by_problem
from lpcompose.inputs.catalogue.faults import FAULTS, explained
from lpcompose.inputs.catalogue.lookup import Recipe
from lpcompose.inputs.catalogue.models import NamedModel
from lpcompose.inputs.detection.choice import choose
from lpcompose.inputs.formats import read
from lpcompose.problems.result import Status


def compare(
    problems: Any,
    recipes: Any = None,
    *,
    out: str | os.PathLike[str] | None = None,
    relax: bool = False,
    tolerance: float = 1e-6,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    workers: int | None = None,
    **reading: Any,
) -> Comparison:
    """Run each recipe on each problem, and check the answers against the problem and against one another.

    A problem is a `Problem`, a file, a folder of files, or a generator's spec such as `"two_stage:100"`. A
    recipe is a pipeline, a function that returns one, a name, or a Python file. Give one of each, a list, or
    a dict by name. With no recipes, the five classic methods and `direct` are run.

    A crash, an unreadable file or a time-out is a row like any other, and Ctrl-C returns the rows so far.
    `out` is a folder for `comparison.csv`, which is saved after every row, and `comparison.html`. `relax`
    drops integrality. The limits hold for each run, as in `solve`, and other keywords go to `read`.
    """
    inspect.signature(read).bind("", **reading)
    options = {
        "tolerance": tolerance,
        "time_limit": time_limit,
        "iteration_limit": iteration_limit,
        "workers": workers,
    }
    check_options(options)
    models, methods = named_models(problems), named_recipes(recipes)
    contest = Contest(options, {"relax": relax, **reading}, None if out is None else Folder(out))
    comparison = contest.run(models, methods)
    contest.save_page(comparison)
    return comparison


@attrs.define
class Contest:
    """One comparison in progress. `options` go to `solve`, and `loading` to `NamedModel.load`."""

    options: Mapping[str, Any]
    loading: Mapping[str, Any]
    folder: Folder | None
    watch: Watcher = lambda problem, recipe: contextlib.nullcontext(lambda step: None)
    on_row: Callable[[Row], None] = lambda row: None
    _rows: list[Row] = attrs.field(factory=list, init=False)
    _senses: dict[str, str] = attrs.field(factory=dict, init=False)
    _portraits: dict[str, Portrait] = attrs.field(factory=dict, init=False)

    def run(self, models: Sequence[NamedModel], recipes: Sequence[Recipe]) -> Comparison:
        interrupted = False
        try:
            for model in models:
                self._run_on(model, recipes)
        except KeyboardInterrupt:
            interrupted = True
            self._save_rows()
        clashes = tuple(
            clash
            for name, rows in by_problem(self._rows).items()
            if name in self._senses
            for clash in disagreements(rows, self._senses[name], self.options["tolerance"])
        )
        return Comparison(rows=tuple(self._rows), disagreements=clashes, interrupted=interrupted)

    def save_page(self, comparison: Comparison) -> None:
        if self.folder is not None and comparison.rows:
            chosen = {**self.options, **{key: self.loading.get(key) for key in ("relax", "sample", "seed")}}
            settings = ", ".join(f"{key}={value}" for key, value in chosen.items() if value)
            # A second Ctrl-C gives up the page, but not the rows.
            with contextlib.suppress(KeyboardInterrupt):
                self.folder.save_page(page(comparison, self._portraits, settings))

    def _run_on(self, model: NamedModel, recipes: Sequence[Recipe]) -> None:
        try:
            problem, _, _ = choose(model.load(**self.loading))
            if self.folder is not None:
                facts = repr(problem).removeprefix("<Problem: ").removesuffix(">")
                self._portraits[model.name] = Portrait(facts, sketched(problem))
        except FAULTS as error:
            for recipe in recipes:
                self._add(Row(problem=model.name, recipe=recipe.name, status=ERROR, error=explained(error)))
            return
        self._senses[model.name] = problem.sense
        for recipe in recipes:
            row = measured(model.name, problem, recipe, self.options, self.watch)
            self._add(row)
            if row.status == Status.INTERRUPTED:
                raise KeyboardInterrupt

    def _add(self, row: Row) -> None:
        self._rows.append(row)
        self._save_rows()
        self.on_row(row)

    def _save_rows(self) -> None:
        if self.folder is not None and self._rows:
            self.folder.save_rows(self._rows)

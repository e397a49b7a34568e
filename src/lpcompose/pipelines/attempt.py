"""One pass of a chain over one problem: down through the links, and each report back up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.forms.minimisation import sign
from lpcompose.forms.progress import Progress
from lpcompose.pipelines import chain, entry
from lpcompose.pipelines.entry import Entry
from lpcompose.problems.functions import Tangents
from lpcompose.problems.problem import Problem
from lpcompose.problems.verification import feasible, objective_at
from lpcompose.solvers.budget import SolverFailure


def entered(links: Sequence[Any], problem: Problem) -> Entry:
    enter = {Shape.WHOLE: entry.whole, Shape.STATED: entry.as_stated, Shape.BLOCKS: entry.in_blocks}
    enter[Shape.FUNCTION] = entry.as_function
    chain.check_curves(links, problem)
    first = enter[chain.first_shape(links)](problem)
    chain.check_terms(links, first.form)
    return first


class Attempt:
    """Iterate over it for each report. `above` and `below` hold the best bounds, with their evidence.

    `units` are the factors of the rows and of the columns, where `problem` is a rescaling of the one that was asked.
    """

    def __init__(
        self,
        links: Sequence[Any],
        problem: Problem,
        tolerance: float,
        units: tuple[Floats, Floats] | None = None,
    ) -> None:
        self._units = units
        self.entry, self._links, self._tolerance = entered(links, problem), links, tolerance
        self.above, self.below = Progress(), Progress()
        self.failure: str | None = None
        self._integers = bool(problem.integer.any())

    def __iter__(self) -> Iterator[Progress]:
        try:
            for progress in _reports(self._links, self.entry.form, self._tolerance, None):
                progress = self._judged(progress) if self._integers or self.entry.problem.curves else progress
                if (
                    progress.primal is not None
                    and progress.upper < INF
                    and progress.upper <= self.above.upper
                ):
                    self.above = progress
                if progress.lower > -INF and progress.lower >= self.below.lower:
                    self.below = progress
                yield progress
        except SolverFailure as failure:
            self.failure = str(failure)

    def _judged(self, progress: Progress) -> Progress:
        """A mixture of points may be fractional, and costs less than their costs' mixture where these bend."""
        problem = self.entry.problem
        if self._integers and np.isfinite(progress.lower):
            # Duals do not prove the bound of an integer problem.
            progress = attrs.evolve(progress, dual=None)
        if progress.primal is None or not np.isfinite(progress.upper):
            return progress
        if not feasible(problem, x := self.point(progress), self._tolerance):
            return attrs.evolve(progress, upper=INF, primal=None)
        return attrs.evolve(progress, upper=sign(problem) * objective_at(problem, x))

    def point(self, progress: Progress) -> Floats:
        """The report's point, or improving ray, in the problem's order."""
        assert progress.primal is not None
        x = self.entry.over_columns(progress.primal())
        return x if self._units is None else x * self._units[1]

    def tangents(self, progress: Progress) -> Mapping[int, Tangents] | None:
        """The tangents that go with the report's duals."""
        if progress.dual is None or not self.entry.problem.curves:
            return None
        return self.entry.tangents(progress.dual())

    def duals(self, progress: Progress) -> Floats | None:
        """The report's row duals, in the problem's order and sense, or its Farkas vector, which has none."""
        if progress.dual is None:
            return None
        duals = self.entry.over_rows(progress.dual())
        if progress.lower < INF and self.entry.problem.sense == "max":
            np.subtract(0.0, duals, out=duals)
        return duals if self._units is None else duals * self._units[0]


def _reports(links: Sequence[Any], form: Form, tolerance: float, start: Floats | None) -> Iterator[Progress]:
    link, rest = links[0], links[1:]
    if not rest:
        yield from link.iterate(form if start is None else attrs.evolve(form, start=start), tolerance)
        return
    made: Reformulation | None = link.apply(form, tolerance)
    while made is not None:
        current, start = made, None if made.afresh else start
        for progress in _reports(rest, current.form, tolerance, start):
            yield current.back(progress)
            if current.following is not None:
                start = start if progress.point is None else progress.point
                if (made := current.following(progress)) is not None:
                    break
        else:
            made = None if current.following is None else current.following(None)

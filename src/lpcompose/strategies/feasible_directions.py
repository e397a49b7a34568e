"""The Feasible Directions strategy."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from lpcompose.arrays import INF
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress
from lpcompose.forms.terms import Question
from lpcompose.pipelines.nested import whole_pipeline, with_masters_by
from lpcompose.pipelines.pipeline import Link, Pipeline
from lpcompose.settings import IN_USERS_UNITS, at_least, with_method
from lpcompose.strategies.directions import Directions, GradientDirections, TangentDirections, is_smooth
from lpcompose.strategies.masters.objective import Visit
from lpcompose.strategies.start import from_feasible_point
from lpcompose.strategies.tactics.steps import LineSearch, StepRule, wants_plain

# This many directions in a row with no move, and the strategy gives up.
_PATIENCE = 8


@attrs.frozen(kw_only=True)
class FeasibleDirections(Link):
    """From a feasible point, find a direction of descent that stays feasible, and step along it
    (Geoffrion 4.4 and 4.5; Grinold, section II).

    Where the function is smooth and unconstrained, the direction comes from its gradient. Otherwise it
    solves a direction problem: minimise the terms' tangents over a box.

    `step` says how far to go. `radius` is the size of the box, and of the neighbourhood in which the
    tangents see constraints that are about to become tight. It adapts as the run goes, from the value
    given or from one that suits the first point. With `radius=0` they see only what is tight already,
    which is the textbook's steepest direction, and can jam under a line search.

    `master` is a pipeline that solves the direction problem in place of HiGHS.
    """

    step: StepRule = attrs.field(
        default=LineSearch(), validator=with_method("length", "LineSearch()", optional=False)
    )
    radius: float | None = attrs.field(default=None, validator=at_least(0), metadata=IN_USERS_UNITS)
    master: Pipeline | None = attrs.field(default=None, validator=whole_pipeline)

    takes = (Shape.FUNCTION,)
    asks = (Question.VALUE,)

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        return from_feasible_point(with_masters_by(self.master, form, tolerance), self._descend, tolerance)

    def _descend(self, form: Form, here: Visit, tolerance: float) -> Iterator[Progress]:
        directions: Directions
        if is_smooth(form):
            directions = GradientDirections(form, wants_plain(self.step), tolerance)
        else:
            directions = TangentDirections(form, here, self.radius, tolerance)
        stuck = 0
        while stuck < _PATIENCE:
            line = directions.line_from(here)
            step = 0.0 if line is None else self.step.length(line)
            if line is not None and line.ray is not None:
                yield line.ray.progress()
                return
            there = line.visit(step) if line is not None and step > 0 else here
            moved = there is not here and there.value < INF and (there.point != here.point).any()
            here, stuck = (there, 0) if moved else (here, stuck + 1)
            directions.stepped(step if moved else 0.0)
            progress = directions.progress(here)
            yield progress
            if progress.upper == -INF or progress.lower == INF:
                return

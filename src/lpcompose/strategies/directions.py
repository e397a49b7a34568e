"""The direction problems of the Feasible Directions strategy."""

from __future__ import annotations

from typing import Protocol

import attrs
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from lpcompose.arrays import INF, Floats, largest, unit_columns
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Form
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import Smooth, Tangential, Valued, require, traits
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import MASTER_TOLERANCE
from lpcompose.strategies.masters.line import Line
from lpcompose.strategies.masters.model import CutModel
from lpcompose.strategies.masters.objective import Objective, Visit
from lpcompose.strategies.tactics.selection import DropIdle

# A direction is good enough once the tangents confirm this share of the gain that the cuts promise.
_CONFIRMED = 0.3
# Relative to the objective. A direction problem that promises less has found no direction.
_NO_GAIN = 1e-13
# Relative. Two directions whose rates differ by less are equally steep.
_TIE = 1e-7


class Directions(Protocol):
    def line_from(self, here: Visit) -> Line | None:
        """A line of descent, if one is found."""

    def stepped(self, step: float) -> None:
        """Learn how far along it the strategy went."""

    def progress(self, here: Visit) -> Progress: ...


class TangentDirections:
    """Minimise the tangents over a box, by generating rows from Grinold's tight programs (his section IV).

    With a radius, every cut found along the way stays for later direction problems. At radius zero each
    starts afresh, over the tight constraints alone and a box of side one.
    """

    def __init__(self, form: Form, start: Visit, radius: float | None, tolerance: float) -> None:
        self._form, self._tolerance, self._steepest = form, tolerance, radius == 0
        self._known = self._latest = CutModel(form)
        self._known.learn(start)
        self._radius = radius or (
            1.0 if self._steepest else 0.05 * largest(start.point[self._known.boxed]) or 1.0
        )
        self._count, self._boxed, self._rate = 0, False, 0.0

    def line_from(self, here: Visit) -> Line | None:
        function, self._count = self._known.function, self._count + 1
        radius = 0.0 if self._steepest else self._radius
        with budget().in_blocks():
            terms = [
                term.tangent(here.point[at], radius) if offers(term, Tangential) else term
                for term, at in zip(function.terms, function.arguments, strict=True)
            ]
        self._known.prune(DropIdle(after=30).keep)
        end = self._steepest_end(here, terms) if self._steepest else None
        if end is None and self._latest.lower < here.value:
            if self._count & (self._count - 1) == 0:
                self._look_far()
            end = self._end(self._known, here, terms)
        if end is None:
            return None
        direction, slope = end.point - here.point, end.value - here.value
        return Line(function, self._form.master, self._known.visit, here, direction, slope, smooth=False)

    def stepped(self, step: float) -> None:
        if self._steepest:
            return
        if step >= 1 and self._boxed:
            self._radius *= min(2 * step, 4.0)
        elif 0 < step < 0.3:
            self._radius /= 1.5

    def progress(self, here: Visit) -> Progress:
        if self._known.upper == -INF:
            return self._known.progress()
        below = max(self._known, self._latest, key=lambda model: model.lower).progress()
        return attrs.evolve(here.progress(), lower=below.lower, dual=below.dual)

    def _steepest_end(self, here: Visit, tangents: list[Valued]) -> Visit | None:
        cone = attrs.evolve(self._form, master=self._form.master.tight_at(here.point, MASTER_TOLERANCE))
        self._latest = CutModel(cone, boxed=np.arange(len(here.point)))
        self._latest.learn(here)
        end, earlier = self._end(self._latest, here, tangents), self._rate
        self._rate = 0.0 if end is None else here.value - end.value
        # Grinold's proof of finiteness needs each direction to be less steep than the last. Among equally
        # steep ones the method can zigzag for ever, so a tie is left to the cuts that have been seen.
        return None if abs(self._rate - earlier) <= _TIE * self._rate else end

    def _look_far(self) -> None:
        """Solve without the box, which gives a bound, or a ray to ask the terms about."""
        trial = self._known.solve()
        if trial is not None and trial.ray:
            self._known.visit(trial.point, ray=True)

    def _end(self, model: CutModel, here: Visit, tangents: list[Valued]) -> Visit | None:
        """The end of the best direction, with the tangents' value there."""
        function, scale, widened = model.function.with_terms(tangents), max(1.0, abs(here.value)), 0
        while not model.settled:
            trial = model.solve(here.point, self._radius)
            if trial is None or trial.ray:
                self._look_far()
                return None
            promised, self._boxed = here.value - trial.value, trial.boxed
            if trial.boxed and promised <= self._tolerance * scale / 2 and widened < 3 and not self._steepest:
                self._radius, widened = 4 * self._radius, widened + 1
                continue
            if promised <= _NO_GAIN * scale:
                return None
            end = function.at(trial.point)
            gain = here.value - end.value
            if not model.learn(end) or (gain >= _CONFIRMED * promised and not self._steepest):
                return end if 0 < gain < INF else None
        return None


def is_smooth(form: Form) -> bool:
    """Whether the form is a differentiable function with no constraints, so that any direction is feasible."""
    master = form.master
    free = master.shape[0] == 0 and np.isinf(master.col_lower).all() and np.isinf(master.col_upper).all()
    return bool(free and form.couplings) and all(offers(c.term, Smooth) for c in form.couplings)


class GradientDirections:
    """Minus the gradient: `plain`, or measured in the metric of the terms' curvature.

    The curvature of a function of quadratic pieces vanishes in many directions, so it is damped by a bound
    on itself, the more heavily the shorter the steps have been.
    """

    def __init__(self, form: Form, plain: bool, tolerance: float) -> None:
        self._tolerance = tolerance
        self._master, self._function, self._plain = form.master, Objective.of_columns(form), plain
        self._damping = 1e-3
        self._gathers = [
            unit_columns(np.broadcast_to(at, (term.count, term.size)).ravel(), self._function.size)
            for term, at in zip(self._function.terms, self._function.arguments, strict=True)
        ]
        self._asked: Visit | None = None
        self._origin: Floats | None = None
        self._count, self._leaping = 0, False

    def line_from(self, here: Visit) -> Line | None:
        gradient = self._function.slope(here, self._master.c)
        if not gradient.any():
            return None
        direction = -gradient if self._plain else -self._in_metric(here, gradient)
        self._origin, self._count = here.point if self._origin is None else self._origin, self._count + 1
        # A long climb zigzags along a ridge, which the way come so far points along. If the ridge has no
        # end, these leaps double the distance each time, and that is soon plain to see.
        travelled = here.point - self._origin
        self._leaping = (
            not self._plain and self._count > 20 and self._count % 5 == 0 and float(gradient @ travelled) < 0
        )
        direction = travelled if self._leaping else direction
        slope = float(gradient @ direction)
        if not -INF < slope < 0:
            return None
        return Line(self._function, self._master, self._visit, here, direction, slope, smooth=True)

    def stepped(self, step: float) -> None:
        change = 1.0 if self._leaping or 0.3 < step < 1 else 0.2 if step >= 1 else 3.0
        self._damping = min(max(self._damping * change, 1e-10), 1.0)

    def progress(self, here: Visit) -> Progress:
        # The blocks' answers are a dual side, and all that it lacks to be feasible is a gradient of zero.
        def dual() -> Side:
            return Side(
                np.zeros(0), tuple(cuts.dual.add_to(None, np.ones(len(cuts.values))) for cuts in here.cuts)
            )

        # A regularized term is judged by what made it, but a strictly convex one has no one else.
        strict = all(traits(term).strict for term in self._function.terms)
        if not strict or largest(self._function.slope(here, self._master.c)) > self._tolerance / 10:
            return attrs.evolve(here.progress(), dual=dual)
        lower = self._master.offset + sum(float(cuts.intercepts.sum()) for cuts in here.cuts)
        return attrs.evolve(here.progress(), lower=lower, dual=dual)

    def _visit(self, point: Floats, ray: bool) -> Visit:
        self._asked = self._function.at(point, ray)
        return self._asked

    def _in_metric(self, here: Visit, gradient: Floats) -> Floats:
        if self._asked is not None and self._asked is not here:
            self._visit(here.point, False)
        with budget().in_blocks():
            parts = [require(term, Smooth).curvature(self._damping) for term in self._function.terms]
        gather = sp.hstack(self._gathers, format="csr")
        metric = gather @ sp.block_diag(parts, format="csr") @ gather.T
        # Rows that repeat one another, or that are empty, would leave the metric singular.
        diagonal = metric.diagonal()
        floor = np.where(diagonal > 0, 1e-12 * diagonal, 1.0)
        try:
            solved: Floats = splu(
                (metric + sp.diags_array(floor)).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            ).solve(gradient)
        except RuntimeError as error:
            raise SolverFailure("The curvature of the dual function could not be factored.") from error
        return solved

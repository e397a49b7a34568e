"""Directions for a function that has a gradient."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from lpcompose.arrays import INF, Floats, Mask, Sparse, largest, unit_columns
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Form
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import Smooth, require, traits
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.strategies.masters.line import Line
from lpcompose.strategies.masters.objective import Objective, Visit

# Relative to the point. A coordinate this near its bound stands at it.
_AT_BOUND = 1e-11


def is_smooth(form: Form) -> bool:
    """Whether the form is a differentiable function with no constraints but bounds."""
    return bool(not form.master.shape[0] and form.couplings) and all(
        offers(c.term, Smooth) for c in form.couplings
    )


class GradientDirections:
    """Minus the gradient: `plain`, or measured in the metric of the terms' curvature. A coordinate that it would
    push beyond a bound stays there.

    The curvature of a function of quadratic pieces vanishes in many directions, so it is damped by a bound
    on itself, the more heavily the shorter the steps have been.
    """

    def __init__(self, form: Form, plain: bool, tolerance: float) -> None:
        self._tolerance = tolerance
        self._master, self._function, self._plain = form.master, Objective.of_columns(form), plain
        self._damping = 1e-3
        self._places = [
            np.broadcast_to(at, (term.count, term.size)).ravel()
            for term, at in zip(self._function.terms, self._function.arguments, strict=True)
        ]
        self._asked: Visit | None = None
        self._origin: Floats | None = None
        self._count, self._leaping = 0, False

    def line_from(self, here: Visit) -> Line | None:
        gradient, held = self._gradient(here)
        if not gradient.any():
            return None
        direction = -gradient if self._plain else -self._in_metric(here, gradient, held)
        self._origin, self._count = here.point if self._origin is None else self._origin, self._count + 1
        # A long climb zigzags along a ridge, which the way come so far points along. If the ridge has no
        # end, these leaps double the distance each time, and that is soon plain to see.
        travelled = here.point - self._origin
        self._leaping = (
            not self._plain and self._count > 20 and self._count % 5 == 0 and float(gradient @ travelled) < 0
        )
        direction = travelled if self._leaping else direction
        direction = np.where(self._blocked(here.point, direction), 0.0, direction)
        slope = float(gradient @ direction)
        if not -INF < slope < 0:
            return None
        return Line(
            self._function, self._master, self._visit, here, direction, slope, True, lambda: self._safe_step
        )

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
        if not strict or largest(self._gradient(here)[0]) > self._tolerance / 10:
            return attrs.evolve(here.progress(), dual=dual)
        lower = self._master.offset + sum(float(cuts.intercepts.sum()) for cuts in here.cuts)
        lower += float(self._function.slope(here, self._master.c) @ (here.point * self._gradient(here)[1]))
        return attrs.evolve(here.progress(), lower=lower, dual=dual)

    def _visit(self, point: Floats, ray: bool) -> Visit:
        self._asked = self._function.at(point, ray)
        return self._asked

    def _gradient(self, here: Visit) -> tuple[Floats, Mask]:
        """With zeros for the coordinates that are held at their bounds, and which those are."""
        gradient = self._function.slope(here, self._master.c)
        held = self._blocked(here.point, -gradient)
        return np.where(held, 0.0, gradient), held

    def _blocked(self, point: Floats, direction: Floats) -> Mask:
        room = np.where(direction > 0, self._master.col_upper - point, point - self._master.col_lower)
        return room <= _AT_BOUND * max(1.0, largest(point))

    @cached_property
    def _safe_step(self) -> float:
        """One over a bound on the Hessian, whose largest row sum is at least its norm."""
        return 1 / (largest(abs(self._metric(1.0)).sum(axis=1)) or 1.0)

    def _metric(self, damping: float) -> Sparse:
        """The curvature. A term may add lines after its own, which are to be eliminated, and these come last."""
        with budget().in_blocks():
            parts = [require(term, Smooth).curvature(damping) for term in self._function.terms]
        further = self._function.size + np.cumsum(
            [0, *(part.shape[0] - len(own) for part, own in zip(parts, self._places, strict=True))]
        )
        places = [
            np.append(own, np.arange(*ends))
            for own, *ends in zip(self._places, further, further[1:], strict=False)
        ]
        gather = unit_columns(np.concatenate(places), int(further[-1]))
        return sp.csr_array(gather @ sp.block_diag(list(map(sp.csr_array, parts)), format="csr") @ gather.T)

    def _in_metric(self, here: Visit, gradient: Floats, held: Mask) -> Floats:
        if self._asked is not None and self._asked is not here:
            self._visit(here.point, False)
        metric, size = self._metric(self._damping), len(gradient)
        if held.any():
            moving = sp.diags_array(np.pad(1.0 - held, (0, metric.shape[0] - size), constant_values=1.0))
            metric = sp.csr_array(moving @ metric @ moving)
        # Rows that repeat one another, or that are empty, would leave the metric singular.
        diagonal = metric.diagonal()
        floor = np.where(diagonal != 0, 1e-12 * diagonal, 1.0)
        try:
            solved: Floats = splu(
                (metric + sp.diags_array(floor)).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            ).solve(np.pad(gradient, (0, len(floor) - size)))[:size]
        except RuntimeError as error:
            raise SolverFailure("The curvature of the dual function could not be factored.") from error
        return solved

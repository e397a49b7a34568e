"""A bound, and its evidence, from an average of the answers that a subgradient method has had."""

from __future__ import annotations

from typing import Protocol

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask, largest
from lpcompose.forms.progress import Progress, Side
from lpcompose.solvers import highs
from lpcompose.solvers.highs import Outcome, Solver
from lpcompose.strategies.masters.model import CutModel
from lpcompose.strategies.masters.objective import Visit
from lpcompose.strategies.masters.orientations import box_multiplier

# The best average forgets a cut that has had no weight for this many steps.
_IDLE = 200
# Steps between two looks at whether the average by steps has become feasible.
_INTERVAL = 10


class Average(Protocol):
    def seen(self, visit: Visit) -> Progress:
        """The report after the model's latest visit."""

    def stepped(self, multiple: float) -> None:
        """Learn that the step from there was this multiple of the subgradient."""


class BestAverage:
    """The weights are the multipliers of the model's cuts. Its minimiser is never visited, but its ray is."""

    def __init__(self, model: CutModel) -> None:
        self._model = model

    def seen(self, visit: Visit) -> Progress:
        model, learned = self._model, self._model.learned
        if (trial := model.solve()) is not None and model.learn(
            attrs.evolve(visit, point=trial.point, ray=trial.ray)
        ):
            # A cut that only ties with the model where it was found may still be the one that the bound needs.
            trial, learned = model.solve(), True
        if trial is not None and trial.ray:
            model.visit(trial.point, ray=True)
            model.solve()
        model.learned |= learned
        model.prune(self._keep)
        return attrs.evolve(model.progress(), point=visit.point)

    def stepped(self, multiple: float) -> None:
        pass

    def _keep(self, idle: Indices, dimension: int) -> Mask:
        kept: Mask = (idle < _IDLE) | self._model.faces
        return kept


class StepAverage:
    """The weights are the steps, since the last whose number was a power of two.

    The steps add up to the way come, so the average subgradient is that distance over their sum.
    """

    def __init__(self, model: CutModel, tolerance: float) -> None:
        self._model, self._tolerance, self._count = model, tolerance, 0
        self._below = Progress()
        self._totals: list[Floats | None]
        self._begin()

    def seen(self, visit: Visit) -> Progress:
        self._visit = visit
        if visit.value == INF:
            self._model.solve()
        elif self._weight and (self._count % _INTERVAL == 0 or not self._model.learned):
            self._below = max(self._below, self._bound(visit), key=lambda progress: progress.lower)
        return attrs.evolve(self._model.progress(), lower=self._below.lower, dual=self._below.dual)

    def stepped(self, multiple: float) -> None:
        self._count += 1
        if self._count & (self._count - 1) == 0:
            self._begin()
        cuts, multiple = self._visit.cuts, multiple or 1.0
        self._weight += multiple
        self._slope += multiple * self._model.function.slope(self._visit)
        self._intercept += multiple * sum(float(own.intercepts.sum()) for own in cuts)
        self._totals = [
            own.dual.add_to(total, np.full(len(own.values), multiple))
            for own, total in zip(cuts, self._totals, strict=True)
        ]

    def _begin(self) -> None:
        function = self._model.function
        self._weight, self._slope, self._intercept = 0.0, np.zeros(function.size), 0.0
        self._totals = [None] * len(function.terms)

    def _bound(self, visit: Visit) -> Progress:
        """The average cut's minimum over a wide box. The box's multipliers are how far it is from feasible."""
        domain, faces, radius = self._model.domain(), self._model.faces, max(1.0, largest(visit.point))
        lower = np.maximum(domain.col_lower, visit.point - radius)
        upper = np.minimum(domain.col_upper, visit.point + radius)
        solver = Solver(
            attrs.evolve(domain, c=domain.c + self._slope / self._weight, col_lower=lower, col_upper=upper)
        )
        if solver.solve() is not Outcome.OPTIMAL:
            return Progress()
        solution = solver.solution()
        duals, reduced = highs.row_duals(solution), highs.col_duals(solution)
        if (
            box_multiplier(reduced, (lower, upper), (domain.col_lower, domain.col_upper))
            > self._tolerance / 2
        ):
            return Progress()
        weights, height = np.zeros(len(faces)), len(duals) - np.count_nonzero(faces)
        weights[faces] = duals[height:]
        blocks = tuple(
            np.asarray(total) / self._weight + (0.0 if own is None else own)
            for total, own in zip(self._totals, self._model.mixture(weights)(), strict=True)
        )
        value = solver.objective() + domain.offset + self._intercept / self._weight
        return Progress(lower=value, dual=lambda: Side(duals[:height], blocks))

"""A barrier in place of the rows that hold convex functions."""

from __future__ import annotations

from functools import partial

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.forms.minimisation import sign
from lpcompose.forms.progress import Progress, Side
from lpcompose.pipelines.pipeline import Link
from lpcompose.problems.functions import Curve, Function, Tangents
from lpcompose.problems.problem import Problem
from lpcompose.problems.verification import feasible, objective_at
from lpcompose.settings import IN_USERS_UNITS, between
from lpcompose.solvers.budget import SolverFailure

# Below this weight the barrier is lost in rounding.
_LEAST_WEIGHT = 1e-16


@attrs.frozen(kw_only=True)
class Barrier(Link):
    """Replace each row `g(x) <= b` that holds a function by the term `r / (b - g(x))` in the objective, and let
    `r` fall from `weight`, by the factor `shrink`, each time that the problem is nearly solved.

    Where the slack is below `r^(3/4)` the term goes on as a parabola, so no interior point is needed to start from.
    On the way back, the term's slope is the row's dual, which makes each bound one on the problem itself.
    """

    weight: float = attrs.field(default=1.0, validator=between(0, INF), metadata=IN_USERS_UNITS)
    shrink: float = attrs.field(default=0.1, validator=between(0, 1))

    takes = (Shape.STATED,)
    makes = Shape.STATED
    convex = True

    def apply(self, form: Form, tolerance: float) -> Reformulation:
        assert form.problem is not None
        if all(curve.row is None for curve in form.problem.curves):
            return Reformulation(form)
        return _Barred(form, form.problem, self.weight, self.shrink, tolerance).reformulation()


@attrs.frozen(eq=False)
class _Wall:
    """`slack = limit - linear'x - sum of the curves`, over `columns`. `side` is 1 for an upper bound."""

    row: int
    side: float
    limit: float
    columns: Indices
    linear: Floats
    curves: list[tuple[int, Curve, Indices]]

    @classmethod
    def of(cls, problem: Problem, row: int) -> _Wall:
        own = [(number, curve) for number, curve in enumerate(problem.curves) if curve.row == row]
        side, entries = own[0][1].sign, problem.A[[row]]
        columns = np.unique(np.concatenate([entries.indices, *(curve.columns for _, curve in own)]))
        limit = problem.row_upper[row] if side > 0 else -problem.row_lower[row]
        curves = [(number, curve, np.searchsorted(columns, curve.columns)) for number, curve in own]
        return cls(row, side, limit, columns, side * entries[:, columns].toarray()[0], curves)

    def slack(self, x: Floats) -> tuple[float, Floats]:
        """The slack, and the gradient of minus the slack."""
        slack, gradient = self.limit - float(self.linear @ x), self.linear.copy()
        for _, curve, places in self.curves:
            value, slope = curve.at(x[places])
            slack -= value
            gradient[places] += slope
        return slack, gradient


def _term(weight: float, slack: float) -> tuple[float, float]:
    """The barrier, and the rate at which it rises as the slack shrinks."""
    knee = max(slack, weight**0.75)
    beyond = (knee - slack) / knee if slack < knee else 0.0
    return weight / knee * (1 + beyond + beyond**2), weight / knee**2 * (1 + 2 * beyond)


@attrs.frozen(eq=False)
class _Barred:
    form: Form
    problem: Problem
    weight: float
    shrink: float
    tolerance: float

    def reformulation(self) -> Reformulation:
        problem = self.problem
        rows = sorted({f.row for f in problem.functions if f.row is not None})
        walls = [wall for row in rows if (wall := _Wall.of(problem, row)).limit < INF]
        barred = np.isin(np.arange(problem.shape[0]), [wall.row for wall in walls])
        terms = [
            Function(
                partial(self._evaluate, wall), wall.columns, name=f"barrier of {problem.row_names[wall.row]}"
            )
            for wall in walls
        ]
        free = attrs.evolve(
            problem,
            row_lower=np.where(barred, -INF, problem.row_lower),
            row_upper=np.where(barred, INF, problem.row_upper),
            functions=[*(f for f in problem.functions if f.row is None), *terms],
        )
        return Reformulation(
            attrs.evolve(self.form, problem=free), partial(self._back, walls), partial(self._following, walls)
        )

    def _evaluate(self, wall: _Wall, x: Floats) -> tuple[float, Floats]:
        slack, gradient = wall.slack(x)
        value, rate = _term(self.weight, slack)
        return sign(self.problem) * value, sign(self.problem) * rate * gradient

    def _back(self, walls: list[_Wall], progress: Progress) -> Progress:
        problem, upper, lower, dual = self.problem, progress.upper, progress.lower, None
        if progress.primal is not None and np.isfinite(upper):
            x = progress.primal().master
            upper = (
                sign(problem) * objective_at(problem, x) if feasible(problem, x, self.tolerance / 10) else INF
            )
        if progress.dual is not None:
            side = progress.dual()
            kept = [number for number, curve in enumerate(problem.curves) if curve.row is None]
            given, duals = side.tangents or {}, side.master.copy()
            tangents = {number: given[at] for at, number in enumerate(kept) if at in given}
            for at, wall in enumerate(walls if lower < INF else (), start=len(kept)):
                points, shares = given[at]
                slacks = np.array([wall.slack(point)[0] for point in points])
                values, rates = np.array([_term(self.weight, slack) for slack in slacks]).T
                # The barrier's tangent lies this far above the row's, priced at its dual.
                lower -= float(shares @ (values + rates * slacks))
                duals[wall.row] = -wall.side * float(shares @ rates)
                for number, _, places in wall.curves:
                    tangents[number] = Tangents(points[:, places], shares * rates / (shares @ rates))
            dual = Side(duals, tangents=tangents)
        return attrs.evolve(progress, upper=upper, lower=lower, dual=None if dual is None else lambda: dual)

    def _following(self, walls: list[_Wall], progress: Progress | None) -> Reformulation | None:
        if progress is not None:
            if progress.primal is None or not np.isfinite(progress.upper):
                return None
            x = progress.primal().master
            slacks = [wall.slack(x[wall.columns])[0] for wall in walls]
            own = sum(_term(self.weight, slack)[1] * abs(slack) for slack in slacks)
            # Solving more closely than the barrier itself distorts would be wasted.
            if progress.upper - progress.lower > max(own, self.tolerance) / 2:
                return None
        if self.weight < _LEAST_WEIGHT:
            raise SolverFailure("The barrier has vanished. Its rows may leave no interior point.")
        return attrs.evolve(self, weight=self.weight * self.shrink).reformulation()

"""The conditional gradient strategy: feasible directions that come from a linear program."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.errors import PipelineError
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.minimisation import explicit, sign
from lpcompose.forms.progress import Progress, Side
from lpcompose.manipulations.linearization import InnerLinearization
from lpcompose.pipelines.nested import proven, whole_pipeline
from lpcompose.pipelines.pipeline import Link, Pipeline
from lpcompose.problems.functions import Tangents
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.solvers.budget import SolverFailure
from lpcompose.solvers.local import simplex_minimum
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.generation import Restriction

# The linear programs are solved this many times closer than the run.
_CLOSER = 100
# This many steps in a row that improve neither bound, and the strategy gives up.
_PATIENCE = 5


@attrs.frozen(kw_only=True)
class ConditionalGradient(Link):
    """Minimise the objective's tangent over the rows, which gives a bound and a vertex, and move towards that
    vertex (Frank and Wolfe). The rows must be linear, and the tangents bounded on them.

    `linear` is the pipeline that solves the linear programs, which keep the problem's blocks and stages. By
    default it is Dantzig-Wolfe. With `corrective`, the point moves to the best mixture of the vertices in use,
    which spares the textbook's zigzag. Without it, it moves along the line to the newest.
    """

    linear: Pipeline | None = attrs.field(default=None, validator=whole_pipeline)
    corrective: bool = True

    takes = (Shape.STATED,)
    convex = True

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        problem = form.problem
        assert problem is not None
        if curved := [curve for curve in problem.curves if curve.row is not None]:
            raise PipelineError(
                f"ConditionalGradient needs linear rows, but one holds the {curved[0].name}. "
                "Put Barrier() before it, as 'barrier_frank_wolfe' does."
            )
        rows = explicit(problem, problem.A, *(np.arange(size) for size in problem.shape))
        x = np.clip(0.0, problem.col_lower, problem.col_upper) if form.start is None else form.start
        vertices, weights, upper, lower, idle = np.zeros((0, len(x))), np.zeros(0), INF, -INF, 0
        while idle < _PATIENCE:
            value, gradient = _objective(problem, x)
            found = self._lowest(problem, attrs.evolve(rows, c=gradient), tolerance)
            tangents = {n: Tangents.at(x[curve.columns]) for n, curve in enumerate(problem.curves)}
            if found.x is None or found.bound is None:
                yield _no_vertex(problem, found, tangents)
                return
            bound = value - float(gradient @ x) + found.bound
            if not len(vertices) and form.start is not None:
                vertices, weights = x[None], np.ones(1)
            vertices = np.vstack([vertices, found.x])
            weights = _mixture(problem, vertices, np.append(weights, 1.0 - weights.sum()))
            x, used = weights @ vertices, weights > 1e-12
            vertices, weights = (vertices[used], weights[used]) if self.corrective else (x[None], np.ones(1))
            value = _objective(problem, x)[0]
            idle, upper, lower = (
                (idle + 1) * (value >= upper and bound <= lower),
                min(upper, value),
                max(lower, bound),
            )
            yield _report(x, value, bound, Side(np.asarray(found.row_duals), tangents=tangents))

    def _lowest(self, problem: Problem, program: LinearProgram, tolerance: float) -> Result:
        pipeline, aim = self.linear or InnerLinearization() >> Restriction(), min(tolerance / _CLOSER, 1e-6)
        return proven(pipeline, program, (problem.structure, problem.stages), aim, tolerance)


def _report(x: Floats, value: float, bound: float, dual: Side) -> Progress:
    return Progress(upper=value, lower=bound, primal=lambda: Side(x), dual=lambda: dual, point=x)


def _no_vertex(problem: Problem, found: Result, tangents: dict[int, Tangents]) -> Progress:
    ray = np.asarray(found.ray)
    if found.status is Status.INFEASIBLE:
        return Progress(lower=INF, dual=lambda: Side(ray, tangents=tangents))
    if all(curve.flat_along(ray[curve.columns]) for curve in problem.curves):
        return Progress(upper=-INF, primal=lambda: Side(ray))
    raise SolverFailure("A tangent falls for ever over the rows. Bound the columns, or use 'holloway'.")


def _objective(problem: Problem, x: Floats) -> tuple[float, Floats]:
    """The value and the gradient of the objective as a minimisation."""
    gradient = sign(problem) * problem.c
    value = float(gradient @ x) + sign(problem) * problem.offset
    for curve in problem.curves:
        height, slope = curve.at(x[curve.columns])
        value += height
        gradient[curve.columns] += slope
    return value, gradient


def _mixture(problem: Problem, vertices: Floats, start: Floats) -> Floats:
    """The weights, from `start`, at which the objective is least."""
    before, gradient = _objective(problem, start @ vertices)
    scale = max(1.0, float(np.ptp(vertices @ gradient)))

    def along(weights: Floats) -> tuple[float, Floats]:
        value, gradient = _objective(problem, weights @ vertices / weights.sum())
        slopes = vertices @ gradient
        return (value - before) / scale, (slopes - slopes @ weights / weights.sum()) / scale

    return simplex_minimum(along, np.maximum(start, 0.0)) if len(start) > 1 else start

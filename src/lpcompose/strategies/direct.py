"""The baseline: no decomposition at all."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress, Side
from lpcompose.pipelines.lifting import epigraphs
from lpcompose.pipelines.pipeline import Link
from lpcompose.problems.problem import Problem
from lpcompose.solvers import highs
from lpcompose.solvers.budget import OutOfTime
from lpcompose.solvers.convex import ConvexSolver, mixed
from lpcompose.solvers.highs import BLOCK_TOLERANCE, MASTER_TOLERANCE, IntegerSolver, LongSolver, Outcome
from lpcompose.solvers.programs import LinearProgram


@attrs.frozen(kw_only=True)
class Direct(Link):
    """Hand the whole problem to HiGHS, integer columns and all. It is the only part that does.

    A convex problem goes to piqp or SLSQP, and HiGHS proves the bound from the tangents at their answer.
    """

    takes = (Shape.WHOLE,)
    integers = convex = True

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        program = form.master
        if form.problem is not None:
            yield _convex(program, form.problem)
            return
        if program.integer is not None:
            yield from _search(program, tolerance)
            return
        yield _solved(
            program, LongSolver(program, min(max(tolerance / 10, MASTER_TOLERANCE), BLOCK_TOLERANCE))
        )
        # Only an answer that failed verification comes this far, and presolve is the likeliest cause.
        yield _solved(program, LongSolver(program, MASTER_TOLERANCE, presolve="off"))


def _solved(program: LinearProgram, solver: LongSolver) -> Progress:
    outcome = solver.solve()
    if outcome is Outcome.INFEASIBLE:
        return Progress(lower=INF, dual=lambda: Side(solver.ray))
    if outcome is Outcome.UNBOUNDED:
        return Progress(upper=-INF, primal=lambda: Side(solver.ray))
    value, solution = solver.objective() + program.offset, solver.solution()
    return Progress(
        upper=value,
        lower=value,
        primal=lambda: Side(highs.point(solution)),
        dual=lambda: Side(highs.row_duals(solution)),
    )


def _convex(program: LinearProgram, problem: Problem) -> Progress:
    width = program.shape[1]
    answer = ConvexSolver(epigraphs(problem, np.arange(width)), width).solve(program)
    if answer.outcome is Outcome.UNBOUNDED:
        return Progress(upper=-INF, primal=lambda: Side(answer.point))
    dual = Side(answer.duals[: program.shape[0]], tangents=mixed(answer.weighted()))
    if answer.outcome is Outcome.INFEASIBLE:
        return Progress(lower=INF, dual=lambda: dual)
    return Progress(
        upper=float(program.c @ answer.point) + program.offset,
        lower=answer.bound + program.offset,
        primal=lambda: Side(answer.point),
        dual=lambda: dual,
    )


def _search(program: LinearProgram, tolerance: float) -> Iterator[Progress]:
    solver = IntegerSolver(program, tolerance / 2)
    try:
        outcome = solver.search()
    except (OutOfTime, KeyboardInterrupt):
        yield _incumbent(program, solver)
        raise
    if outcome is Outcome.OPTIMAL:
        yield _incumbent(program, solver)
        return
    relaxed = attrs.evolve(program, integer=None)
    proof = _solved(relaxed, LongSolver(relaxed, MASTER_TOLERANCE))
    yield Progress(lower=INF) if outcome is Outcome.INFEASIBLE and proof.lower < INF else proof


def _incumbent(program: LinearProgram, solver: IntegerSolver) -> Progress:
    found = solver.incumbent()
    if (point := found.point) is None:
        return Progress()
    return Progress(
        upper=float(program.c @ point) + program.offset, lower=found.bound, primal=lambda: Side(point)
    )

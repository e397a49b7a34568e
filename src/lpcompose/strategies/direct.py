"""The baseline: no decomposition at all."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress, Side
from lpcompose.pipelines.lifting import epigraphs
from lpcompose.pipelines.pipeline import Link, Pipeline
from lpcompose.problems.problem import Problem
from lpcompose.solvers import highs
from lpcompose.solvers.budget import OutOfTime
from lpcompose.solvers.convex import ConvexSolver, mixed
from lpcompose.solvers.costs import cost_factors
from lpcompose.solvers.highs import BLOCK_TOLERANCE, MASTER_TOLERANCE, LongSolver, Outcome
from lpcompose.solvers.programs import LinearProgram
from lpcompose.solvers.whole_points import WholeSearch
from lpcompose.strategies.branching import Branching

_LIFT, _MOST_LIFTS = 2.0**14, 2


@attrs.frozen(kw_only=True)
class Direct(Link):
    """Hand the whole problem to HiGHS, integer columns and all. It is the only part that does.

    A convex problem goes to piqp or SLSQP, and HiGHS proves the bound from the tangents at their answer. If it
    has integer columns, `Branching` does that at each node. With `interior`, a linear program is solved by
    HiGHS's interior-point method and crossover, not its simplex method.
    """

    interior: bool = False

    takes = (Shape.WHOLE,)
    integers = convex = True

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        program = form.master
        if form.problem is not None and program.integer is not None:
            yield from Branching(Pipeline(self)).iterate(form, tolerance)
            return
        if form.problem is not None:
            yield _convex(program, form.problem)
            return
        if program.integer is not None:
            yield from _search(program, tolerance, form.start)
            return
        # "ipm" would mean HiPO where that is installed, which some models take three times as long with.
        yield from _linear(program, tolerance, "ipx" if self.interior else "choose")


def _linear(program: LinearProgram, tolerance: float, method: str) -> Iterator[Progress]:
    lift = float(cost_factors(program.c[None])[0])
    lifted = attrs.evolve(program, c=lift * program.c)
    solver = LongSolver(lifted, min(max(tolerance / 10, MASTER_TOLERANCE), BLOCK_TOLERANCE), solver=method)
    yield (first := _solved(program, solver, lift))
    # Only an answer that failed verification comes this far. One that is nearly right needs only a few pivots more.
    if np.isfinite(first.upper):
        solver.tighten()
        yield _solved(program, solver, lift)
        # The dual tolerance can go no lower, but the costs can go up, until the least of them is well above it.
        for _ in range(_MOST_LIFTS):
            lift *= _LIFT
            solver.set_costs(np.arange(len(program.c)), lift * program.c)
            yield _solved(program, solver, lift)
    else:
        # Presolve is the likeliest cause of a false ray.
        yield _solved(program, LongSolver(lifted, MASTER_TOLERANCE, presolve="off"), lift)


def _solved(program: LinearProgram, solver: LongSolver, lift: float = 1.0) -> Progress:
    """The solver holds the program with its costs times `lift`."""
    outcome = solver.solve()
    ray = solver.ray
    if outcome is Outcome.INFEASIBLE:
        return Progress(lower=INF, dual=lambda: Side(ray))
    if outcome is Outcome.UNBOUNDED:
        return Progress(upper=-INF, primal=lambda: Side(ray))
    value, solution = solver.objective() / lift + program.offset, solver.solution()
    return Progress(
        upper=value,
        lower=value,
        primal=lambda: Side(highs.point(solution)),
        dual=lambda: Side(highs.row_duals(solution) / lift),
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


def _search(program: LinearProgram, tolerance: float, start: Floats | None) -> Iterator[Progress]:
    solver = WholeSearch(program, tolerance / 2, start)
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


def _incumbent(program: LinearProgram, solver: WholeSearch) -> Progress:
    found = solver.incumbent()
    if (point := found.point) is None:
        return Progress()
    return Progress(
        upper=float(program.c @ point) + program.offset, lower=found.bound, primal=lambda: Side(point)
    )

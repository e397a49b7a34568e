"""Whether a point is feasible, and what it costs."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import Floats
from lpcompose.problems.exact_sums import Sums, inner_product
from lpcompose.problems.oracles import Oracle
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING
from lpcompose.problems.units import powers
from lpcompose.problems.verification.findings import ROUNDING_SHARE, Findings, worst
from lpcompose.problems.verification.lines import Lines


def feasible(problem: Problem, x: Floats, tolerance: float) -> bool:
    """Whether `x` passes the test that `verify` puts to a point."""
    findings = Findings(tolerance)
    with np.errstate(all="ignore"):
        check_point(findings, problem, x)
    return not findings.faults


def check_point(findings: Findings, problem: Problem, given: ArrayLike | None) -> tuple[Lines, Lines] | None:
    """The rows and the columns at the point. It is rounded first, as a big-M makes much of a small fraction."""
    x = findings.vector("x", given, problem.shape[1])
    if x is None:
        return None
    whole = rounded(problem, x)
    sides = lines_at(problem, whole, findings.tolerance)
    for lines in sides:
        lines.check_bounds(findings)
    if whole is not x:
        error, at = worst([np.abs(x - whole)])
        findings.hold("integrality", error, "x is fractional in column", problem.col_names, at)
    return sides


def rounded(problem: Problem, x: Floats) -> Floats:
    return np.where(problem.integer, np.round(x) + 0.0, x) if problem.integer.any() else x


def lines_at(problem: Problem, x: Floats, tolerance: float) -> tuple[Lines, Lines]:
    sums, units, accuracy = Sums(problem.matrix), problem.units, ROUNDING_SHARE * tolerance
    activity = sums.of(x)
    allowed = np.minimum(accuracy * powers(units.rows, compact=True), ROUNDING_SHARE)
    activity += sums.lost(x, activity, allowed, accuracy)
    heights = [(c.row, c.sign * c.at(x[c.columns])[0]) for c in problem.curves if c.row is not None]
    for row, height in heights:
        activity[row] += height

    @cache
    def terms() -> Floats:
        sizes = sums.sizes(x)
        for row, height in heights:
            sizes[row] += abs(height)
        return sizes

    bounds = (problem.row_lower, problem.row_upper), (problem.col_lower, problem.col_upper)
    return (
        Lines("row", problem.row_names, activity, *bounds[0], units.rows, terms),
        Lines("column", problem.col_names, x, *bounds[1], units.columns, cache(lambda: np.abs(x))),
    )


def objective_at(problem: Problem, x: Floats) -> float:
    """`c'x + offset`, and what the curves and the oracles without columns add. NaN if an oracle rejects `x`."""
    return objectives_at(problem, x)[0]


def objectives_at(problem: Problem, x: Floats) -> tuple[float, float]:
    """The objective, with its constant and without."""
    rest = float(sum(c.sign * c.at(x[c.columns])[0] for c in problem.curves if c.row is None))
    if problem.oracles and problem.structure is not None:
        columns = problem.structure.sides()[1]
        for block in problem.oracles.keys() - set(np.unique(columns).tolist()):
            value, _, outside = Oracle(block, problem.oracles[block]).evaluate(x[columns == LINKING])
            rest += np.nan if outside else value
    bare = inner_product(problem.c, x, 0.0)
    return (inner_product(problem.c, x, problem.offset) if problem.offset else bare) + rest, bare + rest

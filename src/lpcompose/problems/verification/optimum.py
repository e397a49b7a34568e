"""The proof of an optimum: a feasible point, and duals whose bound meets its cost."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Mask, largest, product
from lpcompose.problems.exact_sums import ROUNDING, Sums, slices
from lpcompose.problems.functions import Tangents
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result
from lpcompose.problems.units import CostUnits, powers
from lpcompose.problems.verification.findings import ROUNDING_SHARE, Findings, worst
from lpcompose.problems.verification.gap import (
    MOST_PRICED,
    Gap,
    Prices,
    gap_scale,
    largest_dual,
    objective_floor,
    sound,
)
from lpcompose.problems.verification.implied import implied_bounds
from lpcompose.problems.verification.lines import Lines
from lpcompose.problems.verification.points import check_point, lines_at, objectives_at


def on_trust(problem: Problem, evidence: Floats | None) -> bool:
    """Whether the bound came from a MIP solver or an oracle, which leave no proof."""
    return bool(problem.oracles) or (evidence is None and bool(problem.integer.any()))


def check_optimum(findings: Findings, problem: Problem, result: Result) -> None:
    if (sides := check_point(findings, problem, result.x)) is None:
        return
    if result.objective is None or result.bound is None:
        findings.faults["objective"] = "The result lacks its objective or its bound."
        return
    x = sides[1].values
    (objective, bare), costs = objectives_at(problem, x), _cost_units(problem, x)
    scale = _scale(problem, sides[1], objective, bare, costs)
    findings.hold_stated("objective", result.objective, objective, scale)
    findings.hold_stated("bound", result.bound, objective, scale)
    if on_trust(problem, result.row_duals):
        return
    y = findings.vector("row_duals", result.row_duals, problem.shape[0])
    stated_reduced = findings.vector("col_duals", result.col_duals, problem.shape[1])
    if (
        y is None
        or stated_reduced is None
        or (linear := findings.relaxation(problem, result.tangents)) is None
    ):
        return
    proof = _Proof.of(problem, linear, sides, y, costs)
    proof.check_stated(findings, y, stated_reduced)
    proof.gap(findings, bare, scale).check(findings, objective, proof.sign, scale)
    if proof.dropped:
        for test in findings.faults.keys() & {"column dual signs", "gap"}:
            findings.faults[test] = f"The proof rests on row duals of the wrong sign. {findings.faults[test]}"


def proven_bound(
    problem: Problem, x: Floats | None, y: Floats, tangents: Mapping[int, Tangents] | None, tolerance: float
) -> float | None:
    """The bound that these duals prove, without the objective's constant. `x` need not be feasible."""
    findings = Findings(tolerance)
    x = np.clip(0.0, problem.col_lower, problem.col_upper) if x is None else x
    with np.errstate(all="ignore"):
        if (linear := findings.relaxation(problem, tangents)) is None:
            return None
        sides, costs = lines_at(problem, x, tolerance), _cost_units(problem, x)
        (objective, bare), proof = objectives_at(problem, x), _Proof.of(problem, linear, sides, y, costs)
        bound = (
            bare
            - proof.sign * proof.gap(findings, bare, _scale(problem, sides[1], objective, bare, costs)).below
        )
    return bound if np.isfinite(bound) and not findings.faults else None


def reduced_costs(problem: Problem, row_duals: Floats, linear: Problem | None = None) -> Floats:
    """`c - A.T @ row_duals`, of the problem or else of the `linear` one that stands for it."""
    return _reduced(linear or problem, row_duals, problem, problem.cost_units)


def prices_of(linear: Problem, reduced: Floats, y: Floats, rows: Lines) -> Prices:
    """What the gap needs to know of the columns, where `reduced` is already that of the minimisation."""
    terms = cache(partial(Sums(linear.matrix, transposed=True).sizes, y))
    return Prices(linear.c, reduced, terms, partial(implied_bounds, linear), largest_dual(y, rows.units))


def lost_in_rows(linear: Problem, x: Floats, activity: Floats, y: Floats, allowed: float) -> Floats:
    """What rounding took from each activity, where its dual makes that worth more than a share of `allowed`."""
    sums, allowed = Sums(linear.matrix), ROUNDING_SHARE * allowed
    if ROUNDING * sums.largest_entry() * largest(x) * largest(y) <= allowed:
        return np.broadcast_to(0.0, len(y))
    return sums.of(x) - activity + sums.lost(x, sums.of(x), allowed / np.abs(y))


@attrs.frozen(eq=False)
class _Proof:
    """`duals` are those of the minimisation, and sound. `dropped` says that some of the given ones were not."""

    problem: Problem
    linear: Problem
    rows: Lines
    columns: Lines
    costs: CostUnits
    sign: float
    duals: Floats
    reduced: Floats
    dropped: bool

    @classmethod
    def of(
        cls, problem: Problem, linear: Problem, sides: tuple[Lines, Lines], y: Floats, costs: CostUnits
    ) -> _Proof:
        (rows, columns), minimises = sides, problem.sense == "min"
        if linear is not problem:
            activity = Sums(linear.matrix).of(columns.values)
            rows = attrs.evolve(rows, values=activity, lower=linear.row_lower, upper=linear.row_upper)
        given = y if minimises else -y
        duals = sound(given, rows, costs)
        reduced = _reduced(linear, duals if minimises else -duals, problem, costs)
        if not minimises:
            np.negative(reduced, out=reduced)
        sign = 1.0 if minimises else -1.0
        return cls(problem, linear, rows, columns, costs, sign, duals, reduced, duals is not given)

    def gap(self, findings: Findings, bare: float, scale: float) -> Gap:
        """`bare` is the objective at the point, without its constant."""
        gap, linear, x = Gap(), self.linear, self.columns.values
        if linear is not self.problem:
            below = objectives_at(linear, x)[1] + (linear.offset - self.problem.offset)
            gap.slack = max(self.sign * (bare - below), 0.0)
        lost = lost_in_rows(linear, x, self.rows.values, self.duals, findings.tolerance * scale)
        gap.add_rows(self.rows, self.duals, lost)
        gap.add_columns(
            findings, self.columns, prices_of(linear, self.reduced, self.duals, self.rows), self.costs
        )
        return gap

    def check_stated(self, findings: Findings, y: Floats, stated: Floats) -> None:
        """The proof does without these, but a user reads them. Each must be small in one unit or the other."""
        rows, columns, own = self.rows, self.columns, 1 / max(1.0, largest(self.linear.c))

        def small(errors: Floats, lines: Lines, s: slice) -> Floats:
            return np.abs(errors) * np.minimum(own, powers(lines.units[s]) / self.costs.most)

        def absent(s: slice) -> Mask:
            return np.isinf(np.where(self.sign * y[s] > 0, rows.lower[s], rows.upper[s]))

        reduced, sign = self.reduced, self.sign
        if self.dropped:
            reduced, sign = _reduced(self.linear, y, self.problem, self.costs), 1.0
        error, at = worst(small(sign * reduced[s] - stated[s], columns, s) for s in slices(len(stated)))
        findings.hold("column duals", error, "col_duals is not c - A.T @ row_duals at", columns.names, at)
        error, at = worst(small(y[s] * absent(s), rows, s) for s in slices(len(y) * self.dropped))
        findings.hold("row dual signs", error, "The dual has the wrong sign on row", rows.names, at)


def _reduced(linear: Problem, y: Floats, problem: Problem, costs: CostUnits) -> Floats:
    """Sums whose terms are beyond what may excuse a reduced cost are taken exactly."""
    columns = Sums(linear.matrix, transposed=True)
    priced = columns.of(y)
    allowed = ROUNDING * MOST_PRICED * costs.most / powers(problem.units.columns, compact=True)
    lost = columns.lost(y, priced, allowed, MOST_PRICED * ROUNDING)
    return np.subtract(np.subtract(linear.c, priced, out=priced), lost, out=priced)


def _scale(problem: Problem, columns: Lines, objective: float, bare: float, costs: CostUnits) -> float:
    floor = INF if abs(bare) >= 1 else objective_floor(problem.c, columns, costs.least * problem.units.least)
    return gap_scale(objective, bare, floor)


def _cost_units(problem: Problem, x: Floats) -> CostUnits:
    """A function's slopes near the point count as costs.

    Looking to either side also tests it, as a run can end at a stationary point without having seen it bend.
    """
    if not problem.curves:
        return problem.cost_units
    sizes, units = np.abs(problem.c), powers(problem.units.columns)
    for curve in problem.curves:
        here = x[curve.columns]
        reach = np.maximum(units[curve.columns], np.abs(here))
        if curve.hessian is None:
            steps = 0.1 * np.maximum(1.0, np.abs(here)) * np.cos(np.arange(len(here)))
            around = (steps, -steps, np.abs(steps), -np.abs(steps))
            slopes = 10 * np.max([np.abs(curve.tangent(here + step)[1]) for step in around], axis=0)
        else:
            slopes = product(abs(curve.hessian), reach)
        sizes[curve.columns] += slopes * (curve.row is None)
    return attrs.evolve(CostUnits.of(problem, sizes), bounded=False)

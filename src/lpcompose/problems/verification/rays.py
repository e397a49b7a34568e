"""The proofs that there is no optimum: a Farkas vector over rows, and an improving ray over columns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lpcompose.arrays import INF, Floats, finite_or_zero, largest
from lpcompose.problems.exact_sums import Sums
from lpcompose.problems.problem import Problem
from lpcompose.problems.verification.findings import ROUNDING_SHARE, Findings, worst

# Relative to the terms of each sum. A ray can be scaled at will, so an absolute test would say nothing,
# and a loose one would let a problem whose solutions are merely large pass as infeasible.
_RAY_TOLERANCE = 1e-9
# Relative to the terms of the sum. What a ray proves must stand clear of rounding.
_RAY_MARGIN = 1e-11
# Relative to the numbers that a ray weighs. A sum with the wrong sign leaves room for far-off solutions, and
# they must lie beyond this. Otherwise a proof could hide any fault among large terms that cancel.
_RAY_REACH = 1e9
# Relative to the smallest term of its sum. A wrong sign this small hides no term, however little the ray proves.
_RAY_LEAK = 1e-6
# Relative to the numbers that a ray weighs. A wrong sign that leaves room for solutions this near must be noise.
_RAY_LEAST_REACH = 1e4
# Relative to the terms of a sum. So little is noise, which a bound such as 1e12 must not turn into a gap.
_NOISE = 1e-14
# Relative to a ray's largest entry. Smaller entries count as zero, so that no product of theirs can underflow.
_RAY_DUST = 1e-100


def check_farkas(findings: Findings, problem: Problem, ray: Floats) -> None:
    """The rows of a linear problem, weighted by `ray`, must ask for more than the column bounds allow."""
    y, fault = _normalised(ray), "leans on a missing bound of"
    held = np.where(y > 0, problem.row_lower, problem.row_upper)
    _hold_signs(findings, "row", np.abs(y) * np.isinf(held), fault, problem.row_names)
    asked, bounds = y * finite_or_zero(held), (problem.col_lower, problem.col_upper)
    reach = _RAY_REACH * max(1.0, largest(finite_or_zero(held)[y != 0]))

    def given(sums: Floats) -> Floats:
        return sums * finite_or_zero(np.where(sums < 0, *bounds))

    columns = Sums(problem.matrix, transposed=True)
    sums, farthest = columns.of(y), np.maximum(*(np.where(np.isinf(b), reach, np.abs(b)) for b in bounds))
    roughly = abs(asked.sum() - given(sums).sum())
    sums += columns.lost(y, sums, ROUNDING_SHARE * roughly / np.maximum(farthest, 1.0))
    sizes, leaning = columns.sizes(y), np.abs(np.where(sums < 0, *bounds))
    # Noise that leans on a far bound is judged as it would be with no bound there.
    noisy = (np.abs(sums) <= _NOISE * sizes) & (leaning > reach / _RAY_REACH * _RAY_LEAST_REACH)
    absent = np.isinf(leaning) | noisy & (given(sums) > 0)
    terms = np.concatenate([asked, -given(sums * ~absent)])
    margin, size = float(terms.sum()), float(np.abs(terms).sum())
    error, at = _leakage(columns, y, np.abs(sums) * absent, sizes, margin / reach)
    findings.hold("ray on columns", error, f"The ray {fault} column", problem.col_names, at, _RAY_TOLERANCE)
    _require_margin(
        findings, margin, size, "The rows, weighted by the ray, do not contradict the column bounds."
    )


def check_improving(findings: Findings, problem: Problem, ray: Floats) -> None:
    """The objective must improve along `ray`, which must meet no bound."""
    d = _normalised(ray)
    gain, fault = float(problem.c @ d) * (1 if problem.sense == "max" else -1), "runs into a bound of"
    harmless = abs(gain) / (_RAY_REACH * max(1.0, largest(problem.c[d != 0])))

    def moves(sums: Sums, along: Floats) -> Floats:
        rates = sums.of(along)
        return rates + sums.lost(along, rates, ROUNDING_SHARE * harmless)

    for curve in problem.curves:
        own = d[curve.columns]
        bend = largest(own) and INF
        if curve.hessian is not None:
            slopes = Sums(curve.hessian)
            bend = _leakage(slopes, own, np.abs(moves(slopes, own)), slopes.sizes(own), harmless)[0]
        if bend > _RAY_TOLERANCE:
            findings.faults[curve.name] = f"The ray moves the {curve.name}, which may bend further along it."
    rates = moves(rows := Sums(problem.matrix), d)
    leaks = np.abs(rates) * np.isfinite(np.where(rates > 0, problem.row_upper, problem.row_lower))
    error, at = _leakage(rows, d, leaks, rows.sizes(d), harmless)
    findings.hold("ray on rows", error, f"The ray {fault} row", problem.row_names, at, _RAY_TOLERANCE)
    blocked = np.isfinite(np.where(d > 0, problem.col_upper, problem.col_lower))
    _hold_signs(findings, "column", np.abs(d) * blocked, fault, problem.col_names)
    _require_margin(
        findings, gain, float(np.abs(problem.c) @ np.abs(d)), "The ray does not improve the objective."
    )


def _normalised(ray: Floats) -> Floats:
    """The ray, scaled by a power of two, which rounds nothing, to a largest entry near one."""
    ray = np.ldexp(ray, 1 - np.frexp(largest(ray))[1])
    return np.where(np.abs(ray) > _RAY_DUST, ray, 0.0)


def _hold_signs(findings: Findings, kind: str, errors: Floats, fault: str, names: Sequence[str]) -> None:
    """A ray's own entries are given, not computed, so there is no rounding to excuse their signs."""
    error, at = worst([errors])
    findings.hold(f"ray on {kind}s", error, f"The ray {fault} {kind}", names, at, 0.0)


def _require_margin(findings: Findings, margin: float, size: float, fault: str) -> None:
    if not margin > _RAY_MARGIN * size:
        findings.faults["margin"] = fault


def _leakage(sums: Sums, ray: Floats, leaks: Floats, sizes: Floats, harmless: float) -> tuple[float, int]:
    """The worst of the `leaks`, a ray's sums of the wrong sign, relative to its terms, and its position.

    A leak above `harmless` leaves room for solutions within reach, and is held more tightly.
    """
    allowed = _RAY_TOLERANCE * sizes
    if len(telling := np.flatnonzero(leaks > abs(harmless))):
        allowed[telling] = np.minimum(allowed[telling], _RAY_LEAK * sums.smallest_terms(ray, telling))
        near = leaks > abs(harmless) * _RAY_REACH / _RAY_LEAST_REACH
        allowed[near] = np.minimum(allowed, _NOISE * sizes)[near]
    return worst([np.where(leaks > 0, _RAY_TOLERANCE * leaks / allowed, 0.0)])

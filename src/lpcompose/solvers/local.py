"""Guess the minimiser of a convex program by a local method. Nothing that is proven rests on the guess."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices, Mask, largest, unit_columns
from lpcompose.problems.functions import Curve
from lpcompose.solvers.budget import budget
from lpcompose.solvers.nearest import quadratic_minimum
from lpcompose.solvers.programs import LinearProgram

# SLSQP is dense and cubic. With more rows and columns than this, tangents alone are quicker.
_LARGEST_DENSE = 600
# Relative to the start. A search that goes further is given up, as there may be no minimum.
_ASTRAY = 1e5
_MOST_NEWTON_STEPS = 20
# Absolute. The step of the differences that measure curvature among weights.
_NUDGE = 1e-8

_Smooth = Callable[[Floats], tuple[float, Floats]]


@attrs.frozen(eq=False)
class Epigraph:
    """The constraint `v[height] >= curve(v[arguments])` on a program's point `v`.

    `number` is the curve's place among its problem's.
    """

    number: int
    curve: Curve
    arguments: Indices
    height: int


def guess(program: LinearProgram, epigraphs: Sequence[Epigraph], start: Floats) -> Floats | None:
    """A point that may be optimal, but for its heights."""
    heights = np.array([epigraph.height for epigraph in epigraphs], dtype=np.intp)
    free = program.col_lower < program.col_upper
    free[heights] = False
    if not epigraphs or not free.any() or (program.c[heights] < 0).any():
        return None
    if all(e.curve.hessian is not None for e in epigraphs) and not np.isin(program.A.indices, heights).any():
        return _by_interior(program, epigraphs, heights)
    return _by_slsqp(program, epigraphs, start, free) if sum(program.shape) <= _LARGEST_DENSE else None


def _by_interior(program: LinearProgram, epigraphs: Sequence[Epigraph], heights: Indices) -> Floats | None:
    places = unit_columns(np.concatenate([e.arguments for e in epigraphs]), program.shape[1])
    parts = [program.c[e.height] * e.curve.hessian for e in epigraphs]
    lower, upper = program.col_lower.copy(), program.col_upper.copy()
    lower[heights] = upper[heights] = 0.0
    hessian = sp.csr_array(places @ sp.block_diag(parts, format="csr") @ places.T)
    return quadratic_minimum(attrs.evolve(program, col_lower=lower, col_upper=upper), hessian)


def _by_slsqp(
    program: LinearProgram, epigraphs: Sequence[Epigraph], start: Floats, free: Mask
) -> Floats | None:
    """Each height is replaced by its curve. Line 0 of the functions is the cost, and the rest are the rows."""
    lines = np.vstack([program.c / (largest(program.c) or 1.0), program.A.toarray()])

    def placed(x: Floats) -> Floats:
        point = start.copy()
        point[free] = x
        return point

    @lru_cache(maxsize=2)
    def functions(key: bytes) -> tuple[Floats, Floats]:
        point, slopes = placed(np.frombuffer(key)), lines.copy()
        if not largest(point[free]) < _ASTRAY * max(1.0, largest(start[free])):
            raise FloatingPointError
        for e in epigraphs:
            point[e.height], gradient = e.curve.at(point[e.arguments])
            slopes[:, e.arguments] += np.outer(lines[:, e.height], gradient)
        return lines @ point, slopes[:, free]

    def cost(x: Floats) -> tuple[float, Floats]:
        values, slopes = functions(x.tobytes())
        return float(values[0]), slopes[0].copy()

    def constraint(kind: str, rows: Indices, signs: Floats, bounds: Floats) -> Any:
        return {
            "type": kind,
            "fun": lambda x: signs * (functions(x.tobytes())[0][1 + rows] - bounds),
            "jac": lambda x: signs[:, None] * functions(x.tobytes())[1][1 + rows],
        }

    moves = free.copy()
    moves[[e.height for e in epigraphs if free[e.arguments].any()]] = True
    live, equal = lines[1:, moves].any(axis=1), program.row_lower == program.row_upper
    constraints = [
        constraint(kind, rows, np.full(len(rows), sign), bounds[rows])
        for kind, chosen, sign, bounds in (
            ("eq", equal, 1.0, program.row_lower),
            ("ineq", ~equal, 1.0, program.row_lower),
            ("ineq", ~equal, -1.0, program.row_upper),
        )
        if len(rows := np.flatnonzero(live & chosen & np.isfinite(bounds)))
    ]
    # SLSQP cannot take more equalities than columns.
    if np.count_nonzero(live & equal) > np.count_nonzero(free):
        return None
    try:
        return placed(
            _slsqp(cost, start[free], (program.col_lower[free], program.col_upper[free]), constraints)
        )
    except FloatingPointError:
        return None


def simplex_minimum(function: _Smooth, start: Floats) -> Floats:
    """Weights that sum to one, at which a function of their shares is no higher than at `start`."""
    ones = np.ones(len(start))
    whole = {"type": "eq", "fun": lambda weights: weights.sum() - 1, "jac": lambda _: ones}
    least, best = function(start)[0], start

    def remembered(weights: Floats) -> tuple[float, Floats]:
        nonlocal least, best
        value, gradient = function(weights)
        if value < least:
            least, best = value, weights / weights.sum()
        return value, gradient

    _slsqp(remembered, start, (0 * ones, ones), [whole])
    # Beside a steep wall the values run out of digits while the slopes are still far from level.
    value, gradient = function(best)
    for _ in range(_MOST_NEWTON_STEPS):
        budget().remaining()
        if gradient.min() > -1e-9:
            break
        step = _newton_step(function, best, gradient)
        for length in 0.25 ** np.arange(8):
            trial = np.maximum(best + length * step, 0.0)
            lower, slopes = function(trial := trial / trial.sum())
            if lower < value - 1e-14 or (lower <= value + 1e-14 and slopes.min() > gradient.min()):
                best, value, gradient = trial, lower, slopes
                break
        else:
            break
    return best


def _newton_step(function: _Smooth, weights: Floats, gradient: Floats) -> Floats:
    """Among the weights that are positive or want to be, and no further than the first that reaches zero."""
    main, units = int(weights.argmax()), np.eye(len(weights))
    free = np.flatnonzero(((weights > 1e-12) | (gradient == gradient.min())) & (units[main] == 0))
    moves = units[free] - units[main]
    hessian = np.reshape([function(weights + _NUDGE * move)[1] - gradient for move in moves], moves.shape)
    values, vectors = np.linalg.eigh((hessian @ moves.T + moves @ hessian.T) / (2 * _NUDGE))
    step: Floats = -(vectors @ (vectors.T @ moves @ gradient / np.maximum(np.abs(values), 1e-8))) @ moves
    falling = (step < 0) & (weights > 1e-12)
    return step * float((weights[falling] / -step[falling]).min(initial=1.0))


def _slsqp(cost: _Smooth, start: Floats, bounds: tuple[Floats, Floats], constraints: list[Any]) -> Floats:
    options: Any = {"ftol": 1e-15, "maxiter": 50 + 3 * len(start)}
    last, left = start + 1, 60 + 6 * len(start)

    def watched(x: Floats) -> tuple[float, Floats]:
        # Asked for every digit, SLSQP goes on searching lines long after it has arrived, or cannot.
        nonlocal last, left
        budget().remaining()
        moved, last, left = largest(x - last), x.copy(), left - 1
        if left < 0 or moved <= 1e-13 * largest(x):
            raise StopIteration
        return cost(x)

    # It would add a third to the time that every process takes to start.
    from scipy.optimize import Bounds, minimize

    with contextlib.suppress(StopIteration):
        last = minimize(
            watched,
            start,
            jac=True,
            method="SLSQP",
            bounds=Bounds(*bounds),
            constraints=constraints,
            options=options,
        ).x
    return np.clip(last, *bounds)

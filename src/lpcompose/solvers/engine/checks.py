"""Whether an answer holds, from the program's own numbers. Nothing here trusts the basis or its factors."""

from __future__ import annotations

from lpcompose.arrays import INF, Floats
from lpcompose.solvers.engine.workspace import Iterate, Matrix

# Relative to the terms of a sum, or to a ray's largest entry. What is smaller is rounding.
_ROUNDING = 1e-12
# Relative to the objective, or to one if that is larger.
_GAP = 1e-9


def is_optimum(matrix: Matrix, at: Iterate, activity: Floats, tolerance: float) -> bool:
    """Whether `v` is within its bounds, `Mv = 0`, and each `d_j` is zero or holds `v_j` at a bound.

    The objective then exceeds the duals' bound by `y'Mv`, plus `d_j v_j` for the others, and that must vanish too.
    Every comparison is written so that a NaN fails it.
    """
    for i in range(matrix.height):
        activity[i] = 0.0
    objective = gap = 0.0
    for j in range(matrix.size):
        v, d = at.v[j], at.c[j]
        for p in range(matrix.columns.start[j], matrix.columns.start[j + 1]):
            d -= matrix.columns.value[p] * at.y[matrix.columns.place[p]]
        above, below = v - at.lower[j], at.upper[j] - v
        held = ((d > 0) & (above == 0)) | ((d < 0) & (below == 0))
        if not ((above >= -tolerance) & (below >= -tolerance) & (held | (abs(d) <= tolerance))):
            return False
        if v != 0:
            objective += at.c[j] * v
            gap += 0.0 if held else d * v
            for p in range(matrix.columns.start[j], matrix.columns.start[j + 1]):
                activity[matrix.columns.place[p]] += matrix.columns.value[p] * v
    for i in range(matrix.height):
        if not abs(activity[i]) <= tolerance:
            return False
        gap += at.y[i] * activity[i]
    return abs(gap) <= _GAP * (1 + abs(objective)) < INF


def is_farkas(matrix: Matrix, at: Iterate, tolerance: float) -> bool:
    """Whether `-y'Mv` is positive for all `v` within the tolerance of the bounds, so that `Mv = 0` cannot hold."""
    if not _normalised(at.y, matrix.height):
        return False
    least = 0.0
    for j in range(matrix.size):
        d = terms = 0.0
        for p in range(matrix.columns.start[j], matrix.columns.start[j + 1]):
            term = matrix.columns.value[p] * at.y[matrix.columns.place[p]]
            d, terms = d - term, terms + abs(term)
        bound = at.lower[j] if d > 0 else at.upper[j]
        if abs(bound) < INF:
            least += d * bound - abs(d) * (tolerance + _ROUNDING * abs(bound))
        elif not abs(d) <= _ROUNDING * terms:
            return False
    return least > tolerance


def is_ray(matrix: Matrix, at: Iterate, tolerance: float) -> bool:
    """Whether the cost falls along the columns' part of `v`, and no column or row moves towards a bound."""
    width, rate, size = matrix.size - matrix.height, 0.0, 0.0
    if not _normalised(at.v, width):
        return False
    for j in range(width):
        rate, size = rate + at.c[j] * at.v[j], size + abs(at.c[j] * at.v[j])
        if at.v[j] != 0 and _meets_bound(at, j, at.v[j]):
            return False
    for i in range(matrix.height):
        move = terms = 0.0
        for p in range(matrix.rows.start[i], matrix.rows.start[i + 1]):
            if matrix.rows.place[p] < width:
                term = matrix.rows.value[p] * at.v[matrix.rows.place[p]]
                move, terms = move + term, terms + abs(term)
        if not abs(move) <= _ROUNDING * terms and _meets_bound(at, width + i, move):
            return False
    return rate < -tolerance - _ROUNDING * size


def _meets_bound(at: Iterate, j: int, move: float) -> bool:
    return bool(abs(at.upper[j] if move > 0 else at.lower[j]) < INF)


def _normalised(ray: Floats, size: int) -> bool:
    """Scale a ray to a largest entry of one, and clear its rounding. Say whether it has a direction at all."""
    largest = 0.0
    for k in range(size):
        if not abs(ray[k]) < INF:
            return False
        largest = abs(ray[k]) if abs(ray[k]) > largest else largest
    for k in range(size):
        ray[k] = ray[k] / largest if abs(ray[k]) > _ROUNDING * largest else 0.0
    return largest > 0

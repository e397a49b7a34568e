"""How far a step goes: which variable enters in the dual simplex method, and which leaves in the primal.

Both follow Harris. A first pass finds the longest step that breaks no limit by more than the tolerance, and a second
takes the largest pivot among the limits reached within that step.
"""

from __future__ import annotations

from lpcompose.arrays import INF
from lpcompose.solvers.engine.workspace import Factors, Iterate, PivotRow, Vector

# Absolute. A smaller entry limits no step.
_LEAST_PIVOT = 1e-9
# Relative to the largest pivot that a long step has passed. Rather than take a smaller one, the step is cut short.
_STEADY = 0.01


def dual_ratio_test(
    at: Iterate, row: PivotRow, count: int, excess: float, tolerance: float
) -> tuple[int, int]:
    """The variable to enter, or -1 if none can mend the row, and how many of the first `candidates` must flip.

    The dual objective rises at the rate `|excess|`. At the step `|d_j / alpha_j|` a reduced cost changes sign. Its
    variable can flip to its other bound, which lowers that rate by `|alpha_j| (upper_j - lower_j)`, so the step
    goes on for as long as the rate stays positive.
    """
    alpha, candidates, slope, end, furthest = row.alpha.value, row.candidates, abs(excess), 0, INF
    for p in range(count):
        j = candidates[end] = row.alpha.nonzeros[p]
        # A free variable has no way, and can always help. A branch here could not be predicted.
        end += (at.way[j] * alpha[j] * excess >= 0) & (abs(alpha[j]) > _LEAST_PIVOT)
    for p in range(end):
        j = candidates[p]
        if abs(alpha[j]) * (at.upper[j] - at.lower[j]) >= slope:
            furthest = _shorter(furthest, _slack(at, j) + tolerance, abs(alpha[j]))
    chosen, flips, passed, largest = -1, 0, 0, 0.0
    while passed < end:
        step, kept = INF, passed
        for p in range(passed, end):
            j = candidates[p]
            if _slack(at, j) <= furthest * abs(alpha[j]):
                candidates[kept] = j
                kept += 1
                step = _shorter(step, _slack(at, j) + tolerance, abs(alpha[j]))
        end, first, best, pivot = kept, passed, -1, 0.0
        for p in range(first, end):
            j = candidates[p]
            size = abs(alpha[j])
            if _slack(at, j) <= step * size:
                candidates[p], candidates[passed] = candidates[passed], j
                passed += 1
                slope -= size * (at.upper[j] - at.lower[j])
                if size > pivot:
                    best, pivot = j, size
        if best < 0:
            break
        if pivot >= _STEADY * largest:
            chosen, flips, largest = best, first, pivot if pivot > largest else largest
        if slope <= tolerance:
            return chosen, flips
    return -1, 0


def primal_ratio_test(
    at: Iterate, f: Factors, column: Vector, count: int, way: float, span: float, tolerance: float
) -> tuple[int, float]:
    """The position to leave, and the step, as the basic variables move by `-way * column` for each unit of it.

    The position is -1 if the entering variable can cross its whole `span`, which may be infinite.
    """
    longest = INF
    for p in range(count):
        k = column.nonzeros[p]
        if abs(column.value[k]) > _LEAST_PIVOT:
            room = _room(at, f.basic[k], way * column.value[k])
            longest = _shorter(longest, room + tolerance, abs(column.value[k]))
    best, pivot, step = -1, _LEAST_PIVOT, span
    if longest < span:
        for p in range(count):
            k = column.nonzeros[p]
            size, room = abs(column.value[k]), _room(at, f.basic[k], way * column.value[k])
            if size > pivot and room / size <= longest:
                best, pivot, step = k, size, room / size
    return best, step


def _slack(at: Iterate, j: int) -> float:
    slack: float = at.way[j] * at.d[j]
    return slack if slack > 0 else 0.0


def _room(at: Iterate, j: int, fall: float) -> float:
    room: float = at.v[j] - at.lower[j] if fall > 0 else at.upper[j] - at.v[j]
    return room if room > 0 else 0.0


def _shorter(step: float, distance: float, rate: float) -> float:
    return distance / rate if distance < step * rate else step

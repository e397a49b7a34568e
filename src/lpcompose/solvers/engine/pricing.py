"""Which variable leaves in the dual simplex method, and which enters in the primal.

Both take the largest `violation^2 / weight`. The weights are Devex's estimates of the squared lengths of the edges.
They start at one, and a pivot `alpha_q` on an edge of weight `w_q` raises `w_j` to `(alpha_j / alpha_q)^2 w_q`.
"""

from __future__ import annotations

from lpcompose.solvers.engine.workspace import BASIC, FREE, Iterate, Merits, Workspace


def excess(at: Iterate, j: int) -> float:
    """How far a variable lies above its upper bound or, with a minus sign, below its lower."""
    above: float = at.v[j] - at.upper[j]
    below: float = at.v[j] - at.lower[j]
    return (above if above > 0 else 0.0) + (below if below < 0 else 0.0)


def attraction(at: Iterate, j: int) -> float:
    """The rate at which the cost falls as a variable leaves its bound."""
    rate: float = abs(at.d[j]) if at.state[j] == FREE else -at.way[j] * at.d[j]
    return rate


def price_all(w: Workspace, primal: bool, tolerance: float) -> bool:
    """Start the weights and merits anew. Say whether any variable has merit."""
    at, merits = w.at, w.merits
    merits.length[0] = 0
    for j in range(w.matrix.size):
        at.weight[j], merits.listed[j] = 1.0, 0
    for k in range(w.matrix.size if primal else w.matrix.height):
        j = k if primal else w.factors.basic[k]
        if (violation := attraction(at, j) if primal else abs(excess(at, j))) > tolerance:
            _offer(merits, j, violation, 1.0, tolerance)
    return bool(merits.length[0])


def best(merits: Merits) -> int:
    """The variable of most merit, which then has none, or -1. Those with none are dropped from the list."""
    chosen, most, kept = -1, 0.0, 0
    for p in range(merits.length[0]):
        j = merits.variables[p]
        merit = merits.merit[j]
        if merit > 0:
            merits.variables[kept] = j
            kept += 1
        else:
            merits.listed[j] = 0
        if merit > most:
            chosen, most = j, merit
    merits.length[0] = kept
    if chosen >= 0:
        merits.merit[chosen] = 0.0
    return chosen


def price_column(w: Workspace, count: int, unit: float, tolerance: float) -> None:
    """For the dual method, once the basic variables have moved along a column with `count` nonzeros."""
    for p in range(count):
        k = w.column.nonzeros[p]
        j = w.factors.basic[k]
        weight = _raised(w.at, j, unit * w.column.value[k] * w.column.value[k])
        _offer(w.merits, j, abs(excess(w.at, j)), weight, tolerance)


def price_row(w: Workspace, count: int, unit: float, tolerance: float) -> None:
    """For the primal method, once the reduced costs have moved along a row with `count` nonzeros."""
    for p in range(count):
        j = w.row.alpha.nonzeros[p]
        weight = _raised(w.at, j, unit * w.row.alpha.value[j] * w.row.alpha.value[j])
        _offer(w.merits, j, attraction(w.at, j), weight, tolerance)


def price_anew(w: Workspace, j: int, unit: float, tolerance: float) -> None:
    """For a variable that has just entered the basis in the dual method, or left it in the primal."""
    w.at.weight[j] = 1.0
    violation = abs(excess(w.at, j)) if w.at.state[j] == BASIC else attraction(w.at, j)
    _offer(w.merits, j, violation, _raised(w.at, j, unit), tolerance)


def _offer(merits: Merits, j: int, violation: float, weight: float, tolerance: float) -> None:
    merits.merit[j] = 0.0
    if violation > tolerance:
        merits.merit[j] = violation * violation / weight
        if not merits.listed[j]:
            merits.variables[merits.length[0]], merits.listed[j] = j, 1
            merits.length[0] += 1


def _raised(at: Iterate, j: int, least: float) -> float:
    weight: float = least if least > at.weight[j] else at.weight[j]
    at.weight[j] = weight
    return weight

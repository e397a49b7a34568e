"""The bounded simplex method from any basis: dual while a bound is broken, and then primal.

The dual method needs reduced costs of the right signs. A boxed variable flips to get one, and any other has its
reduced cost overwritten, which amounts to a change of its cost. Against stalling, each method also moves its zeros a
little to the safe side. None of that outlasts a phase: `v` and `d` are then worked out anew from the true numbers,
and if the checks refuse them, another phase starts from new factors.
"""

from __future__ import annotations

from lpcompose.arrays import INF
from lpcompose.solvers.engine.checks import is_farkas, is_optimum, is_ray
from lpcompose.solvers.engine.factors import (
    add,
    add_column,
    bit_of,
    clear,
    factor,
    highest_bit,
    solve,
    solve_transposed,
    update,
    worn,
)
from lpcompose.solvers.engine.pricing import (
    attraction,
    best,
    excess,
    price_all,
    price_anew,
    price_column,
    price_row,
)
from lpcompose.solvers.engine.ratio_tests import dual_ratio_test, primal_ratio_test
from lpcompose.solvers.engine.workspace import (
    BASIC,
    DOUBTED,
    FIXED,
    FREE,
    INFEASIBLE,
    LOWER,
    OPTIMAL,
    RUN,
    UNBOUNDED,
    UPPER,
    Iterate,
    Workspace,
)

_MOST_PHASES = 6
# A solve is given up after so many pivots for each variable, or after visiting so many entries. So it ends even if
# it cycles, and a run need not wait long to stop.
_PIVOTS_PER_VARIABLE, _MOST_EFFORT = 5, 200_000_000
# Relative to the tolerance: what the method aims for, which leaves room for rounding, and how far zeros are moved.
_AIM, _PERTURBATION = 0.05, 5.0
# Relative. A pivot is worked out from its row and from its column, and the two must agree.
_AGREEMENT = 1e-7
# Relative to the largest dual. A smaller one is rounding, which would fill the cuts with dust.
_DUST = 1e-15


def simplex(w: Workspace, primal: bool, tolerance: float) -> int:
    """Solve from the basis in `state`. `v` then holds the point or the ray, and `y` the duals or Farkas vector.

    With `primal`, the basis is likely to be feasible still, and nothing flips unless it is not.
    """
    at, matrix, aim, basics = w.at, w.matrix, _AIM * tolerance, 0
    for j in range(matrix.size):
        if at.state[j] == BASIC:
            at.way[j] = 0.0
            basics += 1
        else:
            _rest(at, j, at.state[j] == UPPER)
    if basics != matrix.height:
        return DOUBTED
    for phase in range(_MOST_PHASES):
        if not _factor_or_mend(w):
            break
        _duals(w)
        _reduced_costs(w)
        if not (primal or phase):
            _flip(w, aim)
        _point(w)
        ending, pivoted = OPTIMAL, True
        if price_all(w, False, aim):
            if (primal or phase) and _flip(w, aim):
                _point(w)
                price_all(w, False, aim)
            ending = _dual(w, tolerance)
        elif price_all(w, True, aim):
            ending = _primal(w, tolerance)
        else:
            pivoted = False
        if ending == OPTIMAL:
            if pivoted:
                _point(w)
                _duals(w)
            # New factors are tried before an answer is allowed the whole tolerance.
            if is_optimum(matrix, at, w.activity, tolerance if phase and not pivoted else 2 * aim):
                return OPTIMAL
        elif ending == INFEASIBLE and is_farkas(matrix, at, tolerance):
            return INFEASIBLE
        elif ending == UNBOUNDED and is_ray(matrix, at, tolerance):
            return UNBOUNDED
        if ending == DOUBTED or (phase and not pivoted):
            break
    return DOUBTED


def _rest(at: Iterate, j: int, high: bool) -> None:
    """Make a variable nonbasic: at its upper bound if `high`, or else at its lower, so far as it has them."""
    lower, upper = at.lower[j], at.upper[j]
    if lower == upper:
        at.state[j], at.way[j], at.v[j] = FIXED, 0.0, lower
    elif upper < INF and (high or lower == -INF):
        at.state[j], at.way[j], at.v[j] = UPPER, -1.0, upper
    elif lower > -INF:
        at.state[j], at.way[j], at.v[j] = LOWER, 1.0, lower
    else:
        at.state[j], at.way[j], at.v[j] = FREE, 0.0, 0.0


def _factor_or_mend(w: Workspace) -> bool:
    """A basis may be singular under other entries. Logicals then replace the columns that got no pivot."""
    at, f, width = w.at, w.factors, w.matrix.size - w.matrix.height
    missing = factor(w)
    if missing > 0:
        for j in range(width):
            if at.state[j] == BASIC and f.position[j] < 0:
                _rest(at, j, False)
        for i in range(f.height):
            if f.rank[i] < 0:
                at.state[width + i], at.way[width + i] = BASIC, 0.0
        missing = factor(w)
    return missing == 0


def _point(w: Workspace) -> None:
    """`v_B = -B^-1 N v_N`."""
    at, f = w.at, w.factors
    for k in range(f.height):
        at.v[f.basic[k]] = 0.0
    for j in range(w.matrix.size):
        if at.v[j] != 0:
            add_column(w.matrix, f, w.column, j, -at.v[j])
    count = solve(f, w.column)
    for p in range(count):
        k = w.column.nonzeros[p]
        at.v[f.basic[k]], w.column.value[k] = w.column.value[k], 0.0


def _duals(w: Workspace) -> None:
    """`y = B'^-1 c_B`."""
    at, f, largest = w.at, w.factors, 0.0
    for k in range(f.height):
        if at.c[f.basic[k]] != 0:
            add(w.rho, k, at.c[f.basic[k]])
    count = solve_transposed(f, w.rho)
    for p in range(count):
        size = abs(w.rho.value[w.rho.nonzeros[p]])
        largest = size if size > largest else largest
    for k in range(f.height):
        y, slack = w.rho.value[k], at.state[w.matrix.size - f.height + f.row[k]] == BASIC
        at.y[f.row[k]], w.rho.value[k] = 0.0 if slack or abs(y) < _DUST * largest else y, 0.0


def _reduced_costs(w: Workspace) -> None:
    """`d = c - M'y`."""
    at, rows = w.at, w.matrix.rows
    for j in range(w.matrix.size):
        at.d[j] = at.c[j]
    for i in range(w.matrix.height):
        y = at.y[i]
        if y != 0:
            for p in range(rows.start[i], rows.start[i + 1]):
                at.d[rows.place[p]] -= y * rows.value[p]


def _flip(w: Workspace, tolerance: float) -> bool:
    """Move each boxed variable to the bound that its reduced cost favours. Say whether any moved."""
    at, flipped = w.at, False
    for j in range(w.matrix.size):
        if attraction(at, j) > tolerance and at.upper[j] - at.lower[j] < INF:
            _rest(at, j, at.state[j] == LOWER)
            flipped = True
    return flipped


def _dual(w: Workspace, tolerance: float) -> int:
    at, f, aim = w.at, w.factors, _AIM * tolerance
    _mark_movable(w)
    for j in range(w.matrix.size):
        slack = at.way[j] * at.d[j]
        at.d[j] = at.way[j] * ((slack if slack > 0 else 0.0) + _PERTURBATION * tolerance * w.noise[j])
    for _ in range(_PIVOTS_PER_VARIABLE * w.matrix.size):
        out = best(w.merits)
        if out < 0:
            return OPTIMAL
        if not _ready(w):
            break
        k = f.position[out]
        beyond, across = excess(at, out), _pivot_row(w, k)
        q, flips = dual_ratio_test(at, w.row, across, beyond, aim)
        if q < 0:
            _farkas(w, k, beyond)
            return INFEASIBLE
        if flips:
            for p in range(flips):
                j = w.row.candidates[p]
                before = at.v[j]
                _rest(at, j, at.state[j] == LOWER)
                add_column(w.matrix, f, w.column, j, at.v[j] - before)
            down = solve(f, w.column)
            _move(w, down, 1.0)
            price_column(w, down, 0.0, aim)
            clear(w.column, down)
        down = _pivot_column(w, q)
        if not _agree(w, k, q):
            # The flips have left reduced costs of the wrong sign, so the phase cannot go on.
            clear(w.column, down)
            return OPTIMAL
        step = (at.v[out] - (at.upper[out] if beyond > 0 else at.lower[out])) / w.column.value[k]
        _move(w, down, step)
        at.v[q] += step
        if attraction(at, q) > 0:
            at.d[q] = 0.0
        unit = at.weight[out] / (w.column.value[k] * w.column.value[k])
        _exchange(w, down, across, k, q, beyond > 0)
        price_column(w, down, unit, aim)
        price_anew(w, q, unit, aim)
        w.merits.merit[out] = 0.0
        clear(w.column, down)
    return DOUBTED


def _primal(w: Workspace, tolerance: float) -> int:
    at, f, aim = w.at, w.factors, _AIM * tolerance
    _mark_movable(w)
    for k in range(f.height):
        j = f.basic[k]
        nudge = _PERTURBATION * tolerance * w.noise[j]
        if at.upper[j] - at.lower[j] > 4 * nudge:
            at.v[j] += nudge if at.v[j] - at.lower[j] < at.upper[j] - at.v[j] else -nudge
    for _ in range(_PIVOTS_PER_VARIABLE * w.matrix.size):
        q = best(w.merits)
        if q < 0:
            return OPTIMAL
        if not _ready(w):
            break
        way, down = 1.0 if at.d[q] < 0 else -1.0, _pivot_column(w, q)
        k, step = primal_ratio_test(at, f, w.column, down, way, at.upper[q] - at.lower[q], aim)
        if step == INF:
            for j in range(w.matrix.size):
                at.v[j] = 0.0
            _move(w, down, way)
            at.v[q] = way
            clear(w.column, down)
            return UNBOUNDED
        _move(w, down, way * step)
        if k < 0:
            _rest(at, q, way > 0)
            clear(w.column, down)
            continue
        across = _pivot_row(w, k)
        if not _agree(w, k, q):
            clear(w.column, down)
            return OPTIMAL
        at.v[q] += way * step
        out, unit = f.basic[k], at.weight[q] / (w.column.value[k] * w.column.value[k])
        _exchange(w, down, across, k, q, way * w.column.value[k] < 0)
        price_row(w, across, unit, aim)
        price_anew(w, out, unit, aim)
        clear(w.column, down)
    return DOUBTED


def _ready(w: Workspace) -> bool:
    """Whether another pivot may follow. Worn factors are renewed first."""
    w.effort[0] += w.merits.length[0]
    return bool(w.effort[0] < _MOST_EFFORT and not (worn(w.factors) and factor(w)))


def _pivot_row(w: Workspace, k: int) -> int:
    """`alpha = rho'M` with `rho = B'^-1 e_k`. Return the number of variables that it lists."""
    alpha, rows, rho, runs, count = w.row.alpha, w.matrix.rows, w.rho, (w.matrix.size >> RUN) + 1, 0
    for run in range(runs):
        if alpha.marks[run]:
            alpha.marks[run] = 0
            for j in range(1 << RUN):
                alpha.value[(run << RUN) + j] = 0.0
    add(rho, k, 1.0)
    for r in range(solve_transposed(w.factors, rho)):
        rank = rho.nonzeros[r]
        i, multiple = w.factors.row[rank], rho.value[rank]
        rho.value[rank] = 0.0
        for p in range(rows.start[i], rows.start[i + 1]):
            add(alpha, rows.place[p], multiple * rows.value[p])
        w.effort[0] += rows.start[i + 1] - rows.start[i]
    for run in range(runs):
        left = alpha.marks[run] & w.row.movable[run]
        while left:
            alpha.nonzeros[count] = (run << RUN) + highest_bit(left & -left)
            count, left = count + 1, left & (left - 1)
    return count


def _mark_movable(w: Workspace) -> None:
    for run in range((w.matrix.size >> RUN) + 1):
        bits, first = 0, run << RUN
        for j in range(first, first + (1 << RUN) if first + (1 << RUN) < w.matrix.size else w.matrix.size):
            bits |= (1 if w.at.state[j] > FIXED else 0) << (j - first)
        w.row.movable[run] = bits


def _pivot_column(w: Workspace, q: int) -> int:
    add_column(w.matrix, w.factors, w.column, q, 1.0)
    return solve(w.factors, w.column)


def _agree(w: Workspace, k: int, q: int) -> bool:
    return bool(abs(w.column.value[k] - w.row.alpha.value[q]) < _AGREEMENT * abs(w.column.value[k]))


def _move(w: Workspace, count: int, step: float) -> None:
    """`v_B -= step * column`."""
    for p in range(count):
        k = w.column.nonzeros[p]
        w.at.v[w.factors.basic[k]] -= step * w.column.value[k]


def _exchange(w: Workspace, down: int, across: int, k: int, q: int, high: bool) -> None:
    """`q` enters at position `k`, whose variable goes to its upper bound if `high`."""
    at, out = w.at, w.factors.basic[k]
    step = at.d[q] / w.row.alpha.value[q]
    for p in range(across):
        j = w.row.alpha.nonzeros[p]
        at.d[j] -= step * w.row.alpha.value[j]
    at.d[out], at.state[q], at.way[q] = -step, BASIC, 0.0
    _rest(at, out, high)
    w.row.movable[q >> RUN] ^= bit_of(q)
    w.row.movable[out >> RUN] |= bit_of(out) if at.state[out] > FIXED else 0
    update(w.factors, w.column, down, k, q)
    w.effort[0] += 4 * (down + across) + w.factors.updates.start[w.factors.tally[0]]


def _farkas(w: Workspace, k: int, beyond: float) -> None:
    """The row of `B^-1` whose variable cannot come back from `beyond` its bound."""
    add(w.rho, k, 1.0 if beyond > 0 else -1.0)
    solve_transposed(w.factors, w.rho)
    for rank in range(w.factors.height):
        w.at.y[w.factors.row[rank]], w.rho.value[rank] = w.rho.value[rank], 0.0

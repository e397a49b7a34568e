"""The factors of a basis, `B = (D + L) D^-1 (D + U) E_1 ... E_k`, and the solves with them.

Rows and columns are numbered in the order of their pivots `D`, so `L` and `U` are strictly triangular. Both are held
by columns and by rows, which lets `B` and `B'` share one solve that skips zeros. Each update `E` is the identity
with one column replaced by the entering column, as the basis before it expressed that.
"""

from __future__ import annotations

from lpcompose.solvers.engine.elimination import eliminate
from lpcompose.solvers.engine.workspace import MOST_UPDATES, RUN, Entries, Factors, Matrix, Vector, Workspace

# Absolute. A smaller entry of a solution is taken for rounding.
_DROPPED = 1e-14
# Factoring takes about this many times as long as passing over an entry of an update: for each row and entry, and
# for each product.
_FACTORING, _PRODUCT = 25, 5


def factor(w: Workspace) -> int:
    """Factor the basis. Return by how many columns it falls short of full rank, or -1 if it is too dense."""
    f = w.factors
    done, used, products = eliminate(w.matrix, w.at.state, f, w.entries, w.counts)
    if used < 0:
        return -1
    if done == f.height:
        _sort(f, w.entries, used)
        f.updates.start[0], f.tally[0], f.tally[1] = (
            0,
            0,
            _FACTORING * (f.height + used) + _PRODUCT * products,
        )
        w.effort[0] += f.tally[1]
    return f.height - done


def _sort(f: Factors, e: Entries, used: int) -> None:
    """Lines `2k` and `2k + 1` get column `k` before and after its pivot. The rows follow in the same way."""
    m, start, place, value = f.height, f.triangles.start, f.triangles.place, f.triangles.value
    for line in range(4 * m + 2):
        start[line] = 0
    for p in range(used):
        i, k = f.rank[e.row[p]], f.position[e.column[p]]
        e.row[p], e.column[p] = i, k
        if i != k:
            start[2 * k + (i > k) + 2] += 1
            start[2 * (m + i) + (k > i) + 2] += 1
    total = 0
    for line in range(4 * m + 2):
        total += start[line]
        start[line] = total
    for p in range(used):
        i, k = e.row[p], e.column[p]
        if i != k:
            down, across = 2 * k + (i > k) + 1, 2 * (m + i) + (k > i) + 1
            place[start[down]], value[start[down]] = i, e.value[p]
            place[start[across]], value[start[across]] = k, e.value[p]
            start[down] += 1
            start[across] += 1


def add(x: Vector, k: int, amount: float) -> None:
    x.value[k] += amount
    x.marks[k >> RUN] |= bit_of(k)


def add_column(matrix: Matrix, f: Factors, x: Vector, j: int, multiple: float) -> None:
    for p in range(matrix.columns.start[j], matrix.columns.start[j + 1]):
        add(x, f.rank[matrix.columns.place[p]], multiple * matrix.columns.value[p])


def clear(x: Vector, count: int) -> None:
    for p in range(count):
        x.value[x.nonzeros[p]] = 0.0


def solve(f: Factors, x: Vector) -> int:
    """Replace `x` by `B^-1 x`, and return its number of nonzeros."""
    _substitute(f, x, 0)
    for u in range(f.tally[0]):
        k = f.replaced[u]
        if abs(x.value[k]) > _DROPPED:
            amount = x.value[k] = x.value[k] / f.pivots[u]
            for p in range(f.updates.start[u], f.updates.start[u + 1]):
                add(x, f.updates.place[p], -amount * f.updates.value[p])
    return _gather(x, f.height)


def solve_transposed(f: Factors, x: Vector) -> int:
    """Replace `x` by `B'^-1 x`, and return its number of nonzeros."""
    for u in range(f.tally[0] - 1, -1, -1):
        k = f.replaced[u]
        rest = x.value[k]
        for p in range(f.updates.start[u], f.updates.start[u + 1]):
            rest -= f.updates.value[p] * x.value[f.updates.place[p]]
        x.value[k] = 0.0
        if abs(rest) > _DROPPED:
            add(x, k, rest / f.pivots[u])
    _substitute(f, x, 2 * f.height)
    return _gather(x, f.height)


def _substitute(f: Factors, x: Vector, first: int) -> None:
    """Forward through one triangle and back through the other, whose lines begin at `first`."""
    start, place, value, last = f.triangles.start, f.triangles.place, f.triangles.value, f.height >> RUN
    for run in range(last + 1):
        left = x.marks[run]
        while left:
            bit = left & -left
            k = (run << RUN) + highest_bit(bit)
            if abs(x.value[k]) > _DROPPED:
                amount = -x.value[k] * f.reciprocal[k]
                for p in range(start[first + 2 * k + 1], start[first + 2 * k + 2]):
                    add(x, place[p], amount * value[p])
            left = x.marks[run] & -(bit << 1)
    for run in range(last, -1, -1):
        left = x.marks[run]
        while left:
            k = (run << RUN) + highest_bit(left)
            if abs(x.value[k]) > _DROPPED:
                amount = x.value[k] = x.value[k] * f.reciprocal[k]
                for p in range(start[first + 2 * k], start[first + 2 * k + 1]):
                    add(x, place[p], -amount * value[p])
            left = x.marks[run] & ((1 << highest_bit(left)) - 1)


def _gather(x: Vector, height: int) -> int:
    count = 0
    for run in range((height >> RUN) + 1):
        left, x.marks[run] = x.marks[run], 0
        while left:
            k = (run << RUN) + highest_bit(left & -left)
            if abs(x.value[k]) > _DROPPED:
                x.nonzeros[count] = k
                count += 1
            else:
                x.value[k] = 0.0
            left &= left - 1
    return count


def bit_of(k: int) -> int:
    return 1 << (k & ((1 << RUN) - 1))


def highest_bit(bits: int) -> int:
    return int(bits).bit_length() - 1


def update(f: Factors, column: Vector, count: int, k: int, entering: int) -> None:
    """Put `entering` at position `k`. `column` is its solved column, with `count` nonzeros."""
    u = f.tally[0]
    end = f.updates.start[u]
    for p in range(count):
        i = column.nonzeros[p]
        if i != k:
            f.updates.place[end], f.updates.value[end] = i, column.value[i]
            end += 1
    f.updates.start[u + 1], f.replaced[u], f.pivots[u], f.basic[k] = end, k, column.value[k], entering
    f.position[entering] = k
    f.tally[0] += 1
    f.tally[1] -= end + 2 * u


def worn(f: Factors) -> bool:
    """Whether the updates have cost as much as new factors would, or have filled their room."""
    return bool(f.tally[0] == MOST_UPDATES or f.tally[1] < 0 or f.updates.start[f.tally[0]] > f.room)

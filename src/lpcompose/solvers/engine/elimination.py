"""Gaussian elimination on a sparse basis, with Markowitz's choice of pivots.

A pivot with `r` entries left in its row and `c` in its column makes at most `(r - 1)(c - 1)` new ones. Logicals and
singletons make none, and are most of a basis. What remains is the bump. There the least product is sought in a few
of the shortest columns, among the entries that are not much smaller than their column's largest.

An entry stops changing once its row or column has a pivot, and is then an entry of the factors.
"""

from __future__ import annotations

from lpcompose.solvers.engine.workspace import BASIC, Codes, Counts, Entries, Factors, Matrix

# Absolute. No smaller entry is a pivot.
_SINGULAR = 1e-11
# Relative to the largest entry left in its column. This bounds the growth of the entries at each step.
_THRESHOLD = 0.1
_COLUMNS_SEARCHED = 4
# Nothing can interrupt an elimination, so a very long one is given up.
_MOST_PRODUCTS = 30_000_000


def eliminate(matrix: Matrix, state: Codes, f: Factors, e: Entries, counts: Counts) -> tuple[int, int, int]:
    """Choose the pivots. Return their number, that of the entries, and that of the products in the subtractions.

    The second is negative if the bump is too dense for the room or the time allowed.
    """
    m, width = matrix.height, matrix.size - matrix.height
    done = used = lone = products = 0
    counts.first[m] = -1
    for i in range(m):
        f.rank[i] = e.first_in_row[i] = counts.first[i] = counts.entry_of_row[i] = -1
        counts.of_row[i] = 0
        if state[width + i] == BASIC:
            _record(f, done, i, width + i, -1.0)
            done += 1
    for j in range(width):
        if state[j] == BASIC:
            f.position[j] = e.first_in_column[j] = -1
            counts.of_column[j] = 0
            for p in range(matrix.columns.start[j], matrix.columns.start[j + 1]):
                i = matrix.columns.place[p]
                e.row[used], e.column[used], e.value[used] = i, j, matrix.columns.value[p]
                if f.rank[i] < 0:
                    _link(e, counts, used, i, j)
                used += 1
            if counts.of_column[j] > m:
                return done, -1, 0
            _enlist(counts, j)
    for i in range(m):
        if counts.of_row[i] == 1:
            counts.lone_rows[lone] = i
            lone += 1
    while done < m:
        pivot = -1
        while lone and pivot < 0 and counts.first[1] < 0:
            lone -= 1
            pivot = _alone_in_row(f, e, counts, counts.lone_rows[lone])
        if pivot < 0:
            pivot = _markowitz(f, e, counts)
        if pivot < 0:
            break
        i, j = e.row[pivot], e.column[pivot]
        _record(f, done, i, j, e.value[pivot])
        done += 1
        _delist(counts, j)
        products += (counts.of_row[i] - 1) * (counts.of_column[j] - 1)
        used = _subtract_row(f, e, counts, pivot, used) if products < _MOST_PRODUCTS else -1
        if used < 0:
            break
        p = e.first_in_column[j]
        while p >= 0:
            i = e.row[p]
            counts.of_row[i] -= 1
            if counts.of_row[i] == 1 and f.rank[i] < 0 and lone < m:
                counts.lone_rows[lone] = i
                lone += 1
            p = e.next_in_column[p]
    return done, used, products


def _record(f: Factors, k: int, i: int, j: int, pivot: float) -> None:
    f.row[k], f.basic[k], f.rank[i], f.position[j], f.reciprocal[k] = i, j, k, k, 1 / pivot


def _link(e: Entries, counts: Counts, p: int, i: int, j: int) -> None:
    e.next_in_row[p], e.next_in_column[p] = e.first_in_row[i], e.first_in_column[j]
    e.first_in_row[i] = e.first_in_column[j] = p
    counts.of_row[i] += 1
    counts.of_column[j] += 1


def _enlist(counts: Counts, j: int) -> None:
    after = counts.first[counts.of_column[j]]
    counts.first[counts.of_column[j]], counts.before[j], counts.after[j] = j, -1, after
    if after >= 0:
        counts.before[after] = j


def _delist(counts: Counts, j: int) -> None:
    before, after = counts.before[j], counts.after[j]
    if before >= 0:
        counts.after[before] = after
    else:
        counts.first[counts.of_column[j]] = after
    if after >= 0:
        counts.before[after] = before


def _alone_in_row(f: Factors, e: Entries, counts: Counts, i: int) -> int:
    """The one entry left in row `i`, or -1. It changes no other entry, so it needs no threshold."""
    if f.rank[i] >= 0 or counts.of_row[i] != 1:
        return -1
    p: int = e.first_in_row[i]
    while f.position[e.column[p]] >= 0:
        p = e.next_in_row[p]
    return p if abs(e.value[p]) > _SINGULAR else -1


def _markowitz(f: Factors, e: Entries, counts: Counts) -> int:
    """The entry to pivot on, or -1 if what is left is singular."""
    best, least, searched = -1, 0, 0
    for count in range(1, f.height + 1):
        j = counts.first[count]
        while j >= 0:
            floor, p = _SINGULAR, e.first_in_column[j]
            while p >= 0 and count > 1:
                if f.rank[e.row[p]] < 0 and _THRESHOLD * abs(e.value[p]) > floor:
                    floor = _THRESHOLD * abs(e.value[p])
                p = e.next_in_column[p]
            p = e.first_in_column[j]
            while p >= 0:
                if f.rank[e.row[p]] < 0 and abs(e.value[p]) >= floor:
                    fill = (counts.of_row[e.row[p]] - 1) * (count - 1)
                    if not fill:
                        return int(p)
                    if best < 0 or fill < least or (fill == least and abs(e.value[p]) > abs(e.value[best])):
                        best, least = p, fill
                p = e.next_in_column[p]
            searched += 1
            if best >= 0 and (searched >= _COLUMNS_SEARCHED or least <= (count - 1) * (count - 1)):
                return best
            j = counts.after[j]
    return best


def _subtract_row(f: Factors, e: Entries, counts: Counts, pivot: int, used: int) -> int:
    """Take multiples of the pivot's row from the other rows of its column. Return the new number of entries."""
    own, p = e.column[pivot], e.first_in_row[e.row[pivot]]
    while p >= 0:
        j = e.column[p]
        if f.position[j] < 0:
            _delist(counts, j)
            counts.of_column[j] -= 1
            if counts.of_column[own] > 1:
                if used + counts.of_column[own] > e.room:
                    return -1
                _scatter(f, e, counts, j)
                multiple, q = e.value[p] / e.value[pivot], e.first_in_column[own]
                while q >= 0:
                    i = e.row[q]
                    if f.rank[i] < 0:
                        target = counts.entry_of_row[i]
                        if target < 0 or e.column[target] != j:
                            target = used
                            e.row[used], e.column[used], e.value[used] = i, j, 0.0
                            _link(e, counts, used, i, j)
                            used += 1
                        e.value[target] -= multiple * e.value[q]
                    q = e.next_in_column[q]
            _enlist(counts, j)
        p = e.next_in_row[p]
    return used


def _scatter(f: Factors, e: Entries, counts: Counts, j: int) -> None:
    """Note where column `j` has its entry in each row that is left, and unlink those in the other rows."""
    p, kept = e.first_in_column[j], -1
    while p >= 0:
        after = e.next_in_column[p]
        if f.rank[e.row[p]] < 0:
            counts.entry_of_row[e.row[p]], e.next_in_column[p], kept = p, kept, p
        p = after
    e.first_in_column[j] = kept

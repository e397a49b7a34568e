"""What the kernel works on: the program `min c'v` with `Mv = 0` and `lower <= v <= upper`, where `M = [A, -I]`.

The variables `v` are the columns and then the rows' activities, which are called logicals. With duals `y`, the
reduced costs are `d = c - M'y`, so a logical's is its row's dual. A basis `B` holds a variable at each *position*.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import Floats
from lpcompose.problems.stack import Stack

Integers: TypeAlias = NDArray[np.int64]
Codes: TypeAlias = NDArray[np.int8]

# A variable's state. Those after FIXED may enter the basis, and a FREE one rests at zero. A program whose first
# variable's state is UNKNOWN has no basis.
UNKNOWN, BASIC, FIXED, LOWER, UPPER, FREE = range(6)
# How a solve ends. The first three are the values of `Outcome`.
OPTIMAL, INFEASIBLE, UNBOUNDED, DOUBTED = range(4)
# A word of a vector's marks serves two to this power of its entries, and a solve visits only those marked.
RUN = 5
MOST_UPDATES = 500
# The factors may have this many times the entries of `M`. The pages that they leave unused cost no memory.
_MOST_FILL = 8


class Lines(NamedTuple):
    """Line `k` of a sparse matrix has its entries from `start[k]` up to `start[k + 1]`."""

    start: Integers
    place: Integers
    value: Floats


class Matrix(NamedTuple):
    """`M`, both ways. The `varying` entries that differ between programs stand at `in_columns` and `in_rows`."""

    height: int
    size: int
    columns: Lines
    rows: Lines
    varying: int
    in_columns: Integers
    in_rows: Integers


class Vector(NamedTuple):
    """Zero between uses. `marks` has a bit set for each entry that may not be, and a solve lists its `nonzeros`."""

    value: Floats
    marks: Integers
    nonzeros: Integers


class Entries(NamedTuple):
    """The entries of a basis under elimination, with `room` for so many, linked along rows and along columns."""

    room: int
    row: Integers
    column: Integers
    value: Floats
    next_in_row: Integers
    next_in_column: Integers
    first_in_row: Integers
    first_in_column: Integers


class Counts(NamedTuple):
    """The entries left in each row and column. The columns of each count are in a list, which starts at `first`."""

    of_row: Integers
    of_column: Integers
    first: Integers
    before: Integers
    after: Integers
    lone_rows: Integers
    entry_of_row: Integers


class Factors(NamedTuple):
    """Pivot `k` is in row `row[k]` and the column of the variable `basic[k]`. `rank` and `position` invert those.

    `tally` holds the number of updates, and the work that they may still cause before new factors are cheaper.
    They have `room` for so many entries, and for one more column.
    """

    height: int
    room: int
    basic: Integers
    row: Integers
    position: Integers
    rank: Integers
    reciprocal: Floats
    triangles: Lines
    updates: Lines
    replaced: Integers
    pivots: Floats
    tally: Integers


class Iterate(NamedTuple):
    """A program's numbers and a basic solution, all by variable but for the duals `y`.

    `way` is 1 at a lower bound that the variable may leave, -1 at such an upper bound, and otherwise zero.
    """

    c: Floats
    lower: Floats
    upper: Floats
    state: Codes
    way: Floats
    v: Floats
    d: Floats
    y: Floats
    weight: Floats


class PivotRow(NamedTuple):
    """A row `alpha` of `B^-1 M`, which lists only the variables that may enter. `movable` has a bit set for those.

    The row stays until the next one is made. The ratio test sorts out its `candidates`.
    """

    alpha: Vector
    movable: Integers
    candidates: Integers


class Merits(NamedTuple):
    """Each variable's `merit` as the next to leave or enter. All that have any are among the `variables` listed."""

    merit: Floats
    listed: Codes
    variables: Integers
    length: Integers


class Workspace(NamedTuple):
    """All that one thread writes to. No answer depends on what an earlier solve left here.

    `effort` counts the entries that a solve has visited.
    """

    matrix: Matrix
    at: Iterate
    factors: Factors
    entries: Entries
    counts: Counts
    column: Vector
    rho: Vector
    row: PivotRow
    merits: Merits
    noise: Floats
    activity: Floats
    effort: Integers


def matrix_of(A: Stack) -> Matrix:
    (height, width), shared, logicals = A.shape, A.shared, np.arange(A.shape[0])
    rows = np.concatenate([A.rows, logicals.repeat(np.diff(shared.indptr)), logicals], dtype=np.int64)
    columns = np.concatenate([A.columns, shared.indices, width + logicals], dtype=np.int64)
    values = np.concatenate([np.zeros(len(A.rows)), shared.data, -np.ones(height)])

    def along(lines: Integers, places: Integers, count: int) -> tuple[Lines, Integers]:
        order, where = np.argsort(lines, kind="stable"), _integers(len(lines))
        where[order] = np.arange(len(lines))
        start = np.concatenate([[0], np.bincount(lines, minlength=count).cumsum()], dtype=np.int64)
        return Lines(start, places[order], values[order]), where[: len(A.rows)]

    by_columns, in_columns = along(columns, rows, width + height)
    by_rows, in_rows = along(rows, columns, height)
    return Matrix(height, width + height, by_columns, by_rows, len(A.rows), in_columns, in_rows)


def workspace(matrix: Matrix) -> Workspace:
    m, size, nonzeros = matrix.height, matrix.size, len(matrix.rows.value)
    room = min(nonzeros + m * m, _MOST_FILL * nonzeros)
    if matrix.varying:
        columns, rows = (own._replace(value=own.value.copy()) for own in (matrix.columns, matrix.rows))
        matrix = matrix._replace(columns=columns, rows=rows)

    def lines(count: int, entries: int) -> Lines:
        return Lines(_integers(count + 2), _integers(entries), np.empty(entries))

    def vector(size: int) -> Vector:
        runs = (size >> RUN) + 1
        return Vector(np.zeros(runs << RUN), np.zeros(runs, dtype=np.int64), _integers(size))

    c, lower, upper, way, v, d, weight = np.zeros((7, size))
    row, column, next_in_row, next_in_column = (_integers(room) for _ in range(4))
    return Workspace(
        matrix=matrix,
        at=Iterate(c, lower, upper, _codes(size), way, v, d, np.zeros(m), weight),
        factors=Factors(
            height=m,
            room=room,
            basic=_integers(m),
            row=_integers(m),
            position=_integers(size),
            rank=_integers(m),
            reciprocal=np.empty(m),
            triangles=lines(4 * m, 2 * room),
            updates=lines(MOST_UPDATES, room + m),
            replaced=_integers(MOST_UPDATES),
            pivots=np.empty(MOST_UPDATES),
            tally=_integers(2),
        ),
        entries=Entries(
            room, row, column, np.empty(room), next_in_row, next_in_column, _integers(m), _integers(size)
        ),
        counts=Counts(*map(_integers, (m, size, m + 1, size, size, m, m))),
        column=vector(m),
        rho=vector(m),
        row=PivotRow(vector(size), _integers((size >> RUN) + 1), _integers(size)),
        merits=Merits(np.zeros(size), _codes(size), _integers(size), _integers(1)),
        # Multiples of the golden ratio spread evenly from one to two, and no two are alike.
        noise=1 + np.arange(size) * 0.6180339887 % 1,
        activity=np.zeros(m),
        effort=_integers(1),
    )


def _integers(size: int) -> Integers:
    return np.empty(size, dtype=np.int64)


def _codes(size: int) -> Codes:
    return np.zeros(size, dtype=np.int8)

"""A problem as the lines of a free-format MPS file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import INF
from lpcompose.inputs.formats.names import MARKER, Names, unused
from lpcompose.problems.problem import Problem

# Columns are turned into Python numbers this many at a time, to bound the memory that they take.
_BATCH = 50_000


class Sets(NamedTuple):
    """The names that the file makes up. A reader may take one that is also a row's or a column's for that."""

    objective: str
    rhs: str
    ranges: str
    bounds: str

    @classmethod
    def beside(cls, names: Names) -> Sets:
        taken = {*names.rows, *names.columns}
        return cls._make(unused(name, taken) for name in ("objective", "RHS", "RANGE", "BOUND"))


def mps_lines(problem: Problem, names: Names, sets: Sets) -> Iterator[str]:
    """`repr` gives the shortest text that reads back as the same number."""
    rows, columns, objective = names.rows, names.columns, sets.objective
    lower, upper = problem.row_lower, problem.row_upper
    # A ranged row is stated by its smaller bound, so that rounding cannot swamp that one.
    from_lower = np.abs(lower) <= np.abs(upper)
    free = (lower == -INF) & (upper == INF)
    senses = np.select([free, lower == upper, from_lower], ["N", "E", "G"], "L")
    rhs = np.select([free, from_lower], [0.0, lower], upper)
    widths = np.where(upper - lower < INF, upper - lower, 0.0)

    yield from names.notes
    yield "NAME problem\n"
    if problem.sense == "max":
        yield "OBJSENSE\n    MAX\n"
    yield f"ROWS\n N  {objective}\n"
    yield from (f" {sense}  {name}\n" for sense, name in zip(senses.tolist(), rows, strict=True))
    yield "COLUMNS\n"
    yield from _entries(problem, objective, rows, columns)
    yield "RHS\n"
    if problem.offset:
        yield f"    {sets.rhs}  {objective}  {-problem.offset!r}\n"
    yield from (f"    {sets.rhs}  {rows[i]}  {float(rhs[i])!r}\n" for i in np.flatnonzero(rhs))
    if widths.any():
        yield "RANGES\n"
        yield from (f"    {sets.ranges}  {rows[i]}  {float(widths[i])!r}\n" for i in np.flatnonzero(widths))
    yield "BOUNDS\n"
    for j in np.flatnonzero((problem.col_lower != 0) | (problem.col_upper != INF) | problem.integer):
        yield _bounds(
            f"{sets.bounds}  {columns[j]}", float(problem.col_lower[j]), float(problem.col_upper[j])
        )
    yield "ENDATA\n"


def _entries(problem: Problem, objective: str, rows: list[str], columns: list[str]) -> Iterator[str]:
    matrix, marked = problem.A.tocsc(), False
    for first in range(0, len(columns), _BATCH):
        batch = slice(first, first + _BATCH)
        part = matrix[:, batch]
        starts, at, values = part.indptr.tolist(), part.indices.tolist(), part.data.tolist()
        facts = zip(columns[batch], problem.c[batch].tolist(), problem.integer[batch].tolist(), strict=True)
        for j, (name, cost, integer) in enumerate(facts):
            if integer != marked:
                marked = integer
                yield _marker(marked)
            # A column exists only through its entries, so an empty one gets a cost of zero.
            if cost or starts[j] == starts[j + 1]:
                yield f"    {name}  {objective}  {cost!r}\n"
            for k in range(starts[j], starts[j + 1]):
                yield f"    {name}  {rows[at[k]]}  {values[k]!r}\n"
    if marked:
        yield _marker(False)


def _marker(opens: bool) -> str:
    return f"    MARKER  {MARKER}  '{'INTORG' if opens else 'INTEND'}'\n"


def _bounds(name: str, lower: float, upper: float) -> str:
    """`name` is the set's and the column's. Both sides are stated, since readers differ on some defaults."""
    if lower == upper:
        return f" FX {name}  {lower!r}\n"
    if (lower, upper) == (-INF, INF):
        return f" FR {name}\n"
    below = f" MI {name}\n" if lower == -INF else f" LO {name}  {lower!r}\n"
    return below + (f" PL {name}\n" if upper == INF else f" UP {name}  {upper!r}\n")

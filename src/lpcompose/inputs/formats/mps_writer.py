"""A problem as the lines of a free-format MPS file."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lpcompose.arrays import INF
from lpcompose.problems.problem import Problem

MARKER = "'MARKER'"
# Columns are turned into Python numbers this many at a time, to bound the memory that they take.
_BATCH = 50_000


def mps_lines(problem: Problem, rows: list[str], columns: list[str]) -> Iterator[str]:
    """`repr` gives the shortest text that reads back as the same number."""
    objective, taken = "objective", set(rows)
    while objective in taken:
        objective += "_"
    lower, upper = problem.row_lower, problem.row_upper
    # A ranged row is stated by its smaller bound, so that rounding cannot swamp that one.
    from_lower = np.abs(lower) <= np.abs(upper)
    free = (lower == -INF) & (upper == INF)
    senses = np.select([free, lower == upper, from_lower], ["N", "E", "G"], "L")
    rhs = np.select([free, from_lower], [0.0, lower], upper)
    widths = np.where(upper - lower < INF, upper - lower, 0.0)

    yield "NAME problem\n"
    if problem.sense == "max":
        yield "OBJSENSE\n    MAX\n"
    yield f"ROWS\n N  {objective}\n"
    yield from (f" {sense}  {name}\n" for sense, name in zip(senses.tolist(), rows, strict=True))
    yield "COLUMNS\n"
    yield from _entries(problem, objective, rows, columns)
    yield "RHS\n"
    if problem.offset:
        yield f"    RHS  {objective}  {-problem.offset!r}\n"
    yield from (f"    RHS  {rows[i]}  {float(rhs[i])!r}\n" for i in np.flatnonzero(rhs))
    if widths.any():
        yield "RANGES\n"
        yield from (f"    RANGE  {rows[i]}  {float(widths[i])!r}\n" for i in np.flatnonzero(widths))
    yield "BOUNDS\n"
    for j in np.flatnonzero((problem.col_lower != 0) | (problem.col_upper != INF) | problem.integer):
        yield _bounds(columns[j], float(problem.col_lower[j]), float(problem.col_upper[j]))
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
    """Both sides are stated, since readers differ on the defaults for integer and negative columns."""
    if lower == upper:
        return f" FX BOUND  {name}  {lower!r}\n"
    if (lower, upper) == (-INF, INF):
        return f" FR BOUND  {name}\n"
    below = f" MI BOUND  {name}\n" if lower == -INF else f" LO BOUND  {name}  {lower!r}\n"
    return below + (f" PL BOUND  {name}\n" if upper == INF else f" UP BOUND  {name}  {upper!r}\n")

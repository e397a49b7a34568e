"""Convex problems built around a point and multipliers that are known to be optimal."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import attrs
import numpy as np
from hypothesis import strategies as st

from lpcompose.arrays import INF
from lpcompose.problems.functions import Function
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.testing.case import Case
from lpcompose.testing.choices import chosen
from lpcompose.testing.convex_function import Bowl
from lpcompose.testing.transformations import flipped

_LINKING = ("rows", "columns", "both")
_STATUSES = ("optimal", "infeasible", "unbounded")


def convex_cases(
    *,
    linking: str | Collection[str] = _LINKING,
    status: str | Collection[str] = _STATUSES,
    curved_rows: bool = True,
    bounded: bool = False,
    strict: bool = False,
) -> st.SearchStrategy[Case]:
    """Problems of two to four blocks, with a quadratic objective and functions.

    `curved_rows` puts functions in rows too. `bounded` gives every column both bounds, but for the one that
    makes a case unbounded. `strict` makes the objective strictly convex, and the linking rows equalities.
    """
    return st.builds(
        partial(_planted, curved_rows=curved_rows, bounded=bounded, strict=strict),
        st.integers(0, 2**32 - 1),
        st.sampled_from(chosen(linking, _LINKING, "linking")),
        st.sampled_from(chosen(status, _STATUSES, "status")),
    )


def _planted(seed: int, linking: str, status: str, curved_rows: bool, bounded: bool, strict: bool) -> Case:
    random = np.random.RandomState(seed)
    owners = np.arange(LINKING, random.randint(2, 5))
    heights, widths = random.randint(1, 3, len(owners)), random.randint(2, 4, len(owners))
    heights[0], widths[0] = heights[0] * (linking != "columns"), (widths[0] - 1) * (linking != "rows")
    rows, columns = np.repeat(owners, heights), np.repeat(owners, widths)
    allowed = (rows[:, None] == columns) | (rows[:, None] == LINKING) | (columns == LINKING)
    A, x = random.randint(-3, 4, allowed.shape) * allowed * 1.0, random.randint(-4, 5, len(columns)) / 2
    # Each row and column is held at its lower bound (1), at its upper bound (-1), or at neither.
    by_row, by_column = random.randint(-1, 2, len(rows)), random.choice([-1, 0, 0, 0, 1], len(columns))
    y, z = (side * random.randint(0, 4, len(side)) / 2 for side in (by_row, by_column))
    Q, functions, curved = np.zeros((len(x), len(x))), [], np.zeros(len(rows), dtype=bool)
    for owner in owners[widths > 0]:
        own = np.flatnonzero(columns == owner)
        kind = random.randint(2 if strict or owner == 0 else 3)
        seen = np.flatnonzero((columns == owner) | ((columns == LINKING) & (random.rand() < 0.5)))
        factor = random.randint(-2, 3, (random.randint(1, 3), len(seen))) / 2
        factor = np.vstack([factor, np.eye(len(seen))]) if strict else factor
        if kind == 0:
            Q[np.ix_(seen, seen)] += factor.T @ factor
        elif kind == 1:
            functions.append(Function(Bowl(factor, random.randint(-2, 3, len(factor))), seen))
        row = int(random.choice([*np.flatnonzero((rows == owner) | (rows == LINKING)), -1, -1]))
        if curved_rows and not strict and row >= 0:
            by_row[row] = by_row[row] or -1
            bowl = Bowl(np.eye(len(own)), x[own] + random.choice([-1, 1], len(own)), -by_row[row] / 2)
            functions.append(Function(bowl, own, row=row))
            curved[row] = True
    activity, c, value = A @ x, A.T @ y + z - Q @ x, x @ Q @ x / 2
    for function in functions:
        height, gradient = function.evaluate(x[function.columns])
        c[function.columns] += (-1 if function.row is None else y[function.row]) * np.asarray(gradient)
        if function.row is None:
            value += height
        else:
            activity[function.row] += height
    equal = ~curved & ((random.rand(len(rows)) < 0.2) | (strict & (rows == LINKING)))
    # A curved row with no multiplier is slack, as nothing promises that it would have an interior otherwise.
    slack = curved * (y == 0) * 1.0
    room = np.where(bounded | (random.rand(2, len(x)) < 0.6), random.randint(1, 4, (2, len(x))), INF)
    problem = Problem(
        c=c,
        A=A,
        row_lower=np.where(equal | (by_row > 0), activity - slack, np.where(by_row == 0, activity - 1, -INF)),
        row_upper=np.where(equal | (by_row < 0), activity + slack, INF),
        col_lower=x - np.where(by_column > 0, 0, room[0]),
        col_upper=x + np.where(by_column < 0, 0, room[1]),
        offset=(offset := random.randint(-3, 4)),
        Q=Q,
        functions=functions,
        structure=Structure(rows=rows, columns=columns),
    )
    if status == "optimal":
        case = Case(problem, Result(status=Status.OPTIMAL, objective=float(c @ x + value + offset)))
    else:
        case = _spoiled(problem, Status(status), curved_rows and not strict)
    return flipped(case) if random.rand() < 0.3 else case


def _spoiled(problem: Problem, status: Status, curved_rows: bool) -> Case:
    """With one more column and row in block 0, which cannot meet its bound or can grow for ever."""
    assert problem.structure is not None
    (height, width), endless = problem.shape, status is Status.UNBOUNDED
    A = np.pad(problem.A.toarray(), (0, 1))
    # A bowl is never below one.
    bowls = [Function(Bowl([[1.0]], [0.5]), [width], row=height)] if curved_rows and not endless else []
    A[height, width] = 0.0 if bowls else -1.0
    rows, columns = (np.append(side, 0) for side in problem.structure.sides())
    wider = attrs.evolve(
        problem,
        c=np.append(problem.c, -1),
        A=A,
        row_lower=np.append(problem.row_lower, -INF),
        row_upper=np.append(problem.row_upper, 0.5 if bowls else -2),
        col_lower=np.append(problem.col_lower, 0),
        col_upper=np.append(problem.col_upper, INF if endless else 1),
        integer=None,
        row_names=None,
        col_names=None,
        Q=None if problem.Q is None else np.pad(problem.Q.toarray(), (0, 1)),
        structure=Structure(rows=rows, columns=columns),
        functions=[*problem.functions, *bowls],
    )
    return Case(wider, Result(status=status))

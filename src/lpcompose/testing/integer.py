"""Small integer problems of each shape, whose answers come from trying every whole point."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from hypothesis import strategies as st

from lpcompose.arrays import INF, Floats
from lpcompose.forms.minimisation import explicit
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.solvers import highs
from lpcompose.solvers.highs import Outcome, Solver
from lpcompose.testing import transformations
from lpcompose.testing.case import Case
from lpcompose.testing.choices import chosen
from lpcompose.testing.sketches import KEYS

SHAPES = ("linear recourse", "binary first stage", "any first stage", "linking rows", "batch recourse")
_MOST_POINTS = 10_000
_BIG_M = 1e6


def integer_cases(*, shape: str | Collection[str] = SHAPES) -> st.SearchStrategy[Case]:
    """A Hypothesis strategy for small structured integer problems, each solved by enumeration.

    `shape` is "linear recourse" under integer linking columns; integer recourse under a "binary first stage" or
    "any first stage"; or integer blocks tied by "linking rows". In "batch recourse" the scenarios disagree so much
    that prices on their copies mostly leave a gap. It may list several. Some problems have identical blocks, some a
    big-M gate, and some no whole point. Most have a relaxation whose optimum is fractional.
    """
    key = st.integers(0, KEYS - 1)
    seeds = st.builds(lambda high, low: high * KEYS + low, key, key)
    return st.builds(integer_case, st.sampled_from(chosen(shape, SHAPES, "shape")), seeds)


def integer_case(shape: str, seed: int) -> Case:
    random = np.random.RandomState([seed, SHAPES.index(shape)])
    problem = _in_batches(random) if shape == SHAPES[4] else _drawn(shape, random)
    problem = _gated(problem, random) if random.rand() < 0.25 else problem
    case = Case(problem, _enumerated(problem))
    case = transformations.flipped(case) if random.rand() < 0.3 else case
    return transformations.permuted(case, seed) if random.rand() < 0.15 else case


def _drawn(shape: str, random: np.random.RandomState) -> Problem:
    """The rows are set around a fractional point, so the relaxation is feasible."""
    by_rows, count = shape == "linking rows", random.randint(2, 4)
    height, width = random.randint(1, 3), random.randint(2, 4) + by_rows
    top, left = (random.randint(2, 4), 0) if by_rows else (1, random.randint(2, 5) + (shape == SHAPES[0]))
    rows, columns = (
        np.repeat(np.arange(LINKING, count), [a, *[b] * count]) for a, b in ((top, height), (left, width))
    )
    # With identical blocks, each block's lines take their numbers from the first block's.
    same = random.rand() < 0.3
    i, j = (
        np.append(np.arange(a), a + np.arange(b * count) % (b if same else b * count))
        for a, b in ((top, height), (left, width))
    )
    linking = columns == LINKING
    integer = np.where(
        linking, random.rand(len(j)) < (0.5 if shape == SHAPES[2] else 1), random.rand(len(j)) < 0.8
    )[j]
    integer[left::width] = True
    integer &= linking | (shape != SHAPES[0])
    upper = np.where(linking & (shape == SHAPES[1]), 1.0, random.choice([1.0, 1, 2, 3], len(j)))[j]
    while (upper[integer] + 1).prod() > _MOST_POINTS:
        upper = np.where(integer & (upper == upper[integer].max()), upper - 1, upper)
    entries = random.randint(1, 8, (len(i), len(j))) * random.choice([1.0, 1, 1, -1, 0], (len(i), len(j)))
    own = (rows[:, None] == columns) | linking | ((rows == LINKING) & by_rows)[:, None]
    A, middle = entries[i][:, j] * own, (upper * random.uniform(0.2, 0.8, len(j)))[j]
    sizes = np.abs(A).max(axis=1)
    below, above = (sizes * random.uniform(0.2, 0.9, len(i))[i] for _ in range(2))
    below[(random.rand(len(i)) < np.where(rows == LINKING, 0.3, 0.7))[i]] = INF
    return Problem(
        c=(-random.randint(-3, 12, len(j)) - random.randint(0, 2) * random.randint(0, 10, len(j)) / 10)[j],
        A=A,
        row_lower=np.floor(2 * (A @ middle - below)) / 2,
        row_upper=np.ceil(2 * (A @ middle + above * random.choice([0.0, 1.0]))) / 2,
        col_upper=upper,
        offset=random.choice([0, 0, 2.5, -7]),
        integer=integer,
        structure=Structure(rows=rows, columns=columns),
    )


def _in_batches(random: np.random.RandomState) -> Problem:
    """Each scenario meets a demand, which the first stage sets, by whole batches, and pays for what is left over."""
    count, left = random.randint(3, 5), random.randint(3, 5)
    upper = np.append(np.ones(left - 1), random.choice([1.0, 1, 2]))
    whole = np.append(random.rand() < 0.9, np.ones(left - 1, dtype=bool))
    needs, sizes = random.randint(2, 8, (count, left)), random.randint(6, 10, count)
    demands = random.randint(0, 5, count)
    for numbers in (needs, sizes, demands) if random.rand() < 0.2 else ():
        numbers[3:] = numbers[0]
    batches = np.minimum(np.ceil((demands + needs @ upper) / sizes), 3)
    spare = sizes * random.choice([1.0, 1, 1, 0.5], count)
    return Problem(
        c=np.append(
            -random.randint(0, 2, left), np.column_stack([np.zeros(count), random.randint(2, 5, count)])
        ),
        A=np.hstack([-needs, np.kron(np.diag(sizes), [1, 0]) - np.kron(np.eye(count), [0, 1])]),
        row_lower=demands,
        row_upper=demands,
        col_upper=np.append(upper, np.column_stack([batches, spare])),
        integer=np.append(whole, [True, False] * count),
        structure=Structure(columns=np.repeat(np.arange(LINKING, count), [left, *[2] * count])),
    )


def _gated(problem: Problem, random: np.random.RandomState) -> Problem:
    """With one more column in the last block, that pays well, but only while a dear integer column is above zero."""
    assert problem.structure is not None
    (rows, columns), (height, width) = problem.structure.sides(), problem.shape
    switch = random.choice(np.flatnonzero(problem.integer & np.isin(columns, [LINKING, columns[-1]])))
    A = np.pad(problem.A.toarray(), (0, 1))
    A[height, [switch, width]] = -_BIG_M, 1.0
    return Problem(
        c=np.append(np.where(np.arange(width) == switch, 10.0, problem.c), -random.randint(5, 20)),
        A=A,
        row_lower=np.append(problem.row_lower, -INF),
        row_upper=np.append(problem.row_upper, 0.0),
        col_upper=np.append(problem.col_upper, 1.0),
        offset=problem.offset,
        integer=np.append(problem.integer, False),
        structure=Structure(rows=np.append(rows, columns[-1]), columns=np.append(columns, columns[-1])),
    )


def _enumerated(problem: Problem) -> Result:
    """Of a minimisation whose columns lie between zero and a bound. Each whole point leaves a linear program."""
    whole, A, upper = problem.integer, problem.A.toarray(), problem.col_upper
    points: Floats = (
        np.indices([int(most) + 1 for most in upper[whole]]).reshape(whole.sum(), -1).T.astype(np.float64)
    )
    used, rest = points @ A[:, whole].T, A[:, ~whole] * upper[~whole]
    possible = (used + np.minimum(rest, 0).sum(axis=1) <= problem.row_upper).all(axis=1)
    possible &= (used + np.maximum(rest, 0).sum(axis=1) >= problem.row_lower).all(axis=1)
    rows, columns = np.arange(len(A)), np.flatnonzero(~whole)
    solver = Solver(explicit(problem, problem.A[:, columns], rows, columns))
    costs, floor = points @ problem.c[whole], np.minimum(problem.c * upper, 0)[~whole].sum()
    best, x = INF, np.zeros(len(whole))
    for at in sorted(np.flatnonzero(possible).tolist(), key=costs.__getitem__):
        if costs[at] + floor >= best:
            break
        solver.set_row_bounds(rows, problem.row_lower - used[at], problem.row_upper - used[at])
        if solver.solve() is Outcome.OPTIMAL and costs[at] + solver.objective() < best:
            best, x[whole], x[~whole] = (
                costs[at] + solver.objective(),
                points[at],
                highs.point(solver.solution()),
            )
    if best == INF:
        return Result(status=Status.INFEASIBLE)
    return Result(status=Status.OPTIMAL, objective=best + problem.offset, bound=best + problem.offset, x=x)

"""A Hypothesis strategy for systems that meet the sufficient condition of the two passes."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import attrs
import numpy as np
from hypothesis import strategies as st

from lpcompose.arrays import INF, Floats
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING
from lpcompose.testing.case import Case
from lpcompose.testing.choices import chosen
from lpcompose.testing.planting import STATUSES, Wish, disguised
from lpcompose.testing.sketches import KEYS

_KINDS = ("production", "markov")


def leontief_cases(
    *,
    kind: str | Collection[str] = _KINDS,
    linking_rows: bool = False,
    status: str | Collection[str] = STATUSES,
    spread: float = 100,
) -> st.SearchStrategy[Case]:
    """Like `cases`, for stages with `b >= 0` and `x >= 0` whose rows can be ordered so that a column's first
    entry is its only positive one.

    In a "production" system each column makes one good and calls for any later ones. In a "markov" process it
    is an action, which passes its probability on to the next stage. `linking_rows` adds rows of any signs.
    """
    return disguised(chosen(kind, _KINDS, "kind"), partial(_case, linking_rows), status, spread)


def _case(linking: bool, draw: st.DrawFn, wish: Wish) -> Case:
    kind, status = wish.kind, wish.status
    # For each stage and each of its rows, how many columns have their positive entry there.
    counts = draw(st.lists(st.lists(st.integers(1, 3), min_size=1, max_size=4), min_size=1, max_size=4))
    random = np.random.RandomState(draw(st.integers(0, KEYS - 1)))
    stages = np.arange(len(counts)).repeat([len(own) for own in counts])
    height, owners = len(stages), np.arange(len(stages)).repeat(np.concatenate(counts))
    A, b = np.zeros((height, len(owners))), random.choice([0.0, 0, 1, 2, 5], height)
    for j, row in enumerate(owners):
        if kind == "production":
            A[row:, j] = [random.choice([1, 2, 4]), *random.choice([0, 0, 0, -0.5, -1, -2], height - row - 1)]
        else:
            following = np.flatnonzero(stages == stages[row] + 1)
            A[row, j] = 1
            np.subtract.at(A[:, j], random.choice(following, 4 * bool(len(following))), 0.25)
    basis = np.searchsorted(owners, np.arange(height))
    # A column with no positive entry only adds to what the others must make.
    idle = -1.0 * random.choice(
        [0, 0, 1, 2], (height, (status == "unbounded") + random.randint(2) * (kind != "markov"))
    )
    A, x = np.hstack([A, idle]), np.zeros(len(owners) + idle.shape[1])
    columns = np.append(stages[owners], stages[(idle != 0).argmax(axis=0)])
    x[basis], duals = _forward(A[:, basis], b), random.randint(-3, 4, height).astype(np.float64)
    reduced = random.choice([0.0, 1, 2, 5], len(x)) * ~np.isin(np.arange(len(x)), basis)
    slack = (random.random(height) < 0.3) & (kind == "production")
    lower, upper = np.where(slack & (duals <= 0), -INF, b), np.where(slack & (duals > 0), INF, b)
    ray = np.zeros(len(x))
    if status == "unbounded":
        ray[basis], ray[-1], reduced[-1] = _forward(A[:, basis], -A[:, -1]), 1.0, -1.0
    if linking:
        B, prices = (
            random.randint(-2, 4, (draw(st.integers(1, 3)), len(x))).astype(np.float64),
            random.randint(-2, 3, 3),
        )
        B[:, -1] -= B @ ray
        if status == "optimal":
            # Mixing in a second plan puts the optimum between the system's vertices.
            other = np.searchsorted(owners, np.arange(height), side="right") - 1
            x, reduced[other] = x / 2, 0.0
            x[other] += _forward(A[:, other], b) / 2
        prices = prices[: len(B)]
        A, stages, duals = (
            np.vstack([A, B]),
            np.append(stages, np.full(len(B), LINKING)),
            np.append(duals, prices),
        )
        lower, upper = (
            np.append(lower, np.where(prices < 0, -INF, B @ x)),
            np.append(upper, np.where(prices > 0, INF, B @ x)),
        )
    problem = Problem(
        c=A.T @ duals + reduced,
        A=A,
        row_lower=lower,
        row_upper=upper,
        offset=wish.offset,
        stages=Stages(rows=stages, columns=columns),
    )
    if status == "unbounded":
        return Case(problem, Result(status=Status.UNBOUNDED, x=x, ray=ray))
    if status == "infeasible":
        return _infeasible(problem, b, random.randint(height), linking and not wish.confine)
    value = float(problem.c @ x) + wish.offset
    return Case(
        problem,
        Result(status=Status.OPTIMAL, objective=value, bound=value, x=x, row_duals=duals, col_duals=reduced),
    )


def _infeasible(problem: Problem, b: Floats, row: int, by_linking: bool) -> Case:
    """Ask for a unit of a row that nothing makes, or let the last linking row contradict that row."""
    A, lower, upper, ray = (
        problem.A.toarray(),
        problem.row_lower.copy(),
        problem.row_upper.copy(),
        np.zeros(problem.shape[0]),
    )
    lower[row] = upper[row] = b[row] + 1
    ray[row] = 1.0
    if by_linking:
        A[-1], lower[-1], upper[-1], ray[-1] = A[row], -INF, b[row], -1.0
    else:
        A[row] = np.minimum(A[row], 0.0)
    return Case(
        attrs.evolve(problem, A=A, row_lower=lower, row_upper=upper),
        Result(status=Status.INFEASIBLE, ray=ray),
    )


def _forward(basis: Floats, b: Floats) -> Floats:
    """Solve a lower triangular system. Its entries are small sums of powers of two, so nothing is rounded."""
    x = np.zeros(len(b))
    for i, row in enumerate(basis):
        x[i] = (b[i] - row @ x) / row[i]
    return x

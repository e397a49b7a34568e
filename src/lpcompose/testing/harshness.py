"""What modellers do to a problem's numbers, done to a case so that its answer is still known.

Each change keeps the planted point and its multipliers complementary, or the planted ray a ray. Until the units
come in, every number is a short sum of powers of two, so the answer stays exact.
"""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, largest
from lpcompose.forms.minimisation import sign
from lpcompose.problems.checked import HUGE
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.testing import transformations
from lpcompose.testing.case import Case

# About 1e-2: what an ordinary cost is, beside a penalty.
_CHEAP = 2.0**-7


def harsh(case: Case, seed: int) -> Case:
    """The case with some of: probabilities down to 1e-9, penalties up to 1e9 beside costs of 1e-2, big-M gates,
    entries of 1e-16, units from 1e-6 to 1e6, a large constant, and idle bounds up to 1e15.

    A case that is convex, has integers or holds no proof gets only the units and the constant.
    """
    random = np.random.RandomState(seed)
    if (draft := _Draft.of(case)) is not None:
        for change in (draft.weigh, draft.penalise, draft.gate, draft.dust):
            if random.rand() < 0.4:
                change(random)
        case = draft.case()
    height, width = case.problem.shape
    by_row, by_column, by_cost = (10.0 ** random.uniform(-6, 6, size) for size in (height, width, 1))
    if random.rand() < 0.6:
        case = transformations.in_units(case, by_row, np.where(case.problem.integer, 1.0, by_column))
    most = HUGE / 100 / max(1.0, largest(case.problem.c))
    case = transformations.worth(case, min(float(by_cost[0]), most) if random.rand() < 0.6 else 1.0)
    if random.rand() < 0.3:
        case = transformations.shifted(case, random.choice([1e9, -1e9]) * min(1.0, case.unit or 1.0))
    return _with_far_bounds(case, random) if draft is not None and random.rand() < 0.3 else case


@attrs.define
class _Draft:
    """A minimisation with its proof. `x` is zero if it is infeasible, and `y` unless it has an optimum.

    `rows` and `columns` hold the two bounds, and the owners each line's block and then its stage.
    """

    source: Case
    A: Floats
    c: Floats
    rows: Floats
    columns: Floats
    x: Floats
    y: Floats
    ray: Floats
    row_owners: Indices
    column_owners: Indices
    unit: float = 1.0

    @classmethod
    def of(cls, case: Case) -> _Draft | None:
        problem, answer, toward = case.problem, case.answer, sign(case.problem)
        proof = answer.row_duals if answer.status is Status.OPTIMAL else answer.ray
        pointless = answer.x is None and answer.status is not Status.INFEASIBLE
        if problem.curves or problem.integer.any() or problem.structure is None or proof is None or pointless:
            return None
        (height, width), blocks, stages = problem.shape, problem.structure.sides(), problem.stages
        times = blocks if stages is None else (stages.rows, stages.columns)
        return cls(
            case,
            problem.A.toarray(),
            toward * problem.c,
            np.array([problem.row_lower, problem.row_upper]),
            np.array([problem.col_lower, problem.col_upper]),
            np.zeros(width) if answer.x is None else np.array(answer.x, dtype=np.float64),
            toward * np.array(proof) if answer.status is Status.OPTIMAL else np.zeros(height),
            np.zeros(0) if answer.ray is None else np.array(answer.ray),
            np.array([blocks[0], times[0]]),
            np.array([blocks[1], times[1]]),
        )

    @property
    def status(self) -> Status:
        return self.source.answer.status

    def weigh(self, random: np.random.RandomState) -> None:
        """Give the blocks probabilities."""
        count = max(self.row_owners[0].max(initial=0), self.column_owners[0].max(initial=0)) + 2
        chances = np.ldexp(1.0, -random.randint(0, 31, count) * (random.rand(count) < 0.6))
        chances[LINKING] = 1.0
        reduced = (self.c - self.A.T @ self.y) * chances[self.column_owners[0]]
        y = self.y * chances[self.row_owners[0]]
        c = self.A.T @ y + reduced
        if self.status is not Status.UNBOUNDED or c @ self.ray < -1e-3 * (np.abs(c) @ np.abs(self.ray)):
            self.c, self.y = c, y

    def penalise(self, random: np.random.RandomState) -> None:
        """Let rows be missed at a price. None is, but for a demand that some column cannot meet."""
        self.c, self.y, self.unit = _CHEAP * self.c, _CHEAP * self.y, _CHEAP
        penalty = max(2.0 ** random.randint(10, 31), 4 * np.abs(np.append(self.c, self.y)).max(initial=0.0))
        proves = self.ray != 0 if self.status is Status.INFEASIBLE else np.zeros(len(self.y), dtype=bool)
        for row in np.flatnonzero((random.rand(len(self.y)) < 0.6) & ~proves).tolist():
            for side, entry in enumerate((1.0, -1.0)):
                if np.isfinite(self.rows[side, row]):
                    self._add_column({row: entry}, penalty, INF, 0.0, self.row_owners[:, row])
        reduced = self.c - self.A.T @ self.y
        full = np.flatnonzero((self.x == self.columns[1]) & (reduced < penalty))
        if self.status is Status.OPTIMAL and len(full) and random.rand() < 0.3:
            column = int(random.choice(full))
            owner = self._user_of(column)
            row = self._add_row(column, (self.x[column] + 1, INF), penalty, owner)
            self._add_column({row: 1.0}, penalty, INF, 1.0, owner)

    def gate(self, random: np.random.RandomState) -> None:
        """Let a column pass a level only as far as a big M times a new column, which costs something."""
        own = np.flatnonzero(self.column_owners[0] != LINKING)
        if self.status is not Status.OPTIMAL or not len(own):
            return
        column, M = int(random.choice(own)), 2.0 ** random.randint(14, 28)
        linked = np.flatnonzero(
            (self.column_owners[0] == LINKING) & self.A[self.row_owners[0] != LINKING].any(axis=0)
        )
        owner = self.column_owners[:, column]
        if (self.c[column] - self.unit / M) + self.unit / M == self.c[column]:
            row = self._add_row(column, (-INF, self.x[column] - 2), -self.unit / M, owner)
            self.c[column] -= self.unit / M
            stated = self.source.problem.stages is None and len(linked)
            self._add_column(
                {row: -M}, self.unit, 1.0, 2 / M, self.column_owners[:, linked[0]] if stated else owner
            )

    def dust(self, random: np.random.RandomState) -> None:
        """Put zeros that were computed in rows that are not tight, where they decide nothing."""
        activity = self.A @ self.x
        slack = (self.rows[0] < activity) & (activity < self.rows[1]) & self.A.any(axis=1)
        meets = (
            (self.row_owners.T[:, None] == self.column_owners.T).all(axis=2)
            & (self.A == 0)
            & self.A.any(axis=0)
        )
        if self.status is Status.OPTIMAL:
            self.A = self.A + 1.2e-16 * (meets & slack[:, None] & (random.rand(*self.A.shape) < 0.3))

    def case(self) -> Case:
        old, toward = self.source.problem, sign(self.source.problem)
        stages = old.stages and attrs.evolve(
            old.stages, rows=self.row_owners[1], columns=self.column_owners[1]
        )
        problem = Problem(
            c=toward * self.c,
            A=self.A,
            row_lower=self.rows[0],
            row_upper=self.rows[1],
            col_lower=self.columns[0],
            col_upper=self.columns[1],
            sense=old.sense,
            offset=old.offset,
            structure=None if stages else Structure(rows=self.row_owners[0], columns=self.column_owners[0]),
            stages=stages,
        )
        if self.status is not Status.OPTIMAL:
            x = self.x if self.status is Status.UNBOUNDED else None
            return Case(problem, Result(status=self.status, x=x, ray=self.ray), unit=self.unit)
        value, y = float(problem.c @ self.x) + old.offset, toward * self.y
        answer = Result(
            status=self.status,
            objective=value,
            bound=value,
            x=self.x,
            row_duals=y,
            col_duals=problem.c - self.A.T @ y,
        )
        return Case(problem, answer, unit=self.unit)

    def _user_of(self, column: int) -> Indices:
        """The owner of a row that uses the column: a block if there is one, so that nothing new links."""
        users = np.flatnonzero((self.A[:, column] != 0) & (self.row_owners[0] != LINKING))
        owner: Indices = self.row_owners[:, users[0]] if len(users) else self.column_owners[:, column]
        return owner

    def _add_row(self, column: int, bounds: tuple[float, float], dual: float, owner: Indices) -> int:
        self.A = np.vstack([self.A, np.arange(len(self.c)) == column])
        self.rows, self.y = np.column_stack([self.rows, bounds]), np.append(self.y, dual)
        self.row_owners = np.column_stack([self.row_owners, owner])
        return len(self.y) - 1

    def _add_column(
        self, entries: dict[int, float], cost: float, upper: float, value: float, owner: Indices
    ) -> None:
        column = np.zeros(len(self.y))
        column[list(entries)] = list(entries.values())
        self.A, self.columns = (
            np.column_stack([self.A, column]),
            np.column_stack([self.columns, (0.0, upper)]),
        )
        self.c, self.x = np.append(self.c, cost), np.append(self.x, value)
        self.column_owners = np.column_stack([self.column_owners, owner])
        self.ray = np.append(self.ray, 0.0) if self.status is Status.UNBOUNDED else self.ray


def _with_far_bounds(case: Case, random: np.random.RandomState) -> Case:
    """Write a huge number for some of the bounds that are absent, and that no planted ray runs into."""
    problem, answer = case.problem, case.answer
    far, bounds = random.choice([1e12, 1e15]), {}
    ray = (
        answer.ray
        if answer.status is Status.UNBOUNDED and answer.ray is not None
        else np.zeros(problem.shape[1])
    )
    for kind, moves in (("row", abs(problem.A) @ np.abs(ray)), ("col", ray)):
        written = (random.rand(len(moves)) < (0.3 if kind == "row" else 0.8)) & (moves == 0)
        for side, toward in (("lower", -1.0), ("upper", 1.0)):
            own = getattr(problem, f"{kind}_{side}")
            bounds[f"{kind}_{side}"] = np.where(np.isinf(own) & written, toward * far, own)
    return attrs.evolve(case, problem=attrs.evolve(problem, **bounds))

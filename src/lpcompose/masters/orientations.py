"""One model, held two ways: with a row for each cut, or transposed, with a column for each.

Both answer in terms of the function that they model. So a restricted master's point is its prices, its
infeasibility is a ray of prices, and its own solution is the multipliers.
"""

from __future__ import annotations

from typing import Protocol

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Sparse, largest, sparse, unit_columns
from lpcompose.masters.pool import Lines
from lpcompose.solvers import highs
from lpcompose.solvers.highs import MASTER_TOLERANCE, Outcome, Solver
from lpcompose.solvers.programs import LinearProgram

Box = tuple[Floats, Floats]


@attrs.frozen(kw_only=True, eq=False)
class Answer:
    """A master's optimum; or a ray, at value `-INF`; or a proof that it has no point, at value `INF`.

    `multipliers` are those of the explicit constraints and `weights` those of the cuts. `boxed` says that
    the box held the point back, so that the value is no bound.
    """

    value: float
    point: Floats = attrs.Factory(lambda: np.zeros(0))
    multipliers: Floats = attrs.Factory(lambda: np.zeros(0))
    weights: Floats = attrs.Factory(lambda: np.zeros(0))
    boxed: bool = False


class Master(Protocol):
    def add(self, lines: Lines) -> None: ...
    def cover(self, members: Indices) -> None:
        """These members now have a bounding cut. Until then they count as zero."""

    def remove(self, cuts: Indices) -> None: ...
    def solve(self, box: Box | None) -> Answer: ...


def with_members(lines: Lines, members: int, sign: float) -> Sparse:
    """`sign` times the slopes, and then a one for each bounding cut, in its member's place."""
    bounding = np.flatnonzero(lines.bounding)
    ones = sparse(np.ones(len(bounding)), bounding, lines.members[bounding], (len(lines), members))
    return sp.hstack([sign * lines.slopes, ones], format="csr")


def _ray(direction: Floats) -> Answer:
    return Answer(value=-INF, point=direction / (largest(direction) or 1.0))


class RowMaster:
    """`min c'y + sum theta` with the explicit rows, and `theta - g'y >= a` for each cut."""

    def __init__(self, program: LinearProgram, members: int, boxed: Indices) -> None:
        self._program, self._members, self._boxed = program, members, boxed
        thetas = sp.csr_array((program.shape[0], members), dtype=np.float64)
        self._solver = Solver(program.batch().with_columns(thetas, 1.0, 0.0, 0.0).member(0))
        self._in_box = False

    def add(self, lines: Lines) -> None:
        self._solver.add_rows(
            with_members(lines, self._members, -1.0), lines.intercepts, np.full(len(lines), INF)
        )

    def cover(self, members: Indices) -> None:
        free = np.full(len(members), INF)
        self._solver.set_column_bounds(self._program.shape[1] + members, -free, free)

    def remove(self, cuts: Indices) -> None:
        self._solver.delete_rows(self._program.shape[0] + cuts)

    def solve(self, box: Box | None) -> Answer:
        program, solver, (height, width) = self._program, self._solver, self._program.shape
        own_lower, own_upper = lower, upper = program.col_lower[self._boxed], program.col_upper[self._boxed]
        if box is not None:
            lower, upper = np.clip(box[0], own_lower, own_upper), np.clip(box[1], own_lower, own_upper)
        if box is not None or self._in_box:
            solver.set_column_bounds(self._boxed, lower, upper)
        self._in_box = box is not None
        outcome = solver.solve()
        if outcome is Outcome.UNBOUNDED:
            return _ray(solver.ray[:width])
        if outcome is Outcome.INFEASIBLE:
            return Answer(
                value=INF, multipliers=solver.ray[:height], weights=solver.ray[height:], boxed=self._in_box
            )
        solution = solver.solution()
        duals, reduced = highs.row_duals(solution), highs.col_duals(solution)[self._boxed]
        moved = np.where(reduced > 0, lower > own_lower, upper < own_upper)
        return Answer(
            value=solver.objective() + program.offset,
            point=highs.point(solution)[:width],
            multipliers=duals[:height],
            weights=duals[height:],
            boxed=largest(reduced[moved]) > MASTER_TOLERANCE,
        )


class ColumnMaster:
    """`min c'y + sum w_j cost_j` with the explicit rows holding `Ay + sum w_j s_j`, and convexity rows.

    A box on the prices is a pair of slack columns in each row, priced at the box's two sides.
    """

    def __init__(self, program: LinearProgram, members: int, boxed: Indices) -> None:
        self._program, self._members, self._boxed = program, members, boxed
        (height, width), zeros = program.shape, np.zeros(members)
        taller = attrs.evolve(
            program,
            A=sp.vstack([program.A, sp.csr_array((members, width), dtype=np.float64)], format="csr"),
            row_lower=np.concatenate([program.row_lower, zeros]),
            row_upper=np.concatenate([program.row_upper, zeros]),
        )
        slacks = sp.hstack(
            [unit_columns(boxed, height + members, sign) for sign in (-1.0, 1.0)], format="csr"
        )
        self._solver = Solver(taller.batch().with_columns(slacks, 0.0, 0.0, 0.0).member(0))
        self._solver.prefer_primal(True)
        self._slacks = width + np.arange(2 * len(boxed))
        self._first = width + len(self._slacks)
        self._in_box = False

    def add(self, lines: Lines) -> None:
        columns, count = with_members(lines, self._members, 1.0), len(lines)
        self._solver.add_columns(columns, -lines.intercepts, np.zeros(count), np.full(count, INF))

    def cover(self, members: Indices) -> None:
        ones = np.ones(len(members))
        self._solver.set_row_bounds(self._program.shape[0] + members, ones, ones)

    def remove(self, cuts: Indices) -> None:
        self._solver.delete_columns(self._first + cuts)

    def solve(self, box: Box | None) -> Answer:
        program, solver, slacks, (height, width) = (
            self._program,
            self._solver,
            self._slacks,
            self._program.shape,
        )
        if box is not None:
            solver.set_costs(slacks, np.concatenate([-box[0], box[1]]))
        if self._in_box != (box is not None):
            self._in_box = box is not None
            solver.set_column_bounds(
                slacks, np.zeros(len(slacks)), np.full(len(slacks), INF if self._in_box else 0.0)
            )
        outcome = solver.solve()
        if outcome is Outcome.INFEASIBLE:
            return _ray(solver.ray[:height])
        if outcome is Outcome.UNBOUNDED:
            ray = solver.ray
            return Answer(value=INF, multipliers=ray[:width], weights=ray[self._first :], boxed=self._in_box)
        solution = solver.solution()
        values = highs.point(solution)
        return Answer(
            value=-solver.objective() - program.offset,
            point=highs.row_duals(solution)[:height],
            multipliers=values[:width],
            weights=values[self._first :],
            boxed=largest(values[slacks]) > MASTER_TOLERANCE,
        )

"""One model, held two ways: with a row for each cut, or transposed, with a column for each.

Both answer in terms of the function that they model. So a restricted master's point is its prices, its
infeasibility is a ray of prices, and its own solution is the multipliers.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Mask, Sparse, largest, stacked, unit_columns
from lpcompose.solvers import highs
from lpcompose.solvers.budget import budget
from lpcompose.solvers.costs import nearest_power
from lpcompose.solvers.highs import MASTER_TOLERANCE, Outcome, Solver
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.masters.pool import Lines

Box = tuple[Floats, Floats]

# A member's unit stays within these, since the master's absolute tolerances grow with it.
_UNITS = (2.0**-20, 2.0**10)
# In its member's unit, the steepest that a cut is left. It is divided by no more than leaves the member's entry seen.
_STEEPEST, _MOST_SHRUNK = 2.0**12, 2.0**26
# With this many linking rows that could wait, a restricted master holds them back until they are violated.
_FEWEST_HELD_BACK = 100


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

    def forget(self) -> None: ...
    def remove(self, cuts: Indices) -> None: ...
    def solve(self, box: Box | None) -> Answer: ...


def with_members(lines: Lines, members: int, sign: float, ones: Floats | float = 1.0) -> Sparse:
    """`sign` times the slopes, and then a one for each bounding cut, in its member's place."""
    slopes, ends = lines.slopes, lines.slopes.indptr[1:][lines.bounding]
    data = np.insert(sign * slopes.data, ends, ones)
    indices = np.insert(slopes.indices, ends, slopes.shape[1] + lines.members[lines.bounding])
    starts = slopes.indptr + np.concatenate([[0], np.cumsum(lines.bounding)])
    return sp.csr_array((data, indices, starts), shape=(len(lines), slopes.shape[1] + members))


class _Units:
    """Each member is measured in a unit that brings its first slopes near one. Otherwise a one stands beside
    slopes of any size, in a matrix that grows after HiGHS has chosen its own scaling, and pivots go astray.

    A cut is in its member's unit, unless it is far steeper, as where a penalty is paid.
    """

    def __init__(self, members: int) -> None:
        self.of_members, self.of_cuts = np.full(members, np.nan), np.zeros(0)

    def scaled(self, lines: Lines) -> tuple[Lines, Floats]:
        """The cuts in their units, and what each bounding one then has for its member."""
        slopes, sizes = lines.slopes, np.diff(lines.slopes.indptr)
        most = np.zeros(len(lines))
        most[sizes > 0] = np.maximum.reduceat(np.abs(slopes.data), slopes.indptr[:-1][sizes > 0])
        first = lines.bounding & np.isnan(self.of_members[lines.members])
        if first.any():
            fitting = np.minimum(np.where(most > 0, most, 1.0), np.maximum(1.0, np.abs(lines.intercepts)))[
                first
            ]
            self.of_members[lines.members[first]] = nearest_power(np.clip(fitting, *_UNITS))
        own = np.where(lines.bounding, self.of_members[lines.members], 1.0)
        units = own * nearest_power(np.clip(most / own / _STEEPEST, 1.0, _MOST_SHRUNK))
        self.of_cuts = np.concatenate([self.of_cuts, units])
        smaller = sp.csr_array(
            (slopes.data / np.repeat(units, sizes), slopes.indices, slopes.indptr), shape=slopes.shape
        )
        return Lines(lines.members, lines.bounding, lines.intercepts / units, smaller), (own / units)[
            lines.bounding
        ]

    def remove(self, cuts: Indices) -> None:
        self.of_cuts = np.delete(self.of_cuts, cuts)


def box_multiplier(reduced: Floats, box: Box, bounds: Box) -> float:
    """The largest reduced cost that leans on a side of the box, where that lies within the column's own bounds."""
    return largest(reduced[np.where(reduced > 0, box[0] > bounds[0], box[1] < bounds[1])])


def _ray(direction: Floats) -> Answer:
    return Answer(value=-INF, point=direction / (largest(direction) or 1.0))


class RowMaster:
    """`min c'y + sum theta` with the explicit rows, and `theta - g'y >= a` for each cut."""

    def __init__(
        self, program: LinearProgram, members: int, boxed: Indices, solver: Callable[[LinearProgram], Solver]
    ) -> None:
        self._program, self._members, self._boxed, self.units = program, members, boxed, _Units(members)
        thetas = sp.csr_array((program.shape[0], members), dtype=np.float64)
        self._solver = solver(program.batch().with_columns(thetas, 0.0, 0.0, 0.0).member(0))
        self._in_box = False

    def add(self, lines: Lines) -> None:
        lines, ones = self.units.scaled(lines)
        self._solver.add_rows(
            with_members(lines, self._members, -1.0, ones), lines.intercepts, np.full(len(lines), INF)
        )

    def cover(self, members: Indices) -> None:
        thetas, free = self._program.shape[1] + members, np.full(len(members), INF)
        self._solver.set_column_bounds(thetas, -free, free)
        self._solver.set_costs(thetas, self.units.of_members[members])

    def bound(self, program: LinearProgram) -> None:
        """Take the bounds of a program that is otherwise the same."""
        self._program, (height, width) = program, program.shape
        self._solver.set_row_bounds(np.arange(height), program.row_lower, program.row_upper)
        self._solver.set_column_bounds(np.arange(width), program.col_lower, program.col_upper)

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        ends = self._program.col_lower.copy(), self._program.col_upper.copy()
        ends[0][columns], ends[1][columns] = lower, upper
        self._program = attrs.evolve(self._program, col_lower=ends[0], col_upper=ends[1])
        self._solver.set_column_bounds(columns, lower, upper)

    def forget(self) -> None:
        self._solver.forget()

    def remove(self, cuts: Indices) -> None:
        self._solver.delete_rows(self._program.shape[0] + cuts)
        self.units.remove(cuts)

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
            weights = solver.ray[height:] / self.units.of_cuts
            return Answer(value=INF, multipliers=solver.ray[:height], weights=weights, boxed=self._in_box)
        solution = solver.solution()
        duals, reduced = highs.row_duals(solution), highs.col_duals(solution)[self._boxed]
        return Answer(
            value=solver.objective() + program.offset,
            point=highs.point(solution)[:width],
            multipliers=duals[:height],
            weights=duals[height:] / self.units.of_cuts,
            boxed=box_multiplier(reduced, (lower, upper), (own_lower, own_upper)) > MASTER_TOLERANCE,
        )


class ColumnMaster:
    """`min c'y + sum w_j cost_j` with the explicit rows holding `Ay + sum w_j s_j`, and convexity rows.

    A box on the prices is a pair of slack columns in each row, priced at the box's two sides. Where there
    are many inequalities, the solver is given each only once a solution has violated it.
    """

    def __init__(
        self, program: LinearProgram, members: int, boxed: Indices, solver: Callable[[LinearProgram], Solver]
    ) -> None:
        self._program, self._members, self._boxed, self.units = program, members, boxed, _Units(members)
        (height, width), zeros = program.shape, np.zeros(members)
        slacks = sp.hstack([unit_columns(boxed, height, sign) for sign in (-1.0, 1.0)], format="csr")
        # With millions of rows, each of these steps takes a good part of a second.
        budget().remaining()
        fixed = program.batch().with_columns(slacks, 0.0, 0.0, 0.0).member(0)
        budget().remaining()
        self._slacks, self._first = width + np.arange(2 * len(boxed)), fixed.shape[1]
        # While rows are held back: every column so far, one to a line, with its entries in all the rows.
        self._columns: Sparse = fixed.A.T.tocsr()
        convexity = sp.csr_array((members, self._first), dtype=np.float64)
        self._solver = solver(attrs.evolve(fixed, A=convexity, row_lower=zeros, row_upper=zeros))
        self._rows: Indices = np.zeros(0, dtype=np.intp)
        self._waiting: Mask = np.ones(height, dtype=bool)
        could_wait = program.row_lower < program.row_upper
        self._admit(~could_wait | (np.count_nonzero(could_wait) < _FEWEST_HELD_BACK))
        self._in_box = False

    def add(self, lines: Lines) -> None:
        (lines, ones), count = self.units.scaled(lines), len(lines)
        given = with_members(lines, self._members, 1.0, ones)
        if self._waiting.any():
            self._columns = stacked([self._columns, lines.slopes])
        places = np.full(given.shape[1], -1)
        places[self._rows] = self._members + np.arange(len(self._rows))
        places[len(self._waiting) :] = np.arange(self._members)
        # The matrix is ours alone, so it is renumbered where it lies, without the rows that are held back.
        given.indices = places[given.indices].astype(given.indptr.dtype)
        given.data[given.indices < 0] = 0.0
        given.eliminate_zeros()
        self._solver.add_columns(given, -lines.intercepts, np.zeros(count), np.full(count, INF))

    def cover(self, members: Indices) -> None:
        self._solver.set_row_bounds(members, self.units.of_members[members], self.units.of_members[members])

    def forget(self) -> None:
        self._solver.forget()

    def remove(self, cuts: Indices) -> None:
        self._solver.delete_columns(self._first + cuts)
        if self._waiting.any():
            self._columns = self._columns[np.delete(np.arange(self._columns.shape[0]), self._first + cuts)]
        self.units.remove(cuts)

    def solve(self, box: Box | None) -> Answer:
        program, solver, slacks, width = self._program, self._solver, self._slacks, self._program.shape[1]
        if box is not None:
            solver.set_costs(slacks, np.concatenate([-box[0], box[1]]))
            # A row that is held back has the price zero, so its box must allow that.
            priced = np.zeros(len(self._waiting), dtype=bool)
            priced[self._boxed] = (box[0] > 0) | (box[1] < 0)
            self._admit(priced)
        if self._in_box != (box is not None):
            self._in_box = box is not None
            solver.set_column_bounds(
                slacks, np.zeros(len(slacks)), np.full(len(slacks), INF if self._in_box else 0.0)
            )
        outcome = self._solved()
        if outcome is Outcome.INFEASIBLE:
            return _ray(self._prices(solver.ray))
        if outcome is Outcome.UNBOUNDED:
            weights = solver.ray[self._first :] / self.units.of_cuts
            return Answer(value=INF, multipliers=solver.ray[:width], weights=weights, boxed=self._in_box)
        solution = solver.solution()
        values = highs.point(solution)
        return Answer(
            value=-solver.objective() - program.offset,
            point=self._prices(highs.row_duals(solution)),
            multipliers=values[:width],
            weights=values[self._first :] / self.units.of_cuts,
            boxed=largest(values[slacks]) > MASTER_TOLERANCE,
        )

    def _solved(self) -> Outcome:
        """Solve, and go on while the solution violates rows that are held back."""
        program, solver = self._program, self._solver
        solver.prefer_primal(True)
        while (outcome := solver.solve()) is not Outcome.INFEASIBLE and self._waiting.any():
            if outcome is Outcome.UNBOUNDED:
                violated = self._waiting
            else:
                activity = self._columns.T @ highs.point(solver.solution())
                violated = (
                    np.maximum(program.row_lower - activity, activity - program.row_upper) > MASTER_TOLERANCE
                )
            if not self._admit(violated):
                break
            solver.prefer_primal(False)
        return outcome

    def _admit(self, wanted: Mask) -> bool:
        rows = np.flatnonzero(wanted & self._waiting)
        if len(rows):
            budget().remaining()
            entries = self._columns[:, rows].T.tocsr()
            budget().remaining()
            self._solver.add_rows(entries, self._program.row_lower[rows], self._program.row_upper[rows])
            self._rows, self._waiting = np.concatenate([self._rows, rows]), self._waiting & ~wanted
        return len(rows) > 0

    def _prices(self, duals: Floats) -> Floats:
        prices = np.zeros(self._program.shape[0])
        prices[self._rows] = duals[self._members :]
        return prices

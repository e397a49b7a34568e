"""A problem in other units, and the way back. Every factor is a power of two, so nothing is rounded."""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Sparse, finite_or_zero, read_only
from lpcompose.forms.minimisation import sign
from lpcompose.forms.start import Start
from lpcompose.forms.units import MasterUnits
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.tree import Stage, TreeMatrix
from lpcompose.problems.units import Exponents, powers


@attrs.frozen(eq=False)
class Scaling:
    """The user's activities, columns and objective are the scaled ones times two to these powers.

    The scaled problem has no constant. Three further changes only relax it, so its duals, bounds and Farkas vectors
    hold for the user's, and its points are judged there. It lacks the bounds beyond `far` balanced units.
    No slack costs more than `dearest` for a balanced unit, which changes nothing where no such penalty is paid.
    With `loosening`, each inequality is widened by up to that share of its size, which breaks ties, and gives an
    inside to a feasible set that had none.
    """

    rows: Exponents
    columns: Exponents
    objective: int = 0
    far: float = INF
    loosening: float = 0.0
    dearest: float = INF

    @classmethod
    def none(cls, problem: Problem) -> Scaling:
        rows, columns = (np.broadcast_to(np.int8(0), size) for size in problem.shape)
        return cls(rows, columns)

    @property
    def units(self) -> MasterUnits:
        return MasterUnits(self.rows, self.columns, self.objective)

    def applied(self, problem: Problem) -> Problem:
        rows, columns, units = (
            powers(self.rows, compact=True),
            powers(self.columns, compact=True),
            problem.units,
        )
        row_bounds = self._bounds(problem.row_lower, problem.row_upper, units.rows)
        col_bounds = self._bounds(problem.col_lower, problem.col_upper, units.columns)
        if self.loosening:
            row_bounds = _loosened(*row_bounds, np.minimum(1.0, powers(units.rows)), self.loosening)
        uniform = len(rows) == len(columns) == 1 and rows == columns
        return problem.renumbered(
            c=_times(self._costs(problem), columns / 2.0**self.objective),
            A=problem.matrix if uniform else self._matrix(problem.matrix),
            row_lower=_times(row_bounds[0], 1 / rows),
            row_upper=_times(row_bounds[1], 1 / rows),
            col_lower=_times(col_bounds[0], 1 / columns),
            col_upper=_times(col_bounds[1], 1 / columns),
            offset=0.0,
        )

    def point(self, x: Floats) -> Floats:
        """A point or an improving ray, in the user's units."""
        return _times(x, powers(self.columns, compact=True))

    def duals(self, y: Floats) -> Floats:
        """Row duals or a Farkas vector, in the user's units."""
        return _times(y, 2.0**self.objective / powers(self.rows, compact=True))

    def start(self, given: Start, toward: float) -> Start:
        """In these units, given one in the user's. `toward` makes the objective a minimisation."""
        rows, columns = powers(self.rows, compact=True), powers(self.columns, compact=True)
        return Start(
            _times(given.rows, toward * rows / 2.0**self.objective), _times(given.columns, 1 / columns)
        )

    def _costs(self, problem: Problem) -> Floats:
        if self.dearest == INF or problem.cost_units.most <= self.dearest:
            return problem.c
        c, most = problem.c, self.dearest / powers(problem.units.columns)
        pushed_to_zero = np.where(sign(problem) * c > 0, problem.col_lower, problem.col_upper) == 0
        return read_only(np.where(pushed_to_zero & problem.units.slacks, np.clip(c, -most, most), c))

    def _bounds(self, lower: Floats, upper: Floats, units: Exponents) -> tuple[Floats, Floats]:
        if self.far < INF:
            far = self.far * powers(units, compact=True)
            if (idle := (lower < -far) & (lower > -INF)).any():
                lower = read_only(np.where(idle, -INF, lower))
            if (idle := (upper > far) & (upper < INF)).any():
                upper = read_only(np.where(idle, INF, upper))
        return lower, upper

    def _matrix(self, matrix: Sparse | TreeMatrix) -> Sparse | TreeMatrix:
        if not isinstance(matrix, TreeMatrix):
            return _scaled(matrix, powers(self.rows), powers(self.columns))
        # The nodes of a stage have the same units, so the first speaks for all and they still share their entries.
        rows, columns = (
            [
                powers(own[start : start + stage.shape[side]])
                for start, stage in zip(starts, matrix.stages, strict=False)
            ]
            for side, (own, starts) in enumerate(
                ((self.rows, matrix.row_starts), (self.columns, matrix.column_starts))
            )
        )
        stages = (
            Stage(
                stage.parents,
                tuple(
                    _stack(own, rows[depth], columns[depth - back]) for back, own in enumerate(stage.matrices)
                ),
            )
            for depth, stage in enumerate(matrix.stages)
        )
        return TreeMatrix(tuple(stages))


def _times(vector: Floats, factors: Floats) -> Floats:
    if (factors == 1).all():
        return vector
    if len(factors) == 1 and vector.strides == (0,):
        return np.broadcast_to(vector[:1] * factors, vector.shape)
    return read_only(vector * factors)


def _scaled(A: Sparse, rows: Floats, columns: Floats) -> Sparse:
    data = A.data * columns[A.indices] / np.repeat(rows, np.diff(A.indptr))
    return sp.csr_array((data, A.indices, A.indptr), shape=A.shape)


def _stack(stack: Stack, rows: Floats, columns: Floats) -> Stack:
    values = stack.values * (columns[stack.columns] / rows[stack.rows])
    return attrs.evolve(stack, shared=_scaled(stack.shared, rows, columns), values=values)


def _loosened(lower: Floats, upper: Floats, least: Floats, share: float) -> tuple[Floats, Floats]:
    room = share * np.random.default_rng(0).uniform(0.5, 1, len(lower)) * (lower < upper)
    below, above = (room * np.maximum(least, np.abs(finite_or_zero(bounds))) for bounds in (lower, upper))
    return read_only(lower - below), read_only(upper + above)

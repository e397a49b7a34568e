"""Explicit linear programs, alone and in batches, and the programs that derive from them."""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Mask, Sparse, finite_or_zero, product, unit_columns
from lpcompose.problems.stack import Stack


@attrs.frozen(kw_only=True, eq=False)
class LinearProgram:
    """`min c'y + offset` with `row_lower <= Ay <= row_upper` and `col_lower <= y <= col_upper`."""

    c: Floats
    A: Sparse
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    offset: float = 0.0
    integer: Mask | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.A.shape

    def with_rows(self, A: Sparse, lower: Floats, upper: Floats) -> LinearProgram:
        """The program with more rows, after its own."""
        return attrs.evolve(
            self,
            A=sp.vstack([self.A, A], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def tight_at(self, point: Floats, tolerance: float) -> LinearProgram:
        """The program with only the bounds that hold with equality at the point."""

        def held(values: Floats, bounds: Floats, absent: float) -> Floats:
            tight = np.abs(values - bounds) <= tolerance * np.maximum(1.0, np.abs(values))
            return np.where(tight, bounds, absent)

        activity = product(self.A, point)
        return attrs.evolve(
            self,
            row_lower=held(activity, self.row_lower, -INF),
            row_upper=held(activity, self.row_upper, INF),
            col_lower=held(point, self.col_lower, -INF),
            col_upper=held(point, self.col_upper, INF),
        )

    def batch(self) -> Programs:
        """This program as a batch of one, without its offset."""
        vectors = (self.row_lower, self.row_upper, self.col_lower, self.col_upper)
        return Programs(Stack(self.A), self.c[None], *(vector[None] for vector in vectors))


@attrs.frozen(eq=False)
class Programs:
    """Linear programs of one shape. Each array has a line for each program, or one line that serves all."""

    A: Stack
    c: Floats
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats

    @property
    def vectors(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        return self.c, self.row_lower, self.row_upper, self.col_lower, self.col_upper

    def member(self, k: int, offset: float = 0.0) -> LinearProgram:
        c, row_lower, row_upper, col_lower, col_upper = (line(vector, k) for vector in self.vectors)
        return LinearProgram(
            c=c,
            A=self.A.member(k),
            row_lower=row_lower,
            row_upper=row_upper,
            col_lower=col_lower,
            col_upper=col_upper,
            offset=offset,
        )

    def take(self, members: Indices | slice) -> Programs:
        return Programs(self.A.take(members), *(lines(vector, members) for vector in self.vectors))

    def with_columns(
        self, A: Stack | Sparse, c: Floats | float, lower: Floats | float, upper: Floats | float
    ) -> Programs:
        """The programs with more columns, after their own."""
        (height, width), more = self.A.shape, A.shape[1]

        def longer(own: Floats, added: Floats | float) -> Floats:
            return beside(own, np.atleast_2d(added) if np.ndim(added) else np.full((1, more), added))

        return Programs(
            Stack.arranged((height, width + more), [(self.A, 0, 0), (A, 0, width)]),
            longer(self.c, c),
            self.row_lower,
            self.row_upper,
            longer(self.col_lower, lower),
            longer(self.col_upper, upper),
        )

    def with_slacks(self, rows: Indices) -> Programs:
        """The same programs with `rows` written as `a'x - s = 0`, their bounds moved to the new columns."""
        if not len(rows):
            return self
        slacks = unit_columns(rows, self.A.shape[0], -1.0)
        wider = self.with_columns(slacks, 0.0, self.row_lower[:, rows], self.row_upper[:, rows])
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[:, rows] = upper[:, rows] = 0.0
        return attrs.evolve(wider, row_lower=lower, row_upper=upper)

    def elastic(self) -> Programs:
        """Minimise the sum of the rows' violations. Its duals are a Farkas vector if that sum is positive."""
        elastic = attrs.evolve(self, c=np.zeros((1, self.A.shape[1])))
        for bounds, sign in ((self.row_lower, 1.0), (self.row_upper, -1.0)):
            rows = np.flatnonzero(np.isfinite(bounds).any(axis=0))
            elastic = elastic.with_columns(unit_columns(rows, self.A.shape[0], sign), 1.0, 0.0, INF)
        return elastic

    def recession(self, box: float = INF) -> Programs:
        """The programs over the directions in which their feasible sets go on for ever, within a box."""
        row_lower, row_upper, col_lower, col_upper = (
            np.where(np.isfinite(bounds), 0.0, bounds) for bounds in self.vectors[1:]
        )
        return Programs(
            self.A, self.c, row_lower, row_upper, np.maximum(col_lower, -box), np.minimum(col_upper, box)
        )

    def dual(self) -> Programs:
        """The duals, as minimisations, so that each optimum is minus the primal's.

        The first columns are the primal's row duals `u`, and the first rows are `-A'u + ... >= -c`, whose
        duals are the primal's point. Both hold for rays too. A bound of zero needs no multiplier of its
        own, since it only sets its row's sense; any other finite bound gets a column.
        """
        ranged = np.isfinite(self.row_lower) & np.isfinite(self.row_upper) & (self.row_lower < self.row_upper)
        primal = self.with_slacks(np.flatnonzero(ranged.any(axis=0)))
        has_lower, has_upper = np.isfinite(primal.row_lower), np.isfinite(primal.row_upper)
        dual = Programs(
            -primal.A.T,
            -np.where(has_lower, primal.row_lower, finite_or_zero(primal.row_upper)),
            np.where(primal.col_upper == 0, -INF, -primal.c),
            np.where(primal.col_lower == 0, INF, -primal.c),
            np.where(has_upper, -INF, 0.0),
            np.where(has_lower, INF, 0.0),
        )
        # With x >= 0 the reduced cost c - A'u may be positive, so -A'u may exceed -c; x <= 0 mirrors that.
        for bounds, sign in ((primal.col_lower, -1.0), (primal.col_upper, 1.0)):
            priced = np.isfinite(bounds) & (bounds != 0)
            columns = np.flatnonzero(priced.any(axis=0))
            dual = dual.with_columns(
                unit_columns(columns, primal.A.shape[1], sign),
                sign * finite_or_zero(bounds[:, columns]),
                0.0,
                np.where(priced[:, columns], INF, 0.0),
            )
        return dual

    def dual_value(self, row_duals: Floats, costs: Floats | float) -> Floats:
        """The bound that each line of `row_duals` gives on `costs`. A missing bound counts as zero."""
        reduced = costs - self.A.T.times(row_duals)
        rows = row_duals * finite_or_zero(np.where(row_duals > 0, self.row_lower, self.row_upper))
        columns = reduced * finite_or_zero(np.where(reduced > 0, self.col_lower, self.col_upper))
        total: Floats = rows.sum(axis=1) + columns.sum(axis=1)
        return total


def line(array: Floats, k: int) -> Floats:
    """Program `k`'s line of an array that may have one line for all."""
    values: Floats = array[k if len(array) > 1 else 0]
    return values


def lines(array: Floats, members: Indices | slice) -> Floats:
    return array[members] if len(array) > 1 else array


def beside(*arrays: Floats) -> Floats:
    """Arrays side by side, where any may have one line for all."""
    count = max((len(array) for array in arrays if array.shape[1]), default=1)
    return np.hstack(
        [np.zeros((count, 0))] + [np.broadcast_to(a, (count, a.shape[1])) for a in arrays if a.shape[1]]
    )


def squeezed(array: Floats) -> Floats:
    """One line, if all the lines are the same."""
    return array[:1] if array.strides[0] == 0 or (array == array[:1]).all() else array

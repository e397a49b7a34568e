"""A problem as a lower block triangular matrix, with rows turned to have no negative right-hand side."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices, finite_or_zero
from lpcompose.forms.minimisation import explicit
from lpcompose.problems.problem import Problem
from lpcompose.solvers.programs import LinearProgram


@attrs.frozen(kw_only=True, eq=False)
class Sequence:
    """`program` has the problem's `rows`, times `signs`, and its `columns`, less `origin`, by stage."""

    program: LinearProgram
    rows: Indices
    columns: Indices
    signs: Floats
    origin: Floats
    row_starts: Indices
    column_starts: Indices

    @classmethod
    def of(cls, problem: Problem, row_stages: Indices, column_stages: Indices) -> Sequence:
        rows, columns = (np.argsort(side, kind="stable") for side in (row_stages, column_stages))
        in_order = all((np.diff(side) >= 0).all() for side in (row_stages, column_stages))
        given = explicit(problem, problem.A if in_order else problem.A[rows][:, columns], rows, columns)
        A, origin = given.A, finite_or_zero(given.col_lower)
        lower, upper = given.row_lower - A @ origin, given.row_upper - A @ origin
        signs, users = np.sign(right_side(lower, upper)), np.arange(len(rows)).repeat(np.diff(A.indptr))
        if not signs.all():
            # A zero says nothing, but what earlier stages put in a row should be negative. Failing that, the
            # row is taken to be written like most others.
            earlier = column_stages[columns][A.indices] < row_stages[rows][users]
            inflow = np.sign(np.bincount(users, np.sign(A.data) * earlier, len(rows)))
            usual = -1.0 if signs.sum() < 0 else 1.0
            signs = np.where(signs != 0, signs, np.where(inflow != 0, -inflow, usual))
        program = LinearProgram(
            c=given.c,
            A=sp.csr_array((A.data * signs[users], A.indices, A.indptr), shape=A.shape),
            row_lower=np.where(signs > 0, lower, -upper),
            row_upper=np.where(signs > 0, upper, -lower),
            col_lower=given.col_lower - origin,
            col_upper=given.col_upper - origin,
            offset=given.offset + float(given.c @ origin),
        )
        stages = np.union1d(row_stages, column_stages)
        return cls(
            program=program,
            rows=rows,
            columns=columns,
            signs=signs,
            origin=origin,
            row_starts=np.append(np.searchsorted(row_stages[rows], stages), len(rows)),
            column_starts=np.append(np.searchsorted(column_stages[columns], stages), len(columns)),
        )

    def stages(self) -> Iterator[tuple[slice, slice]]:
        """Each stage's rows and columns."""
        for k in range(len(self.row_starts) - 1):
            yield slice(*self.row_starts[k : k + 2].tolist()), slice(*self.column_starts[k : k + 2].tolist())

    def over_columns(self, x: Floats, ray: bool = False) -> Floats:
        placed = np.empty(len(x))
        placed[self.columns] = x if ray else x + self.origin
        return placed

    def over_rows(self, duals: Floats) -> Floats:
        placed = np.empty(len(duals))
        placed[self.rows] = duals * self.signs
        return placed


def right_side(lower: Floats, upper: Floats) -> Floats:
    """Each row's upper bound, or else its lower one, or else zero."""
    return np.where(np.isfinite(upper), upper, finite_or_zero(lower))

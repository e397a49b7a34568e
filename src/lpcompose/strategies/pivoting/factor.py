"""The LU factors of one square matrix: LAPACK's if it is small, and SuperLU's otherwise."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from lpcompose.arrays import Floats, Indices, sparse
from lpcompose.solvers.budget import SolverFailure

# Up to this many rows, dense factors take less time than SuperLU needs to start.
_LARGEST_DENSE = 120
_SINGULAR = "Rounding has made a basis singular."


class Factor:
    def __init__(self, rows: Indices, columns: Indices, values: Floats, size: int) -> None:
        self._sparse: Any = None
        if size > _LARGEST_DENSE:
            try:
                self._sparse = splu(sparse(values, rows, columns, (size, size)).tocsc())
            except RuntimeError as error:
                raise SolverFailure(_SINGULAR) from error
        elif size:
            matrix = np.zeros((size, size), order="F")
            matrix[rows, columns] = values
            self._dense, self._order, singular = lapack.dgetrf(matrix, overwrite_a=True)
            if singular:
                raise SolverFailure(_SINGULAR)

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        if not right.size:
            return right
        solved: Floats = (
            lapack.dgetrs(self._dense, self._order, right, trans=1 if transposed else 0)[0]
            if self._sparse is None
            else self._sparse.solve(right, trans="T" if transposed else "N")
        )
        return solved

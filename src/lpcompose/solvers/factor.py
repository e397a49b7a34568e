"""The LU factors of a basis: LAPACK's for a dense matrix, and SuperLU's for a sparse one."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from lpcompose.arrays import ByColumns, Floats, Indices, sparse
from lpcompose.solvers.budget import SolverFailure

# Up to this many rows, dense factors take less time than SuperLU needs to start.
_LARGEST_DENSE = 120
_SINGULAR = "Rounding has made a basis singular."


class Factor:
    """Solves `Mx = b` and `M'x = b` for a square `matrix`, which it takes over."""

    def __init__(self, matrix: Floats | ByColumns) -> None:
        self._matrix = None if isinstance(matrix, np.ndarray) else matrix
        if not matrix.shape[0]:
            return
        if isinstance(matrix, np.ndarray):
            self._dense, self._order, singular = lapack.dgetrf(matrix, overwrite_a=True)
            if singular:
                raise SolverFailure(_SINGULAR)
        else:
            _ = self._sparse

    @classmethod
    def of_entries(cls, rows: Indices, columns: Indices, values: Floats, size: int) -> Factor:
        """Held in whichever way is quicker at this size."""
        if size > _LARGEST_DENSE:
            return cls(sparse(values, rows, columns, (size, size)).tocsc())
        matrix = np.zeros((size, size), order="F")
        matrix[rows, columns] = values
        return cls(matrix)

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        if not right.size:
            return right
        solved: Floats = (
            lapack.dgetrs(self._dense, self._order, right, trans=1 if transposed else 0)[0]
            if self._matrix is None
            else self._sparse.solve(right, trans="T" if transposed else "N")
        )
        return solved

    @cached_property
    def _sparse(self) -> Any:
        """SuperLU's factors, whose annotations do not know of `trans`."""
        assert self._matrix is not None
        try:
            return splu(self._matrix)
        except RuntimeError as error:
            raise SolverFailure(_SINGULAR) from error

    def __getstate__(self) -> dict[str, object]:
        # SuperLU's factors cannot be pickled, so a copy makes its own when it first needs them.
        return {name: value for name, value in vars(self).items() if name != "_sparse"}

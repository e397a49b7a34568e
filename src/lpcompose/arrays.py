"""Array types, and the few operations on arrays that every layer needs."""

from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

INF = float("inf")

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = "sp.csr_array[np.float64, tuple[int, int]]"
ByColumns: TypeAlias = "sp.csc_array[np.float64]"

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Mark an array of our own as immutable, so that it can be shared without a copy."""
    array.flags.writeable = False
    return array


def largest(values: Floats) -> float:
    """The largest magnitude, or zero when there are no values."""
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))


def finite_or_zero(bounds: Floats) -> Floats:
    """The bounds, with zero for each one that is absent."""
    return np.where(np.isfinite(bounds), bounds, 0.0)


def sparse(values: Floats, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Sparse:
    """The matrix with these entries. Repeated entries are summed."""
    entries: Any = (values, (rows, columns))
    matrix: Sparse = sp.csr_array(entries, shape=shape, dtype=np.float64)
    return matrix


def product(matrix: Any, dense: Floats) -> Floats:
    """A sparse matrix times an array, which is an array, though scipy's annotations cannot tell."""
    result: Floats = matrix @ dense
    return result


def unit_columns(rows: Indices, height: int, sign: float = 1.0) -> Sparse:
    """One column for each of `rows`, holding `sign` in that row."""
    return sparse(np.full(len(rows), sign), rows, np.arange(len(rows)), (height, len(rows)))


def stacked(parts: Sequence[Sparse]) -> Sparse:
    """Matrices one below another. This is `vstack` without its checks, which cost more than a small master."""
    firsts = np.cumsum([0] + [part.nnz for part in parts])
    starts = np.concatenate(
        [[0]] + [part.indptr[1:] + first for part, first in zip(parts, firsts, strict=False)]
    )
    entries = np.concatenate([part.data for part in parts]), np.concatenate([part.indices for part in parts])
    return sp.csr_array((*entries, starts), shape=(len(starts) - 1, parts[0].shape[1]))

"""Turn what a user gives into read-only arrays, or say exactly what is wrong with it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from lpcompose.arrays import INF, Floats, Mask, Sparse, read_only
from lpcompose.errors import InputError
from lpcompose.problems.names import LazyNames

# Absolute. A bound this large means "none", as it does in model files and in HiGHS.
HUGE = 1e20
# The rows, columns and stored values that a few numbers may ask for, unless the user says otherwise.
MAX_SIZE = 200_000_000


def numbers(given: ArrayLike, what: str) -> Floats:
    """A private copy, unless the array is already immutable."""
    if isinstance(given, np.ndarray) and given.dtype == np.float64 and _immutable(given):
        return given
    try:
        if np.iscomplexobj(given):
            raise TypeError("it is complex")
        return read_only(np.array(given, dtype=np.float64))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} is not a regular array of real numbers ({error}). Give numbers.") from None


def _immutable(array: Any) -> bool:
    return array is None or (
        isinstance(array, np.ndarray) and not array.flags.writeable and _immutable(array.base)
    )


def matrix(given: Any, what: str, width: int | None = None) -> Sparse:
    """A sparse copy with no repeated or zero entries. `width` shapes a matrix given as `[]`."""
    if not sp.issparse(given):
        given = numbers(given, what)
        if given.shape == (0,):
            given = given.reshape(0, width or 0)
    if given.ndim != 2 or np.iscomplexobj(given):
        raise InputError(f"{what} must be a real matrix, but has shape {given.shape}. Give a list of rows.")
    copy = sp.csr_array(given, dtype=np.float64, copy=True)
    copy.sum_duplicates()
    copy.eliminate_zeros()
    for part in (copy.data, copy.indices, copy.indptr):
        read_only(part)
    return copy


def require_finite_entries(A: Sparse, row_names: Sequence[str], col_names: Sequence[str]) -> None:
    bad = np.flatnonzero(~(np.abs(A.data) < HUGE))
    if len(bad):
        row, column = int(np.searchsorted(A.indptr, bad[0], side="right")) - 1, int(A.indices[bad[0]])
        raise InputError(
            f"The coefficient of column {col_names[column]!r} in row {row_names[row]!r} is {A.data[bad[0]]}. "
            f"Give a finite number, smaller than {HUGE:g}."
        )


def vector(
    given: ArrayLike, what: str, kind: str, labels: Sequence[str], absent: float | None = None
) -> Floats:
    """One number for each label. `absent` is the infinity that this vector may hold, if any."""
    values = numbers(given, what)
    if values.ndim == 0:
        values = np.broadcast_to(values, len(labels))
    if values.shape != (len(labels),):
        raise InputError(
            f"{what} has shape {values.shape}, but A has {len(labels)} {kind}s. "
            f"Give one number for each {kind}, or a single number for all."
        )
    ordinary = np.abs(values) < HUGE
    if ordinary.all():
        return values
    bad = ~ordinary if absent is None else ~ordinary & ~(np.sign(absent) * values > 0)
    if bad.any():
        at = int(bad.argmax())
        allowed = "a finite number" + ("" if absent is None else f", or {'-' * (absent < 0)}INF for no bound")
        raise InputError(f"{what} of {kind} {labels[at]!r} is {values[at]}. Give {allowed}.")
    if absent is None or (ordinary | (values == absent)).all():
        return values
    return read_only(np.where(ordinary, values, np.sign(absent) * INF))


def flags(given: ArrayLike | None, labels: Sequence[str]) -> Mask:
    """Which columns are integer."""
    if given is None:
        return np.broadcast_to(False, len(labels))
    values = vector(given, "integer", "column", labels)
    bad = (values != 0) & (values != 1)
    if bad.any():
        at = int(bad.argmax())
        raise InputError(
            f"integer of column {labels[at]!r} is {values[at]:g}. Give True or False for each column."
        )
    whole: Mask = values == 1
    return read_only(whole)


def names(given: Iterable[str] | None, kind: str, size: int) -> Sequence[str]:
    """Distinct names for `size` rows or columns."""
    if given is None:
        return LazyNames([(["row" if kind == "row" else "x"], size)])
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"The {kind} names are {given!r}. Give a list with one name for each {kind}.")
    listed = given if isinstance(given, LazyNames) else tuple(map(str, given))
    if len(listed) != size:
        raise InputError(f"There are {len(listed)} {kind} names for {size} {kind}s. Give one name for each.")
    if (
        isinstance(listed, tuple)
        and not (isinstance(given, dict) and listed == tuple(given))
        and len(set(listed)) != size
    ):
        repeated = Counter(listed).most_common(1)[0][0]
        raise InputError(f"More than one {kind} is named {repeated!r}. Give each its own name.")
    return listed

"""The nonlinear parts of a problem: a quadratic objective, and functions that a user gives as code."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from lpcompose.arrays import Floats, Indices, Sparse, largest, product, read_only
from lpcompose.errors import InputError
from lpcompose.problems import checked

# Relative to the terms compared. A function that dips further below one of its tangents is not convex.
_DIP = 1e-6
# Relative to the diagonal of Q. An eigenvalue this far below zero is more than the rounding of a file.
_NEGATIVE = 1e-9


def _positions(given: ArrayLike) -> Indices:
    columns = np.array(given)
    if columns.ndim != 1 or columns.dtype.kind not in "iu" or len(np.unique(columns)) != len(columns):
        raise InputError(f"A function was given columns={given!r}. Give a list of distinct column numbers.")
    return read_only(columns.astype(np.intp))


@attrs.frozen(eq=False)
class Function:
    """`evaluate(x[columns])` returns a value and its gradient. The value is added to the objective, or to
    the activity of the row numbered `row`.

    It must be convex in a minimised objective or a row with an upper bound, concave in a maximised objective
    or a row with a lower bound, and finite wherever its columns are within their bounds.
    """

    evaluate: Callable[[Floats], tuple[float, ArrayLike]]
    columns: Indices = attrs.field(converter=_positions)
    row: int | None = attrs.field(default=None, kw_only=True)
    name: str | None = attrs.field(default=None, kw_only=True)


class Tangents(NamedTuple):
    """A weighted mean of a function's tangents at `points`, one to a line. It bounds the function."""

    points: Floats
    weights: Floats

    @classmethod
    def at(cls, point: Floats) -> Tangents:
        return cls(point[None], np.ones(1))


@attrs.frozen(eq=False)
class Curve:
    """`sign` times a function, which makes it convex, with each of its answers checked.

    A part of Q has its `hessian`, with the sign already in it.
    """

    function: Function
    name: str
    sign: float
    lower: Floats
    upper: Floats
    hessian: Sparse | None = None
    _seen: deque[tuple[Floats, float, Floats]] = attrs.field(init=False, factory=lambda: deque(maxlen=3))

    @classmethod
    def of(cls, function: Function, name: str, sign: float, lower: Floats, upper: Floats) -> Curve:
        code = function.evaluate
        return cls(function, name, sign, lower, upper, sign * code.Q if isinstance(code, Quadratic) else None)

    @property
    def columns(self) -> Indices:
        return self.function.columns

    @property
    def row(self) -> int | None:
        return self.function.row

    def tangent(self, point: Floats) -> tuple[float, Floats]:
        """The intercept and slope of the tangent at the nearest point within the columns' bounds."""
        if self.hessian is not None:
            slope = product(self.hessian, point)
            return -float(slope @ point) / 2, slope
        x = np.minimum(np.maximum(point, self.lower), self.upper)
        value, slope = self._asked(x)
        for other, height, gradient in tuple(self._seen):
            step = x - other
            dip = -min(value - height - gradient @ step, height - value + slope @ step) / _DIP
            if dip > 1 and dip > 1 + abs(value) + abs(height) + _reach(abs(slope) + abs(gradient), x, step):
                raise InputError(
                    f"The {self.name} is not {'convex' if self.sign > 0 else 'concave'}, or its gradient is "
                    f"wrong: it crosses a tangent between {other.tolist()} and {x.tolist()}. Correct it."
                )
        self._seen.append((x, value, slope))
        return value - float(slope @ x), slope

    def at(self, point: Floats) -> tuple[float, Floats]:
        """The value and the gradient."""
        intercept, slope = self.tangent(point)
        return intercept + float(slope @ point), slope

    def flat_along(self, direction: Floats) -> bool:
        """Whether the function is known to be constant along every line with this direction."""
        if self.hessian is None:
            return not direction.any()
        sizes = product(abs(self.hessian), np.abs(direction))
        return bool((np.abs(product(self.hessian, direction)) <= _NEGATIVE * sizes).all())

    def _asked(self, x: Floats) -> tuple[float, Floats]:
        try:
            answer = self.function.evaluate(x.copy())
        except ArithmeticError as error:
            raise InputError(
                f"The {self.name} failed at {x.tolist()} ({error}). Bound its columns."
            ) from error
        try:
            value, slope = (np.array(part, dtype=np.float64) for part in answer)
        except (TypeError, ValueError):
            value = slope = np.array(np.nan)
        if value.size != 1 or slope.shape != x.shape or not np.isfinite(value + slope).all():
            raise InputError(
                f"The {self.name} returned {answer!r} at {x.tolist()}. Return a finite value and a gradient of "
                f"{len(x)} finite numbers, or bound its columns to where it has them."
            )
        return self.sign * float(value.item()), self.sign * slope


def _reach(slopes: Floats, x: Floats, step: Floats) -> float:
    """How much slopes can change a value over a step, and over the rounding of the point itself."""
    return float(slopes @ (np.abs(step) + 1e-6 * np.abs(x)))


def checked_quadratic(given: Any, columns: Sequence[str]) -> Sparse | None:
    """A symmetric matrix, or None if it has no entries."""
    if given is None:
        return None
    Q = checked.matrix(given, "Q")
    if Q.shape != (len(columns), len(columns)):
        raise InputError(
            f"Q has shape {Q.shape}. Give a row and a column for each of {len(columns)} columns."
        )
    checked.require_finite_entries(Q, columns, columns)
    if largest((Q - Q.T).data) > 1e-12 * largest(Q.data):
        raise InputError("Q is not symmetric. Give both triangles, as in (Q + Q.T) / 2.")
    return Q if Q.nnz else None


def quadratic_curves(Q: Sparse | None, sign: float, names: Sequence[str]) -> list[Curve]:
    """One for each set of columns that Q connects, since tangents of the parts are tighter than of the sum."""
    if Q is None:
        return []
    used = np.flatnonzero(np.diff(Q.indptr))
    labels = connected_components(Q, directed=False)[1][used]
    order, curves = np.argsort(labels, kind="stable"), []
    for columns in np.split(used[order], np.flatnonzero(np.diff(labels[order])) + 1):
        part, free = Q[columns][:, columns], np.full(len(columns), np.inf)
        name = f"quadratic objective Q at column {names[int(columns[0])]!r}"
        if not definite(sign * part, -_NEGATIVE):
            raise InputError(
                f"The {name} is not {'convex' if sign > 0 else 'concave'}, so no answer could be proven. "
                "Correct Q or the sense."
            )
        curves.append(Curve.of(Function(Quadratic(part), columns), name, sign, -free, free))
    return curves


@attrs.frozen(eq=False)
class Quadratic:
    """`x'Qx / 2` as a function, whose curve can then be told from any other."""

    Q: Sparse

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        gradient = product(self.Q, x)
        return float(gradient @ x) / 2, gradient


def definite(matrix: Sparse, margin: float) -> bool:
    """Whether the matrix is positive definite once `margin` times its diagonal is taken off."""
    diagonal = matrix.diagonal()
    if len(diagonal) == 1 or (diagonal <= 0).any():
        return bool((diagonal > 0).all())
    try:
        factors = splu(
            (matrix - sp.diags_array(margin * diagonal)).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def checked_functions(given: Iterable[Function] | None, shape: tuple[int, int]) -> tuple[Function, ...]:
    if given is not None and not isinstance(given, Iterable):
        raise InputError(f"functions is {given!r}. Give a list of Function(evaluate, columns).")
    functions = () if given is None else tuple(given)
    for number, function in enumerate(functions):
        if not isinstance(function, Function) or not callable(function.evaluate):
            raise InputError(
                f"Entry {number} of functions is {function!r}. Give Function(evaluate, columns)."
            )
        row, columns = function.row, function.columns
        if not len(columns) or columns.min() < 0 or columns.max() >= shape[1]:
            raise InputError(
                f"The {label(function, number)} has columns {columns.tolist()}. Give numbers below {shape[1]}."
            )
        if row is not None and not (isinstance(row, int | np.integer) and 0 <= row < shape[0]):
            raise InputError(
                f"The {label(function, number)} has row={row!r}. Give a number below {shape[0]}."
            )
    return functions


def label(function: Function, number: int) -> str:
    if function.name is not None:
        return f"function {function.name!r}"
    return f"function {number} ({getattr(function.evaluate, '__name__', type(function.evaluate).__name__)})"

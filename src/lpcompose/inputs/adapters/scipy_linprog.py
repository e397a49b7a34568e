"""The arguments and the result of `scipy.optimize.linprog`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from lpcompose.arrays import INF, Floats, Mask, Sparse
from lpcompose.errors import InputError
from lpcompose.inputs.adapters.adapter import Adapter
from lpcompose.inputs.adapters.stated_structure import structured
from lpcompose.inputs.adapters.translation import refusal
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.pipelines.reports.running import Options
from lpcompose.pipelines.reports.text import ON_TRUST
from lpcompose.problems import checked
from lpcompose.problems.names import LazyNames
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.structure import LINKING

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_CODES = {Status.OPTIMAL: 0, Status.INFEASIBLE: 2, Status.UNBOUNDED: 3, Status.STALLED: 4}
_LIMIT_REACHED = 1


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    *,
    integrality: ArrayLike | None = None,
    linking_ub: ArrayLike | None = None,
    linking_eq: ArrayLike | None = None,
    linking_x: ArrayLike | None = None,
    split: Sequence[Hashable | None] | None = None,
    recipe: Pipeline | str | None = None,
    **options: Unpack[Options],
) -> OptimizeResult:
    """`min c'x` with `A_ub x <= b_ub`, `A_eq x = b_eq` and `bounds`, given and returned as SciPy does.

    `linking_ub`, `linking_eq` and `linking_x` pick the linking rows of each matrix and the linking variables,
    by position or by a mask. `split` gives each variable's block, or None or `LINKING` where it links. With
    none of these the structure is detected. `recipe` and `options` are those of `Adapter.solve`.

    Beside SciPy's fields, `trusted` is True when the answer rests on a MIP solver's bound, which has no proof.
    """
    costs = np.atleast_1d(checked.numbers(c, "c").squeeze())
    width = len(costs)
    (A_ub, upper), (A_eq, equal) = _rows(A_ub, b_ub, "ub", width), _rows(A_eq, b_eq, "eq", width)
    col_lower, col_upper = _bounds(bounds, width)
    problem = Problem(
        c=costs,
        A=sp.vstack([A_ub, A_eq]),
        row_lower=np.concatenate([np.full(len(upper), -INF), equal]),
        row_upper=np.concatenate([upper, equal]),
        col_lower=col_lower,
        col_upper=col_upper,
        integer=_integer(integrality, width),
        row_names=LazyNames([(["A_ub"], len(upper)), (["A_eq"], len(equal))]),
    )
    if split is not None and len(split) != width:
        raise InputError(f"split has {len(split)} entries. Give a block for each of the {width} variables.")
    if any(given is not None for given in (linking_ub, linking_eq, linking_x, split)):
        sides = [(linking_ub, "ub", len(upper)), (linking_eq, "eq", len(equal)), (linking_x, "x", width)]
        groups = None if split is None else [None if group == LINKING else group for group in split]
        problem = structured(problem, np.concatenate([_picked(*side) for side in sides]), groups)
    written: list[Result] = []
    notes = Adapter(problem, written.append).solve(recipe, **options).notes
    return _as_scipy(problem, written[0], len(upper), notes)


def _rows(A: Any, b: ArrayLike | None, suffix: str, width: int) -> tuple[Sparse, Floats]:
    matrix = checked.matrix([] if A is None else A, f"A_{suffix}", width)
    rhs = np.atleast_1d(checked.numbers([] if b is None else b, f"b_{suffix}").squeeze())
    if rhs.ndim != 1 or matrix.shape != (len(rhs), width):
        raise InputError(
            f"A_{suffix} has shape {matrix.shape}, b_{suffix} has shape {rhs.shape} and c has {width} "
            f"entries. Give A_{suffix} a row for each entry of b_{suffix}, and a column for each entry of c."
        )
    return matrix, rhs


def _bounds(given: Any, width: int) -> tuple[ArrayLike, ArrayLike]:
    if hasattr(given, "lb"):
        return np.squeeze(given.lb), np.squeeze(given.ub)
    # None becomes NaN here, and SciPy reads both as no bound.
    pairs = checked.numbers([] if given is None else given, "bounds")
    if not pairs.size:
        return 0, INF
    if pairs.shape != (width, 2) and pairs.size != 2:
        raise InputError(
            f"bounds has shape {pairs.shape}. Give one (min, max) pair, or {width}: one for each variable."
        )
    lower, upper = (pairs if pairs.size != 2 else pairs.ravel()).T
    return np.where(np.isnan(lower), -INF, lower), np.where(np.isnan(upper), INF, upper)


def _integer(integrality: ArrayLike | None, width: int) -> Floats | None:
    if integrality is None:
        return None
    kinds = checked.vector(np.squeeze(integrality), "integrality", "column", LazyNames([(["x"], width)]))
    for code, kind in ((2, "semi-continuous"), (3, "semi-integer")):
        if (kinds == code).any():
            raise refusal(f"x[{(kinds == code).argmax()}] is {kind}", "State it with a binary variable.")
    return kinds


def _picked(given: ArrayLike | None, suffix: str, size: int) -> Mask:
    mask = np.zeros(size, dtype=np.bool_)
    try:
        if given is not None and np.size(given):
            mask[np.asarray(given)] = True
    except (IndexError, ValueError) as error:
        raise InputError(
            f"linking_{suffix} does not fit ({error}). Give positions below {size}, or a mask of that length."
        ) from None
    return mask


def _as_scipy(problem: Problem, result: Result, inequalities: int, notes: Sequence[str]) -> OptimizeResult:
    # Loading scipy.optimize takes long enough to be felt in every import of lpcompose.
    from scipy.optimize import OptimizeResult

    x, y, reduced = result.x, result.row_duals, result.col_duals
    residuals: Sequence[Floats | None] = [None] * 4
    marginals: Sequence[Floats | None] = [None] * 4
    if x is not None:
        slack = np.split(problem.row_upper - problem.A @ x, [inequalities])
        residuals = [*slack, x - problem.col_lower, problem.col_upper - x]
    if y is not None and reduced is not None:
        marginals = [*np.split(y, [inequalities]), np.maximum(reduced, 0), np.minimum(reduced, 0)]
    sides = zip(("ineqlin", "eqlin", "lower", "upper"), residuals, marginals, strict=True)
    # The stubs of OptimizeResult leave out its constructor.
    record: Callable[..., OptimizeResult] = OptimizeResult
    return record(
        x=x,
        fun=result.objective,
        slack=residuals[0],
        con=residuals[1],
        success=result.status is Status.OPTIMAL,
        status=_CODES.get(result.status, _LIMIT_REACHED),
        message=" ".join([f"The status is {result.status}.", *notes]),
        nit=result.iterations,
        trusted=ON_TRUST in notes,
        **{name: record(residual=residual, marginals=duals) for name, residual, duals in sides},
    )

"""Build a problem around its answer, so that the answer is known without solving anything."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np
from hypothesis import strategies as st

from lpcompose.arrays import INF, Floats, Mask, finite_or_zero
from lpcompose.errors import InputError
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.structure import Structure
from lpcompose.testing import transformations
from lpcompose.testing.case import Case
from lpcompose.testing.choices import chosen
from lpcompose.testing.sketches import KEYS, Lines, Sketch, sketches

_LINKING = ("rows", "columns", "both")
STATUSES = ("optimal", "infeasible", "unbounded")


def cases(
    *,
    linking: str | Collection[str] = _LINKING,
    status: str | Collection[str] = STATUSES,
    spread: float = 100,
) -> st.SearchStrategy[Case]:
    """A Hypothesis strategy for small structured linear programs, each with an answer that `verify` accepts.

    `linking` is what ties the blocks: "rows", "columns" or "both". `status` is "optimal", "infeasible" or
    "unbounded". Either may list several. A quarter of the problems have each row and column multiplied or
    divided by up to `spread`; with `spread=1`, all the data are small integers.
    """
    return disguised(chosen(linking, _LINKING, "linking"), partial(planted, sketches), status, spread)


class Wish(NamedTuple):
    """What a case is to be. A ray that is confined stays within one block."""

    kind: str
    status: str
    offset: int
    confine: bool
    dual_infeasible: bool


_Builder = Callable[[st.DrawFn, Wish], Case]


def disguised(
    kinds: tuple[str, ...], build: _Builder, status: str | Collection[str], spread: float
) -> st.SearchStrategy[Case]:
    """The cases that `build` makes, of which some are then flipped, rescaled or shuffled."""
    if not 1 <= spread < INF:
        raise InputError(f"spread is {spread!r}. Give a finite number of at least 1.")
    statuses = chosen(status, STATUSES, "status")
    # An optimum takes a method the most iterations and has the most to check, so it is drawn twice as often.
    statuses += ("optimal",) * ("optimal" in statuses)
    return _cases(kinds, build, statuses, spread)


@st.composite
def _cases(
    draw: st.DrawFn, kinds: tuple[str, ...], build: _Builder, statuses: tuple[str, ...], spread: float
) -> Case:
    kind, status = draw(st.sampled_from(kinds)), draw(st.sampled_from(statuses))
    maximise, shuffle, offset = draw(st.booleans()), draw(st.booleans()), draw(st.sampled_from([0, 1, -1, 7]))
    rescale, confine, dual_infeasible = (draw(st.sampled_from([False, False, False, True])) for _ in range(3))
    seed = draw(st.integers(0, KEYS - 1))
    case = build(draw, Wish(kind, status, offset, confine, dual_infeasible))
    case = transformations.flipped(case) if maximise else case
    case = transformations.scaled(case, seed, spread) if rescale else case
    return transformations.permuted(case, seed) if shuffle else case


def planted(
    source: Callable[[str, bool, bool], st.SearchStrategy[Sketch]], draw: st.DrawFn, wish: Wish
) -> Case:
    """A case on a sketch from `source`, which is told the kind, and whether a row and a column are needed."""
    sketch = draw(source(wish.kind, wish.status == "infeasible", wish.status == "unbounded"))
    if wish.status == "optimal":
        return _optimal(sketch, wish.offset)
    if wish.status == "unbounded":
        return _unbounded(sketch, wish.offset, _ray(sketch.columns, wish.confine))
    return _infeasible(sketch, wish.offset, _ray(sketch.rows, wish.confine), wish.dual_infeasible)


def _problem(sketch: Sketch, offset: float) -> Problem:
    """The point is feasible and the multipliers are complementary to it, so both are optimal."""
    rows, columns, activity = sketch.rows, sketch.columns, sketch.A @ sketch.x
    return Problem(
        c=sketch.A.T @ rows.multipliers + columns.multipliers,
        A=sketch.A,
        row_lower=activity - rows.below,
        row_upper=activity + rows.above,
        col_lower=sketch.x - columns.below,
        col_upper=sketch.x + columns.above,
        offset=offset,
        structure=Structure(rows=rows.blocks, columns=columns.blocks) if sketch.stages is None else None,
        stages=sketch.stages,
    )


def _optimal(sketch: Sketch, offset: float) -> Case:
    problem = _problem(sketch, offset)
    value = float(problem.c @ sketch.x) + offset
    answer = Result(
        status=Status.OPTIMAL,
        objective=value,
        bound=value,
        x=sketch.x,
        row_duals=sketch.rows.multipliers,
        col_duals=sketch.columns.multipliers,
    )
    return Case(problem, answer)


def _unbounded(sketch: Sketch, offset: float, ray: Floats) -> Case:
    blocked = np.isfinite(_room(sketch.rows, -sketch.A @ ray))
    sketch = attrs.evolve(sketch, A=_orthogonal(sketch.A, ray, blocked))
    problem = _opened(_problem(sketch, offset), ray)
    return Case(problem, Result(status=Status.UNBOUNDED, x=sketch.x, ray=ray))


def _infeasible(sketch: Sketch, offset: float, ray: Floats, dual_infeasible: bool) -> Case:
    rows, columns, A = sketch.rows, sketch.columns, sketch.A.copy()
    # Each row in the Farkas vector needs a bound on the side that its weight names.
    missing = np.isinf(_room(rows, ray))
    rows = attrs.evolve(
        rows,
        below=np.where(missing & (ray > 0), 0.0, rows.below),
        above=np.where(missing & (ray < 0), 0.0, rows.above),
    )
    direction = np.zeros(len(sketch.x))
    if dual_infeasible and len(direction):
        # The last column can then grow for ever, and the Farkas vector does not depend on its bounds.
        direction[-1] = 1.0
        A[(ray != 0) | np.isfinite(_room(rows, -A[:, -1])), -1] = 0.0
    A = _orthogonal(A.T, ray, np.isinf(_room(columns, -A.T @ ray))).T
    problem = _problem(attrs.evolve(sketch, A=A, rows=rows), offset)
    problem = _opened(problem, direction) if direction.any() else problem
    # The point meets the weighted rows with this much to spare. One row then moves a unit further than that.
    spare = sum(np.abs(w) @ finite_or_zero(_room(of, w)) for of, w in ((rows, ray), (columns, -A.T @ ray)))
    shift = _first(ray) * (spare + 1)
    problem = attrs.evolve(problem, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)
    return Case(problem, Result(status=Status.INFEASIBLE, ray=ray))


def _ray(lines: Lines, confine: bool) -> Floats:
    """A vector of 0, 1 and -1 that is not all zero. One that is confined stays within the last block."""
    ray = lines.ray * (lines.blocks == lines.blocks[-1] if confine else 1.0)
    ray[-1] = ray[-1] if ray.any() else 1.0
    return ray


def _room(lines: Lines, weights: Floats) -> Floats:
    """The distance to the lower bound where the weight is positive, and to the upper one elsewhere."""
    return np.where(weights > 0, lines.below, lines.above)


def _orthogonal(A: Floats, ray: Floats, rows: Mask) -> Floats:
    """`A` with one entry changed in each of `rows`, to make them zero along the ray. No zero is filled."""
    A = A.copy()
    for i in np.flatnonzero(rows & (A @ ray != 0)):
        A[i] -= (A[i] @ ray) * _first(ray * (A[i] != 0))
    return A


def _opened(problem: Problem, ray: Floats) -> Problem:
    """The problem with no column bound in the ray's way, and with costs that fall along it."""
    return attrs.evolve(
        problem,
        c=problem.c - max(0.0, float(problem.c @ ray) + 1) * _first(ray),
        col_lower=np.where(ray < 0, -INF, problem.col_lower),
        col_upper=np.where(ray > 0, INF, problem.col_upper),
    )


def _first(ray: Floats) -> Floats:
    """The ray's first entry alone. Its product with the ray is one."""
    return np.where(np.cumsum(ray != 0) == 1, ray, 0.0)

"""One step of a presolve, and the way back through several."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask, Sparse, product
from lpcompose.forms.form import Form
from lpcompose.forms.links import Reformulation
from lpcompose.forms.minimisation import sign
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.units import MasterUnits
from lpcompose.problems.names import SomeNames
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure

# Given a vector with zeros for the lines that were taken out, and whether it is a ray, this fills those in.
Restoring = Callable[[Floats, bool], Floats]


def _as_it_is(vector: Floats, ray: bool) -> Floats:
    return vector


@attrs.frozen(eq=False)
class Reduction:
    """`problem` has the `rows` and `columns` that are marked. Duals are those of the minimisation."""

    problem: Problem
    rows: Mask
    columns: Mask
    point: Restoring = _as_it_is
    duals: Restoring = _as_it_is


def owners(problem: Problem) -> tuple[Indices, Indices]:
    """The block of each row and column. With no structure there is one."""
    if problem.structure is None:
        return np.zeros(problem.shape[0], dtype=np.int32), np.zeros(problem.shape[1], dtype=np.int32)
    return problem.structure.sides()


def in_all_alike(problem: Problem, marked: Mask, side: int) -> Mask:
    """The marked rows (side 0) or columns that are marked in the same place of every block of their shape."""
    if not marked.any():
        return marked
    sides = owners(problem)
    blocks = _numbered(sides)
    sizes = np.array(
        [np.bincount(own, minlength=max(b.max(initial=0) for b in blocks) + 1) for own in blocks]
    )
    sizes[1 - side, 0] = -1
    shapes, kinds = np.unique(sizes.T, axis=0, return_inverse=True)
    own, places = blocks[side], np.empty(len(marked), dtype=np.intp)
    places[np.argsort(own, kind="stable")] = np.arange(len(own))
    places += ((np.cumsum(shapes[:, side]) - shapes[:, side])[kinds] - np.cumsum(sizes[side]) + sizes[side])[
        own
    ]
    everywhere: Mask = (np.bincount(places, ~marked) == 0)[places]
    return everywhere


def _numbered(sides: tuple[Indices, Indices]) -> list[Indices]:
    """With zero for what links, and no wide gaps between the blocks' numbers."""
    if max(side.max(initial=0) for side in sides) <= sum(map(len, sides)):
        return [side - LINKING for side in sides]
    used = np.unique(np.concatenate([[LINKING], *sides]))
    return [np.searchsorted(used, side) for side in sides]


def part(
    problem: Problem, rows: Mask, columns: Mask, **numbers: Floats | Sparse | float | Structure
) -> Problem:
    """The marked lines of the problem, after these fields have been replaced."""
    whole, (i, j) = problem.renumbered(**numbers), (np.flatnonzero(kept) for kept in (rows, columns))
    A, structure, stages = whole.A if rows.all() else whole.A[i], whole.structure, problem.stages
    return whole.renumbered(
        A=A if columns.all() else A[:, j],
        **{name: getattr(whole, name)[i] for name in ("row_lower", "row_upper")},
        **{name: getattr(whole, name)[j] for name in ("c", "col_lower", "col_upper", "integer")},
        row_names=SomeNames(whole.row_names, i),
        col_names=SomeNames(whole.col_names, j),
        structure=structure and Structure(rows=structure.sides()[0][i], columns=structure.sides()[1][j]),
        stages=stages and attrs.evolve(stages, rows=stages.rows[i], columns=stages.columns[j]),
    )


def reduced_costs(problem: Problem, duals: Floats, ray: bool) -> Floats:
    return (0.0 if ray else sign(problem)) * problem.c - product(problem.A.T, duals)


def reformulation(form: Form, reductions: Sequence[Reduction]) -> Reformulation:
    """The stated form after these reductions."""
    if not reductions:
        return Reformulation(form)

    def back(progress: Progress) -> Progress:
        primal, dual = progress.primal, progress.dual
        points = [(step.columns, step.point) for step in reductions]
        duals = [(step.rows, step.duals) for step in reductions]
        return attrs.evolve(
            progress,
            primal=primal and (lambda: _restored(primal(), points, progress.upper == -INF)),
            dual=dual and (lambda: _restored(dual(), duals, progress.lower == INF)),
        )

    def units(own: MasterUnits) -> MasterUnits:
        for step in reductions:
            own = own.take(np.flatnonzero(step.rows), np.flatnonzero(step.columns))
        return own

    return Reformulation(attrs.evolve(form, problem=reductions[-1].problem), back, units=units)


def _restored(side: Side, steps: Sequence[tuple[Mask, Restoring]], ray: bool) -> Side:
    vector = side.master
    for kept, restore in reversed(steps):
        longer = np.zeros(len(kept))
        longer[kept] = vector
        vector = restore(longer, ray)
    return Side(vector)

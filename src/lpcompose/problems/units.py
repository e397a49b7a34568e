"""The units in which a problem is balanced, found from its data alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import INF, Floats, Indices, Mask, Sparse, finite_or_zero, sparse
from lpcompose.problems.balancing import Hints, balanced
from lpcompose.problems.exact_sums import slices
from lpcompose.problems.tree import TreeMatrix

if TYPE_CHECKING:
    from lpcompose.problems.problem import Problem

Exponents: TypeAlias = NDArray[np.int8]
_Entry = TypeVar("_Entry", bound=np.generic)

# In a line's own unit. A bound this far off is idle, unless the solution proves otherwise.
FAR = 2.0**30
# No unit lies beyond two to this power, or its inverse.
_LARGEST_EXPONENT = 100
# Relative to the numbers around it. A smaller entry or cost is a zero that was computed.
_DUST = 2.0**-46
# In its line's unit. A smaller bound says no more about how little the objective may be.
_LEAST_BOUND = 2.0**-10
# A median is taken over about this many numbers, and a tree is judged by this many nodes of each stage.
_SAMPLE, _SAMPLED_NODES = 10_000, 64

_POWERS = np.ldexp(1.0, np.arange(256).astype(np.int8))


def powers(exponents: Exponents, compact: bool = False) -> Floats:
    """Two to each of these. A `compact` answer may be one number for all."""
    if exponents.strides == (0,):
        return _POWERS[exponents[:1]] if compact else np.broadcast_to(_POWERS[exponents[:1]], exponents.shape)
    return _POWERS[exponents]


def exponents(logs: Floats) -> Exponents:
    return np.clip(np.round(logs), -_LARGEST_EXPONENT, _LARGEST_EXPONENT).astype(np.int8)


@attrs.frozen(eq=False)
class Units:
    """The size that the data suggest for each row's activity and each column, as a power of two.

    In these units the entries and the bounds that matter are near one. `least` is the least quantity that the
    bounds speak of. `slacks` marks the columns with one entry. The nodes of one stage of a scenario tree have
    the same units.
    """

    rows: Exponents
    columns: Exponents
    least: float
    slacks: Mask

    @classmethod
    def of(cls, problem: Problem) -> Units:
        outline = _Outline.of(problem)
        (height, width), A, hints = outline.magnitudes.shape, outline.continuous(), outline.hints()
        fitted = balanced(A, hints, outline.costs * ~outline.integer)
        logs = np.broadcast_to(fitted, height + width)
        slacks = spread(problem, np.bincount(outline.magnitudes.indices, minlength=width) == 1, 1)
        least = float(np.exp2((hints.logs - np.round(logs[hints.lines])).min(initial=0.0)))
        if isinstance(fitted, float):
            least /= A.data.max(initial=1.0)
            if not outline.integer.any():
                rows, columns = (np.broadcast_to(exponents(np.array(fitted)), n) for n in problem.shape)
                return cls(rows, columns, max(least, _LEAST_BOUND), slacks)
        rows, columns = exponents(logs[:height]), exponents(logs[height:] * ~outline.integer)
        return cls(spread(problem, rows, 0), spread(problem, columns, 1), max(least, _LEAST_BOUND), slacks)


@attrs.frozen
class CostUnits:
    """What a unit of a column costs, among the columns that cost anything. All are one if none does.

    Penalties may outnumber the other costs, so `median` is that of the columns that are no slacks, if it is less.

    `bounded` says that each cost pushes its column against a bound that is not far, so that the objective has a
    floor whatever the rows are.
    """

    least: float
    median: float
    most: float
    bounded: bool

    @classmethod
    def of(cls, problem: Problem, costs: Floats) -> CostUnits:
        """For these costs of the problem's columns."""
        least, most, bounded, sample = INF, 0.0, True, [np.zeros((2, 0))]
        stride = (np.count_nonzero(costs) // _SAMPLE) | 1

        def parts() -> Iterator[tuple[slice, Floats, Floats]]:
            for s in slices(len(costs)):
                units = powers(problem.units.columns[s])
                yield s, units, np.abs(costs[s]) * units

        for s, units, worth in parts():
            priced = worth[costly := worth > 0]
            least, most = min(least, priced.min(initial=INF)), max(most, priced.max(initial=0.0))
            sample.append(np.array([priced[::stride], problem.units.slacks[s][costly][::stride]]))
            if bounded:
                falls = (costs[s] > 0) == (problem.sense == "min")
                stop = np.where(falls, problem.col_lower[s], problem.col_upper[s])
                bounded = not ((np.abs(stop) > FAR * units) & costly).any()
        if not most:
            return cls(1.0, 1.0, 1.0, True)
        some, slack = np.hstack(sample)
        median = min(float(np.sort(own)[(len(own) - 1) // 2]) for own in (some, some[slack == 0]) if len(own))
        if least < _DUST * median:
            least = min(worth.min(initial=INF, where=worth >= _DUST * median) for _, _, worth in parts())
        return cls(float(least), median, float(most), bounded)

    @classmethod
    def joined(cls, parts: Sequence[CostUnits]) -> CostUnits:
        """Those of a problem that is made of these parts."""
        least, medians, most, bounded = zip(*map(attrs.astuple, parts), strict=True)
        return cls(min(least), min(medians), max(most), all(bounded))


def folded(problem: Problem, vector: NDArray[_Entry], side: int) -> NDArray[_Entry]:
    """For a scenario tree: the largest over the nodes of each stage. `side` is 0 for rows and 1 for columns."""
    if not isinstance(tree := problem.matrix, TreeMatrix):
        return vector
    parts = np.split(vector, (tree.row_starts, tree.column_starts)[side][1:-1])
    nodes = (
        part.reshape(stage.count, stage.shape[side]) for part, stage in zip(parts, tree.stages, strict=True)
    )
    return np.concatenate([own[: 1 if vector.strides == (0,) else None].max(axis=0) for own in nodes])


def spread(problem: Problem, own: NDArray[_Entry], side: int) -> NDArray[_Entry]:
    """For a scenario tree: from one node of each stage to all."""
    if not isinstance(tree := problem.matrix, TreeMatrix):
        return own
    parts = np.split(own, np.cumsum([stage.shape[side] for stage in tree.stages])[:-1])
    return np.concatenate(
        [np.tile(part, stage.count) for part, stage in zip(parts, tree.stages, strict=True)]
    )


@attrs.frozen(eq=False)
class _Outline:
    """The magnitudes that the fit sees. A scenario tree shows one node of each stage, with the largest of each."""

    magnitudes: Sparse
    costs: Floats
    integer: Mask
    # Over the rows and then the columns: the least that a line's bounds force, and the most that they allow.
    forced: Floats
    allowed: Floats

    @classmethod
    def of(cls, problem: Problem) -> _Outline:
        matrix = problem.matrix
        sides = ((problem.row_lower, problem.row_upper), (problem.col_lower, problem.col_upper))
        if isinstance(matrix, TreeMatrix):
            nodes = [_some(stage.count) for stage in matrix.stages]
            views = (matrix.node_rows, matrix.node_columns)
            bounds = [
                (view(lower, depth)[some], view(upper, depth)[some])
                for view, (lower, upper) in zip(views, sides, strict=True)
                for depth, some in enumerate(nodes)
            ]
            sampled = [matrix.node_columns(problem.c, depth)[some] for depth, some in enumerate(nodes)]
            costs = np.concatenate([np.abs(own).max(axis=0) for own in sampled])
            magnitudes = _path(matrix)
        else:
            bounds = [(lower[None], upper[None]) for lower, upper in sides]
            magnitudes, costs = abs(matrix), np.abs(problem.c)
        forced = [np.maximum(np.maximum(lower, -upper), 0.0).max(axis=0) for lower, upper in bounds]
        allowed = [_nearest_nonzero(lower, upper).max(axis=0) for lower, upper in bounds]
        integer = folded(problem, problem.integer, 1)
        return cls(_without_dust(magnitudes), costs, integer, np.concatenate(forced), np.concatenate(allowed))

    def continuous(self) -> Sparse:
        """An integer column's unit is one, whatever its entries are, so it takes no part in the fit."""
        if not self.integer.any():
            return self.magnitudes
        A = self.magnitudes.copy()
        A.data[self.integer[A.indices]] = 0.0
        A.eliminate_zeros()
        return A

    def hints(self) -> Hints:
        A, forcing = self.magnitudes, self.forced > 0
        sizes = np.where(forcing, self.forced, self.allowed)
        sizes[A.shape[0] :][self.integer] = 0.0
        lines = np.flatnonzero(sizes)
        # To its row, the entry of an integer column is like a bound: it may be a capacity, or a big-M.
        whole = np.flatnonzero(self.integer[A.indices]) if self.integer.any() else lines[:0]
        return Hints(
            np.concatenate([lines, np.searchsorted(A.indptr, whole, side="right") - 1]),
            np.log2(np.concatenate([sizes[lines], A.data[whole]])),
            np.concatenate([forcing[lines], np.zeros(len(whole), dtype=bool)]),
        )


def _without_dust(A: Sparse) -> Sparse:
    """Without the entries that are nothing beside both their row and their column."""
    if not A.nnz or A.data.min() >= _DUST * A.data.max():
        return A
    rows, columns = (A.max(axis=axis).toarray() for axis in (1, 0))
    kept = A.copy()
    kept.data[A.data < _DUST * np.minimum(np.repeat(rows, np.diff(A.indptr)), columns[A.indices])] = 0.0
    kept.eliminate_zeros()
    return kept


def _nearest_nonzero(lower: Floats, upper: Floats) -> Floats:
    """The smaller magnitude of the two bounds, other than zero. Zero where there is none."""
    below, above = (np.where(bound == 0, INF, np.abs(bound)) for bound in (lower, upper))
    return finite_or_zero(np.minimum(below, above))


def _some(count: int) -> Indices:
    """Nodes from all over a stage. They come in a regular order, which a regular stride could fall in step with."""
    if count <= _SAMPLED_NODES:
        return np.arange(count)
    return (np.arange(_SAMPLED_NODES) * 0.6180339887 % 1 * count).astype(np.intp)


def _path(tree: TreeMatrix) -> Sparse:
    """The matrix of one node of each stage, with each entry's largest magnitude."""
    firsts = np.cumsum([(0, 0)] + [stage.shape for stage in tree.stages], axis=0)
    parts = []
    for depth, stage in enumerate(tree.stages):
        for back, stack in enumerate(stage.matrices):
            i, j, values = stack.take(_some(len(stack.values))).entries()
            parts.append((np.abs(values).max(axis=0), i + firsts[depth, 0], j + firsts[depth - back, 1]))
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    path = sparse(values, rows, columns, (int(firsts[-1, 0]), int(firsts[-1, 1])))
    path.eliminate_zeros()
    return path

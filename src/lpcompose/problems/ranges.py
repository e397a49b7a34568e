"""How far apart a problem's costs, entries and bounds lie. A scenario tree's matrix is never assembled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.tree import Stage, TreeMatrix

# In powers of ten. Beyond this, the least number of a range is within the default tolerance of the largest.
_WIDE = 6
# How many ranges a note names.
_NAMED = 3


@attrs.frozen
class Range:
    """The least and the largest magnitude of some numbers, of those that are finite and not zero."""

    least: float
    largest: float

    @property
    def decades(self) -> float:
        return float(np.log10(self.largest) - np.log10(self.least))

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{end:.4g}" for end in (self.least, self.largest)))


def ranges(problem: Problem) -> dict[str, Range | None]:
    """The range of the `costs`, of the matrix's `entries`, and of the `bounds` of rows and columns alike.

    A kind with no finite nonzero number has None.
    """
    stacks = [stack for stage in _as_tree(problem).stages for stack in stage.matrices]
    return {
        "costs": _range([problem.c]),
        "entries": _range(values for stack in stacks for values in (stack.shared.data, stack.values)),
        "bounds": _range([problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper]),
    }


def widest(problem: Problem) -> str:
    """A note that names the few widest ranges, with the remedy. It is empty if none is wide enough to matter.

    A row's numbers are its entries and bounds, and a column's are its entries, bounds and cost. The costs
    together are one more range.
    """
    found = [*_wide_costs(problem), *_wide_rows(problem), *_wide_columns(problem)]
    found.sort(key=lambda named: -named[0].decades)
    if not found:
        return ""
    return (
        f"The numbers span the widest range in {'; '.join(text for _, text in found[:_NAMED])}. Choose units "
        "that bring them closer, lower any big-M or penalty, and leave out what is too small or too far to matter."
    )


def _wide_costs(problem: Problem) -> Iterator[tuple[Range, str]]:
    span = _range([problem.c])
    if span is not None and span.decades > _WIDE:
        ends = (
            f"{end:.4g} on {problem.col_names[int(np.argmax(np.abs(problem.c) == end))]!r}"
            for end in (span.least, span.largest)
        )
        yield span, f"the costs ({' to '.join(ends)})"


def _wide_rows(problem: Problem) -> Iterator[tuple[Range, str]]:
    tree, ends = _as_tree(problem), _Ends([problem.row_lower, problem.row_upper])
    for depth, stage in enumerate(tree.stages):
        for stack in stage.matrices:
            ends.add(stack, tree.node_rows, depth)
    return ends.widest("row", problem.row_names)


def _wide_columns(problem: Problem) -> Iterator[tuple[Range, str]]:
    tree, ends = _as_tree(problem), _Ends([problem.c, problem.col_lower, problem.col_upper])
    for depth, stage in enumerate(tree.stages):
        ancestors: Indices | None = None
        for back, stack in enumerate(stage.matrices):
            ends.add(stack.T, tree.node_columns, depth - back, ancestors)
            parents = tree.stages[depth - back].parents
            ancestors = parents if ancestors is None else parents[ancestors]
    return ends.widest("column", problem.col_names)


class _Ends:
    """The least and the largest magnitude met so far in each row, or in each column."""

    def __init__(self, vectors: Sequence[Floats]) -> None:
        self._least, self._largest = np.full((2, len(vectors[0])), np.nan)
        for vector in vectors:
            sizes = _magnitudes(vector)
            np.fmin(self._least, sizes, out=self._least)
            np.fmax(self._largest, sizes, out=self._largest)

    def add(
        self, stack: Stack, by_node: Callable[[Floats, int], Floats], depth: int, nodes: Indices | None = None
    ) -> None:
        """Count the rows of matrix `k` towards node `nodes[k]` of that stage, or by default towards node `k`."""
        shared = stack.shared.tocoo()
        for extreme, known in ((np.fmin, self._least), (np.fmax, self._largest)):
            own = np.full((len(stack.values), stack.shape[0]), np.nan)
            extreme.at(own[0], shared.row, _magnitudes(shared.data))
            own[1:] = own[0]
            extreme.at(own.T, stack.rows, _magnitudes(stack.values).T)
            target = by_node(known, depth)
            if nodes is None:
                extreme(target, own, out=target)
            elif len(target) == 1:
                extreme(target, extreme.reduce(own), out=target)
            else:
                extreme.at(target, nodes, own)

    def widest(self, kind: str, names: Sequence[str]) -> Iterator[tuple[Range, str]]:
        decades = np.log10(self._largest)
        decades -= np.log10(self._least)
        wide = np.flatnonzero(decades > _WIDE)
        for at in wide[np.argsort(-decades[wide], kind="stable")[:_NAMED]].tolist():
            span = Range(float(self._least[at]), float(self._largest[at]))
            yield span, f"{kind} {names[at]!r} ({span})"


def _as_tree(problem: Problem) -> TreeMatrix:
    """A plain matrix is a tree of one node."""
    matrix = problem.matrix
    if isinstance(matrix, TreeMatrix):
        return matrix
    return TreeMatrix((Stage(np.zeros(1, dtype=np.intp), (Stack(matrix),)),))


def _range(arrays: Iterable[Floats]) -> Range | None:
    least, largest = INF, 0.0
    for sizes in map(_magnitudes, arrays):
        least = float(np.fmin.reduce(sizes, axis=None, initial=least))
        largest = float(np.fmax.reduce(sizes, axis=None, initial=largest))
    return Range(least, largest) if largest else None


def _magnitudes(values: Floats) -> Floats:
    """NaN stands for zero and for infinity, so that `fmin` and `fmax` pass over them."""
    sizes = np.abs(values)
    sizes[(sizes == 0) | (sizes == INF)] = np.nan
    return sizes

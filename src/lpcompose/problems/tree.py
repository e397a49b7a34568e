"""The matrix of a scenario tree, stored node by node and never assembled unless asked for."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices, Sparse, sparse
from lpcompose.problems.stack import Stack


@attrs.frozen(eq=False)
class Stage:
    """The nodes at one depth of a tree. They have the same numbers of rows and of columns.

    `parents[k]` is the position of node `k`'s parent in the stage before; the root's is zero.
    `matrices[back]` holds what the nodes' rows have on the columns of their ancestors `back` stages
    earlier, so `matrices[0]` is on their own columns. The tuple ends where the rows stop reaching.
    """

    parents: Indices
    matrices: tuple[Stack, ...]

    @property
    def count(self) -> int:
        return len(self.parents)

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of one node."""
        return self.matrices[0].shape


@attrs.frozen(eq=False)
class TreeMatrix:
    """Rows and columns run stage by stage, and node by node within a stage. The first stage is one node."""

    stages: tuple[Stage, ...]

    @cached_property
    def row_starts(self) -> Indices:
        """Where each stage's rows begin, and then their total."""
        return np.cumsum([0] + [stage.count * stage.shape[0] for stage in self.stages])

    @cached_property
    def column_starts(self) -> Indices:
        """Where each stage's columns begin, and then their total."""
        return np.cumsum([0] + [stage.count * stage.shape[1] for stage in self.stages])

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.row_starts[-1]), int(self.column_starts[-1])

    @property
    def nnz(self) -> int:
        return sum(stage.count * stack.nnz for stage in self.stages for stack in stage.matrices)

    def __abs__(self) -> TreeMatrix:
        return TreeMatrix(tuple(Stage(s.parents, tuple(map(abs, s.matrices))) for s in self.stages))

    def node_rows(self, vector: Floats, depth: int) -> Floats:
        """A view of one stage's part of a vector over rows, with a line for each node."""
        stage = self.stages[depth]
        return vector[self.row_starts[depth] : self.row_starts[depth + 1]].reshape(
            stage.count, stage.shape[0]
        )

    def node_columns(self, vector: Floats, depth: int) -> Floats:
        """A view of one stage's part of a vector over columns, with a line for each node."""
        stage, starts = self.stages[depth], self.column_starts
        return vector[starts[depth] : starts[depth + 1]].reshape(stage.count, stage.shape[1])

    def times(self, x: Floats) -> Floats:
        product = np.zeros(self.shape[0])
        for depth, earlier, ancestors, stack in self._tiles():
            values = self.node_columns(x, earlier)
            if earlier != depth and len(values) > 1:
                values = values[ancestors]
            self.node_rows(product, depth)[...] += stack.times(values)
        return product

    def transposed_times(self, y: Floats) -> Floats:
        product = np.zeros(self.shape[1])
        for depth, earlier, ancestors, stack in self._tiles():
            part, target = stack.T.times(self.node_rows(y, depth)), self.node_columns(product, earlier)
            if earlier == depth:
                target += part
            elif len(target) == 1:
                target += part.sum(axis=0)
            else:
                np.add.at(target, ancestors, part)
        return product

    def assembled(self, owners: Indices | None = None) -> Sparse:
        """The whole matrix, or with `owners`, only the rows of the nodes that own those columns."""
        rows, columns, values = [], [], []
        for depth, earlier, ancestors, stack in self._tiles():
            nodes = np.arange(len(ancestors)) if owners is None else self._owning(owners, depth)
            i, j, entries = (stack if owners is None else stack.take(nodes)).entries()
            height, width = stack.shape
            rows.append((self.row_starts[depth] + height * nodes[:, None] + i).ravel())
            columns.append((self.column_starts[earlier] + width * ancestors[nodes, None] + j).ravel())
            values.append(np.broadcast_to(entries, (len(nodes), len(i))).ravel())
        matrix = sparse(np.concatenate(values), np.concatenate(rows), np.concatenate(columns), self.shape)
        matrix.eliminate_zeros()
        return matrix

    def columns(self, which: Indices) -> Sparse:
        """These columns, which rise, with a row for each. The whole matrix is never built."""
        places, rows, values = [], [], []
        for depth, earlier, ancestors, stack in self._tiles():
            (height, width), first = stack.shape, self.column_starts[earlier]
            nodes = np.flatnonzero(np.isin(ancestors, self._owning(which, earlier)))
            i, j, entries = stack.take(nodes).entries()
            columns = first + width * ancestors[nodes, None] + j
            node, entry = np.nonzero(np.isin(columns, which))
            places.append(np.searchsorted(which, columns[node, entry]))
            rows.append(self.row_starts[depth] + height * nodes[node] + i[entry])
            values.append(entries[node % max(1, len(entries)), entry])
        lines = sparse(
            np.concatenate(values), np.concatenate(places), np.concatenate(rows), (len(which), self.shape[0])
        )
        lines.eliminate_zeros()
        return lines

    def _owning(self, columns: Indices, depth: int) -> Indices:
        first, end = self.column_starts[depth : depth + 2]
        own = columns[(columns >= first) & (columns < end)] - first
        return np.unique(own // max(1, self.stages[depth].shape[1]))

    def _tiles(self) -> Iterator[tuple[int, int, Indices, Stack]]:
        """Each stack, with the stage of its rows, the stage of its columns, and each node's ancestor there."""
        for depth, stage in enumerate(self.stages):
            ancestors: Indices = np.arange(stage.count)
            for back, stack in enumerate(stage.matrices):
                yield depth, depth - back, ancestors, stack
                ancestors = self.stages[depth - back].parents[ancestors].astype(np.intp)

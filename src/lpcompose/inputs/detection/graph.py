"""A matrix as a graph, with a node for each row, then one for each column, and an edge for each entry."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from lpcompose.arrays import Indices, Mask, Sparse
from lpcompose.problems.structure import LINKING, Structure


class Graph:
    """A *border* is a mask over the nodes. *Labels* give each node a block number, or `LINKING`."""

    def __init__(self, A: Sparse) -> None:
        self.height, self.width = A.shape
        self.size = self.height + self.width
        self.row_ends: Indices = np.repeat(np.arange(self.height, dtype=np.int32), np.diff(A.indptr))
        self.column_ends: Indices = A.indices.astype(np.int32) + np.int32(self.height)
        self.is_row: Mask = np.arange(self.size) < self.height
        self.degrees: Indices = np.concatenate(
            [np.diff(A.indptr), np.bincount(A.indices, minlength=self.width)]
        )
        self._starts = np.concatenate([A.indptr, np.full(self.width, A.nnz)]).astype(np.int32)
        self._ones = np.ones(A.nnz)

    @property
    def edges(self) -> int:
        return len(self.row_ends)

    @cached_property
    def adjacency(self) -> Sparse:
        one_way = self._from_rows(self.column_ends)
        return sp.csr_array(one_way + one_way.T)

    def components(self, border: Mask) -> Indices:
        """A number for each piece that is left without the border. A node of the border is a piece alone."""
        cut = border[self.row_ends] | border[self.column_ends]
        # Turning an edge into a loop cuts it without rebuilding the index.
        ends = np.where(cut, self.row_ends, self.column_ends)
        return connected_components(self._from_rows(ends), directed=False)[1]

    def blocks(self, border: Mask) -> Indices:
        """The labels of those pieces. A row or column that is left alone belongs to the master."""
        pieces = self.components(border)
        alone = np.bincount(pieces) == 1
        numbers = np.where(alone, LINKING, np.cumsum(~alone) - 1).astype(np.int32)
        return numbers[pieces]

    def coupling(self, labels: Indices) -> tuple[int, int]:
        """How many linking rows, and how many linking columns, have an entry in some block."""
        links = labels == LINKING
        row_links, column_links = links[self.row_ends], links[self.column_ends]
        reach = np.zeros(self.size, dtype=np.bool_)
        reach[self.row_ends[row_links & ~column_links]] = True
        reach[self.column_ends[column_links & ~row_links]] = True
        return int(reach[: self.height].sum()), int(reach[self.height :].sum())

    def structure(self, labels: Indices) -> Structure:
        return Structure(rows=labels[: self.height], columns=labels[self.height :])

    def _from_rows(self, ends: Indices) -> Sparse:
        return sp.csr_array((self._ones, ends, self._starts), shape=(self.size, self.size))

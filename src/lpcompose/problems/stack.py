"""Many matrices of one shape, with the entries that they share stored once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices, Sparse, product, sparse, unit_columns

# Up to this many cells a dense product beats a sparse one, which has to transpose its operand.
_DENSE_CELLS = 2500


@attrs.frozen(eq=False)
class Stack:
    """Matrix `k` is `shared`, plus `values[k]` at the positions `(rows, columns)`.

    `shared` has no entry at those positions. With none of them, the stack stands for any number of
    copies of one matrix. Arrays with a row per matrix may have a single row, which serves them all.
    """

    shared: Sparse
    rows: Indices = attrs.field(factory=lambda: np.zeros(0, dtype=np.intp))
    columns: Indices = attrs.field(factory=lambda: np.zeros(0, dtype=np.intp))
    values: Floats = attrs.field(factory=lambda: np.zeros((1, 0)))

    @classmethod
    def of_entries(cls, rows: Indices, columns: Indices, values: Floats, shape: tuple[int, int]) -> Stack:
        """The stack whose matrix `k` has `values[k]` at the distinct positions `(rows, columns)`."""
        varies = (values != values[:1]).any(axis=0)
        same = ~varies & (values[0] != 0)
        shared = sparse(values[0, same], rows[same], columns[same], shape)
        if not varies.any():
            return cls(shared)
        return cls(shared, rows[varies], columns[varies], values[:, varies])

    @classmethod
    def arranged(cls, shape: tuple[int, int], parts: Sequence[tuple[Stack | Sparse, int, int]]) -> Stack:
        """One stack made of parts that do not overlap, each placed at its `(row, column)`."""
        placed = [(part if isinstance(part, Stack) else cls(part), i, j) for part, i, j in parts]
        fixed = [(part.shared.tocoo(), i, j) for part, i, j in placed]
        shared = sparse(
            np.concatenate([part.data for part, _, _ in fixed]),
            np.concatenate([part.row + i for part, i, _ in fixed]),
            np.concatenate([part.col + j for part, _, j in fixed]),
            shape,
        )
        varying = [(part, i, j) for part, i, j in placed if part.varies]
        if not varying:
            return cls(shared)
        return cls(
            shared,
            np.concatenate([part.rows + i for part, i, _ in varying]),
            np.concatenate([part.columns + j for part, _, j in varying]),
            np.hstack([part.values for part, _, _ in varying]),
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.shared.shape

    @property
    def varies(self) -> bool:
        return len(self.rows) > 0

    @property
    def nnz(self) -> int:
        """The positions that hold an entry in some matrix."""
        return int(self.shared.nnz) + len(self.rows)

    @cached_property
    def T(self) -> Stack:
        return Stack(self.shared.T.tocsr(), self.columns, self.rows, self.values)

    def __neg__(self) -> Stack:
        return Stack(-self.shared, self.rows, self.columns, -self.values)

    def __abs__(self) -> Stack:
        return Stack(abs(self.shared), self.rows, self.columns, np.abs(self.values))

    def member(self, k: int) -> Sparse:
        if not self.varies:
            return self.shared
        return sp.csr_array(self.shared + sparse(self.values[k], self.rows, self.columns, self.shape))

    def take(self, members: Indices | slice) -> Stack:
        return Stack(self.shared, self.rows, self.columns, self.values[members]) if self.varies else self

    def entries(self) -> tuple[Indices, Indices, Floats]:
        """Every position, and a row of values for each matrix, or a single row when they are all alike."""
        fixed = self.shared.tocoo()
        values = np.hstack([np.broadcast_to(fixed.data, (len(self.values), fixed.nnz)), self.values])
        return np.concatenate([fixed.row, self.rows]), np.concatenate([fixed.col, self.columns]), values

    def times(self, vectors: Floats) -> Floats:
        """Row `k` of the answer is matrix `k` times row `k` of `vectors`."""
        if self.varies and not self.shared.nnz and self._diagonal:
            return self.values * vectors
        result: Floats = (
            vectors @ self._dense if self._dense is not None else product(self.shared, vectors.T).T
        )
        if self.varies:
            result = result + product(self._gather, (self.values * vectors[:, self.columns]).T).T
        return result

    @cached_property
    def _dense(self) -> Floats | None:
        height, width = self.shape
        return self.shared.toarray().T if height * width <= _DENSE_CELLS else None

    @cached_property
    def _diagonal(self) -> bool:
        return all(
            np.array_equal(places, np.arange(size))
            for places in (self.rows, self.columns)
            for size in self.shape
        )

    @cached_property
    def _gather(self) -> Sparse:
        return unit_columns(self.rows, self.shape[0])

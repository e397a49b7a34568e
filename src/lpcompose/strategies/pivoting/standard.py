"""A program in the form that pivoting needs: equations alone, and in the order of its blocks."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import ByColumns, Floats, Indices, sparse
from lpcompose.forms.progress import Evidence, Side
from lpcompose.problems.structure import LINKING
from lpcompose.solvers.programs import LinearProgram


@attrs.frozen(kw_only=True, eq=False)
class StandardForm:
    """`min c'v + offset` with `Bv = 0`, `Av = 0` and `lower <= v <= upper`. Both matrices are held by columns.

    `v` is the columns and a slack for each row. `B` has the linking rows, and `A` the blocks' rows. Block `k`
    has the variables from `starts[k]` and the rows of `A` from `row_starts[k]`. Block 0 has no rows: it is
    the linking columns, the linking rows' slacks, and the columns of blocks that have no rows.
    """

    B: ByColumns
    A: ByColumns
    c: Floats
    lower: Floats
    upper: Floats
    offset: float
    owners: Indices
    row_owners: Indices
    _column_places: Indices
    _row_places: Indices
    linking_rows: Indices
    slacks: Indices

    @classmethod
    def of(cls, program: LinearProgram, row_blocks: Indices, column_blocks: Indices) -> StandardForm:
        (height, width), entries = program.shape, program.A.tocoo()
        numbers = np.union1d(row_blocks, [LINKING])
        blocks = np.concatenate(
            [np.where(np.isin(column_blocks, numbers), column_blocks, LINKING), row_blocks]
        )
        owners = np.searchsorted(numbers, blocks)
        order, row_order = np.argsort(owners, kind="stable"), np.argsort(owners[width:], kind="stable")
        places, row_places = np.argsort(order), np.argsort(row_order)
        matrix = sparse(
            np.append(entries.data, -np.ones(height)),
            np.append(row_places[entries.row], row_places),
            np.append(places[entries.col], places[width:]),
            (height, width + height),
        )
        matrix.eliminate_zeros()
        linking = np.flatnonzero(row_blocks == LINKING)
        links = len(linking)
        return cls(
            B=sp.csc_array(matrix[:links]),
            A=sp.csc_array(matrix[links:]),
            c=np.append(program.c, np.zeros(height))[order],
            lower=np.append(program.col_lower, program.row_lower)[order],
            upper=np.append(program.col_upper, program.row_upper)[order],
            offset=program.offset,
            owners=owners[order],
            row_owners=owners[width:][row_order][links:],
            column_places=places[:width],
            row_places=row_places,
            linking_rows=linking,
            slacks=places[width:][row_order],
        )

    @property
    def links(self) -> int:
        return int(self.B.shape[0])

    @cached_property
    def count(self) -> int:
        """The number of blocks, with block 0."""
        return int(self.owners.max(initial=0)) + 1

    @cached_property
    def starts(self) -> list[int]:
        return list(map(int, np.searchsorted(self.owners, np.arange(self.count + 1))))

    @cached_property
    def row_starts(self) -> list[int]:
        return list(map(int, np.searchsorted(self.row_owners, np.arange(self.count + 1))))

    def rows(self, block: int) -> slice:
        return slice(self.row_starts[block], self.row_starts[block + 1])

    def variables(self, block: int) -> slice:
        return slice(self.starts[block], self.starts[block + 1])

    def origin(self) -> Floats:
        """The values nearest to zero that the bounds allow."""
        nearest: Floats = np.clip(0.0, self.lower, self.upper)
        return nearest

    def primal(self, v: Floats) -> Evidence:
        """A point or a ray, over the program's own columns."""
        return lambda: Side(v[self._column_places])

    def dual(self, prices: Floats, duals: Floats) -> Evidence:
        """The duals of `B` and of `A`, over the program's own rows."""
        return lambda: Side(np.append(prices, duals)[self._row_places])

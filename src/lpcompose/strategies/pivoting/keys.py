"""The keys of a basis: for each block, as many of its basic variables as it has rows, in a nonsingular square."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from lpcompose.arrays import INF, Floats, Indices, product
from lpcompose.solvers.budget import budget
from lpcompose.solvers.factor import Factor
from lpcompose.strategies.pivoting.standard import StandardForm


class Keys(Protocol):
    """`variables` has a key for each of the blocks' rows. `batch` is how many blocks are best solved at once."""

    variables: Indices
    batch: float

    def solve(self, first: int, last: int, right: Floats, transposed: bool = False) -> Floats:
        """Solve with the squares of the blocks from `first` up to, but without, `last`."""

    def exchange(self, block: int, places: Indices | int, variables: Indices | int) -> None:
        """Make `variables` the keys at these places among the block's rows."""


class BlockFactors:
    """One factorization for each block. It is made anew when a key changes, so it cannot drift."""

    batch: float = 8

    def __init__(self, form: StandardForm) -> None:
        self._form, self.variables = form, form.slacks[form.links :].copy()
        self._factors = [self._factored(block) for block in range(form.count)]

    def solve(self, first: int, last: int, right: Floats, transposed: bool = False) -> Floats:
        starts, solved = self._form.row_starts, np.empty_like(right)
        for block in range(first, last):
            own = slice(starts[block] - starts[first], starts[block + 1] - starts[first])
            solved[own] = self._factors[block].solve(right[own], transposed)
        return solved

    def exchange(self, block: int, places: Indices | int, variables: Indices | int) -> None:
        self.variables[self._form.rows(block)][places] = variables
        self._factors[block] = self._factored(block)

    def _factored(self, block: int) -> Factor:
        budget().remaining()
        A, rows = self._form.A, self._form.rows(block)
        keys = self.variables[rows]
        lengths = A.indptr[keys + 1] - A.indptr[keys]
        columns = np.repeat(np.arange(len(keys)), lengths)
        entries = np.arange(len(columns)) + (A.indptr[keys + 1] - np.cumsum(lengths))[columns]
        return Factor.of_entries(A.indices[entries] - rows.start, columns, A.data[entries], len(keys))


class KeyVariables:
    """Blocks of one row. Each square is one number, so any run of blocks is solved by one division.

    The first key of a block is the variable that meets its row most cheaply, if any can alone.
    """

    batch = INF

    def __init__(self, form: StandardForm) -> None:
        self._entries: Floats = form.A.sum(axis=0)
        v, usable = form.origin(), np.flatnonzero(self._entries)
        rows = form.owners[usable] - 1
        moves = -product(form.A, v)[rows] / self._entries[usable]
        fits = (form.lower[usable] <= v[usable] + moves) & (v[usable] + moves <= form.upper[usable])
        order = np.lexsort((form.c[usable] * moves, ~fits, rows))
        self.variables = usable[order[np.searchsorted(rows, np.arange(form.count - 1))]]

    def solve(self, first: int, last: int, right: Floats, transposed: bool = False) -> Floats:
        return right / self._entries[self.variables[max(first - 1, 0) : last - 1]]

    def exchange(self, block: int, places: Indices | int, variables: Indices | int) -> None:
        self.variables[block - 1] = variables

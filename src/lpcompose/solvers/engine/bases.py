"""A stored basis is HiGHS's or the engine's, whichever solved last. Either can start from the other's."""

from __future__ import annotations

from functools import cache
from typing import TypeAlias

import numpy as np

from lpcompose.arrays import Indices
from lpcompose.solvers import highs
from lpcompose.solvers.engine.workspace import BASIC, FIXED, FREE, LOWER, UNKNOWN, UPPER, Codes

# The engine's is a byte for each variable's state.
Stored: TypeAlias = highs.Basis | bytes

# In the order of HiGHS's codes.
_STATES = np.array([LOWER, BASIC, UPPER, FREE, FIXED], dtype=np.int8)


class Bases:
    """The bases of up to `count` programs of one `shape`, which a solve sets. `first` is one that has a basis.

    Those that the engine left are the lines of a table. One that is given on its own hides its program's line.
    """

    def __init__(self, count: int) -> None:
        self.shape, self.first = (0, 0), -1
        self._table: Codes = np.zeros((count, 0), dtype=np.int8)
        self._given: dict[int, Stored] = {}

    def __getitem__(self, member: int) -> Stored:
        return self._given.get(member) or self._table[member].tobytes()

    def __setitem__(self, member: int, basis: Stored) -> None:
        self.first, self._given[member] = member if self.first < 0 else self.first, basis

    def for_highs(self, member: int) -> highs.Basis | None:
        if member < 0:
            return None
        if not isinstance(basis := self[member], bytes):
            return basis
        if not basis or basis[0] == UNKNOWN:
            return None
        codes = (np.frombuffer(basis, dtype=np.int8)[:, None] == _STATES).argmax(axis=1)
        return highs.basis_of(codes.tolist(), self.shape[1])

    def states(self, members: Indices) -> Codes:
        """A copy of the members' lines, for the engine to change and `store`."""
        if not self._table.size:
            # The lines that are never written cost no memory.
            self._table = np.zeros((len(self._table), sum(self.shape)), dtype=np.int8)
        if self._given:
            line = cache(self._line)
            for member in self._given.keys() & members.tolist():
                self._table[member] = line(self._given.pop(member))
        return self._table.take(members, axis=0)

    def store(self, members: Indices, states: Codes) -> None:
        self._table[members] = states

    def add_rows(self, more: int) -> None:
        """The programs have gained rows, whose logicals join every basis."""
        states = self.states(np.arange(len(self._table)))
        self._table = np.pad(states, ((0, 0), (0, more)), constant_values=BASIC)
        self.shape = self.shape[0] + more, self.shape[1]

    def _line(self, basis: Stored) -> Codes:
        """In place of a basis that HiGHS calls invalid stands that of the logicals."""
        if isinstance(basis, bytes):
            return np.frombuffer(basis, dtype=np.int8)
        logicals = np.array([LOWER, BASIC], dtype=np.int8).repeat(self.shape[::-1])
        return _STATES[highs.statuses(basis)] if basis.valid else logicals

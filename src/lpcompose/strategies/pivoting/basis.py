"""A block-angular basis, kept as its blocks' keys and a working basis (Dantzig IIc).

Block `k`'s keys have the square `K` in its own rows and `B_K` in the linking rows. Eliminating them turns a
column `(b, a)` of that block into `b - B_K inv(K) a`. The basic variables that are not keys are as many as
the linking rows, and their eliminated columns are the working basis.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import Floats, Indices, Sparse, product
from lpcompose.solvers.budget import budget
from lpcompose.solvers.factor import Factor
from lpcompose.strategies.pivoting.keys import Keys
from lpcompose.strategies.pivoting.standard import StandardForm

# A section of about this many variables takes as long to price as a pivot takes.
_SECTION = 3000

_Number = TypeVar("_Number", bound=np.generic)


class Section(NamedTuple):
    """The blocks from `first` up to `last`, to be priced together. `B` and `A` are their parts, transposed."""

    first: int
    last: int
    variables: slice
    rows: slice
    B: Sparse
    A: Sparse


class _Column(NamedTuple):
    """A variable with its block's keys eliminated. As it rises, the keys at `places` move at `rates`."""

    variable: int
    block: int
    cost: float
    rows: Indices
    entries: Floats
    places: Indices
    rates: Floats


class CompactBasis:
    """`prices` are the duals of the linking rows, for the costs last given to `charge`."""

    def __init__(self, form: StandardForm, keys: Keys) -> None:
        self._form, self._keys, self._costs = form, keys, form.c
        self._entry_columns = np.repeat(np.arange(len(form.c)), np.diff(form.B.indptr))
        self._working = [self._eliminated(variable) for variable in form.slacks[: form.links].tolist()]
        self.sections = list(self._sections())
        self._factorize()

    @property
    def variables(self) -> Indices:
        return np.append(self._others, self._keys.variables)

    def charge(self, costs: Floats) -> None:
        """Price with these costs from now on. The caller may change them, but for no basic variable."""
        self._costs = costs
        self._working = [self._eliminated(column.variable) for column in self._working]
        self._factorize()

    def priced(self, section: Section) -> tuple[Floats, Floats]:
        """The duals of a section's rows, and the reduced costs of its variables."""
        keys = self._keys.variables[section.rows] - section.variables.start
        net = self._costs[section.variables] - product(section.B, self.prices)
        duals = self._keys.solve(section.first, section.last, net[keys], transposed=True)
        return duals, net - product(section.A, duals)

    def direction(self, variable: int) -> tuple[Indices, Floats]:
        """The basic variables that may move as this one rises, some of them listed twice, and their rates."""
        column, right = self._eliminated(variable), np.zeros(self._form.links)
        right[column.rows] = -column.entries
        moves = self._factor.solve(right)
        places = np.concatenate([column.places, self._places])
        rates = np.bincount(places, np.concatenate([column.rates, self._rates * moves[self._slots]]))
        return (
            np.concatenate([self._others, self._keys.variables[places]]),
            np.concatenate([moves, rates[places]]),
        )

    def correct(self, v: Floats) -> None:
        """Move the basic variables in `v` so that every equation holds."""
        form, keys = self._form, self._keys.variables
        v[keys] -= self._keys.solve(0, form.count, product(form.A, v))
        moves = self._factor.solve(-product(form.B, v))
        v[self._others] += moves
        np.add.at(v, keys[self._places], self._rates * moves[self._slots])

    def exchange(self, leaving: int, entering: int) -> None:
        form, working, block = self._form, self._working, int(self._form.owners[leaving])
        if leaving in self._others:
            working[int((self._others == leaving).argmax())] = self._eliminated(entering)
            self._factorize()
            return
        place = int((self._keys.variables[form.rows(block)] == leaving).argmax())
        slots = np.flatnonzero(form.owners[self._others] == block).tolist()
        if not slots:
            # Nothing in the working basis depends on this block's keys, so it and the prices stand.
            self._keys.exchange(block, place, entering)
            return
        heirs = [working[slot] for slot in slots] + [self._eliminated(entering)]
        heir = max(heirs, key=lambda column: abs(column.rates[place]) if column.block == block else 0.0)
        self._keys.exchange(block, place, heir.variable)
        for slot in slots:
            working[slot] = self._eliminated(entering if working[slot] is heir else working[slot].variable)
        self._factorize()

    def _eliminated(self, variable: int) -> _Column:
        form, block = self._form, int(self._form.owners[variable])
        A, B, rows, own = form.A, form.B, form.rows(block), form.variables(block)
        right, entries = np.zeros(rows.stop - rows.start), slice(A.indptr[variable], A.indptr[variable + 1])
        right[A.indices[entries] - rows.start] = -A.data[entries]
        rates, move = self._keys.solve(block, block + 1, right), np.zeros(own.stop - own.start)
        move[self._keys.variables[rows] - own.start], move[variable - own.start] = rates, 1.0
        # Block 0 has no keys, so only the variable's own entries count.
        first, last = (own.start, own.stop) if block else (variable, variable + 1)
        entries = slice(B.indptr[first], B.indptr[last])
        used = B.data[entries] * move[self._entry_columns[entries] - own.start]
        column = np.bincount(B.indices[entries], used).astype(np.float64, copy=False)
        filled, moving = column.nonzero()[0], np.arange(rows.start, rows.stop)
        return _Column(variable, block, float(self._costs[own] @ move), filled, column[filled], moving, rates)

    def _factorize(self) -> None:
        """Factor the working basis from its columns. Nothing is updated, so nothing drifts."""
        size, slots = len(self._working), np.arange(len(self._working))
        variables, _, costs, rows, entries, places, rates = list(zip(*self._working, strict=True)) or [()] * 7
        columns = slots.repeat(list(map(len, rows)))
        self._factor = Factor.of_entries(_joined(rows, np.intp), columns, _joined(entries, np.float64), size)
        self._others, self._slots = np.array(variables, dtype=np.intp), slots.repeat(list(map(len, places)))
        self._places, self._rates = _joined(places, np.intp), _joined(rates, np.float64)
        self.prices = self._factor.solve(np.array(costs, dtype=np.float64), transposed=True)

    def _sections(self) -> Iterator[Section]:
        form, cuts = self._form, [0]
        for block in range(1, form.count):
            if form.starts[block] - form.starts[cuts[-1]] >= _SECTION or block - cuts[-1] > self._keys.batch:
                cuts.append(block)
        for first, last in itertools.pairwise([*cuts, form.count]):
            budget().remaining()
            variables = slice(form.starts[first], form.starts[last])
            rows = slice(form.row_starts[first], form.row_starts[last])
            yield Section(first, last, variables, rows, form.B[:, variables].T, form.A[rows, variables].T)


def _joined(parts: tuple[NDArray[_Number], ...], kind: type[_Number]) -> NDArray[_Number]:
    return np.concatenate(parts) if parts else np.zeros(0, dtype=kind)

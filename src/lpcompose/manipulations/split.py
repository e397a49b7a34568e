"""A form of linear blocks restated so that every column is in a block and only equalities link them."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices, largest
from lpcompose.forms.form import Form
from lpcompose.forms.progress import Side
from lpcompose.forms.terms import require
from lpcompose.manipulations.copies import with_copies
from lpcompose.problems.stack import Stack
from lpcompose.solvers.programs import LinearProgram, Programs
from lpcompose.terms.blocks.family import Linear

# Relative to a move's largest entry. What is left of the bounds that it meets, if it is to count as a ray.
_RAY = 1e-10


@attrs.frozen(kw_only=True, eq=False)
class Residuals:
    """How near a point and duals come to an optimum. `primal` and `dual` are relative errors."""

    rows: Floats
    primal: float
    dual: float
    objective: float
    bound: float


@attrs.frozen(eq=False)
class Split:
    """`min sum c'x` over each part's programs, with `sum Bx = b`.

    The last part is the master's own columns, and then a slack for each of its inequalities. `widths`
    counts the columns of each other part before its copies.
    """

    master: LinearProgram
    parts: Sequence[tuple[Programs, Stack]]
    counts: Sequence[int]
    feeds: Sequence[Indices]
    slacks: Indices
    widths: Sequence[int]

    @classmethod
    def of(cls, form: Form) -> Split:
        copied = with_copies(form).form
        slacks = np.flatnonzero(copied.master.row_lower < copied.master.row_upper)
        own = copied.master.batch().with_slacks(slacks)
        (height, width), b, nothing = own.A.shape, own.row_lower[0], np.zeros(0)
        rowless = attrs.evolve(
            own, A=Stack(sp.csr_array((0, width))), row_lower=nothing[None], row_upper=nothing[None]
        )
        master = LinearProgram(
            c=nothing,
            A=sp.csr_array((height, 0)),
            row_lower=b,
            row_upper=b,
            col_lower=nothing,
            col_upper=nothing,
            offset=form.master.offset,
        )
        families = [require(coupling.term, Linear).family for coupling in copied.couplings]
        return cls(
            master,
            [*(family.choosing_arguments() for family in families), (rowless, own.A)],
            [*(coupling.term.count for coupling in copied.couplings), 1],
            [*(coupling.feeds for coupling in copied.couplings), np.arange(height)[None]],
            slacks,
            [family.programs.A.shape[1] for family in families],
        )

    def units(self) -> list[Floats]:
        """For each part, the scale of each column that equilibrates the rows it stands in."""
        units = [_equilibrated(programs.A, B) for programs, B in self.parts]
        first = len(units[-1]) - len(self.slacks)
        # A slack is measured like the rest of its row.
        units[-1][first:] = np.inf
        lengths = self.row_lengths([unit[None] ** 2 for unit in units])
        units[-1][first:] = lengths[self.slacks] ** -0.5
        return units

    def row_lengths(self, metrics: Sequence[Floats]) -> Floats:
        """The sum of `B_ij^2 / metric_j` along each linking row, or one where that is zero."""
        squares = [attrs.evolve(B, shared=B.shared.power(2), values=B.values**2) for _, B in self.parts]
        lengths = self._gathered([B.times(1 / metric) for B, metric in zip(squares, metrics, strict=True)])
        return np.where(lengths > 0, lengths, 1.0)

    def residuals(self, x: Sequence[Floats], dual: Side) -> Residuals:
        prices, b = dual.master, self.master.row_lower
        rows = self._gathered([B.times(own) for (_, B), own in zip(self.parts, x, strict=True)]) - b
        sizes = np.abs(b)
        sizes[self.slacks] = np.abs(x[-1][0, x[-1].shape[1] - len(self.slacks) :])
        objective, bound, wrong, most = self.master.offset, self.master.offset + float(prices @ b), 0.0, 1.0
        for (programs, B), own, duals, feeds in zip(self.parts, x, dual.blocks, self.feeds, strict=True):
            duals = np.zeros((len(own), programs.A.shape[0])) if duals is None else duals
            reduced = programs.c - B.T.times(prices[feeds]) - programs.A.T.times(duals)
            objective, most = objective + float((programs.c * own).sum()), max(most, largest(programs.c))
            for multipliers, values, lower, upper in (
                (duals, programs.A.times(own), programs.row_lower, programs.row_upper),
                (reduced, own, programs.col_lower, programs.col_upper),
            ):
                held = np.where(multipliers > 0, lower, upper)
                wrong = max(wrong, largest(multipliers[np.isinf(held)]))
                bound += float((multipliers * np.where(np.isinf(held), values, held)).sum())
        primal = largest(rows / np.maximum(1.0, sizes))
        return Residuals(rows=rows, primal=primal, dual=wrong / most, objective=objective, bound=bound)

    def improves_for_ever(self, move: Sequence[Floats]) -> bool:
        """Whether a move lowers the cost and meets no bound, but for rounding."""
        noise = _RAY * max(map(largest, move))
        rows = self._gathered([B.times(own) for (_, B), own in zip(self.parts, move, strict=True)])
        sizes = self._gathered([abs(B).times(np.ones((1, B.shape[1]))) for _, B in self.parts])
        if (np.abs(rows) > noise * sizes).any():
            return False
        gain = 0.0
        for (programs, _), own in zip(self.parts, move, strict=True):
            ones = np.ones((1, own.shape[1]))
            for rates, sizes, lower, upper in (
                (programs.A.times(own), abs(programs.A).times(ones), programs.row_lower, programs.row_upper),
                (own, ones, programs.col_lower, programs.col_upper),
            ):
                if (np.isfinite(np.where(rates > 0, upper, lower)) & (np.abs(rates) > noise * sizes)).any():
                    return False
            gain -= float((programs.c * own + 1e3 * noise * np.abs(programs.c)).sum())
        return gain > 0

    def _gathered(self, shares: Sequence[Floats]) -> Floats:
        """The parts' shares, added into the linking rows."""
        total = np.zeros(self.master.shape[0])
        for share, count, feeds in zip(shares, self.counts, self.feeds, strict=True):
            shape = (count, feeds.shape[1])
            np.add.at(total, np.broadcast_to(feeds, shape), np.broadcast_to(share, shape))
        return total


def _equilibrated(A: Stack, B: Stack) -> Floats:
    """Column scales that bring the largest entry of every row and column near one (Ruiz's iteration)."""
    height, width = A.shape[0] + B.shape[0], A.shape[1]
    rows, columns, values = Stack.arranged((height, width), [(A, 0, 0), (B, A.shape[0], 0)]).entries()
    sizes, units = np.abs(values).max(axis=0), np.ones(width)
    for _ in range(8):
        by_row, by_column = np.zeros(height), np.zeros(width)
        np.maximum.at(by_row, rows, sizes)
        np.maximum.at(by_column, columns, sizes)
        by_row, by_column = (np.sqrt(np.where(most > 0, most, 1.0)) for most in (by_row, by_column))
        sizes, units = sizes / by_row[rows] / by_column[columns], units * by_column
    return units

"""The master's own rows, repeated in every block."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Indices, Mask
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Coupling, Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import Term, require
from lpcompose.pipelines.pipeline import Link
from lpcompose.problems.stack import Stack
from lpcompose.solvers.programs import LinearProgram, beside
from lpcompose.terms.blocks.family import Family, Linear
from lpcompose.terms.blocks.integer import IntegerBlocks
from lpcompose.terms.blocks.linear import LinearBlocks


@attrs.frozen(kw_only=True)
class Replication(Link):
    """Add the rows that hold only linking columns, such as a first stage's, to each linear block that uses the same
    linking columns as the others of its shape. A row with a column that the block does not use is left out,
    unless each block is to be a `whole` scenario problem.

    That changes nothing while the columns are fixed. But a block that chooses its own copy of them must now choose a
    feasible one, so it is bounded more often, and its answers are better. The way back adds up each row's duals.

    With `integer`, integer blocks get the rows too, and a linear block that reads integer columns counts as one. Under
    `Branching` its copies are then whole, which tightens the bound, and lets no fraction open a big-M gate.
    """

    whole: bool = False
    integer: bool = False

    takes = (Shape.BLOCKS, Shape.FUNCTION)
    makes = Shape.BLOCKS
    optional = integers = True

    def given(self, shape: Shape) -> Replication:
        return self if shape is Shape.BLOCKS else _OfFunction(whole=self.whole, integer=self.integer)

    def apply(self, form: Form, tolerance: float) -> Reformulation:
        if self.integer and (integer := form.master.integer) is not None:
            form = attrs.evolve(form, couplings=tuple(_as_integer(c, integer) for c in form.couplings))
        own = np.diff(form.master.A.indptr) > 0
        for coupling in form.couplings:
            own[coupling.feeds] = False
        given = [self._rows_for(coupling, form.master, np.flatnonzero(own)) for coupling in form.couplings]
        if not any(map(len, given)):
            return Reformulation(form)
        couplings = [
            _with_rows(c, form.master, rows) if len(rows) else c
            for c, rows in zip(form.couplings, given, strict=True)
        ]

        def summed(side: Side) -> Side:
            master, blocks = side.master.copy(), list(side.blocks)
            for k, (duals, rows) in enumerate(zip(side.blocks, given, strict=False)):
                if duals is not None and len(rows):
                    blocks[k] = duals[:, : -len(rows)]
                    master[rows] += duals[:, -len(rows) :].sum(axis=0)
            return attrs.evolve(side, master=master, blocks=tuple(blocks))

        def back(progress: Progress) -> Progress:
            dual = progress.dual
            return attrs.evolve(progress, dual=dual and (lambda: summed(dual())))

        return Reformulation(attrs.evolve(form, couplings=tuple(couplings)), back)

    def _rows_for(self, coupling: Coupling, master: LinearProgram, rows: Indices) -> Indices:
        term = coupling.term
        if not (self.integer if isinstance(term, IntegerBlocks) else offers(term, Linear)):
            return rows[:0]
        # Not all that a block reads need be linking columns: it may have been given an allocation.
        if len(coupling.reads) > 1 or not coupling.reads.size == _family(term).T.shape[1] > 0:
            return rows[:0]
        others = np.setdiff1d(np.arange(master.shape[1]), coupling.reads)
        return rows if self.whole else rows[np.diff(master.A[rows][:, others].indptr) == 0]


class _OfFunction(Replication):
    makes = Shape.FUNCTION


def _as_integer(coupling: Coupling, integer: Mask) -> Coupling:
    if not (offers(term := coupling.term, Linear) and integer[coupling.reads].any()):
        return coupling
    own = np.zeros((term.count, term.family.programs.A.shape[1]), dtype=bool)
    return attrs.evolve(coupling, term=IntegerBlocks(term.family, own, "a copy"))


def _family(term: Term) -> Family:
    return term.blocks if isinstance(term, IntegerBlocks) else require(term, Linear).family


def _with_rows(coupling: Coupling, master: LinearProgram, rows: Indices) -> Coupling:
    family, A = _family(coupling.term), master.A[rows]
    reads = np.append(coupling.reads, np.setdiff1d(A.indices, coupling.reads))
    programs, (height, width) = family.programs, family.programs.A.shape
    taller = attrs.evolve(
        family,
        programs=attrs.evolve(
            programs,
            A=Stack.arranged((height + len(rows), width), [(programs.A, 0, 0)]),
            row_lower=beside(programs.row_lower, master.row_lower[None, rows]),
            row_upper=beside(programs.row_upper, master.row_upper[None, rows]),
        ),
        T=Stack.arranged((height + len(rows), len(reads)), [(family.T, 0, 0), (A[:, reads], height, 0)]),
        y_lower=master.col_lower[None, reads],
        y_upper=master.col_upper[None, reads],
    )
    term = coupling.term
    blocks = attrs.evolve(term, blocks=taller) if isinstance(term, IntegerBlocks) else LinearBlocks(taller)
    return Coupling(blocks, reads[None], coupling.feeds)

"""The columns that a tree branches on, and a node as bounds on them."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Coupling, Form
from lpcompose.forms.minimisation import sign
from lpcompose.forms.terms import require, traits
from lpcompose.forms.wholeness import Columns, Integral, Relaxable, Within, common_step, kinds_of
from lpcompose.terms.blocks.family import Linear

MASTER = 0
# Relative. A bound may be this much too high, so it is rounded up only from that far above a step.
_DOUBT = 1e-6
# A bound on an integer column that is this near to a whole number is that number.
_ROUNDING = 1e-9


@attrs.frozen(eq=False)
class Box:
    """Bounds for each part: the master's columns as one line, and then each term's with a line for each block.

    A box shares with its parent the arrays that it does not change.
    """

    lower: tuple[Floats, ...]
    upper: tuple[Floats, ...]

    def within(
        self, part: int, at: tuple[Indices | int, Indices | int], lower: Floats | float, upper: Floats | float
    ) -> Box:
        ends = [list(self.lower), list(self.upper)]
        for side, new, tighter in zip(ends, (lower, upper), (np.maximum, np.minimum), strict=True):
            if ((wanted := tighter(side[part][at], new)) != side[part][at]).any():
                side[part] = side[part].copy()
                side[part][at] = wanted
        return Box(tuple(ends[0]), tuple(ends[1]))

    def shares(self, other: Box, part: int) -> bool:
        return self.lower[part] is other.lower[part] and self.upper[part] is other.upper[part]

    @property
    def empty(self) -> bool:
        return any((lower > upper).any() for lower, upper in zip(self.lower, self.upper, strict=True))


class Space:
    """`parts` has the columns of the master and of each term, which are none for a term without integers.

    Two blocks of one kind also read and feed the same lines of the master, so they can change places.
    """

    def __init__(self, form: Form) -> None:
        self.form, self._stated = form, form.problem is not None and not any(form.master.shape)
        own = form.problem if self._stated and form.problem is not None else form.master
        integer = np.zeros(len(own.c), dtype=bool) if own.integer is None else own.integer
        costs, one = (
            own.c * (sign(form.problem) if form.problem and self._stated else 1.0),
            np.zeros(1, np.intp),
        )
        master = Columns(own.col_lower[None], own.col_upper[None], integer[None], costs[None], one, one > 0)
        self.parts = [master, *map(_columns, form.couplings)]
        self.root = Box(
            tuple(np.where(p.integer, np.ceil(p.lower - _ROUNDING), p.lower) for p in self.parts),
            tuple(np.where(p.integer, np.floor(p.upper + _ROUNDING), p.upper) for p in self.parts),
        )
        self.whole = [part for part, own in enumerate(form.couplings, 1) if traits(own.term).integer]
        self._step = self._objective_step()

    def rounded(self, bound: float) -> float:
        """The least value that the objective can take at this bound or above it."""
        step, offset = self._step, self.form.master.offset
        if not step or not np.isfinite(bound):
            return bound
        steps = (bound - offset) / step
        return max(bound, offset + step * float(np.ceil(steps - _DOUBT * max(1.0, abs(steps)))))

    def alike(self, box: Box, part: int) -> Indices:
        """For each block, the first that is identical to it within the box."""
        kinds = self.parts[part].kinds
        if len(np.unique(kinds)) == len(kinds):
            return np.arange(len(kinds))
        firsts, lines = dict[bytes, int](), np.hstack([box.lower[part], box.upper[part]]) + 0.0
        keys = (kind.tobytes() + own.tobytes() for kind, own in zip(kinds, lines, strict=True))
        return np.array([firsts.setdefault(key, block) for block, key in enumerate(keys)])

    def within(self, box: Box, part: int, blocks: Indices) -> Within:
        """The bounds of these blocks' own columns, and of their copies of the master's."""
        coupling = self.form.couplings[part - 1]
        reads = np.broadcast_to(coupling.reads, (coupling.term.count, coupling.reads.shape[1]))[blocks]
        lower, upper = (
            np.hstack([side[part][blocks], side[MASTER][0][reads]]) for side in (box.lower, box.upper)
        )
        integer: Mask = np.hstack([self.parts[part].integer[blocks], self.parts[MASTER].integer[0][reads]])
        return Within(blocks, lower, upper, integer)

    def relaxed(self, box: Box, part: int) -> Coupling:
        """The term's linear relaxation within the box."""
        coupling = self.form.couplings[part - 1]
        if part not in self.whole or not offers(coupling.term, Relaxable):
            return coupling
        return attrs.evolve(coupling, term=coupling.term.relaxed(box.lower[part], box.upper[part]))

    def continuous(self, box: Box, couplings: Sequence[Coupling]) -> Form:
        """The form with these terms, and with the master's columns continuous and within the box."""
        form, bounds = self.form, {"col_lower": box.lower[MASTER][0], "col_upper": box.upper[MASTER][0]}
        if self._stated and form.problem is not None:
            integer = np.zeros(form.problem.shape[1], dtype=bool)
            return Form(form.master, problem=form.problem.renumbered(integer=integer, **bounds))
        master = attrs.evolve(
            form.master, integer=None, col_lower=bounds["col_lower"], col_upper=bounds["col_upper"]
        )
        return Form(master, tuple(couplings), problem=form.problem)

    def _objective_step(self) -> float:
        """What the objective moves by, if only integer columns have costs. Otherwise zero."""
        others = [c.term for part, c in enumerate(self.form.couplings, 1) if part not in self.whole]
        free = all(offers(term, Linear) and not term.family.programs.c.any() for term in others)
        if not free or any(p.costs[~p.integer].any() for p in self.parts):
            return 0.0
        return common_step(np.concatenate([p.costs.ravel() for p in self.parts]))


def _columns(coupling: Coupling) -> Columns:
    count = coupling.term.count
    if not traits(coupling.term).integer:
        none = np.zeros((count, 0))
        return Columns(none, none, none > INF, none, np.arange(count), np.zeros(count, dtype=bool))
    own = require(coupling.term, Integral).columns()
    numbers = np.unique(own.kinds, return_inverse=True)[1][:, None]
    return own._replace(kinds=kinds_of(count, numbers, coupling.reads, coupling.feeds))

"""Members of a term that share their arguments, summed into fewer members."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.cuts import Cuts
from lpcompose.forms.form import Form
from lpcompose.forms.terms import Question

_MOST_GROUPS = 1000


def grouped(form: Form, groups: int | None) -> Form:
    """The form in which no term with shared arguments has more than `groups` members."""
    couplings = []
    for coupling in form.couplings:
        count = min(coupling.term.count, groups or _MOST_GROUPS)
        if count < coupling.term.count and len(coupling.reads) == len(coupling.feeds) == 1:
            coupling = attrs.evolve(coupling, term=Sums(coupling.term, count))
        couplings.append(coupling)
    return attrs.evolve(form, couplings=tuple(couplings))


@attrs.frozen(eq=False)
class Sums:
    """Member `g` stands for a run of `term`'s members, and answers with the sum of their answers.

    For values that is their sum, and for prices it is the cheapest way to share out among them.
    """

    term: Any
    count: int

    @property
    def size(self) -> int:
        return int(self.term.size)

    def __getattr__(self, name: str) -> Callable[..., Cuts]:
        if name not in (Question.VALUE, Question.MINIMUM):
            raise AttributeError(name)
        ask = getattr(self.term, name)
        return lambda points, ray=False: self._summed(ask(points, ray), points, ray)

    @cached_property
    def _starts(self) -> Indices:
        return np.arange(self.count) * int(self.term.count) // self.count

    @cached_property
    def _groups(self) -> Indices:
        return np.repeat(np.arange(self.count), np.diff(self._starts, append=self.term.count))

    def _summed(self, cuts: Cuts, points: Floats, ray: bool) -> Cuts:
        members, values, intercepts, slopes = self._groups, cuts.values, cuts.intercepts, cuts.slopes
        if not np.isfinite(values).all():
            # One member speaks for a group whose value is not finite: one with no bottom, or else the one
            # whose domain is furthest away. A sum of their cuts would be valid, but weaker.
            excess = cuts.at(points) - ray * intercepts
            urgency = np.where(cuts.bottomless, INF, np.where(cuts.outside, excess, -INF))
            speaker = np.lexsort((-urgency, members))[self._starts]
            speaks = np.isfinite(values[speaker])[members]
            speaks[speaker] = True
            members = np.where(speaks, members, -1)
            values, intercepts, slopes = (
                np.where(speaks, values, 0.0),
                intercepts * speaks,
                slopes * speaks[:, None],
            )
        return Cuts(
            values=np.add.reduceat(values, self._starts),
            intercepts=np.add.reduceat(intercepts, self._starts),
            slopes=np.add.reduceat(slopes, self._starts),
            primal=attrs.evolve(cuts.primal, members=members),
            dual=attrs.evolve(cuts.dual, members=members),
            provisional=cuts.provisional,
        )

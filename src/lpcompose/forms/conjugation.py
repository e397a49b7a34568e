"""The conjugate of a term, which is how a function of points becomes one of prices."""

from __future__ import annotations

from functools import cached_property

import attrs

from lpcompose.arrays import Indices
from lpcompose.forms.abilities import offers
from lpcompose.forms.terms import Conjugable, Described, Divisible, Question, Term, Traits, require, traits


@attrs.frozen(eq=False)
class Conjugate:
    """Its value is the minimum of `term` against prices, and the other way round."""

    term: Term

    @property
    def count(self) -> int:
        return self.term.count

    @property
    def size(self) -> int:
        return self.term.size

    @property
    def traits(self) -> Traits:
        return traits(self._further if offers(self._further, Described) else self.term)

    def as_conjugate(self) -> Term:
        return self.term

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or name == "term":
            raise AttributeError(name)
        if name in (Question.VALUE, Question.MINIMUM):
            return getattr(self.term, Question(name).conjugate)
        if name == "take" and offers(self.term, Divisible):
            return self._take
        if not hasattr(self._further, name):
            raise AttributeError(f"the conjugate of a {type(self.term).__name__} has no {name}")
        return getattr(self._further, name)

    def _take(self, members: Indices) -> Term:
        return conjugate(require(self.term, Divisible).take(members))

    @cached_property
    def _further(self) -> Term | None:
        return self.term.as_conjugate() if offers(self.term, Conjugable) else None


def conjugate(term: Term) -> Term:
    """`f*(p) = max {p'z - f(z)}` for each member `f`, as a term."""
    return term.term if isinstance(term, Conjugate) else Conjugate(term)

"""A base for a term that is another term with something changed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs

from lpcompose.forms.terms import Question, Term, Traits, traits

# To replace one of these may be to replace the function, of which all the others speak too.
_DEFINING = (Question.VALUE, Question.MINIMUM, Question.PROXIMAL)
# A member, and the shortcuts that would answer in its place.
_SHORTCUTS = {"estimate": ("summed", "summands"), "floor": ("summed", "summands"), "take": ("summands",)}


class _Forwarded:
    """A member of the wrapped term. It stands in the class, since `super()` does not look in `__getattr__`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, wrapper: TermWrapper | None, owner: type | None = None) -> Any:
        if wrapper is None:
            return self
        # Where the subclass has its own member of this name, only `super()` can have led here.
        own = self._name != "traits" and _replaces(wrapper, self._name)
        return getattr(wrapper.term, self._name) if own else wrapper.__getattr__(self._name)


def _forwarded() -> Any:
    """Untyped, so that a subclass may put a method or a property in its place."""
    return _Forwarded()


@attrs.define(eq=False, slots=False)
class TermWrapper:
    """A term that does all that `term` does, except for what a subclass writes itself.

    A subclass that writes `evaluate`, `minimize` or `minimize_near` may stand for another function. It then
    inherits only `count`, `size` and `traits`, since any other answer would be about the wrong function. It can
    write those that it wants, and reach the wrapped term's through `self.term` or `super()`.
    """

    term: Term

    count = _forwarded()
    size = _forwarded()
    traits = _forwarded()
    evaluate = _forwarded()
    minimize = _forwarded()
    minimize_near = _forwarded()
    pieces = _forwarded()
    tangent = _forwarded()
    violation = _forwarded()
    curvature = _forwarded()
    estimate = _forwarded()
    floor = _forwarded()
    reach = _forwarded()
    take = _forwarded()
    summed = _forwarded()
    summands = _forwarded()
    family = _forwarded()
    as_conjugate = _forwarded()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "term":
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        if name == "traits":
            return _kept_traits(self)
        if name not in ("count", "size") and (change := next(_bypassed(self, name), None)) is not None:
            raise AttributeError(f"{type(self).__name__} changes {change}, so it does not inherit {name}")
        return getattr(self.term, name)


_MEMBERS = [name for name, member in vars(TermWrapper).items() if isinstance(member, _Forwarded)]


def _replaces(wrapper: TermWrapper, name: str) -> bool:
    return name in vars(wrapper) or getattr(type(wrapper), name) is not getattr(TermWrapper, name)


def _changes(wrapper: TermWrapper) -> Iterator[str]:
    """The members by which the wrapper may stand for another function."""
    yield from (name for name in _DEFINING if _replaces(wrapper, name))
    yield from (name for name in ("count", "size") if getattr(wrapper, name) != getattr(wrapper.term, name))


def _bypassed(wrapper: TermWrapper, name: str) -> Iterator[str]:
    """The wrapper's changes that the wrapped term's member of this name would miss."""
    yield from _changes(wrapper)
    yield from (own for own, shortcuts in _SHORTCUTS.items() if name in shortcuts and _replaces(wrapper, own))


def _kept_traits(wrapper: TermWrapper) -> Traits:
    stated = traits(wrapper.term)
    # Another function need not be strictly convex, nor a user's code safe on threads.
    return attrs.evolve(stated, strict=False, remote=False) if any(_changes(wrapper)) else stated


def unwrapped(term: Term) -> Term:
    """The term without the wrappers around it that write nothing of their own."""
    while isinstance(term, TermWrapper) and not any(_replaces(term, name) for name in _MEMBERS):
        term = term.term
    return term

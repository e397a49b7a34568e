"""The questions that a term may answer. Each has a protocol of its own, and a term has those it can meet.

A term is a batch of `count` convex functions of `size` arguments each. For a block, the function is its
cost given what it shares: `f(z) = min {c'x : x in X, Bx = z}`. Arrays have a line for each member, and
`points` or `prices` may have one line that serves all.
"""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import Any, Protocol

import attrs

from lpcompose.arrays import Floats, Sparse
from lpcompose.forms.cuts import Cuts
from lpcompose.solvers.programs import LinearProgram


class Question(enum.StrEnum):
    """Each value is the name of the method that answers it."""

    VALUE = "evaluate"
    MINIMUM = "minimize"
    PIECE = "pieces"
    TANGENT = "tangent"

    @property
    def wording(self) -> str:
        return {
            "evaluate": "its value at a point",
            "minimize": "its minimum against prices",
            "pieces": "its piece at a point",
            "tangent": "its tangent at a point",
        }[self]

    @property
    def conjugate(self) -> Question:
        """The question to a function that answers this one about its conjugate."""
        return {Question.VALUE: Question.MINIMUM, Question.MINIMUM: Question.VALUE}.get(self, self)


class Term(Protocol):
    @property
    def count(self) -> int: ...
    @property
    def size(self) -> int: ...


class Valued(Term, Protocol):
    def evaluate(self, points: Floats, ray: bool = False) -> Cuts:
        """Each member's value and cut at its point.

        With `ray`, the points are directions. The value is then the slope that `f` has far along the
        direction, and the cut is one of `f` that has this slope.
        """


class Priced(Term, Protocol):
    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        """Minimise `f(z) - p'z`, and answer as the conjugate `f*(p) = max {p'z - f(z)}` would at `p`.

        So the slope is a minimiser `z`, the intercept is `-f(z)`, and the value is minus the minimum.
        Where there is no minimum, the value is `INF` and the slope a ray. `dual` holds the block's point
        and `primal` its row duals. With `ray`, costs take no part: `p'z` is maximised over the domain.
        """


class Piece(Protocol):
    """A region on which one member is known exactly, and the way to the regions next to it."""

    @property
    def program(self) -> LinearProgram:
        """The member on this region, as a program whose first `size` columns are its arguments."""

    def primal(self, values: Floats, ray: bool) -> Floats:
        """The block's point, or ray, at these values of the program's columns."""

    def price(self, multipliers: Floats) -> tuple[Floats, float, Piece | None]:
        """What the multipliers of the program's rows say of the rest of the member.

        The block's row duals; how much, at most, could be gained outside the region; and a wider piece,
        or None when nothing outside is attractive.
        """


class Polyhedral(Valued, Protocol):
    def pieces(self, points: Floats, earlier: Sequence[Piece] | None = None) -> Sequence[Piece] | None:
        """Each member's piece at its point, as wide as its `earlier` one. None if a value is not finite."""

    def tangent(self, points: Floats, radius: float) -> Valued:
        """The term without the constraints that cannot become tight within `radius` of the points.

        It lies below the term, and agrees with it near the points. At radius zero it is the value plus
        the directional derivative.
        """

    def violation(self) -> Polyhedral:
        """A term that is finite everywhere, and zero exactly on this one's domain."""


class Smooth(Valued, Protocol):
    def curvature(self, damping: float) -> Sparse:
        """The members' Hessians at the last points asked, down one diagonal.

        `damping` times a bound on the Hessians everywhere is added to them.
        """


def answers(term: Term, question: str) -> bool:
    """Whether the term has the method of this name."""
    return hasattr(term, question)


@attrs.frozen(eq=False)
class Conjugate:
    """`f*(p) = max {p'z - f(z)}`. Its value is the minimum of `f` against prices, and the other way round.

    A term answers any further question about its conjugate by a method named `conjugate_<question>`.
    """

    term: Term

    @property
    def count(self) -> int:
        return self.term.count

    @property
    def size(self) -> int:
        return self.term.size

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "term":
            raise AttributeError(name)
        swapped = name in (Question.VALUE, Question.MINIMUM)
        return getattr(self.term, Question(name).conjugate if swapped else f"conjugate_{name}")


def conjugate(term: Term) -> Term:
    return term.term if isinstance(term, Conjugate) else Conjugate(term)

"""The questions that a term may answer. Each has a protocol of its own, and a term has those it can meet.

A term is a batch of `count` convex functions of `size` arguments each. For a block, the function is its
cost given what it shares: `f(z) = min {c'x : x in X, Bx = z}`. Arrays have a line for each member, and
`points` or `prices` may have one line that serves all.
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Sequence
from typing import Protocol, cast

import attrs

from lpcompose.arrays import Floats, Indices, Mask, Sparse
from lpcompose.errors import InputError, PipelineError
from lpcompose.forms.abilities import Ability, members, offers
from lpcompose.forms.cuts import Cuts
from lpcompose.solvers.programs import LinearProgram


class Question(enum.StrEnum):
    """Each value is the name of the method that answers it."""

    VALUE = "evaluate"
    MINIMUM = "minimize"
    PIECE = "pieces"
    TANGENT = "tangent"
    PROXIMAL = "minimize_near"

    @property
    def wording(self) -> str:
        return {
            "evaluate": "its value at a point",
            "minimize": "its minimum against prices",
            "pieces": "its piece at a point",
            "tangent": "its tangent at a point",
            "minimize_near": "its minimum near a centre",
        }[self]

    @property
    def conjugate(self) -> Question:
        """The question to a function that answers this one about its conjugate."""
        return {Question.VALUE: Question.MINIMUM, Question.MINIMUM: Question.VALUE}.get(self, self)


class Term(Protocol):
    """A batch of `count` convex functions, its members, of `size` arguments each."""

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


class Proximal(Term, Protocol):
    def minimize_near(self, prices: Floats, centres: Floats, weights: Floats) -> Cuts:
        """Minimise `f(z) - p'z + sum_j weight_j (z_j - centre_j)^2 / 2`, for positive weights.

        The answer is that of `minimize` for `f` plus the distance. So the slope is the one minimiser `z`, and
        the intercept is minus `f(z)` and the distance. Each of the three arrays may have one line for all.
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


class PivotingPiece(Piece, Protocol):
    """A piece that a basis of its block describes."""

    @property
    def freed(self) -> Mask:
        """Which of the block's variables may move though they are not basic. A later piece keeps them free."""

    def pivoted(self, values: Floats, multipliers: Floats) -> Piece:
        """The piece beyond this solution of the program, reached by pivots and not by solving the block."""


class Bordering(Piece, Protocol):
    def adjacent(self, values: Floats, multipliers: Floats, turn: int) -> Piece | None:
        """A piece in the arguments alone that lies beyond this solution. None if the block must be solved for it.

        Where there are several, each `turn` may give another.
        """


class Pieced(Term, Protocol):
    def pieces(self, points: Floats, earlier: Sequence[Piece] | None = None) -> Sequence[Piece] | None:
        """Each member's piece at its point, as wide as its `earlier` one. None if a value is not finite."""


class Tangential(Term, Protocol):
    def tangent(self, points: Floats, radius: float) -> Valued:
        """The term without the constraints that cannot become tight within `radius` of the points.

        It lies below the term, and agrees with it near the points. At radius zero it is the value plus
        the directional derivative.
        """


class Elastic(Term, Protocol):
    def violation(self) -> Polyhedral:
        """A term that is finite everywhere, and zero exactly on this one's domain."""


class Polyhedral(Valued, Pieced, Tangential, Elastic, Protocol):
    """All that a linear block can say at a point."""


class Smooth(Valued, Protocol):
    def curvature(self, damping: float) -> Sparse:
        """The members' Hessians at the last points asked, down one diagonal.

        `damping` times a bound on the Hessians everywhere is added to them.
        """


class Estimating(Term, Protocol):
    def estimate(self, points: Floats) -> Cuts | None:
        """Valid cuts that cost much less than `evaluate`, and need not touch. None if there are none to give.

        The values are the cuts' heights at the points, and the `primal` witness is never fetched.
        """


class Floored(Term, Protocol):
    def floor(self, points: Floats) -> Cuts | None:
        """Cuts that are known before anything is solved, such as that no cost is negative. None if there are none.

        They are given as by `estimate`.
        """


class Bounded(Term, Protocol):
    def reach(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds on the arguments that the members feed, which are their last ones."""


class Stiff(Term, Protocol):
    def stiffness(self) -> Floats:
        """How sharply each member bends, beside the others. For scenarios it goes with their probabilities."""


class Divisible(Term, Protocol):
    def take(self, members: Indices) -> Term:
        """The term of these members alone, whose numbers rise."""


class Summable(Term, Protocol):
    def summed(self, starts: Indices) -> Term:
        """The term with a member for each run of members that begins at one of `starts`.

        It is asked with one line for all, and sums the run's answers, more cheaply than its caller could.
        """


class Grouped(Term, Protocol):
    """A term whose members are `scale` times the sums of runs of another's."""

    @property
    def summands(self) -> Term: ...
    @property
    def scale(self) -> float: ...


class Conjugable(Term, Protocol):
    def as_conjugate(self) -> Term:
        """An object with the conjugate's further abilities, such as its pieces or its curvature.

        The conjugate's `evaluate`, `minimize` and `take` follow from this term's, and are not looked for there.
        """


@attrs.frozen(kw_only=True)
class Traits:
    """What a term says about itself.

    `name` stands for it in messages, and `refusal` is the whole message for a question that it cannot answer.
    `nonzeros` is the size of one member's matrix, which stands for what an answer costs.

    With `integer`, its points have integer columns, so only whole proposals are feasible. With `curved`, it is
    not made of flat pieces. With `strict`, it is the conjugate of a strictly convex function, so its cuts prove a
    bound where the gradient vanishes. With `bare`, asking it solves no block. With `remote`, asking it only waits
    for another process, so several such terms are asked at once, on threads.
    """

    name: str | None = None
    refusal: str | None = None
    nonzeros: int | None = None
    integer: bool = False
    curved: bool = False
    strict: bool = False
    bare: bool = False
    remote: bool = False
    # Its members are summed into groups only on request.
    apart: bool = False
    # Whether the first point is likely to be near the optimum, and its estimates good there.
    warm: bool = False


class Described(Term, Protocol):
    @property
    def traits(self) -> Traits: ...


_PLAIN = Traits()


def traits(term: Term) -> Traits:
    """The term's traits, or the defaults if it states none."""
    stated = getattr(term, "traits", None)
    return stated if isinstance(stated, Traits) else _PLAIN


def answers(term: Term, question: str) -> bool:
    """Whether the term has the method of this name."""
    return hasattr(term, question)


def require(term: Term, protocol: Callable[..., Ability]) -> Ability:
    """The term itself, if it meets the protocol. Otherwise a refusal that says what it lacks."""
    if offers(term, protocol):
        return term
    try:
        for name in members(cast(type, protocol)):
            getattr(term, name)
    except AttributeError as error:
        lack = str(error).rstrip(".")
    if (refusal := traits(term).refusal) is not None:
        raise InputError(refusal)
    raise PipelineError(
        f"A term cannot answer this chain: {lack}. Write that method, or use a chain that does not ask for it."
    )

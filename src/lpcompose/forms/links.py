"""What it takes to be a link of a chain."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Protocol, TypeAlias, runtime_checkable

import attrs

from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress
from lpcompose.forms.terms import Question
from lpcompose.forms.units import MasterUnits
from lpcompose.problems.problem import Problem


def _unchanged(progress: Progress) -> Progress:
    return progress


@attrs.frozen(eq=False)
class Reformulation:
    """A new form and the way back, which turns a report about it into a report about the old one.

    A manipulation that is exact only in the limit also gives `following`. It sees each report, and then
    None when the strategy has ended, and may answer with the next reformulation to go on with. The
    strategy starts that one from the point where it stood, unless it is marked `afresh`.
    """

    form: Form
    back: Callable[[Progress], Progress] = _unchanged
    following: Callable[[Progress | None], Reformulation | None] | None = None
    afresh: bool = False
    # Where the new master is not the old one with more rows or columns after its own: how its units follow.
    units: Callable[[MasterUnits], MasterUnits] | None = None
    # For the trace, where the new form is not the problem itself.
    aside: str | None = None


@runtime_checkable
class Manipulation(Protocol):
    """Restates a problem."""

    @property
    def takes(self) -> Collection[Shape]: ...
    @property
    def makes(self) -> Shape: ...
    def apply(self, form: Form, tolerance: float) -> Reformulation: ...


@runtime_checkable
class Strategy(Protocol):
    """Solves a form."""

    @property
    def takes(self) -> Collection[Shape]: ...
    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        """Report after every iteration, and end when there is nothing left to try.

        The driver stops the run once an answer is verified, so `tolerance` is only for steering.
        """


AnyLink: TypeAlias = Manipulation | Strategy


class Asking(Protocol):
    """A link that puts questions to the terms. A chain whose terms cannot answer them is refused."""

    @property
    def asks(self) -> Collection[Question]: ...


class Answering(Protocol):
    """A manipulation whose new terms answer other questions than the old ones."""

    def answered(self, questions: frozenset[Question]) -> frozenset[Question]:
        """What the new terms answer, given what the old ones did."""


class Adapting(Protocol):
    """A manipulation that does different things with the shapes that it takes."""

    def given(self, shape: Shape) -> Manipulation:
        """The link that it is for this shape."""


class Published(Protocol):
    """A link that marks its chain as a method as it was published, to be run once and in the user's units."""

    def admit(self, problem: Problem) -> None:
        """Refuse a problem that the source does not cover."""


class TakesIntegers(Protocol):
    """A link that says whether it keeps integer columns. A chain takes them only if every link does."""

    @property
    def integers(self) -> bool: ...


class Branches(Protocol):
    """A strategy that only enforces integrality. On a problem with no integer column, these links take its place."""

    @property
    def bounding(self) -> Sequence[AnyLink]: ...


class TakesConvex(Protocol):
    """A link that reads the problem itself, and says whether it heeds its `Q` and `functions`."""

    @property
    def convex(self) -> bool: ...


class Dispensable(Protocol):
    """A manipulation that makes the shape that it takes, and is only there for speed.

    One that takes the problem as it was stated may stand before any chain. It is passed over unless it comes first
    and is given a linear problem in one matrix, and it cannot have a `following`.
    """

    @property
    def optional(self) -> bool: ...

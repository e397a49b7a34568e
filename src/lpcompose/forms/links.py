"""What it takes to be a link of a chain."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import Protocol, TypeAlias, runtime_checkable

import attrs

from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress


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


@runtime_checkable
class Manipulation(Protocol):
    """Restates a problem.

    One that changes which questions the terms answer also has `answered(questions) -> questions`, and one
    that puts questions itself lists them in `asks`, so that a chain can be checked when it is built.
    """

    @property
    def takes(self) -> Collection[Shape]: ...
    @property
    def makes(self) -> Shape: ...
    def apply(self, form: Form, tolerance: float) -> Reformulation: ...


@runtime_checkable
class Strategy(Protocol):
    """Solves a form. It may list the questions that it puts to the terms in `asks`."""

    @property
    def takes(self) -> Collection[Shape]: ...
    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        """Report after every iteration, and end when there is nothing left to try.

        The driver stops the run once an answer is verified, so `tolerance` is only for steering.
        """


AnyLink: TypeAlias = Manipulation | Strategy

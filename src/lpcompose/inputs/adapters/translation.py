"""What each library's module provides, and the steps of reading that they share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

from lpcompose.arrays import Indices
from lpcompose.errors import InputError
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result

# Some rows and some columns, by position.
Places = tuple[Sequence[int], Sequence[int]]


class Translation(Protocol):
    """A model as a problem with no structure, and the way back. It may have `defaults` for the keywords of `solve`."""

    problem: Problem

    def places(self, item: object) -> Places | None:
        """Where one of the model's own constraints or variables stands, or None if `item` is neither."""

    def write(self, result: Result) -> None:
        """Store a result, whose `x` is None unless it is a solution, and its duals unless it is optimal."""


class Axis(NamedTuple):
    """An index: its members in their order, and each column's place among them, or -1 where it lacks the index."""

    members: Sequence[Hashable]
    places: Indices


class Indexed(Translation, Protocol):
    """A model whose variables know their indices."""

    def axis(self, index: object) -> Axis: ...


def refusal(part: str, remedy: str) -> InputError:
    return InputError(f"{part}, which lpcompose cannot represent. {remedy}")


def distinct(names: Sequence[str | None], stem: str) -> list[str]:
    """The names, with the position added to each that is missing or repeated."""
    counts = Counter(names)
    return [name if name and counts[name] == 1 else f"{name or stem}[{k}]" for k, name in enumerate(names)]

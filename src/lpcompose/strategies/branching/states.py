"""What a tree hears while a node's relaxation is solved."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import attrs

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.progress import Evidence, Side
from lpcompose.strategies.branching.boxes import Box


class Mixture(NamedTuple):
    """How each block's point is mixed from its proposals, over its own columns and then its copies.

    `least` and `most` are the proposals' range, and `leading` is the one with the greatest `share`.
    """

    least: Floats
    most: Floats
    leading: Floats
    share: Floats


@attrs.frozen(eq=False)
class Point:
    """A point of a relaxation. A `side` with no blocks has only the master's columns, and may not be feasible."""

    side: Side
    mixtures: Mapping[int, Mixture] = attrs.Factory(dict)


@attrs.frozen(kw_only=True, eq=False)
class State:
    """The `bound` so far, and the best `point` with its `value`, or else the master's own point with none.

    A `ripe` point is worth branching on, even if its value is not yet known. `ray` improves without end. `copies`
    has the reads of each term whose blocks have just chosen their own values for them, and those values. `memory`
    is for the node's children.
    """

    bound: float = -INF
    value: float = INF
    point: Callable[[], Point] | None = None
    ripe: bool = False
    ray: Evidence | None = None
    copies: Sequence[tuple[Indices, Floats]] = ()
    memory: object = None


class Nodes(Protocol):
    """A way to solve relaxations. `memory` is that of the parent's last state, or None at the root."""

    def states(self, box: Box, memory: object) -> Iterator[State]: ...
    def probe(self, box: Box, memory: object) -> float | None:
        """A bound for a child that asks nothing of the blocks, if one is to be had."""

"""The ways to divide a node so that its relaxed point is lost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.branching.states import Point

# A value nearer than this to a whole number is that number. Beside a big-M, much more would open a gate.
_WHOLE = 1e-12
# A split that moves its column by less is taken only where there is no other.
SLIGHT = 1e-6


class Split(NamedTuple):
    """The lower child has the column at most `below` in the blocks `down`, and the other at least `above` in `up`.

    `moves` says how far each child moves the relaxed point.
    """

    part: int
    column: int
    down: Indices
    up: Indices
    below: float
    above: float
    moves: tuple[float, float]

    def child(self, box: Box, side: int) -> Box:
        if side:
            return box.within(self.part, (self.up, self.column), self.above, INF)
        return box.within(self.part, (self.down, self.column), -INF, self.below)


class Candidates(NamedTuple):
    """Columns of one part with fractional `values`. In their block's class, `counts` blocks lie above the floor."""

    part: int
    blocks: Indices
    columns: Indices
    values: Floats
    counts: Floats
    classes: Indices

    def split(self, at: int) -> Split:
        """For a class of `K`: at least `t` of its blocks are above the floor, or `K - t + 1` are not."""
        members, count = np.flatnonzero(self.classes == self.classes[self.blocks[at]]), float(self.counts[at])
        t, floor = int(np.clip(np.ceil(count - SLIGHT), 1, len(members))), float(np.floor(self.values[at]))
        moves = count - (t - 1), max(t - count, 0.0)
        return Split(self.part, int(self.columns[at]), members[t - 1 :], members[:t], floor, floor + 1, moves)


def fractional(space: Space, box: Box, point: Point, parts: Iterable[int]) -> list[Candidates]:
    return [own for part in parts if (own := _fractional(space, box, point, part)) is not None]


def _fractional(space: Space, box: Box, point: Point, part: int) -> Candidates | None:
    columns, side = space.parts[part], point.side
    x = side.master[None] if part == MASTER else side.blocks[part - 1]
    x = np.clip(np.zeros(columns.costs.shape) if x is None else x, box.lower[part], box.upper[part])
    whole = np.abs(x - np.round(x)) <= _WHOLE * np.maximum(1.0, np.abs(x))
    if columns.has_holes.any():
        # A whole point between two of the set's may not be in it, so the proposals must agree.
        least, most = (own[:, : x.shape[1]] for own in point.mixtures[part][:2])
        holes = whole & (least < most) & columns.has_holes[:, None]
        x, whole = np.where(holes, np.round(x) + np.where(most > np.round(x), 0.5, -0.5), x), whole & ~holes
    blocks, at = (columns.integer & ~whole).nonzero()
    if not len(at):
        return None
    classes, floors = (
        np.zeros(1, np.intp) if part == MASTER else space.alike(box, part),
        np.floor(x[blocks, at]),
    )
    counts = x[blocks, at] - floors
    for first in np.flatnonzero(np.bincount(classes) > 1).tolist():
        mine = classes[blocks] == first
        counts[mine] = np.clip(x[classes == first][:, at[mine]] - floors[mine], 0.0, 1.0).sum(axis=0)
    return Candidates(part, blocks, at, x[blocks, at], counts, classes)


def on_copies(space: Space, box: Box, point: Point, least: float) -> Split | None:
    """A split of the master's column whose copies disagree the most, if by more than `least` of their size."""
    y, (lower, upper) = point.side.master, (side[MASTER][0] for side in (box.lower, box.upper))
    spread = np.zeros(len(y))
    for part in space.whole if point.mixtures else ():
        reads, mixture = space.form.couplings[part - 1].reads, point.mixtures[part]
        ranges = (mixture.most - mixture.least)[:, space.parts[part].costs.shape[1] :]
        sizes = np.maximum(1.0, np.abs(y[reads]))
        np.add.at(
            spread,
            np.broadcast_to(reads, ranges.shape),
            (ranges > least * sizes) * np.minimum(ranges / sizes, 1),
        )
    integer, only = space.parts[MASTER].integer[0], np.zeros(1, np.intp)
    spread *= (y > lower) & (y < upper)
    if not spread.any():
        return None
    column = int((spread * integer if spread[integer].any() else spread).argmax())
    at = float(np.round(y[column]) if integer[column] else y[column])
    return Split(MASTER, column, only, only, at, at + float(integer[column]), (0.0, 0.0))


def blind(space: Space, box: Box) -> Split | None:
    """A split of the first integer column that has a bounded range, for a node that has no point to go by."""
    for part, columns in enumerate(space.parts):
        lower, upper = box.lower[part], box.upper[part]
        for block, column in np.argwhere(columns.integer & (lower < upper) & np.isfinite(upper - lower))[:1]:
            middle, only = (
                float(np.floor((lower[block, column] + upper[block, column]) / 2)),
                np.array([block]),
            )
            return Split(part, int(column), only, only, middle, middle + 1, (0.0, 0.0))
    return None


def around(box: Box, y: Floats, columns: Indices) -> Iterator[Box]:
    """Boxes that hold every whole point of this one, but for those that agree with `y` in these columns."""
    for column in columns.tolist():
        at = (0, column)
        if box.lower[MASTER][at] < y[column]:
            yield box.within(MASTER, at, -INF, y[column] - 1)
        if box.upper[MASTER][at] > y[column]:
            yield box.within(MASTER, at, y[column] + 1, INF)
        box = box.within(MASTER, at, y[column], y[column])

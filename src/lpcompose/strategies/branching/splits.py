"""The ways to divide a node so that its relaxed point is lost, and the choice among them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.branching.states import Point

# A value nearer than this to a whole number is that number. Beside a big-M, much more would open a gate.
_WHOLE = 1e-12
# A split that moves its column by less is taken only where there is no other.
_SLIGHT = 1e-6
# A column's record is trusted after this many gains each way. Until then it is probed, up to so many at a node.
_RELIABLE, _MOST_PROBED = 2, 8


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
        t, floor = int(np.clip(np.ceil(count - _SLIGHT), 1, len(members))), float(np.floor(self.values[at]))
        moves = count - (t - 1), max(t - count, 0.0)
        return Split(self.part, int(self.columns[at]), members[t - 1 :], members[:t], floor, floor + 1, moves)


def fractional(space: Space, box: Box, point: Point, part: int) -> Candidates | None:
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
    integer = space.parts[MASTER].integer[0]
    spread *= (y > lower) & (y < upper)
    if not spread.any():
        return None
    column, only = (
        int((spread * np.where(integer & (spread * integer).any(), 1.0, ~(spread * integer).any())).argmax()),
        np.zeros(1, np.intp),
    )
    at = float(np.round(y[column]) if integer[column] else y[column])
    return Split(MASTER, column, only, only, at, at + float(integer[column]), (0.0, 0.0))


def around(box: Box, y: Floats, columns: Indices) -> Iterator[Box]:
    """Boxes that hold every whole point of this one, but for those that agree with `y` in these columns."""
    for column in columns.tolist():
        at = (0, column)
        if box.lower[MASTER][at] < y[column]:
            yield box.within(MASTER, at, -INF, y[column] - 1)
        if box.upper[MASTER][at] > y[column]:
            yield box.within(MASTER, at, y[column] + 1, INF)
        box = box.within(MASTER, at, y[column], y[column])


class Pseudocosts:
    """What moving each column down and up has raised the bound by, for each unit moved."""

    def __init__(self, space: Space) -> None:
        self._gains, self._counts = (
            [np.zeros((2, *own.costs.shape)) for own in space.parts] for _ in range(2)
        )
        self._firsts = [
            np.unique(own.kinds, return_index=True, return_inverse=True)[1:] for own in space.parts
        ]
        self._total, self._count = 0.0, 0

    def learn(self, split: Split, side: int, gain: float) -> None:
        if split.moves[side] > _SLIGHT and np.isfinite(gain):
            at, rate = (
                (side, self._first(split.part, split.up[0]), split.column),
                max(gain, 0.0) / split.moves[side],
            )
            self._gains[split.part][at] += rate
            self._counts[split.part][at] += 1
            self._total, self._count = self._total + rate, self._count + 1

    def best(
        self, found: list[Candidates], probe: Callable[[Split], tuple[float, float] | None]
    ) -> tuple[Split, tuple[float, float]]:
        """The split whose two gains have the largest product, and the gains that a probe has proven for it."""
        scores, known = (np.concatenate(own) for own in zip(*map(self._scores, found), strict=True))
        firsts = np.cumsum([0, *(len(own.columns) for own in found)])
        best: tuple[float, Split, tuple[float, float]] | None = None
        for at in np.argsort(-scores, kind="stable")[:_MOST_PROBED].tolist():
            which = int(np.searchsorted(firsts, at, side="right")) - 1
            split, score = found[which].split(at - int(firsts[which])), float(scores[at])
            gains = None if known[at] or len(scores) == 1 else probe(split)
            if gains is not None:
                for side, gain in enumerate(gains):
                    self.learn(split, side, gain)
                score = float(self._product(np.array(gains)))
            if best is None or score > best[0]:
                best = score, split, gains or (0.0, 0.0)
            if gains is None or score == INF:
                break
        assert best is not None
        return best[1:]

    def _scores(self, own: Candidates) -> tuple[Floats, Floats]:
        at = (slice(None), self._first(own.part, own.blocks), own.columns)
        counts, down = self._counts[own.part][at], own.counts - np.floor(own.counts + _SLIGHT)
        rates = np.where(counts > 0, self._gains[own.part][at] / np.maximum(counts, 1), self._usual)
        moves = np.maximum([down, 1 - down], 0.0)
        scores = self._product(rates * moves) * np.where(moves.min(axis=0) > _SLIGHT, 1.0, _SLIGHT)
        return scores, counts.min(axis=0) >= _RELIABLE

    def _product(self, gains: Floats) -> Floats:
        product: Floats = np.maximum(gains, _SLIGHT * self._usual).prod(axis=0)
        return product

    @property
    def _usual(self) -> float:
        return self._total / self._count if self._total else 1.0

    def _first(self, part: int, blocks: Indices) -> Indices:
        """Blocks of one kind share a record."""
        firsts, kinds = self._firsts[part]
        first: Indices = firsts[kinds[blocks]]
        return first

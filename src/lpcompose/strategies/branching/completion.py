"""Whole points of the blocks for given linking columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.abilities import offers
from lpcompose.forms.cuts import products
from lpcompose.forms.progress import Side
from lpcompose.forms.terms import Valued, require
from lpcompose.forms.wholeness import Integral
from lpcompose.solvers.budget import budget
from lpcompose.solvers.whole_points import nearest_point
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.masters.objective import Objective

_FIRST_BATCH = 8


class Completed(NamedTuple):
    """The best point that has the given master's columns, what it is worth, and a bound on all such points."""

    value: float = INF
    bound: float = INF
    side: Side | None = None


class Completion:
    """`reads` are the master's columns that integer blocks read. If those are all integer, it `settles` a point."""

    def __init__(self, space: Space) -> None:
        form, self._space = space.form, space
        self._cost = Objective.of_columns(attrs.evolve(form, couplings=())).cost
        self.reads = np.unique(
            np.concatenate([form.couplings[part - 1].reads.ravel() for part in space.whole])
        )
        self.settles = bool(space.parts[MASTER].integer[0, self.reads].all())
        self._tried = set[bytes]()

    @staticmethod
    def suits(space: Space) -> bool:
        couplings = enumerate(space.form.couplings, 1)
        return bool(space.whole) and all(
            not own.feeds.size and (part in space.whole or offers(own.term, Valued))
            for part, own in couplings
        )

    def near(self, guess: Floats, cutoff: float) -> Completed | None:
        """At the whole point of the master whose `reads` are nearest to the guess's, unless that has been tried."""
        if (
            self._is_new(guess, b"guess")
            and (y := self._nearest(guess)) is not None
            and self._is_new(y, b"point")
        ):
            return self.at(y, cutoff) if self._cost(y, False) < INF else None
        return None

    def _is_new(self, y: Floats, kind: bytes) -> bool:
        before = len(self._tried)
        self._tried.add(kind + (y[self.reads] + 0.0).tobytes())
        return len(self._tried) > before

    def _nearest(self, guess: Floats) -> Floats | None:
        wanted, integer = np.full(len(guess), np.nan), self._space.parts[MASTER].integer[0]
        wanted[self.reads] = guess[self.reads]
        return nearest_point(attrs.evolve(self._space.form.master, integer=integer), wanted)

    def at(self, y: Floats, cutoff: float, relaxed: Side | None = None) -> Completed:
        """The `relaxed` optimum at the same point spares the blocks that are whole in it.

        It also bounds the others, so the work ends as soon as the point cannot beat the `cutoff`.
        """
        space, total = self._space, self._cost(y, False)
        if total == INF:
            return Completed(bound=-INF)
        points, values, bounds = dict[int, Floats](), dict[int, Floats](), dict[int, Floats]()
        with budget().in_blocks():
            for part, own in enumerate(space.form.couplings, 1):
                if part not in space.whole:
                    cuts = require(own.term, Valued).evaluate(y[own.reads])
                    if not np.isfinite(cuts.values).all():
                        return Completed()
                    points[part] = cuts.primal.add_to(None, np.ones(own.term.count))
                    values[part] = bounds[part] = cuts.values
                elif relaxed is not None and (x := relaxed.blocks[part - 1]) is not None:
                    points[part] = x.copy()
                    values[part] = products(x, space.parts[part].costs)
                    bounds[part] = values[part].copy()
                else:
                    points[part] = np.zeros(space.parts[part].costs.shape)
                    values[part], bounds[part] = np.full((2, own.term.count), -INF)
            box = Box((y[None], *space.root.lower[1:]), (y[None], *space.root.upper[1:]))
            for part, blocks in self._batches(points, bounds):
                term, count = require(space.form.couplings[part - 1].term, Integral), len(blocks)
                found = term.propose(space.within(box, part, blocks), np.zeros((1, term.size)))
                if not np.isfinite(found.values).all():
                    return Completed()
                points[part][blocks] = found.points[:count, : points[part].shape[1]]
                values[part][blocks], bounds[part][blocks] = found.costs[:count], -found.values
                if (bound := total + _sum(bounds)) >= cutoff:
                    return Completed(bound=bound)
        return Completed(total + _sum(values), total + _sum(bounds), Side(y, tuple(points.values())))

    def _batches(
        self, points: Mapping[int, Floats], bounds: Mapping[int, Floats]
    ) -> Iterator[tuple[int, Indices]]:
        """The blocks that are not whole, in ever larger batches. Those with no bound yet all go at once."""
        for part in self._space.whole:
            x, unknown = points[part], bounds[part] == -INF
            blocks = np.flatnonzero(
                ((x != np.round(x)) & self._space.parts[part].integer).any(axis=1) | unknown
            )
            size = len(blocks) if unknown.any() else _FIRST_BATCH
            while len(blocks):
                yield part, blocks[:size]
                blocks, size = blocks[size:], 2 * size


def _sum(parts: Mapping[int, Floats]) -> float:
    return sum(float(own.sum()) for own in parts.values())

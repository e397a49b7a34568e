"""The cuts that a master holds, with what is needed to turn their multipliers back into a solution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Mask, Sparse, stacked
from lpcompose.forms.cuts import Cuts, Witness, products
from lpcompose.strategies.masters.objective import Objective, Visit

# Relative to the terms of a cut's height. A cut that raises the model by less only repeats one that it has.
_NEWS = 1e-12
_TIGHT = 1e-10


@attrs.frozen(eq=False)
class Lines:
    """Cuts over the master's points. A `bounding` cut lies below its member; the others bound its domain.

    Members are numbered across the terms.
    """

    members: Indices
    bounding: Mask
    intercepts: Floats
    slopes: Sparse

    def __len__(self) -> int:
        return len(self.members)

    def take(self, which: Indices) -> Lines:
        return Lines(self.members[which], self.bounding[which], self.intercepts[which], self.slopes[which])

    @classmethod
    def joined(cls, parts: Sequence[Lines]) -> Lines:
        return cls(
            np.concatenate([part.members for part in parts]),
            np.concatenate([part.bounding for part in parts]),
            np.concatenate([part.intercepts for part in parts]),
            stacked([part.slopes for part in parts]),
        )


class Pool:
    """`idle` counts, for each cut, the master solves since it last had a multiplier."""

    def __init__(self, function: Objective) -> None:
        self._function = function
        self._firsts = np.cumsum([0] + [term.count for term in function.terms])
        nothing = np.zeros(0, dtype=np.intp)
        self.lines = Lines(
            nothing, nothing > 0, np.zeros(0), sp.csr_array((0, function.size), dtype=np.float64)
        )
        self.idle: Indices = nothing
        # For each cut, the answer that it came from and its line there. For each answer, its term, lines and witness.
        self._sources: Indices = nothing
        self._places: Indices = nothing
        self._witnesses: dict[int, tuple[int, int, Witness]] = {}
        self._origins: dict[int, tuple[Floats, bool]] = {}
        self._answers = 0

    @property
    def members(self) -> int:
        return int(self._firsts[-1])

    def add(self, visit: Visit, always: bool = False) -> Lines:
        """Keep, and return, the visit's cuts that tell the model something new at the visit's point."""
        lines, counted = self.lines, 0.0 if visit.ray else 1.0
        # Row 0 holds how far the point is cut off already, and row 1 how high the model stands there.
        known = np.full((2, self.members), -INF)
        known[0] = 0.0
        heights = counted * lines.intercepts + lines.slopes @ visit.point
        np.maximum.at(known, (lines.bounding.astype(np.intp), lines.members), heights)
        parts, sources = [lines.take(self._sources[:0])] if not visit.cuts else [], [self._sources]
        places = [self._places]
        for term, members, cuts, arguments in self._answered(visit):
            points = visit.point[arguments]
            heights = counted * cuts.intercepts + products(cuts.slopes, points)
            sizes = counted * np.abs(cuts.intercepts) + products(np.abs(cuts.slopes), np.abs(points))
            news = heights - known[(~cuts.outside).astype(np.intp), members] > _NEWS * sizes
            new = np.flatnonzero((news | always) & ~cuts.bottomless)
            parts.append(
                Lines(
                    members[new], ~cuts.outside[new], cuts.intercepts[new], self._spread(cuts, arguments, new)
                )
            )
            if len(new):
                self._answers += 1
                self._witnesses[self._answers] = (term, len(members), cuts.dual)
                self._origins[self._answers] = (visit.point, visit.ray)
                sources.append(np.full(len(new), self._answers))
                places.append(new)
        added = Lines.joined(parts) if len(parts) > 1 else parts[0]
        if len(added):
            self.lines, self._sources = Lines.joined([lines, added]), np.concatenate(sources)
            self._places = np.concatenate(places)
            self.idle = np.concatenate([self.idle, np.zeros(len(added), dtype=np.intp)])
        return added

    def derive(self, lines: Lines, point: Floats) -> None:
        """Keep cuts that follow from the others at whole points only, and so have no witness."""
        self._answers += 1
        self._origins[self._answers], each = (point, False), np.zeros(len(lines), dtype=np.intp)
        self.lines, self.idle = Lines.joined([self.lines, lines]), np.append(self.idle, each)
        self._sources, self._places = (
            np.append(self._sources, each + self._answers),
            np.append(self._places, each),
        )

    def _answered(self, visit: Visit) -> Iterator[tuple[int, Indices, Cuts, Indices]]:
        """Each batch of the visit's cuts, with its term, and the member and arguments of each cut."""
        for term, (cuts, arguments) in enumerate(zip(visit.cuts, self._function.arguments, strict=True)):
            yield term, np.arange(self._firsts[term], self._firsts[term + 1]), cuts, arguments
            if cuts.further is not None:
                members, more = cuts.further
                yield term, self._firsts[term] + members, more, arguments[members * (len(arguments) > 1)]

    def fits(self, other: Pool) -> bool:
        return np.array_equal(self._firsts, other._firsts) and self._function.size == other._function.size

    def inherit(self, other: Pool, but_last: bool) -> Lines:
        """Begin with the other's cuts, or those of its terms `but_last`, and return them. This must be empty."""
        self.lines, self._sources, self.idle = other.lines, other._sources, np.zeros_like(other.idle)
        self._places = other._places
        self._witnesses, self._origins, self._answers = (
            dict(other._witnesses),
            dict(other._origins),
            other._answers,
        )
        if but_last:
            self.keep(np.flatnonzero(self.lines.members < self._firsts[-2]))
        return self.lines

    def heights(self, point: Floats) -> Floats:
        """How high each member's model stands at the point."""
        lines, known = self.lines, np.full(self.members, -INF)
        heights = lines.intercepts + lines.slopes @ point
        np.maximum.at(known, lines.members[lines.bounding], heights[lines.bounding])
        return known

    def tight(self, visit: Visit) -> Mask:
        """Which cuts touch their member, or its domain's edge, at a visit where all are finite."""
        lines, values = self.lines, np.concatenate([np.zeros(0), *(cuts.values for cuts in visit.cuts)])
        sizes = np.abs(lines.intercepts) + abs(lines.slopes) @ np.abs(visit.point)
        slack = values[lines.members] * lines.bounding - lines.intercepts - lines.slopes @ visit.point
        tight: Mask = slack <= _TIGHT * np.maximum(1.0, sizes)
        return tight

    def keep(self, kept: Indices) -> None:
        self.lines, self.idle, self._sources = self.lines.take(kept), self.idle[kept], self._sources[kept]
        self._places = self._places[kept]
        self._origins = {source: self._origins[source] for source in np.unique(self._sources).tolist()}
        self._witnesses = {source: own for source, own in self._witnesses.items() if source in self._origins}

    def origins(self) -> list[tuple[Floats, bool]]:
        """The points and rays behind the cuts that are new or have a multiplier, oldest first."""
        return [self._origins[source] for source in np.unique(self._sources[self.idle == 0]).tolist()]

    def mixture(self, weights: Floats) -> Callable[[], tuple[Floats | None, ...]]:
        """Each term's witnesses, weighted by their cuts' multipliers. It survives later changes to the pool."""
        used = np.flatnonzero(weights > 0)
        weights, places, sources = weights[used], self._places[used], self._sources[used]
        witnesses = {
            source: self._witnesses[source] for source in set(sources.tolist()) & self._witnesses.keys()
        }
        terms = len(self._firsts) - 1

        def mixed() -> tuple[Floats | None, ...]:
            totals: list[Floats | None] = [None] * terms
            for source, (term, lines, witness) in sorted(witnesses.items()):
                shares, mine = np.zeros(lines), sources == source
                shares[places[mine]] = weights[mine]
                totals[term] = witness.add_to(totals[term], shares)
            return tuple(totals)

        return mixed

    def _spread(self, cuts: Cuts, arguments: Indices, which: Indices) -> Sparse:
        """The slopes of some cuts, moved from their members' arguments to the master's places."""
        slopes = cuts.slopes[which]
        rows, places = np.divmod(np.flatnonzero(slopes != 0), max(1, slopes.shape[1]))
        columns = arguments[which[rows] if len(arguments) > 1 else 0, places]
        starts = np.searchsorted(rows, np.arange(len(which) + 1))
        return sp.csr_array((slopes[rows, places], columns, starts), shape=(len(which), self._function.size))

"""Blocks with one matrix and cost can all use each other's duals, for cheap cuts and for warm starts.

Duals that are feasible for one such block are feasible for all. So the best of those seen so far bounds any
block from below, at any point, for the price of one product, and its basis is a good place to start.
"""

from __future__ import annotations

import numpy as np

from lpcompose.arrays import Floats, Indices, finite_or_zero, largest, product
from lpcompose.forms.cuts import products
from lpcompose.solvers.engine.bases import Stored
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.programs import beside, lines
from lpcompose.terms.blocks.batch import Solved
from lpcompose.terms.blocks.shifted import Answers, Shifted, no_points

# The work is the number of blocks times the number of duals, so both are limited.
_FEWEST, _MOST = 20, 20_000
_MOST_DUALS = 1500
# Blocks with fewer nonzeros are solved about as quickly as they are estimated.
_FEWEST_NONZEROS = 250
# The share of the way from a block's own bound to its optimum that borrowed duals must go.
_NEARER = 0.7


def worth_estimating(count: int, nonzeros: int) -> bool:
    return _FEWEST <= count <= _MOST and nonzeros >= _FEWEST_NONZEROS


def in_turn(count: int, turn: int) -> Indices:
    """A tenth of the blocks, scattered so as not to fall in step with their order. Ten turns cover all."""
    return np.flatnonzero(np.arange(count) * 0.6180339887 % 1 * 10 // 1 == turn % 10)


class KnownDuals:
    """Duals for costs scaled to a largest of one, their bases, and the part of their bound that columns give.

    A family and its samples hold the same one. When it is full, the duals unused for longest make way.
    """

    def __init__(self) -> None:
        self.duals, self.constants, self.size = np.zeros((0, 0)), np.zeros(0), 0
        self.bases: dict[int, Stored] = {}
        self._marks = self._last_used = np.zeros(0)
        # How often each place has been written, by which a user can tell what is new to it.
        self.writes = np.zeros(_MOST_DUALS, dtype=np.intp)

    def add(self, duals: Floats, constants: Floats, bases: list[Stored]) -> None:
        if not self.size:
            self.duals, self.constants = np.zeros((_MOST_DUALS, duals.shape[1])), np.zeros(_MOST_DUALS)
            self._marks, self._last_used = np.full(_MOST_DUALS, np.nan), np.zeros(_MOST_DUALS)
        # One number stands for a whole vector. A rare clash only keeps out duals that might have helped.
        marks, new = np.unique(
            (duals @ np.sqrt(np.arange(duals.shape[1]) + np.pi)).round(9), return_index=True
        )
        self.used(np.flatnonzero(np.isin(self._marks, marks)))
        unknown = np.flatnonzero(~np.isin(marks, self._marks))
        unknown = unknown[:: 1 + len(unknown) // _MOST_DUALS]
        new, places = new[unknown], np.argsort(self._last_used, kind="stable")[: len(unknown)]
        self.duals[places], self.constants[places], self._marks[places] = (
            duals[new],
            constants[new],
            marks[unknown],
        )
        self.bases.update(zip(places.tolist(), (bases[k] for k in new.tolist()), strict=True))
        self.writes[places] += 1
        self.size = len(self.bases)
        self.used(places)

    def used(self, places: Indices) -> None:
        self._last_used[places] = self._last_used.max() + 1


class Estimates:
    """Solves `shifted`, or estimates it, with the help of the known duals."""

    def __init__(self, shifted: Shifted, known: KnownDuals) -> None:
        programs = shifted.programs
        self._shifted, self._known, self._scale = shifted, known, largest(programs.c) or 1.0
        self._bounds = finite_or_zero(programs.row_lower), finite_or_zero(programs.row_upper)
        # Most columns have no bound but zero, and add nothing to the bound that duals give.
        lower, upper = finite_or_zero(programs.col_lower[0]), finite_or_zero(programs.col_upper[0])
        bounded = np.flatnonzero((lower != 0) | (upper != 0))
        self._columns = programs.A.T.shared[bounded], programs.c[0, bounded], lower[bounded], upper[bounded]
        self._varying = [np.flatnonzero((bounds != bounds[0]).any(axis=0)) for bounds in self._bounds]
        differences = [(b - b[0])[:, varying] for b, varying in zip(self._bounds, self._varying, strict=True)]
        self._differences = beside(*differences)
        self._own = np.full((shifted.count, programs.A.shape[0]), np.nan)
        # Each block's bound by its own last duals, before any shift.
        self._own_bounds = np.zeros(shifted.count)
        # For each of the known duals, its bound on the first block, and its rates with the differences.
        self._firsts, self._seen = np.zeros(_MOST_DUALS), np.zeros(_MOST_DUALS, dtype=np.intp)
        self._rates = np.zeros((_MOST_DUALS, self._differences.shape[1]), dtype=np.float32)
        self._turn, self._pays, self._lending = 0, True, False

    @staticmethod
    def suit(shifted: Shifted) -> bool:
        programs = shifted.programs
        alike = all(len(vector) == 1 for vector in (programs.c, programs.col_lower, programs.col_upper))
        same_senses = all(
            (np.isinf(b) == np.isinf(b[:1])).all() for b in (programs.row_lower, programs.row_upper)
        )
        sized = worth_estimating(shifted.count, programs.A.nnz)
        return sized and alike and same_senses and not programs.A.varies and not shifted.T.varies

    def solve(self, point: Floats) -> Answers:
        everyone = np.arange(self._shifted.count)
        bounds = self._lend_bases(point, everyone) if self._pays and self._known.size else None
        found = self._shifted.solve(point)
        # Where bunching serves nearly all blocks, it is cheaper than any of this.
        self._pays = len(found.pivoted) > self._shifted.count / 40
        optimal = found.pivoted[found.outcomes[found.pivoted] == Outcome.OPTIMAL]
        if bounds is not None:
            self._judge(bounds[:, optimal], found.objectives[optimal])
        self._remember(optimal, found.table[found.index[optimal]])
        return found

    def estimate(self, point: Floats) -> Answers | None:
        """Solve a tenth of the blocks, each in its turn, and bound every block by the best duals then known."""
        if not self._pays or not self._known.size:
            return None
        self._turn += 1
        return (
            None
            if self.renewed(point, in_turn(self._shifted.count, self._turn)) is None
            else self.known(point)
        )

    def renewed(self, point: Floats, some: Indices) -> Solved | None:
        """Solve these blocks and keep their duals, if all have optima."""
        bounds = self._lend_bases(point, some) if self._known.size else None
        if (solved := self._shifted.optima(point, some)) is None:
            return None
        if bounds is not None:
            self._judge(bounds, solved.objectives)
        self._remember(some, solved.duals(np.arange(len(some))))
        return solved

    def known(self, point: Floats) -> Answers | None:
        """Each block's bound by the best duals that are known. Nothing is solved."""
        if not self._known.size:
            return None
        everyone = np.arange(self._shifted.count)
        index, (own, best) = self._bounds_at(point, everyone)
        duals = np.where((own >= best)[:, None], self._own, self._known.duals[index])
        outcomes = np.full(len(everyone), Outcome.OPTIMAL)
        return Answers(
            outcomes, self._scale * np.fmax(own, best), self._scale * duals, everyone, no_points, everyone[:0]
        )

    def _remember(self, blocks: Indices, duals: Floats) -> None:
        if len(blocks):
            A, c, lower, upper = self._columns
            reduced = (c - product(A, duals.T).T) / self._scale
            constants = np.maximum(reduced, 0.0) @ lower + np.minimum(reduced, 0.0) @ upper
            own = self._own[blocks] = duals / self._scale
            self._own_bounds[blocks] = constants + self._on_first(own) + self._beyond_first(own, blocks)
            self._known.add(own, constants, [self._shifted.batch.bases[block] for block in blocks.tolist()])

    def _on_first(self, duals: Floats) -> Floats:
        """What the first block's rows add to the bound of each line of duals."""
        lower, upper = self._bounds
        total: Floats = np.maximum(duals, 0.0) @ lower[0] + np.minimum(duals, 0.0) @ upper[0]
        return total

    def _rates_of(self, duals: Floats) -> Floats:
        lower, upper = (duals.take(varying, axis=1) for varying in self._varying)
        return np.hstack([np.maximum(lower, 0.0), np.minimum(upper, 0.0)])

    def _beyond_first(self, duals: Floats, blocks: Indices) -> Floats:
        return products(self._rates_of(duals), lines(self._differences, blocks))

    def _lend_bases(self, point: Floats, blocks: Indices) -> Floats:
        index, bounds = self._bounds_at(point, blocks)
        own, best = bounds
        borrowing = np.isnan(own) | (self._lending & (best > own + 1e-9 * np.abs(own)))
        for block, place in zip(blocks[borrowing].tolist(), index[borrowing].tolist(), strict=True):
            self._shifted.batch.bases[block] = self._known.bases[place]
        return bounds

    def _judge(self, bounds: Floats, objectives: Floats) -> None:
        """Another block's basis is a better start than a block's own only if it comes much nearer the optimum."""
        own, best = bounds
        self._lending = bool(np.nansum(best - own) >= _NEARER * np.nansum(objectives / self._scale - own))

    def _bounds_at(self, point: Floats, blocks: Indices) -> tuple[Indices, Floats]:
        """Each block's best known duals, and its bounds by its own last duals, NaN if none, and by those."""
        known, shift = self._known, self._shifted.T.times(point)[0]
        new, self._seen = np.flatnonzero(known.writes != self._seen), known.writes.copy()
        self._firsts[new] = known.constants[new] + self._on_first(known.duals[new])
        self._rates[new] = self._rates_of(known.duals[new])
        first = self._firsts[: known.size] - known.duals[: known.size] @ shift
        # Single precision is enough to choose duals by. The bound that they give is then worked out in full.
        scores = lines(self._differences, blocks).astype(np.float32) @ self._rates[: known.size].T
        scores += (first - first.max()).astype(np.float32)
        index = np.broadcast_to(scores.argmax(axis=1), len(blocks))
        known.used(index)
        own = self._own_bounds[blocks] - self._own[blocks] @ shift
        return index, np.array([own, first[index] + self._beyond_first(known.duals[index], blocks)])

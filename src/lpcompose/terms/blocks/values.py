"""Blocks whose arguments move their right-hand sides: the value, the piece and the tangent at a point."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.cuts import Cuts, Witness, products, without_rounding
from lpcompose.forms.terms import Piece
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import budget
from lpcompose.solvers.costs import cost_factors
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Outcome
from lpcompose.solvers.programs import Programs, line, squeezed
from lpcompose.terms.blocks.batch import Batch
from lpcompose.terms.blocks.bound_rows import BoundRows
from lpcompose.terms.blocks.estimates import Estimates, KnownDuals
from lpcompose.terms.blocks.pieces import Equations
from lpcompose.terms.blocks.shifted import Answers, Shifted

# Relative. Costs this close to proportional differ only by the rounding of a product.
_PROPORTIONAL = 1e-14
# Small costs are scaled up, but no further than this, where the solver's absolute tolerances give out.
_LARGEST_SCALED_COST = 1e6


@attrs.frozen(eq=False)
class ValueBlocks:
    """`f_k(z) = weight_k * min {c'x : row_lower <= Ax + Tz <= row_upper, col_lower <= x <= col_upper}`.

    Witnesses keep only the first `kept` rows and columns: the others were added to put the question.
    """

    shifted: Shifted
    weights: Floats
    kept: tuple[int, int]
    estimates: Estimates | None = None

    @classmethod
    def of(
        cls, count: int, programs: Programs, T: Stack, kept: tuple[int, int], known: KnownDuals | None = None
    ) -> ValueBlocks:
        weights, c = _weighed(programs.c, count)
        shifted = Shifted(count, attrs.evolve(programs, c=c), T, Batch(count))
        if known is not None and Estimates.suit(shifted):
            return cls(shifted, weights, kept, Estimates(shifted, known))
        if BoundRows.suit(programs.A):
            shifted = attrs.evolve(shifted, bound_rows=BoundRows(count, programs.A))
        return cls(shifted, weights, kept)

    @property
    def count(self) -> int:
        return self.shifted.count

    @property
    def size(self) -> int:
        return self.T.shape[1]

    @property
    def programs(self) -> Programs:
        return self.shifted.programs

    @property
    def T(self) -> Stack:
        return self.shifted.T

    def evaluate(self, points: Floats, ray: bool = False) -> Cuts:
        if ray or self.estimates is None or len(points) > 1:
            return self._cuts((self._far if ray else self.shifted).solve(points), points, ray)
        return self._cuts(self.estimates.solve(points), points, ray)

    def estimate(self, points: Floats) -> Cuts | None:
        found = None if self.estimates is None or len(points) > 1 else self.estimates.estimate(points)
        return None if found is None else self._cuts(found, points, ray=False)

    def known(self, points: Floats) -> Cuts | None:
        """The best cuts from duals that the blocks share, with nothing solved."""
        found = None if self.estimates is None else self.estimates.known(points)
        return None if found is None else self._cuts(found, points, ray=False)

    def floor(self, points: Floats) -> Cuts | None:
        found = self.shifted.floor(points)
        return None if found is None else self._cuts(found, points, ray=False)

    def _cuts(self, found: Answers, points: Floats, ray: bool) -> Cuts:
        height, width = self.kept
        table, index, finite = found.table, found.index, found.outcomes == Outcome.OPTIMAL
        if ray:
            without_rounding(found.objectives, self.programs.c, found.points(np.arange(self.count)))
        # A Farkas vector has no unit, so it is not weighted.
        weights = self.weights if finite.all() else np.where(finite, self.weights, 1.0)
        slopes = self.T.T.times(table[index]) if self.T.varies else self.T.T.times(table).take(index, axis=0)
        slopes *= -weights[:, None]
        values = found.objectives * weights
        intercepts = values - products(slopes, points)
        if len(rest := np.flatnonzero(~finite | ray)):
            programs = self.programs.take(rest)
            intercepts[rest] = weights[rest] * programs.dual_value(
                table[index[rest]], programs.c * finite[rest, None]
            )
            values[~finite] = np.where(found.outcomes[~finite] == Outcome.INFEASIBLE, INF, -INF)
        return Cuts(
            values=values,
            intercepts=intercepts,
            slopes=slopes,
            primal=Witness((self.count, width), lambda blocks: found.points(blocks)[:, :width]),
            dual=Witness(
                (self.count, height), lambda blocks: table[index[blocks], :height] * weights[blocks, None]
            ),
        )

    def pieces(self, points: Floats, earlier: Sequence[Piece] | None = None) -> list[Piece] | None:
        budget().count(self.count)
        solved = self.shifted.simplex(points, np.arange(self.count), basics=True)
        if (solved.outcomes != Outcome.OPTIMAL).any():
            return None
        x = solved.points(np.arange(self.count))
        return [
            block.piece(line(points, k), x[k], solved.basics[k], None if earlier is None else earlier[k])
            for k, block in enumerate(self._equations)
        ]

    def tangent(self, points: Floats, radius: float) -> ValueBlocks:
        solved, programs = self.shifted.solve(points), self.programs
        x = solved.points(np.arange(self.count))
        activity = programs.A.times(x) + self.T.times(points)
        # No more than a guess at how far a block moves for a unit move of its arguments. It need not be right.
        near = radius * np.maximum(1.0, abs(self.T).times(np.ones((1, self.size))).max(axis=1, initial=0.0))
        near = np.where(solved.outcomes == Outcome.OPTIMAL, near, INF)[:, None]

        def within(values: Floats, bounds: Floats, absent: float) -> Floats:
            tight = near + BLOCK_TOLERANCE * np.maximum(1.0, 1e-2 * np.abs(values))
            return np.where(np.abs(values - bounds) <= tight, bounds, absent)

        near_programs = attrs.evolve(
            programs,
            row_lower=within(activity, programs.row_lower, -INF),
            row_upper=within(activity, programs.row_upper, INF),
            col_lower=within(x, programs.col_lower, -INF),
            col_upper=within(x, programs.col_upper, INF),
        )
        return attrs.evolve(self, shifted=attrs.evolve(self.shifted, programs=near_programs), estimates=None)

    def violation(self) -> ValueBlocks:
        elastic = Shifted(self.count, self.programs.elastic(), self.T, Batch(self.count))
        return ValueBlocks(elastic, np.ones(self.count), self.kept)

    @cached_property
    def _equations(self) -> list[Equations]:
        return [
            Equations.of(self.programs.member(k), self.T.member(k), self.weights[k], self.kept)
            for k in range(self.count)
        ]

    @cached_property
    def _far(self) -> Shifted:
        cones = self.programs.recession()
        return attrs.evolve(self.shifted, programs=Programs(cones.A, *map(squeezed, cones.vectors)))


def _weighed(c: Floats, count: int) -> tuple[Floats, Floats]:
    """Split costs into a weight for each block, such as its probability, and what is left.

    The solver's tolerances are absolute, so each block is solved at the scale of all of them together.
    """
    sizes = np.broadcast_to(np.maximum(c.max(axis=1, initial=0.0), -c.min(axis=1, initial=0.0)), count)
    scale = max(1.0, sizes.max(), min(sizes.sum(), _LARGEST_SCALED_COST))
    weights = np.where(sizes > 0, sizes / scale, 1.0)
    first = c[:1] / weights[0]
    for some in _chunks(count) if len(c) > 1 else ():
        if (np.abs(c[some] / weights[some, None] - first) > _PROPORTIONAL * np.abs(first)).any():
            first = squeezed(c / weights[:, None])
            break
    factors = cost_factors(first)
    return weights / factors, first * factors[:, None]


def _chunks(count: int) -> list[slice]:
    return [slice(start, start + 4096) for start in range(0, count, 4096)]

"""Linear blocks that have been solved before, perhaps with other data, and are asked near the same point again."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.cuts import Cuts, Witness, products
from lpcompose.forms.terms import Traits
from lpcompose.solvers.highs import BLOCK_TOLERANCE
from lpcompose.terms.blocks.estimates import in_turn, worth_estimating
from lpcompose.terms.blocks.family import Family
from lpcompose.terms.blocks.linear import LinearBlocks
from lpcompose.terms.blocks.shifted import no_points

# Relative to its terms. What a reduced cost may owe to rounding.
_ROUNDING = 1e-12
# So many answers in a row hold a few cuts of every block.
_KEPT = 32


class _Answer(NamedTuple):
    """A cut for each of some blocks, and a way to fetch the duals behind its lines."""

    blocks: Indices
    intercepts: Floats
    slopes: Floats
    duals: Callable[[Indices], Floats]

    @classmethod
    def of(cls, cuts: Cuts) -> _Answer:
        return cls(np.arange(len(cuts.values)), cuts.intercepts, cuts.slopes, cuts.dual.fetch)


@attrs.frozen(eq=False, kw_only=True)
class Recalled(LinearBlocks):
    """Blocks that read the same arguments. `x` and `duals` are their earlier answer, a line for each.

    At the first point, `x` gives the values if it is still feasible, and `duals` the cuts if they are. Near it a
    block's earlier cuts are nearly right, so its floor is the best of those, and an estimate renews a tenth.
    """

    x: Floats
    duals: Floats
    _answers: deque[_Answer] = attrs.field(factory=lambda: deque(maxlen=_KEPT), init=False)
    _turns: Iterator[int] = attrs.field(factory=itertools.count, init=False)

    @staticmethod
    def suit(family: Family) -> bool:
        return not family.B.shape[0] and worth_estimating(family.count, family.programs.A.nnz)

    @cached_property
    def traits(self) -> Traits:
        return Traits(nonzeros=self._family.programs.A.nnz, warm=True)

    def evaluate(self, points: Floats, ray: bool = False) -> Cuts:
        if not (ray or self._answers) and (cuts := self._as_before(points)) is not None:
            return cuts
        cuts = self._values.evaluate(points, ray)
        if not ray and np.isfinite(cuts.values).all():
            self._answers.append(_Answer.of(cuts))
        return cuts

    def estimate(self, points: Floats) -> Cuts | None:
        return self.floor(points) if self._answers and len(points) == 1 and self._renewed(points) else None

    def floor(self, points: Floats) -> Cuts | None:
        if not self._answers or len(points) > 1:
            return self._values.floor(points)
        shared = self._values.known(points)
        return self._highest([*self._answers, *([] if shared is None else [_Answer.of(shared)])], points)

    def _as_before(self, points: Floats) -> Cuts | None:
        own, T, x, duals = self._family.programs, self._family.T, self.x, self.duals
        activity = own.A.times(x) + T.times(points)
        for values, lower, upper in (
            (activity, own.row_lower, own.row_upper),
            (x, own.col_lower, own.col_upper),
        ):
            if len(points) > 1 or not (np.maximum(lower - values, values - upper) <= BLOCK_TOLERANCE).all():
                return None
        if self._duals_hold():
            intercepts, slopes = own.dual_value(duals, own.c), -T.T.times(duals)
            self._answers.append(_Answer(np.arange(self.count), intercepts, slopes, duals.__getitem__))
        elif self._values.estimates is None or not self._renewed(points):
            return None
        below = self.floor(points)
        assert below is not None
        return attrs.evolve(below, values=products(x, own.c), primal=Witness.of(x), provisional=True)

    def _duals_hold(self) -> bool:
        own, duals = self._family.programs, self.duals
        reduced, sizes = own.c - own.A.T.times(duals), np.abs(own.c) + abs(own.A).T.times(np.abs(duals))
        return not np.isnan(duals).any() and not any(
            ((rates > 0) & np.isinf(lower) | (rates < 0) & np.isinf(upper)).any()
            for rates, lower, upper in (
                (duals, own.row_lower, own.row_upper),
                (reduced * (np.abs(reduced) > _ROUNDING * sizes), own.col_lower, own.col_upper),
            )
        )

    def _renewed(self, points: Floats) -> bool:
        """Solve the next tenth of the blocks, and say whether all had optima."""
        some, values = in_turn(self.count, next(self._turns)), self._values
        solve = values.shifted.optima if values.estimates is None else values.estimates.renewed
        if (solved := solve(points, some)) is None:
            return False
        duals = solved.duals(np.arange(len(some))) * values.weights[some, None]
        slopes = -values.T.take(some).T.times(duals)
        intercepts = solved.objectives * values.weights[some] - products(slopes, points)
        self._answers.append(_Answer(some, intercepts, slopes, duals.__getitem__))
        return True

    def _highest(self, answers: Sequence[_Answer], points: Floats) -> Cuts:
        values, slopes = np.full(self.count, -INF), np.zeros((self.count, self.size))
        sources = np.zeros((2, self.count), dtype=np.intp)
        for number, own in enumerate(answers):
            heights = own.intercepts + products(own.slopes, points)
            higher = np.flatnonzero(heights >= values[own.blocks])
            blocks = own.blocks[higher]
            values[blocks], slopes[blocks] = heights[higher], own.slopes[higher]
            sources[0, blocks], sources[1, blocks] = number, higher

        def duals(blocks: Indices) -> Floats:
            found, (numbers, places) = np.empty((len(blocks), self.duals.shape[1])), sources[:, blocks]
            for number in np.unique(numbers).tolist():
                found[numbers == number] = answers[number].duals(places[numbers == number])
            return found

        return Cuts(
            values=values,
            intercepts=values - products(slopes, points),
            slopes=slopes,
            primal=Witness(self.x.shape, no_points),
            dual=Witness(self.duals.shape, duals),
        )

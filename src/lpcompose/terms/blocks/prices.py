"""Blocks that choose their own arguments: the minimum against prices."""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.cuts import Cuts, Witness, products, without_rounding
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.programs import Programs
from lpcompose.terms.blocks.batch import Batch, Optima
from lpcompose.terms.blocks.one_row import OneRow
from lpcompose.terms.blocks.paths import Paths


class PriceBlocks:
    """`min (c - B'p)'x` over each of `programs`. Witnesses keep the first `width` columns.

    Unless `special` is off, blocks of a kind that has a quicker method go to it, and the rest, or any
    question that it declines, to the simplex method.
    """

    def __init__(self, count: int, programs: Programs, B: Stack, width: int, special: bool = True) -> None:
        self._count, self._programs, self._B, self._width = count, programs, B, width
        self._batch = Batch(count, primal=True)
        self.special = (
            (OneRow.recognised(programs, count) or Paths.recognised(programs, count)) if special else None
        )

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        count, programs = self._count, self._programs
        own, paid = np.zeros((1, programs.A.shape[1])) if ray else programs.c, self._B.T.times(prices)
        budget().count(count)
        optima = None if self.special is None else self.special.solve(own - paid)
        outcomes: Indices = np.full(count, Outcome.OPTIMAL)
        if optima is None:
            optima, outcomes = self._by_simplex(own, paid)
        x = optima.points
        slopes, costs = self._B.times(x), products(x, programs.c)
        gains = products(slopes, prices) - (0.0 if ray else costs)
        if ray:
            without_rounding(gains, paid, x)
        return Cuts(
            values=np.where(
                outcomes == Outcome.OPTIMAL, gains, np.where(outcomes == Outcome.UNBOUNDED, INF, -INF)
            ),
            intercepts=-costs,
            slopes=slopes,
            primal=Witness((count, programs.A.shape[0]), optima.duals),
            dual=_compact(x[:, : self._width]),
        )

    def _by_simplex(self, own: Floats, paid: Floats) -> tuple[Optima, Indices]:
        # Small costs, as under a probability, are scaled up to suit the solver's absolute tolerances. The
        # scale is never taken from small prices or from a difference, whose rounding would become a ray.
        sizes = np.abs(own).max(axis=1, initial=0.0)
        sizes = np.maximum(np.where(sizes > 0, sizes, 1 / self._count), np.abs(paid).max(axis=1, initial=0.0))
        scales, everyone = np.broadcast_to(np.minimum(sizes, 1.0), self._count), np.arange(self._count)
        solved = self._batch.solve(attrs.evolve(self._programs, c=(own - paid) / scales[:, None]), everyone)
        weights = np.where(solved.outcomes == Outcome.OPTIMAL, scales, 1.0)
        optima = Optima(solved.points(everyone), lambda blocks: solved.duals(blocks) * weights[blocks, None])
        return optima, solved.outcomes


def _compact(x: Floats) -> Witness:
    """A master keeps the points behind all its columns. Extreme points are mostly zeros, so large ones go sparse."""
    if x.size < 50_000:
        return Witness.of(x)
    entries = np.flatnonzero(x != 0)
    starts = np.searchsorted(entries, np.arange(len(x) + 1) * x.shape[1])
    stored = sp.csr_array((x.ravel()[entries], entries % x.shape[1], starts), shape=x.shape)
    return Witness(stored.shape, lambda blocks: stored[blocks].toarray())

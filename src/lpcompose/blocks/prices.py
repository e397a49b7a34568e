"""Blocks that choose their own arguments: the minimum against prices."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.blocks.batch import Batch
from lpcompose.forms.cuts import Cuts, Witness, products, without_rounding
from lpcompose.model.stack import Stack
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.programs import Programs


class PriceBlocks:
    """`min (c - B'p)'x` over each of `programs`. Witnesses keep the first `width` columns."""

    def __init__(self, count: int, programs: Programs, B: Stack, width: int) -> None:
        self._count, self._programs, self._B, self._width = count, programs, B, width
        self._batch = Batch(count, primal=True)

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        count, programs = self._count, self._programs
        own, paid = programs.c * (not ray), self._B.T.times(prices)
        # Small costs, as under a probability, are scaled up to suit the solver's absolute tolerances. The
        # scale is never taken from small prices or from a difference, whose rounding would become a ray.
        sizes = np.abs(own).max(axis=1, initial=0.0)
        sizes = np.maximum(np.where(sizes > 0, sizes, 1 / count), np.abs(paid).max(axis=1, initial=0.0))
        scales = np.broadcast_to(np.minimum(sizes, 1.0), count)
        everyone = np.arange(count)
        budget().count(count)
        solved = self._batch.solve(attrs.evolve(programs, c=(own - paid) / scales[:, None]), everyone)
        x = solved.points(everyone)
        gains = products(x, paid - own)
        if ray:
            without_rounding(gains, paid, x)
        finite = solved.outcomes == Outcome.OPTIMAL
        weights = np.where(finite, scales, 1.0)
        return Cuts(
            values=np.where(finite, gains, np.where(solved.outcomes == Outcome.UNBOUNDED, INF, -INF)),
            intercepts=-products(x, programs.c),
            slopes=self._B.times(x),
            primal=Witness(
                (count, programs.A.shape[0]), lambda blocks: solved.duals(blocks) * weights[blocks, None]
            ),
            dual=Witness.of(x[:, : self._width]),
        )

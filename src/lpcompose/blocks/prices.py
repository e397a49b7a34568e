"""Blocks that choose their own arguments: the minimum against prices."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.blocks.batch import Batch
from lpcompose.forms.cuts import Cuts, Witness, products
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
        # scale is taken before the two parts cancel, so that rounding is never blown up into a ray.
        sizes = np.maximum(np.abs(own).max(axis=1, initial=0.0), np.abs(paid).max(axis=1, initial=0.0))
        scales = np.broadcast_to(np.where(sizes > 0, np.minimum(sizes, 1.0), 1.0), count)
        everyone = np.arange(count)
        budget().count(count)
        solved = self._batch.solve(attrs.evolve(programs, c=(own - paid) / scales[:, None]), everyone)
        x = solved.points(everyone)
        finite = solved.outcomes == Outcome.OPTIMAL
        weights = np.where(finite, scales, 1.0)
        return Cuts(
            values=np.where(
                finite, products(x, paid - own), np.where(solved.outcomes == Outcome.UNBOUNDED, INF, -INF)
            ),
            intercepts=-products(x, programs.c),
            slopes=self._B.times(x),
            primal=Witness(
                (count, programs.A.shape[0]), lambda blocks: solved.duals(blocks) * weights[blocks, None]
            ),
            dual=Witness.of(x[:, : self._width]),
        )

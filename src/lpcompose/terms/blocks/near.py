"""Blocks that choose their arguments near a centre: the proximal question."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Mask, largest, product
from lpcompose.errors import InputError
from lpcompose.forms.cuts import Cuts, Witness, products
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Outcome
from lpcompose.solvers.interior import Interior
from lpcompose.solvers.programs import LinearProgram, Programs, beside, line
from lpcompose.terms.blocks.batch import Batch


class NearBlocks:
    """`min (c - B'p)'x + |Bx - centre|^2 / 2` over each of `programs`, in a weighted distance.

    Witnesses keep the first `width` columns. A block keeps its solver for as long as its weights stay.
    """

    def __init__(self, count: int, programs: Programs, B: Stack, width: int) -> None:
        self._count, self._programs, self._B, self._width = count, programs, B, width
        self._solvers: dict[int, tuple[bytes, Interior]] = {}

    def minimize_near(self, prices: Floats, centres: Floats, weights: Floats) -> Cuts:
        if not ((weights > 0) & (weights < INF)).all():
            raise InputError("minimize_near was given a weight that is not positive. Use minimize for none.")
        programs, (empty, endless, rays, farkas) = self._programs, self._without_minimum
        costs = programs.c - self._B.T.times(prices + weights * centres)
        x, duals = rays * endless[:, None], farkas * empty[:, None]
        budget().count(self._count)
        for k in np.flatnonzero(~(empty | endless)).tolist():
            x[k], duals[k] = self._minimum(k, line(costs, k), line(weights, k))
        z = self._B.times(x)
        own = products(x, programs.c) + ~endless * (weights * (z - centres) ** 2).sum(axis=1) / 2
        return Cuts(
            values=np.where(empty, -INF, np.where(endless, INF, products(z, prices) - own)),
            intercepts=-own,
            slopes=z,
            primal=Witness.of(duals),
            dual=Witness.of(x[:, : self._width]),
        )

    def _minimum(self, k: int, costs: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Block `k`'s point and row duals."""
        program = self._programs.member(k)
        if not len(costs):
            return costs, np.zeros(program.shape[0])
        if k not in self._solvers or self._solvers[k][0] != weights.tobytes():
            B = self._B.member(k)
            hessian = sp.csr_array(B.T.multiply(weights) @ B)
            self._solvers[k] = weights.tobytes(), Interior(program, hessian)
        found = self._solvers[k][1].minimum(costs)
        if found is None or not _feasible(program, found[0]):
            raise SolverFailure("A block's quadratic program could not be solved.")
        return np.clip(found[0], program.col_lower, program.col_upper), found[1][len(costs) :]

    @cached_property
    def _without_minimum(self) -> tuple[Mask, Mask, Floats, Floats]:
        """Which blocks have no point and which no bottom, and the rays and Farkas vectors that show it.

        The distance stops every ray that moves the arguments, so neither depends on what is asked.
        """
        programs, everyone = self._programs, np.arange(self._count)
        (height, width), still = programs.A.shape, np.zeros((1, self._B.shape[0]))
        cones = programs.recession()
        cones = attrs.evolve(
            cones,
            A=Stack.arranged((height + still.size, width), [(cones.A, 0, 0), (self._B, height, 0)]),
            row_lower=beside(cones.row_lower, still),
            row_upper=beside(cones.row_upper, still),
        )
        budget().count(2 * self._count)
        points = Batch(self._count).solve(attrs.evolve(programs, c=np.zeros((1, width))), everyone)
        rays = Batch(self._count).solve(cones, everyone)
        empty = points.outcomes == Outcome.INFEASIBLE
        endless = (rays.outcomes == Outcome.UNBOUNDED) & ~empty
        return empty, endless, rays.points(everyone), points.duals(everyone)


def _feasible(program: LinearProgram, x: Floats) -> bool:
    activity = product(program.A, x)
    missed = np.maximum(program.row_lower - activity, activity - program.row_upper).max(initial=0.0)
    return bool(missed <= BLOCK_TOLERANCE * max(1.0, largest(activity)))

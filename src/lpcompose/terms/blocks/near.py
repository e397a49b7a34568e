"""Blocks that choose their arguments near a centre: the proximal question."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Mask, Sparse, largest, product, unit_columns
from lpcompose.errors import InputError
from lpcompose.forms.cuts import Cuts, Witness, products
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Outcome
from lpcompose.solvers.interior import Found, Interior
from lpcompose.solvers.programs import LinearProgram, Programs, beside, line
from lpcompose.terms.blocks.batch import Batch

# Relative to the largest weight. The pull on all columns that keeps a solver from drifting along a flat ray.
_RIDGE = 1e-4
_MOST_RIDGED_SOLVES = 50


class NearBlocks:
    """`min (c - B'p)'x + |Bx - centre|^2 / 2` over each of `programs`, in a weighted distance.

    Witnesses keep the first `width` columns. A block keeps its solver for as long as its weights stay.
    """

    def __init__(self, count: int, programs: Programs, B: Stack, width: int) -> None:
        self._count, self._programs, self._B, self._width = count, programs, B, width
        self._blocks: dict[int, tuple[bytes, _Quadratic]] = {}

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
        if k not in self._blocks or self._blocks[k][0] != weights.tobytes():
            B = self._B.member(k)
            self._blocks[k] = weights.tobytes(), _Quadratic(program, sp.csr_array(B.T.multiply(weights) @ B))
        return self._blocks[k][1].minimum(costs)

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


class _Quadratic:
    """`min c'x + x'Hx / 2` over a program, which is known to have a minimum."""

    def __init__(self, program: LinearProgram, hessian: Sparse) -> None:
        self._program, self._hessian = program, hessian
        self._solver = Interior(_with_interior(program), hessian)

    def minimum(self, c: Floats) -> tuple[Floats, Floats]:
        """The point and the row duals."""
        program = self._program
        for found in self._attempts(c):
            if found is None:
                continue
            x = np.clip(found[0], program.col_lower, program.col_upper)
            duals = found[1][len(c) :][: program.shape[0]]
            if self._optimal(c, x, duals):
                return x, duals
        raise SolverFailure("A block's quadratic program could not be solved.")

    def _attempts(self, c: Floats) -> Iterator[Found]:
        """The program itself, and then the proximal point method on it, whose every step has one minimiser."""
        yield self._solver.minimum(c)
        ridge, x = _RIDGE * (largest(self._hessian.data) or 1.0), np.zeros(len(c))
        hessian = sp.csr_array(self._hessian + ridge * sp.eye_array(len(c)))
        for _ in range(_MOST_RIDGED_SOLVES):
            if (found := Interior(_with_interior(self._program), hessian).minimum(c - ridge * x)) is None:
                return
            yield found
            x = found[0]

    def _optimal(self, c: Floats, x: Floats, duals: Floats) -> bool:
        """Whether `x` is feasible, and the duals prove that it minimises the objective's tangent there."""
        program, gradient = self._program, c + product(self._hessian, x)
        activity, reduced, gap = product(program.A, x), gradient - product(program.A.T, duals), 0.0
        missed = activity - np.clip(activity, program.row_lower, program.row_upper)
        for multipliers, values, lower, upper in (
            (duals, activity, program.row_lower, program.row_upper),
            (reduced, x, program.col_lower, program.col_upper),
        ):
            held = np.where(multipliers > 0, lower, upper)
            if largest(multipliers[np.isinf(held)]) > BLOCK_TOLERANCE * max(1.0, largest(c)):
                return False
            gap += float(np.abs(multipliers) @ np.abs(values - np.where(np.isinf(held), values, held)))
        feasible = largest(missed) <= BLOCK_TOLERANCE * max(1.0, largest(activity))
        return feasible and gap <= BLOCK_TOLERANCE * max(1.0, abs(float(c @ x)))


def _with_interior(program: LinearProgram) -> LinearProgram:
    """A row for each fixed column. Between bounds that meet there is no interior, and piqp may find no point."""
    fixed = program.col_lower == program.col_upper
    freed = attrs.evolve(
        program,
        col_lower=np.where(fixed, -INF, program.col_lower),
        col_upper=np.where(fixed, INF, program.col_upper),
    )
    rows, values = unit_columns(np.flatnonzero(fixed), len(fixed)).T.tocsr(), program.col_lower[fixed]
    return freed.with_rows(rows, values, values)

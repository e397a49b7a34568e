"""Blocks with integer columns, as the convex hulls of their integer points."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Mask
from lpcompose.forms.cuts import Cuts, Witness, products
from lpcompose.forms.terms import Traits
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import BLOCK_TOLERANCE, MASTER_TOLERANCE, Outcome, Solver
from lpcompose.solvers.programs import LinearProgram, line
from lpcompose.solvers.whole_points import WholeSearch
from lpcompose.terms.blocks.family import Family

# These cost more to start than the whole search of a small block.
_PLAIN_SEARCH = {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
} | {"mip_allow_restart": False}


@attrs.frozen(eq=False)
class IntegerBlocks:
    """`integer` has a line for each block. `column` names one such column, for the refusal."""

    blocks: Family
    integer: Mask
    column: str

    @property
    def count(self) -> int:
        return self.blocks.count

    @property
    def size(self) -> int:
        return self.blocks.size

    @property
    def traits(self) -> Traits:
        refusal = (
            f"Column {self.column!r} is integer and lies inside a block (integer recourse). Such a block's cost "
            "is not convex in what it shares, so its duals give no valid cut. To solve the relaxation, pass "
            "--relax or use problem.relaxed(); 'dantzig_wolfe' gives a bound, and 'direct' the optimum."
        )
        return Traits(integer=True, refusal=refusal)

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        programs, B = self.blocks.choosing_arguments()
        (height, width), own = programs.A.shape, self.integer.shape[1]
        priced = attrs.evolve(programs, c=programs.c * (not ray) - B.T.times(prices))
        values, x = np.zeros(self.count), np.zeros((self.count, width))
        budget().count(self.count)
        for k in range(self.count):
            integer = np.pad(self.integer[k], (0, width - own))
            least, x[k] = _minimum(attrs.evolve(priced.member(k), integer=integer))
            rounding = 1e-13 * float(np.abs(line(priced.c, k)) @ np.abs(x[k]))
            values[k] = 0.0 if abs(least) <= rounding else -least
        return Cuts(
            values=values,
            intercepts=-products(x, programs.c),
            slopes=B.times(x),
            primal=Witness.of(np.zeros((self.count, height))),
            dual=Witness.of(x[:, :own]),
        )


def _minimum(program: LinearProgram) -> tuple[float, Floats]:
    """A bound on the minimum and the best point, or `-INF` and a ray, or `INF` if there is no point."""
    relaxed = Solver(attrs.evolve(program, integer=None), BLOCK_TOLERANCE)
    outcome = relaxed.solve()
    if outcome is Outcome.UNBOUNDED:
        # With rational data, the hull of the integer points has the rays of the relaxation.
        return -INF, relaxed.ray
    if outcome is Outcome.OPTIMAL:
        solver = WholeSearch(program, MASTER_TOLERANCE, **_PLAIN_SEARCH)
        outcome = solver.search()
        if outcome is Outcome.OPTIMAL and (found := solver.incumbent()).point is not None:
            return found.bound, found.point
    if outcome is not Outcome.INFEASIBLE:
        raise SolverFailure("HiGHS could not solve an integer block.")
    return INF, np.zeros(program.shape[1])

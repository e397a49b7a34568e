"""Blocks with integer columns, as the convex hulls of their integer points."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.cuts import Cuts, Witness, products
from lpcompose.forms.terms import Traits
from lpcompose.forms.wholeness import Columns, Proposals, Within, kinds_of
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import budget
from lpcompose.solvers.programs import Programs, lines, squeezed
from lpcompose.solvers.whole_points import least_whole
from lpcompose.terms.blocks.family import Family
from lpcompose.terms.blocks.knapsacks import Knapsacks
from lpcompose.terms.blocks.linear import LinearBlocks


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
            "is not convex in what it shares, so its duals give no valid cut. For the optimum, use the recipe "
            "'integer_l_shaped' if the linking columns are binary, 'dual_decomposition' if not, or 'branch_and_price' "
            "if rows link. To solve the relaxation, pass --relax or use problem.relaxed()."
        )
        return Traits(integer=True, refusal=refusal)

    def take(self, members: Indices) -> IntegerBlocks:
        return IntegerBlocks(self.blocks.take(members), self.integer[members], self.column)

    def columns(self) -> Columns:
        own, count, blocks = self.blocks.programs, self.count, self.blocks
        lower, upper, costs = (
            np.broadcast_to(vector, self.integer.shape) for vector in (own.col_lower, own.col_upper, own.c)
        )
        matrices = (matrix.values for matrix in (own.A, blocks.T, blocks.B))
        kinds = kinds_of(count, self.integer, own.c, own.row_lower, own.row_upper, *matrices)
        return Columns(lower, upper, self.integer, costs, kinds, np.zeros(count, dtype=bool))

    def relaxed(self, lower: Floats, upper: Floats) -> LinearBlocks:
        own = attrs.evolve(self.blocks.programs, col_lower=squeezed(lower), col_upper=squeezed(upper))
        return LinearBlocks(attrs.evolve(self.blocks, programs=own))

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        programs, (count, own) = self._choosing[0], self.integer.shape
        height, width = programs.A.shape
        lower, upper = (
            np.broadcast_to(ends, (count, width)) for ends in (programs.col_lower, programs.col_upper)
        )
        integer = np.pad(self.integer, ((0, 0), (0, width - own)))
        found = self.propose(Within(np.arange(count), lower, upper, integer), prices, ray)
        return Cuts(
            values=found.values,
            intercepts=-found.costs[:count],
            slopes=found.slopes[:count],
            primal=Witness.of(np.zeros((count, height))),
            dual=Witness.of(found.points[:count, :own]),
        )

    def propose(self, within: Within, prices: Floats, ray: bool = False) -> Proposals:
        (programs, B), count = self._choosing, len(within.blocks)
        programs, B, owners = programs.take(within.blocks), B.take(within.blocks), np.arange(count)
        costs = programs.c * (not ray) - B.T.times(prices)
        budget().count(count)
        if self._knapsacks is None:
            priced = attrs.evolve(programs, c=costs, col_lower=within.lower, col_upper=within.upper)
            solved = budget().map(
                lambda k: least_whole(attrs.evolve(priced.member(k), integer=within.integer[k])),
                range(count),
                threads=True,
            )
            least, x = (np.array(part) for part in zip(*solved, strict=True))
        else:
            points, exist = self._knapsacks.solve(within, costs)
            least = np.where(exist[:, 0], products(points[:, 0], costs), INF)
            x = np.vstack([points[:, 0], points[:, 1:][exist[:, 1:]]])
            owners = np.append(owners, exist[:, 1:].nonzero()[0])
        least[np.abs(least) <= 1e-13 * products(np.abs(x[:count]), np.abs(costs))] = 0.0
        return Proposals(-least, owners, x, products(x, lines(programs.c, owners)), B.take(owners).times(x))

    @cached_property
    def _choosing(self) -> tuple[Programs, Stack]:
        return self.blocks.choosing_arguments()

    @cached_property
    def _knapsacks(self) -> Knapsacks | None:
        return Knapsacks.recognised(self._choosing[0], self.integer)

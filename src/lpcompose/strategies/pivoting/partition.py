"""Rosen's partitioning with both borders: eliminate each block's keys, and relax their bounds.

With the keys `v_K = Tv` written in terms of the other variables, the linking columns among them, the master is

    min (c + T'c_K)'v    with    (B + B_K T)v = 0,    lower <= v <= upper

and a row `lower_i <= T_i v <= upper_i` for each of the few keys whose bounds have been imposed.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Mask, Sparse, largest, product, sparse, stacked
from lpcompose.forms.progress import Evidence, Progress
from lpcompose.solvers import highs
from lpcompose.solvers.block_pivot import block_pivot
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import MASTER_TOLERANCE, Outcome, Solver
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.pivoting.keys import BlockFactors
from lpcompose.strategies.pivoting.standard import StandardForm

# Relative to the numbers that it came from. An entry this small is the rounding of a zero.
_ZERO = 1e-12
# Relative to the objective. After a smaller rise of the bound, no row may be dropped.
_STRICT_GAIN = 1e-9
# Pivots can cycle while the bound stands still. After this many rounds of that, bounds are only imposed.
_MOST_IDLE_PIVOTS = 3


class Partition:
    """Iterate over it for a report after each master. The bound never falls, and only the last point is feasible."""

    def __init__(self, form: StandardForm) -> None:
        self._form, self._keys, self._by_rows = form, BlockFactors(form), sp.csr_array(form.A)
        self._imposed = np.zeros(form.A.shape[0], dtype=bool)
        with budget().in_blocks():
            self._solve_blocks()
            self._tableaux = [self._tableau(block) for block in range(form.count)]

    def __iter__(self) -> Iterator[Progress]:
        form, bound, idle = self._form, -INF, 0
        while True:
            T, others = stacked(self._tableaux), np.delete(np.arange(len(form.c)), self._keys.variables)
            solver = Solver(self._master(T, others))
            if (outcome := solver.solve()) is Outcome.INFEASIBLE:
                yield Progress(lower=INF, dual=self._dual(solver.ray, np.zeros(len(form.c))))
                return
            v, ray = np.zeros(len(form.c)), outcome is Outcome.UNBOUNDED
            v[others] = solver.ray if ray else highs.point(solver.solution())
            v[self._keys.variables] = product(T, v)
            excess = self._excess(v, ray)
            if ray:
                yield Progress() if excess.any() else Progress(upper=-INF, primal=form.primal(v))
            else:
                value, multipliers = solver.objective() + form.offset, highs.row_duals(solver.solution())
                yield Progress(
                    upper=INF if excess.any() else value,
                    lower=value,
                    primal=None if excess.any() else form.primal(v),
                    dual=self._dual(multipliers, form.c),
                    point=multipliers[: form.links],
                    priced_rows=form.linking_rows,
                )
                gained = value - bound > _STRICT_GAIN * max(1.0, abs(value))
                bound, idle = (value, 0) if gained else (bound, idle + 1)
                if gained:
                    self._imposed[self._imposed] = multipliers[form.links :] != 0
            if not excess.any():
                return
            with budget().in_blocks():
                self._tighten(v, excess, pivot=not ray and idle <= _MOST_IDLE_PIVOTS)

    def _solve_blocks(self) -> None:
        """The first keys are each block's optimal basis, with no prices and the linking columns near zero."""
        form = self._form
        right = -product(form.A, form.origin() * (form.owners == 0))
        budget().count(form.count - 1)
        for block in range(1, form.count):
            rows, own = form.rows(block), form.variables(block)
            solver = Solver(
                LinearProgram(
                    c=form.c[own],
                    A=self._by_rows[rows, own],
                    row_lower=right[rows],
                    row_upper=right[rows],
                    col_lower=form.lower[own],
                    col_upper=form.upper[own],
                )
            )
            # Any basis will do. Where the block is infeasible, the dual simplex method still ends with good prices.
            solver.solve()
            if solver.basis().valid:
                numbers = np.append(np.arange(own.start, own.stop), self._keys.variables[rows])
                basic = numbers[solver.basic_variables()]
                self._keys.exchange(block, np.arange(len(basic)), basic)

    def _tableau(self, block: int) -> Sparse:
        """The block's rows of `T`."""
        budget().remaining()
        rows = self._form.rows(block)
        own = self._by_rows[rows]
        used = np.setdiff1d(own.indices, self._keys.variables[rows])
        rates = -self._keys.solve(block, block + 1, own[:, used].toarray())
        i, j = np.nonzero(np.abs(rates) > _ZERO * np.abs(rates).max(axis=0, initial=1.0))
        return sparse(rates[i, j], i, used[j], own.shape)

    def _master(self, T: Sparse, others: Indices) -> LinearProgram:
        form, keys = self._form, self._keys.variables
        top = sp.vstack([sp.csr_array(form.c[None]), form.B], format="csr")
        reduced, sizes = top + top[:, keys] @ T, abs(top) + abs(top[:, keys]) @ abs(T)
        # A cost or an entry that is only rounding could make a ray, or block one.
        reduced = sp.csr_array(reduced.multiply(abs(reduced) > _ZERO * sizes))
        rows, zeros = stacked([reduced, T[np.flatnonzero(self._imposed)]])[:, others], np.zeros(form.links)
        return LinearProgram(
            c=rows[:1].toarray()[0],
            A=rows[1:],
            row_lower=np.append(zeros, form.lower[keys[self._imposed]]),
            row_upper=np.append(zeros, form.upper[keys[self._imposed]]),
            col_lower=form.lower[others],
            col_upper=form.upper[others],
        )

    def _dual(self, multipliers: Floats, costs: Floats) -> Evidence:
        """The blocks' duals leave each key the multiplier of its imposed bound as its reduced cost."""
        form, prices = self._form, multipliers[: self._form.links]
        net = (costs - product(form.B.T, prices))[self._keys.variables]
        net[self._imposed] -= multipliers[form.links :]
        return form.dual(prices, self._keys.solve(0, form.count, net, transposed=True))

    def _excess(self, v: Floats, ray: bool) -> Floats:
        """How far each relaxed key is outside its bounds, or how fast it leaves them along a ray."""
        keys = self._keys.variables
        values, lower, upper = v[keys], self._form.lower[keys], self._form.upper[keys]
        if ray:
            lower, upper = np.where(np.isinf(lower), lower, 0.0), np.where(np.isinf(upper), upper, 0.0)
        excess = np.maximum(lower - values, values - upper)
        allowed = _ZERO * largest(v) if ray else MASTER_TOLERANCE * np.maximum(1.0, np.abs(values))
        return np.where((excess > allowed) & ~self._imposed, excess, 0.0)

    def _tighten(self, v: Floats, excess: Floats, pivot: bool) -> None:
        """Make the master hold the bounds that `v` breaks: by a pivot if possible, and otherwise by a row."""
        form = self._form
        inside = np.minimum(v - form.lower, form.upper - v) > MASTER_TOLERANCE * np.maximum(1.0, np.abs(v))
        inside[self._keys.variables] = False
        self._imposed |= excess > 0
        for block in np.unique(form.row_owners[self._imposed]).tolist() if pivot else ():
            self._pivot(block, inside, excess)
        # A block's worst bound often brings its others into line, so it alone becomes a row.
        broken = np.flatnonzero(self._imposed & (excess > 0))
        broken = broken[np.argsort(-excess[broken], kind="stable")]
        self._imposed[np.delete(broken, np.unique(form.row_owners[broken], return_index=True)[1])] = False

    def _pivot(self, block: int, inside: Mask, excess: Floats) -> None:
        """Exchange imposed keys for variables that are `inside` their bounds, which the master does not need."""
        rows, own = self._form.rows(block), self._form.variables(block)
        if not len(entering := own.start + np.flatnonzero(inside[own])):
            return
        places = np.flatnonzero(self._imposed[rows])
        places, columns = block_pivot(
            self._tableaux[block][:, entering].toarray(), places, excess[rows][places]
        )
        if len(places):
            self._keys.exchange(block, places, entering[columns])
            self._imposed[rows][places] = False
            self._tableaux[block] = self._tableau(block)

"""The primal simplex method with bounded variables, on a compact basis."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lpcompose.arrays import INF, Floats, Indices, largest
from lpcompose.forms.progress import Progress
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.strategies.pivoting.basis import CompactBasis, Section
from lpcompose.strategies.pivoting.standard import StandardForm

# Relative to its value. A basic variable may be this far outside its bounds.
_FEASIBLE = 1e-9
# Absolute. A step may overshoot a bound by this much to reach a larger pivot (Harris's ratio test).
_OVERSHOOT = 1e-10
# Relative to the largest rate. A variable that moves more slowly cannot stop a step.
_LEAST_PIVOT = 1e-9
# Relative to the largest dual or basic cost. A smaller reduced cost is rounding.
_ATTRACTIVE = 1e-10
# A round has this many pivots, or one for so many variables, so that the work between rounds stays small.
_ROUND, _VARIABLES_PER_PIVOT = 100, 400


class Simplex:
    """Iterate over it for a report after each round of pivots.

    Between rounds the basic variables are solved for again. While some stray outside their bounds, the costs
    are those of bringing them back, and the duals at the least total distance are a Farkas vector.
    """

    def __init__(self, form: StandardForm, basis: CompactBasis) -> None:
        self._form, self._basis, self._v = form, basis, form.origin()
        self._nonbasic = np.ones(len(form.c), dtype=bool)
        self._nonbasic[basis.variables] = False
        self._cycles, self._turn = _Cycles(), 0
        self._refresh()

    def __iter__(self) -> Iterator[Progress]:
        form, rounds = self._form, set()
        while (entering := self._entering()) is not None:
            strayed = self._strays > 0
            for _ in range(max(_ROUND, len(form.c) // _VARIABLES_PER_PIVOT)):
                budget().remaining()
                if (ray := self._step(*entering)) is not None:
                    if strayed:
                        raise SolverFailure("Rounding has hidden the pivot that leads to a feasible point.")
                    yield self._progress()
                    yield Progress(upper=-INF, primal=form.primal(ray))
                    return
                if (strayed and not self._strays) or (entering := self._entering()) is None:
                    break
            self._refresh()
            if (state := (*self._cycles.state, float(np.float32(self._costs @ self._v)))) in rounds:
                raise SolverFailure("Rounding keeps leading the simplex method back to one basis.")
            rounds.add(state)
            yield self._progress()
        if self._strays:
            yield Progress(lower=INF, dual=form.dual(self._basis.prices, self._priced()[0]))
        elif not rounds:
            yield self._progress()

    def _refresh(self) -> None:
        """Take the drift out of the point, and set the costs and bounds of the phase that it is in."""
        form, v = self._form, self._v
        # The second pass removes the rounding of the first, which is large if the point was far out.
        self._basis.correct(v)
        self._basis.correct(v)
        allowed = _FEASIBLE * np.maximum(np.abs(v), max(1.0, 1e-5 * largest(v)))
        below, above = v < form.lower - allowed, v > form.upper + allowed
        self._strays = int(np.count_nonzero(below | above))
        self._costs = above - below.astype(np.float64) if self._strays else form.c
        # A stray may go as far as the bound that it breaks, and as far as it likes the other way.
        self._lower = np.where(below, -INF, np.where(above, form.upper, form.lower))
        self._upper = np.where(above, INF, np.where(below, form.lower, form.upper))
        self._basis.charge(self._costs)
        self._dearest = largest(self._costs[~self._nonbasic])

    def _attractive(self, section: Section) -> tuple[Floats, Indices, Floats]:
        """The duals of the section's rows, its variables that would lower the cost, and their reduced costs."""
        (duals, reduced), own = self._basis.priced(section), section.variables
        noise = _ATTRACTIVE * max(self._dearest, largest(duals), largest(self._basis.prices))
        v = self._v[own]
        free = ((reduced < -noise) & (v < self._upper[own])) | ((reduced > noise) & (v > self._lower[own]))
        found = (free & self._nonbasic[own]).nonzero()[0]
        return duals, own.start + found, reduced[found]

    def _entering(self) -> tuple[int, float] | None:
        """The best variable of the next section that has any, and its sense. Bland's rule takes the first."""
        sections, bland = self._basis.sections, self._cycles.found
        for turn in range(len(sections)):
            self._turn = turn if bland else (self._turn + 1) % len(sections)
            _, variables, reduced = self._attractive(sections[self._turn])
            if len(variables):
                best = 0 if bland else np.abs(reduced).argmax()
                return int(variables[best]), 1.0 if reduced[best] < 0 else -1.0
        return None

    def _step(self, entering: int, sense: float) -> Floats | None:
        """Move until a variable meets a bound, and pivot if that one is basic. If none does, give the ray."""
        v, (moving, rates) = self._v, self._basis.direction(entering)
        rates, sizes = sense * rates, np.abs(rates)
        able = (sizes > _LEAST_PIVOT * sizes.max(initial=1.0)).nonzero()[0]
        rivals, speeds, sizes = moving[able], rates[able], sizes[able]
        bounds = np.where(speeds > 0, self._upper[rivals], self._lower[rivals])
        steps = (bounds - v[rivals]) / speeds
        limit = max(0.0, (steps + _OVERSHOOT / sizes).min(initial=INF))
        leaving, bound = entering, (self._upper if sense > 0 else self._lower)[entering]
        if (step := abs(bound - v[entering])) > limit:
            ties = (steps <= limit).nonzero()[0]
            first = ties[rivals[ties].argmin() if self._cycles.found else sizes[ties].argmax()]
            leaving, bound, step = int(rivals[first]), bounds[first], max(0.0, steps[first])
        if step == INF:
            ray = np.zeros(len(v))
            ray[moving], ray[entering] = rates, sense
            return ray
        v[moving] += step * rates
        v[entering] += step * sense
        v[leaving] = bound
        self._cycles.record(leaving, entering, moved=step > _FEASIBLE)
        if leaving != entering:
            self._pivot(leaving, entering)
        return None

    def _pivot(self, leaving: int, entering: int) -> None:
        if self._strays and self._costs[leaving]:
            self._strays, self._costs[leaving] = self._strays - 1, 0.0
            self._lower[leaving], self._upper[leaving] = self._form.lower[leaving], self._form.upper[leaving]
        self._nonbasic[leaving], self._nonbasic[entering] = True, False
        self._dearest = max(self._dearest, abs(self._costs[entering]))
        self._basis.exchange(leaving, entering)

    def _priced(self) -> tuple[Floats, float]:
        """The duals of all the blocks' rows, and the most that the attractive variables could gain."""
        duals, variables, reduced = map(
            np.concatenate, zip(*map(self._attractive, self._basis.sections), strict=True)
        )
        ends = np.where(reduced > 0, self._lower[variables], self._upper[variables])
        return duals, float(reduced @ (self._v[variables] - ends))

    def _progress(self) -> Progress:
        form, prices = self._form, self._basis.prices
        if self._strays:
            return Progress()
        value, (duals, gain) = float(form.c @ self._v) + form.offset, self._priced()
        return Progress(
            upper=value,
            lower=value - gain,
            primal=form.primal(self._v.copy()),
            dual=form.dual(prices, duals),
            point=prices.copy(),
            priced_rows=form.linking_rows,
        )


class _Cycles:
    """Knows each basis since the point last moved, by a hash. `found` holds from a repeat until the next move."""

    def __init__(self) -> None:
        self._hash, self._seen, self.found = 0, {0}, False

    @property
    def state(self) -> tuple[int, bool]:
        return self._hash, self.found

    def record(self, leaving: int, entering: int, moved: bool) -> None:
        # An integer is its own hash, and sets of those would collide. The hash of a tuple mixes its bits.
        self._hash ^= hash((leaving, leaving)) ^ hash((entering, entering))
        if moved:
            self._seen.clear()
        self.found = not moved and (self.found or self._hash in self._seen)
        self._seen.add(self._hash)

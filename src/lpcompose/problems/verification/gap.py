"""The gap that row duals leave at a point, summed line by line. All of it is stated for a minimisation.

For any `x` and duals `y` of the right signs, with `r = c - A'y`, no feasible point costs less than

    c'x - sum_i y_i (a_i'x - b_i) - sum_j r_j (x_j - l_j),

where `b_i` and `l_j` are the bounds that `y_i` and `r_j` point at. In a true proof every term is small, so
nothing cancels. A term that is negative, as at a bound that `x` misses, counts against the proof too.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices, largest
from lpcompose.problems.exact_sums import ROUNDING, slices
from lpcompose.problems.units import FAR, CostUnits, Exponents, powers
from lpcompose.problems.verification.findings import Findings, worst
from lpcompose.problems.verification.lines import NOISE, Lines

# Relative to the largest cost. Duals count among a reduced cost's terms up to this, or huge ones that cancel
# would excuse anything.
MOST_PRICED = 100.0
# Relative to a reduced cost's terms. This much comes of storing the duals, and is not charged at all.
_LAST_DIGITS = 4 * ROUNDING
# Relative to the largest dual. A solver's rounding spreads this much of it to all the others.
_SPREAD_NOISE = 1e-14
# Relative to the median cost. Beside a penalty, so much could be a true cost, and is never taken for noise.
_MOST_NOISE = 1e-2
# In a line's unit. Noise is charged no more for pointing at a bound beyond this than for pointing at none.
_NEAR = 2.0**10
# Relative to the objective's terms. Where they cancel, the gap is still measured against this much.
_CANCELLING = 1e-7


@attrs.frozen(eq=False)
class Prices:
    """The `costs` and `reduced` costs of some columns. `terms` gives `sum_i |a_ij y_i|` for each.

    `implied(columns, toward)` gives bounds that the rows put on those columns, from above where `toward > 0`.
    The `largest_dual` is in its row's unit.
    """

    costs: Floats
    reduced: Floats
    terms: Callable[[], Floats]
    implied: Callable[[Indices, Floats], Floats]
    largest_dual: float

    def take(self, which: Indices) -> Prices:
        return Prices(
            self.costs[which],
            self.reduced[which],
            lambda: self.terms()[which],
            lambda columns, toward: self.implied(which[columns], toward),
            self.largest_dual,
        )


@attrs.define
class Gap:
    """`slack` sums the positive terms, and `missed` the negative ones. `unpaid` is what the point saves by
    lying outside its columns' bounds, which is no part of the bound.

    `drift` is what the columns that point at no bound would gain by moving one unit each. They are taken to
    move no further than `extent`, the largest entry of the point in its units, or one.
    """

    slack: float = 0.0
    missed: float = 0.0
    unpaid: float = 0.0
    drift: float = 0.0
    extent: float = 1.0
    # The most that one column was charged for pointing at a far or an implied bound, and its name.
    astray: tuple[float, str] = (0.0, "")

    @property
    def below(self) -> float:
        """How far the proven bound lies below the cost of the point."""
        return self.slack - self.missed + self.drift * self.extent

    @property
    def total(self) -> float:
        return self.slack + self.missed + self.unpaid + self.drift * self.extent

    def check(self, findings: Findings, objective: float, sign: float, scale: float) -> None:
        """`objective` is the cost of the point in the user's sense, which `sign` turns into the minimisation's."""
        fault, (charge, column) = (
            f"The duals prove only the bound {objective - sign * self.below:.10g}",
            self.astray,
        )
        if charge > findings.tolerance * scale:
            fault += f", as the dual has the wrong sign on column {column!r}"
        findings.hold("gap", self.total / scale, fault)

    def join(self, other: Gap) -> None:
        self.slack, self.missed = self.slack + other.slack, self.missed + other.missed
        self.drift, self.extent = self.drift + other.drift, max(self.extent, other.extent)
        self.unpaid, self.astray = self.unpaid + other.unpaid, max(self.astray, other.astray)

    def add_rows(self, rows: Lines, duals: Floats, lost: Floats) -> None:
        """For `sound` duals. `lost` is what rounding took from the activities."""
        for s in slices(len(duals)):
            slack = rows.values[s] - np.where(duals[s] > 0, rows.lower[s], rows.upper[s]) + lost[s]
            self._add(np.where(duals[s] != 0, duals[s] * slack, 0.0))

    def add_columns(self, findings: Findings, columns: Lines, prices: Prices, costs: CostUnits) -> None:
        astray, usual = [np.zeros(0, dtype=np.intp)], _usual(costs)
        least_noise = max(NOISE * usual, _SPREAD_NOISE * min(prices.largest_dual, MOST_PRICED * costs.most))
        for s in slices(len(prices.reduced)):
            x, reduced, units = columns.values[s], prices.reduced[s], powers(columns.units[s])
            self.extent = max(self.extent, largest(x / units))
            # A penalty's column that is a hair below zero pays a part of the bill, whatever its reduced cost.
            self.unpaid += float(
                np.abs(prices.costs[s]) @ np.abs(x - np.clip(x, columns.lower[s], columns.upper[s]))
            )
            slack = x - np.where(reduced > 0, columns.lower[s], columns.upper[s])
            at = np.flatnonzero((slack != 0) & (reduced != 0))
            reduced, slack, units = reduced[at], slack[at], units[at]
            sizes, terms = np.abs(reduced), 2 * np.abs(prices.costs[s][at])
            noise = sizes <= np.maximum(NOISE * terms, NOISE * usual / units)
            if (~noise & (sizes <= NOISE * MOST_PRICED * costs.most / units)).any():
                terms = _own_terms(prices, s.start + at, units, costs)
                noise |= sizes <= np.maximum(NOISE * terms, least_noise / units)
            noise &= sizes <= np.maximum(_LAST_DIGITS * terms, _MOST_NOISE * costs.median / units)
            reduced = np.copysign(np.maximum(sizes - _LAST_DIGITS * terms * noise, 0.0), reduced)
            far = np.abs(slack) > np.where(noise, _NEAR, FAR) * units
            self.drift += float(np.abs(reduced[far & noise]) @ units[far & noise])
            self._add((reduced * slack)[~far])
            astray.append(s.start + at[far & ~noise])
        self._add_astray(findings, columns, prices, costs, np.concatenate(astray))

    def _add_astray(
        self, findings: Findings, columns: Lines, prices: Prices, costs: CostUnits, at: Indices
    ) -> None:
        """Reduced costs that are more than noise, and point at a far bound of their columns, or at none."""
        errors = np.zeros(0)
        if len(at):
            x, reduced, units = columns.values[at], prices.reduced[at], powers(columns.units[at])
            own = np.abs(x - np.where(reduced > 0, columns.lower[at], columns.upper[at]))
            distance = np.minimum(own, np.sign(reduced) * (x - prices.implied(at, -reduced)))
            usual = _usual(costs) / units
            terms = np.clip(_own_terms(prices, at, units, costs), usual, _NEAR * usual)
            errors = np.abs(reduced) / np.maximum(terms, np.abs(prices.costs[at]))
            # A far bound is as good as none to a reduced cost that is far within the tolerance.
            small = errors <= findings.tolerance / (1.0 if costs.bounded else _NEAR)
            free = np.isinf(distance) | (distance > FAR * units) & (small | np.isinf(own))
            self._add(charges := np.where(free, 0.0, np.abs(reduced) * distance))
            self.astray = max(self.astray, (float(charges.max()), columns.names[int(at[charges.argmax()])]))
            self.drift += float(np.abs(reduced[free]) @ units[free])
            errors *= free
        error, where = worst([errors])
        fault = "The dual has the wrong sign on column"
        findings.hold("column dual signs", error, fault, columns.names, int(at[where]) if error else 0)

    def _add(self, terms: Floats) -> None:
        self.slack += float(np.maximum(terms, 0.0).sum())
        self.missed -= float(np.minimum(terms, 0.0).sum())


def _usual(costs: CostUnits) -> float:
    """The cost against which a reduced cost is small. Where any cost could lead off without end, it is the least."""
    return costs.median if costs.bounded else costs.least


def _own_terms(prices: Prices, at: Indices, units: Floats, costs: CostUnits) -> Floats:
    terms: Floats = np.abs(prices.costs[at]) + np.minimum(
        prices.terms()[at], MOST_PRICED * costs.most / units
    )
    return terms


def sound(duals: Floats, rows: Lines, costs: CostUnits) -> Floats:
    """The row duals, without those that point at no bound or a far one, and without noise that points a long way."""
    kept = duals
    for s in slices(len(duals)):
        units = powers(rows.units[s])
        slack = np.abs(rows.values[s] - np.where(duals[s] > 0, rows.lower[s], rows.upper[s]))
        noise = np.abs(duals[s]) * units <= NOISE * costs.median
        if (dropped := (slack > np.where(noise, _NEAR, FAR) * units) & (duals[s] != 0)).any():
            kept = duals.copy() if kept is duals else kept
            kept[s][dropped] = 0.0
    return kept


def largest_dual(duals: Floats, units: Exponents) -> float:
    return max((largest(duals[s] * powers(units[s])) for s in slices(len(duals))), default=0.0)


def objective_floor(costs: Floats, columns: Lines, unit: float) -> float:
    """What an objective near zero is measured against: its `unit`, or the rounding of its terms if that is more."""
    terms = sum(
        float(np.abs(costs[s]) @ np.minimum(np.abs(columns.values[s]), _NEAR * powers(columns.units[s])))
        for s in slices(len(costs))
    )
    return max(unit, _CANCELLING * terms)


def gap_scale(objective: float, bare: float, floor: float) -> float:
    """What the gap may be a tolerance's share of. `bare` is the objective without its constant."""
    return min(max(1.0, abs(objective)), max(abs(bare), min(1.0, floor)))

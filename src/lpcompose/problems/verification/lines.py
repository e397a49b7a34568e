"""Some rows, or some columns, at a point, and the test of their bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.problems.exact_sums import slices
from lpcompose.problems.names import SomeNames
from lpcompose.problems.units import Exponents, powers
from lpcompose.problems.verification.findings import Findings, worst

# Relative to the terms of a sum, or to its unit. So little is what a solver's rounding leaves.
NOISE = 1e-12
# A line whose unit is this many times below one is held more tightly than the tolerance, in proportion.
_FAR_BELOW_ONE = 16.0


@attrs.frozen(eq=False)
class Lines:
    """`values` are the rows' activities, or the columns' values. `terms` sums the magnitudes behind each."""

    kind: str
    names: Sequence[str]
    values: Floats
    lower: Floats
    upper: Floats
    units: Exponents
    terms: Callable[[], Floats]

    def take(self, which: Indices) -> Lines:
        vectors = (self.values[which], self.lower[which], self.upper[which])
        names = SomeNames(self.names, which)
        return Lines(self.kind, names, *vectors, self.units[which], lambda: self.terms()[which])

    def check_bounds(self, findings: Findings) -> None:
        """A line may miss by the tolerance times its bound, or times one if that is more.

        The one shrinks with the line's terms, down to its unit. The line may also miss by the noise of its
        terms, but never by one, nor by more than the tolerance in its unit: a point could otherwise hide any
        fault among huge values that cancel.
        """
        error, at = worst(self._violations(s, findings.tolerance) for s in slices(len(self.values)))
        findings.hold(f"{self.kind} bounds", error, f"x breaks a bound of {self.kind}", self.names, at)

    def _violations(self, s: slice, tolerance: float) -> Floats:
        values, units = self.values[s], powers(self.units[s])
        nearest = np.minimum(np.maximum(values, self.lower[s]), self.upper[s])
        misses = np.abs(values - nearest)
        scales = np.maximum(np.abs(nearest), np.minimum(1.0, _FAR_BELOW_ONE * units))
        if (misses > tolerance * scales).any():
            terms = self.terms()[s]
            noise = np.fmin(np.minimum(NOISE * terms, 1.0) / tolerance, units)
            scales = np.maximum(scales, np.minimum(1.0, terms)) + noise
        violations: Floats = misses / scales
        return violations

"""What the checks of one result have found."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import INF, Floats
from lpcompose.problems.exact_sums import ROUNDING
from lpcompose.problems.functions import Tangents
from lpcompose.problems.linearization import linearized
from lpcompose.problems.problem import Problem

# Relative to what a sum is held to. Where rounding could take more from it, it is summed exactly.
ROUNDING_SHARE = 0.05


@attrs.define
class Findings:
    """Each test's worst residual, and its fault if that is over the `tolerance`."""

    tolerance: float
    residuals: dict[str, float] = attrs.Factory(dict)
    faults: dict[str, str] = attrs.Factory(dict)

    def hold(
        self,
        test: str,
        residual: float,
        fault: str,
        names: Sequence[str] = (),
        at: int = 0,
        limit: float = INF,
    ) -> None:
        residual = INF if np.isnan(residual) else residual
        if residual >= self.residuals.get(test, 0.0):
            self.residuals[test] = residual
            if residual > min(limit, self.tolerance):
                self.faults[test] = (
                    f"{fault}{f' {names[at]!r}' if len(names) else ''} (residual {residual:.1e})."
                )

    def hold_stated(self, test: str, stated: float, objective: float, scale: float) -> None:
        """Beside a large constant, a stated number cannot hold all the digits that the gap must."""
        error = max(abs(objective - stated) - 2 * ROUNDING * abs(objective), 0.0)
        fault = (
            f"x costs {objective:.10g}"
            if test == "objective"
            else "The stated bound is far from the objective"
        )
        self.hold(test, error / scale, fault)

    def join(self, other: Findings) -> None:
        for test, residual in other.residuals.items():
            if residual >= self.residuals.get(test, 0.0):
                self.residuals[test] = residual
                self.faults |= {test: other.faults[test]} if test in other.faults else {}

    def vector(self, field: str, given: ArrayLike | None, size: int) -> Floats | None:
        values = None if given is None else np.asarray(given, dtype=np.float64)
        if values is None or values.shape != (size,) or not np.isfinite(values).all():
            self.faults[field] = f"The result's {field} is not a vector of {size} finite numbers."
            return None
        return values

    def relaxation(self, problem: Problem, tangents: Mapping[int, Tangents] | None) -> Problem | None:
        """The linear program that these tangents leave, if they are any."""
        for number, curve in enumerate(problem.curves):
            if tangents and number in tangents:
                points, weights = tangents[number]
                shaped = np.shape(points) == (len(weights), len(curve.columns)) and np.isfinite(points).all()
                if not (shaped and (weights >= 0).all() and 0 < weights.sum() < INF):
                    self.faults["tangents"] = (
                        f"The tangents of the {curve.name} are no weighted mean of points."
                    )
                    return None
        return linearized(problem, tangents)


def worst(parts: Iterable[Floats]) -> tuple[float, int]:
    """The largest error in consecutive slices, and its position. An overflow counts as the worst."""
    error, at, start = 0.0, 0, 0
    for part in parts:
        if len(part) and not part[here := int(part.argmax())] <= error:
            error, at = float(np.nan_to_num(part[here], nan=INF, posinf=INF)), start + here
        start += len(part)
    return error, at

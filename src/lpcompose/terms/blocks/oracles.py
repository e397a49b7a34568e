"""Users' oracles as terms. Each answers the one question that its oracle can."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Sparse, largest, product
from lpcompose.errors import InputError
from lpcompose.forms.cuts import STEEP, Cuts, Witness
from lpcompose.forms.terms import Traits
from lpcompose.problems.oracles import Oracle
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import BLOCK_TOLERANCE

_NOTHING = Witness.of(np.zeros((1, 0)))


def _one_cut(value: float, intercept: float, slope: Floats, dual: Witness = _NOTHING) -> Cuts:
    return Cuts(
        values=np.array([value]),
        intercepts=np.array([intercept]),
        slopes=slope[None],
        primal=_NOTHING,
        dual=dual,
    )


@attrs.frozen(eq=False)
class SetOracle:
    """`f(s) = min {c'x : x in X, Bx = s}`, where only the oracle knows `X`."""

    oracle: Oracle
    c: Floats
    B: Sparse
    bounds: tuple[Floats, Floats]
    col_names: Sequence[str]

    count = 1

    @property
    def size(self) -> int:
        return self.B.shape[0]

    @property
    def traits(self) -> Traits:
        return Traits(name=self.oracle.name)

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        budget().count(1)
        own, paid = self.c * (not ray), self.B.T @ prices[0]
        costs = own - paid
        answer = self.oracle.minimize(costs)
        if (
            answer is not None
            and answer[1]
            and costs @ answer[0] >= -BLOCK_TOLERANCE * (np.abs(own) @ np.abs(answer[0]))
        ):
            # The ray gains no more than the master's rounding. A slightly dearer cost makes it go away.
            answer = self.oracle.minimize(costs + 2 * BLOCK_TOLERANCE * np.abs(own) * np.sign(answer[0]))
        if answer is None:
            return _one_cut(-INF, 0.0, np.zeros(self.size))
        x, endless = answer
        self._require_within_bounds(x, endless)
        return _one_cut(
            INF if endless else -float(costs @ x), -float(self.c @ x), product(self.B, x), Witness.of(x[None])
        )

    def _require_within_bounds(self, x: Floats, endless: bool) -> None:
        lower, upper = (
            np.where(np.isfinite(bound), 0.0, bound) if endless else bound for bound in self.bounds
        )
        broken = np.maximum(lower - x, x - upper) > BLOCK_TOLERANCE * np.maximum(1.0, np.abs(x))
        if broken.any():
            at = int(broken.argmax())
            raise InputError(
                f"minimize of {self.oracle.name} returned {x[at]:g} for column {self.col_names[at]!r}, "
                f"against its bounds [{self.bounds[0][at]:g}, {self.bounds[1][at]:g}]. "
                "Widen the block's col_lower or col_upper."
            )


@attrs.define(eq=False)
class FunctionOracle:
    """A convex function of the linking columns. `sign` turns the user's sense into a minimisation."""

    oracle: Oracle
    size: int
    sign: float
    _last: Floats | None = None
    _distance: float = 1.0

    count = 1

    @property
    def traits(self) -> Traits:
        return Traits(name=self.oracle.name)

    def evaluate(self, points: Floats, ray: bool = False) -> Cuts:
        if not ray:
            self._last = points[0]
            return self._cut(points[0])
        # An oracle cannot see to infinity. Go out until the slope turns, and never vouch for the ray.
        direction, near = points[0], np.zeros(self.size) if self._last is None else self._last
        first, self._distance = self._cut(near), max(self._distance, largest(near))
        for _ in range(20):
            self._distance *= 2
            far = self._cut(near + self._distance * direction)
            known = 0.0 if far.outside[0] else -INF if first.outside[0] else first.slopes[0] @ direction
            if far.slopes[0] @ direction > known:
                break
        return far if far.outside[0] else attrs.evolve(far, values=np.array([STEEP]))

    def _cut(self, y: Floats) -> Cuts:
        budget().count(1)
        number, slope, outside = self.oracle.evaluate(y)
        if outside:
            return _one_cut(INF, -number, slope)
        return _one_cut(self.sign * number, self.sign * (number - float(slope @ y)), self.sign * slope)

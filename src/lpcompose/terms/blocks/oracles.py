"""Users' oracles as terms. Each answers the one question that its oracle can."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Mask, Sparse, largest, product
from lpcompose.errors import InputError, PipelineError
from lpcompose.forms.cuts import STEEP, Cuts, Witness
from lpcompose.forms.terms import Traits
from lpcompose.forms.wholeness import Columns, Proposals, Within
from lpcompose.problems.oracles import Oracle
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import BLOCK_TOLERANCE
from lpcompose.solvers.programs import line

_NOTHING = Witness.of(np.zeros((1, 0)))


def _one_cut(value: float, intercept: float, slope: Floats) -> Cuts:
    return Cuts(
        values=np.array([value]),
        intercepts=np.array([intercept]),
        slopes=slope[None],
        primal=_NOTHING,
        dual=_NOTHING,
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
        value, x = self.answer(prices[0], ray)
        return attrs.evolve(_one_cut(value, -float(self.c @ x), product(self.B, x)), dual=Witness.of(x[None]))

    def answer(self, prices: Floats, ray: bool, *bounds: Floats) -> tuple[float, Floats]:
        """The conjugate's value, and the point or ray."""
        budget().count(1)
        own, paid = self.c * (not ray), self.B.T @ prices
        costs = own - paid
        answer = self.oracle.minimize(costs, *bounds)
        if (
            answer is not None
            and answer[1]
            and costs @ answer[0] >= -BLOCK_TOLERANCE * (np.abs(own) @ np.abs(answer[0]))
        ):
            # The ray gains no more than the master's rounding. A slightly dearer cost makes it go away.
            dearer = costs + 2 * BLOCK_TOLERANCE * np.abs(own) * np.sign(answer[0])
            answer = self.oracle.minimize(dearer, *bounds)
        if answer is None:
            return -INF, np.zeros(len(costs))
        x, endless = answer
        self._require_within_bounds(x, endless, bounds)
        return INF if endless else -float(costs @ x), x

    def _require_within_bounds(self, x: Floats, endless: bool, given: Sequence[Floats]) -> None:
        bounds = given or self.bounds
        lower, upper = (np.where(np.isfinite(bound), 0.0, bound) if endless else bound for bound in bounds)
        broken = np.maximum(lower - x, x - upper) > BLOCK_TOLERANCE * np.maximum(1.0, np.abs(x))
        if broken.any():
            at = int(broken.argmax())
            raise InputError(
                f"minimize{'_within' * bool(given)} of {self.oracle.name} returned {x[at]:g} for column "
                f"{self.col_names[at]!r}, against its bounds [{bounds[0][at]:g}, {bounds[1][at]:g}]. "
                + (
                    "Keep to the bounds that it is given."
                    if given
                    else "Widen the block's col_lower or col_upper."
                )
            )


@attrs.frozen(eq=False)
class WholeSets:
    """`count` blocks with integer columns that are all the set of `one`."""

    one: SetOracle
    integer: Mask
    count: int

    @property
    def size(self) -> int:
        return self.one.size

    @property
    def traits(self) -> Traits:
        return attrs.evolve(self.one.traits, integer=True)

    def is_like(self, other: object) -> bool:
        if not isinstance(other, WholeSets) or other.one.oracle.code is not self.one.oracle.code:
            return False
        data = ((own.integer, own.one.c, own.one.B.toarray(), *own.one.bounds) for own in (self, other))
        return all(map(np.array_equal, *data))

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        answers = [self.one.answer(own, ray) for own in prices]
        found = self._proposals(answers * (self.count // len(answers)))
        nothing, points = Witness.of(np.zeros((self.count, 0))), Witness.of(found.points)
        return Cuts(
            values=found.values, intercepts=-found.costs, slopes=found.slopes, primal=nothing, dual=points
        )

    def columns(self) -> Columns:
        if not self.one.oracle.takes_bounds:
            raise PipelineError(
                f"Branching cannot be told to {self.one.oracle.name}, since it has no method "
                "minimize_within(costs, lower, upper). Add it, or use the recipe 'dantzig_wolfe' for a bound."
            )
        shape, each = (self.count, len(self.integer)), np.zeros(self.count, dtype=np.intp)
        lower, upper, costs = (np.broadcast_to(own, shape) for own in (*self.one.bounds, self.one.c))
        return Columns(lower, upper, np.broadcast_to(self.integer, shape), costs, each, each == 0)

    def propose(self, within: Within, prices: Floats, ray: bool = False) -> Proposals:
        bounds = enumerate(zip(within.lower, within.upper, strict=True))
        found = self._proposals([self.one.answer(line(prices, k), ray, *own) for k, own in bounds])
        x, whole = found.points, np.outer(np.isfinite(found.values), self.integer)
        for block, at in np.argwhere(whole & (np.abs(x - np.round(x)) > BLOCK_TOLERANCE))[:1].tolist():
            raise InputError(
                f"minimize_within of {self.one.oracle.name} returned {x[block, at]:g} for the integer column "
                f"{self.one.col_names[at]!r}. Return a whole number."
            )
        return found._replace(points=np.where(whole, np.round(x), x))

    def _proposals(self, answers: Sequence[tuple[float, Floats]]) -> Proposals:
        values, x = (np.array(part) for part in zip(*answers, strict=True))
        return Proposals(values, np.arange(len(x)), x, x @ self.one.c, product(self.one.B, x.T).T)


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

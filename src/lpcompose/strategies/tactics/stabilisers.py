"""Keep a cutting-plane or column-generation method from leaping between far points."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Protocol

import attrs

from lpcompose.arrays import INF, Floats, largest
from lpcompose.settings import IN_USERS_UNITS, between
from lpcompose.strategies.masters.model import CutModel, Trial
from lpcompose.strategies.masters.objective import Visit

# A point that is likely to gain less than this share of what the model promises is not visited.
_WORTH_A_VISIT = 0.6
# An estimate costs a tenth of a visit, so with this many in a row no more is spent on them than on visits.
_MOST_DISMISSED = 10
# Relative to the promised gain. Cuts that fall this far short at the centre belong to pieces away from it.
_FAR = 0.5
# With this many members, an early solve without the box is dear, and its bound is still poor.
_MANY_MEMBERS = 50


class Stabiliser(Protocol):
    def points(self, model: CutModel, tolerance: float) -> Iterator[Floats | None]:
        """The points to visit, once `model.best` exists. Each is visited before the next is asked for.

        None asks for the textbook step, to the model's own minimiser. The strategy also takes that step
        after any point that taught it nothing, so a stabiliser cannot spoil an answer.
        """


@attrs.frozen(kw_only=True)
class TrustRegion:
    """Minimise the model within a box around the best point. The box grows after a step that gained about
    what the model promised, and shrinks after steps that lost.

    `radius` is the first half-width. By default it follows from the size of the first point. With
    `estimates`, terms that can give cuts cheaply are asked about a point first, which spares visits.
    """

    radius: float | None = attrs.field(default=None, validator=between(0, INF), metadata=IN_USERS_UNITS)
    estimates: bool = True

    def points(self, model: CutModel, tolerance: float) -> Iterator[Floats | None]:
        return self.points_by(model.solve, model, tolerance)

    def points_by(
        self, in_box: Callable[[Floats, float], Trial | None], model: CutModel, tolerance: float
    ) -> Iterator[Floats | None]:
        """The same, where `in_box(centre, radius)` minimises the model within a box."""
        assert model.best is not None
        radius = first = self.radius or 0.05 * largest(model.best.point[model.boxed]) or 1.0
        streak, scout = 0, _Scout(model, self.estimates)
        for count in itertools.count(1):
            # The model without its box gives the bound and finds rays, but costs pivots, so it is rationed.
            early = model.members >= _MANY_MEMBERS and count in (4, 8)
            due, vast = count & (count - 1) == 0 and not early, radius > 1e6 * first
            if (due or vast) and (free := model.solve()) is not None and free.ray and (vast or count > 8):
                yield None
            centre = model.best
            trial = in_box(centre.point, radius)
            if trial is None or trial.ray or model.within(tolerance):
                yield None
                continue
            promised = centre.value - trial.value
            enough = tolerance * max(1.0, abs(centre.value))
            if trial.boxed and promised <= enough:
                model.solve()
            # A wider box is no way to a proof: far out, the cuts settle very slowly. Once the point is optimal
            # within this one, the box stops holding it and the bound comes free.
            if trial.boxed and promised <= enough / 1000 and radius < 1e9 * max(1.0, largest(centre.point)):
                radius *= 4
                continue
            if promised <= 0 or model.within(tolerance):
                yield None
                continue
            seen = scout.dismissal(trial.point, centre.value - _WORTH_A_VISIT * promised)
            if seen is None:
                yield trial.point
                seen = scout.visited()
            elif seen.value < centre.value:
                continue
            gained = (centre.value - seen.value) / promised
            if gained > 0:
                streak = max(streak, 0) + 1
                # Steady small gains against the box's side also mean that the optimum is further off.
                if trial.boxed and (gained > 0.5 or streak >= 3):
                    radius, streak = radius * (4 if gained > 0.9 else 2), 0
            elif _from_afar(model, seen, centre, promised):
                streak = min(streak, 0) - 1
                if gained < -3 or streak <= -2:
                    radius, streak = radius / min(max(-gained, 2), 4), 0


def _from_afar(model: CutModel, seen: Visit, centre: Visit, promised: float) -> bool:
    """Whether a loss came from pieces that lie away from the centre, so that a smaller box would avoid them.

    A kink at the centre looks the same in a box of any size, and so does a face of the domain once it is known.
    """
    heights = (
        cuts.at(centre.point[at]).sum() for cuts, at in zip(seen.cuts, model.function.arguments, strict=True)
    )
    return seen.value < INF and centre.value - centre.cost - float(sum(heights)) > _FAR * promised


class _Scout:
    """Looks at a point through the terms' cheap estimates first, and dismisses it if it will disappoint."""

    def __init__(self, model: CutModel, active: bool) -> None:
        self._model, self._shortfall, self._guess = model, 0.0, -INF
        self._rest, self._in_vain, self._in_a_row = 0.0 if active else INF, 0, 0

    def dismissal(self, point: Floats, wanted: float) -> Visit | None:
        """The point's estimate, if its likely value is above what is `wanted` and the model has learnt why."""
        self._rest -= 1
        guess = (
            self._model.function.estimated(point)
            if self._rest < 0 and self._in_a_row < _MOST_DISMISSED
            else None
        )
        self._guess = -INF if guess is None else guess.value
        if guess is None:
            return None
        # An estimate lies below the truth, by about as much as the last one did, and by less as duals gather.
        likely = guess.value + self._shortfall
        if self._model.learn(guess) and likely > wanted:
            self._in_vain, self._in_a_row, self._shortfall = 0, self._in_a_row + 1, self._shortfall * 0.7
            return guess
        self._in_vain += 1
        self._rest = max(0, self._in_vain - 3)
        return None

    def visited(self) -> Visit:
        assert self._model.last is not None
        value, self._in_a_row = self._model.last.value, 0
        if self._guess > -INF and value < INF:
            self._shortfall = value - self._guess
        return self._model.last


@attrs.frozen(kw_only=True)
class Smoothing:
    """Visit a point between the best one so far, which has `weight`, and the model's minimiser."""

    weight: float = attrs.field(default=0.7, validator=between(0, 1))

    def points(self, model: CutModel, tolerance: float) -> Iterator[Floats | None]:
        while model.best is not None:
            trial = model.solve()
            if trial is None or trial.ray or model.within(tolerance):
                yield None
            else:
                yield self.weight * model.best.point + (1 - self.weight) * trial.point

"""From a start near the optimum, settle the model on cheap cuts, so that one visit may be enough."""

from __future__ import annotations

from collections.abc import Iterator

from lpcompose.arrays import Floats, largest
from lpcompose.strategies.masters.model import CutModel

# The first half-width of the box, relative to the start.
_RADIUS = 0.02
# A point is visited once an estimate raises the model there by no more than this share of the gap that is allowed.
_SETTLED = 0.3
# The box moves on once an estimate takes back no more than this share of the gain that was promised.
_BORNE_OUT = 0.1
# After so many estimates the point is visited anyway. After so many visits or masters, the start was not near.
_MOST_ESTIMATES, _MOST_VISITS, _MOST_MASTERS = 20, 3, 60


def rehearsed(model: CutModel, tolerance: float) -> Iterator[Floats | None]:
    """The first points to visit, as a stabiliser gives them. Floors cost no solves, so they come before estimates."""
    assert model.best is not None
    radius = _RADIUS * largest(model.best.point[model.boxed]) or 1.0
    centre, estimates, visits = model.best.point, 0, 0
    for _ in range(_MOST_MASTERS):
        if (trial := model.solve(centre, radius)) is None or trial.ray:
            return
        promised, allowed = model.upper - trial.value, tolerance * max(1.0, abs(model.upper))
        if promised <= allowed:
            model.solve()
        if model.within(tolerance):
            yield None
            return
        if (known := model.function.floor(trial.point)) is None:
            return
        if known.value - trial.value > _SETTLED * allowed / 3 and model.learn(known):
            continue
        if (guess := model.function.estimated(trial.point)) is None:
            return
        model.learn(guess)
        estimates, rise = estimates + 1, guess.value - known.value
        if trial.boxed and rise <= _BORNE_OUT * promised:
            centre, radius = trial.point, 2 * radius
        elif estimates >= _MOST_ESTIMATES or (rise <= _SETTLED * allowed and promised > allowed):
            yield trial.point
            centre, estimates, visits = model.best.point, 0, visits + 1
            if visits == _MOST_VISITS:
                return

"""How far a subgradient method moves. A subgradient need not lead downhill, so no line is searched."""

from __future__ import annotations

from typing import Protocol

import attrs

from lpcompose.arrays import INF
from lpcompose.settings import IN_USERS_UNITS, between
from lpcompose.strategies.masters.slope import Slope


class SubgradientRule(Protocol):
    def distance(self, slope: Slope) -> float:
        """How far to go. A rule that wants distances in the problem's own units has `plain = True`."""


@attrs.frozen
class DivergentStep:
    """Go `size / k**decay` at iteration `k`: Propoi's steps, which tend to zero and whose sum diverges."""

    size: float = attrs.field(default=1.0, validator=between(0, INF), metadata=IN_USERS_UNITS)
    decay: float = attrs.field(default=0.5, kw_only=True, validator=between(0, 1, closed=True))

    plain = True

    def distance(self, slope: Slope) -> float:
        return float(self.size / slope.iteration**self.decay)


@attrs.frozen
class PolyakStep:
    """Go to where the subgradient's linear estimate meets a level, which stands for the unknown minimum.

    The level is the proven bound. Until there is one, it lies ever less far below the best value.
    """

    def distance(self, slope: Slope) -> float:
        guess = slope.upper - max(1.0, abs(slope.upper)) / slope.iteration**0.5
        return slope.reaching(slope.lower if slope.lower > -INF else guess)

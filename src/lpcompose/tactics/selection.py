"""Which cuts, or columns, a master keeps."""

from __future__ import annotations

from typing import Protocol

import attrs
import numpy as np

from lpcompose.arrays import Indices, Mask
from lpcompose.settings import at_least


class Selection(Protocol):
    def keep(self, idle: Indices, dimension: int) -> Mask:
        """Which cuts to keep, given the master solves since each last had a multiplier.

        `dimension` is the most that one solution can use. The strategy asks only after its bounds have
        improved, so dropping cannot make it cycle.
        """


@attrs.frozen(kw_only=True)
class DropIdle:
    """Once a master has grown, drop what has gone unused for more than `after` solves."""

    after: int = attrs.field(default=3, validator=at_least(0, whole=True))

    def keep(self, idle: Indices, dimension: int) -> Mask:
        crowded = len(idle) > max(200, dimension)
        return idle <= self.after if crowded else np.ones(len(idle), dtype=bool)

"""Which cuts, or columns, a master keeps."""

from __future__ import annotations

from typing import Protocol

import attrs
import numpy as np

from lpcompose.arrays import Indices, Mask
from lpcompose.settings import at_least

_SMALL = 500


class Selection(Protocol):
    def keep(self, idle: Indices, dimension: int) -> Mask:
        """Which cuts to keep, given the master solves since each last had a multiplier.

        `dimension` is the most that one solution can use. The strategy asks only after its bounds have
        improved, so dropping cannot make it cycle.
        """


@attrs.frozen(kw_only=True)
class DropIdle:
    """Once a master has grown, drop what has gone unused for longest, but nothing used in the last `after` solves."""

    after: int = attrs.field(default=2, validator=at_least(0, whole=True))

    def keep(self, idle: Indices, dimension: int) -> Mask:
        # What is dropped too soon is only found again, so a master keeps twice what it uses, and a small one all.
        room = max(_SMALL, 2 * int(np.count_nonzero(idle == 0)))
        kept: Mask = idle <= (
            max(self.after, np.sort(idle)[room]) if len(idle) > room else idle.max(initial=0)
        )
        return kept

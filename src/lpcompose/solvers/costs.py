"""Bring costs to where a solver's absolute tolerances can tell them apart."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from lpcompose.arrays import INF, Floats

_Sizes = TypeVar("_Sizes", float, Floats)

# A cost below the first is seen to too few digits. Above the second, the rounding of the duals nears the tolerance.
_LEAST, _MOST = 2.0**-4, 2.0**14
# Relative to the largest cost. Nothing smaller can be seen beside it, whatever the factor.
_HIDDEN = 2.0**-40


def nearest_power(sizes: _Sizes) -> _Sizes:
    """The power of two nearest to each, which rounds nothing as a factor."""
    powers: _Sizes = np.exp2(np.round(np.log2(sizes)))
    return powers


def cost_factors(costs: Floats) -> Floats:
    """For each line of costs, the factor nearest to one under which all are clear of both ends.

    Where their range is too wide for that, any factor will do that takes neither end further than it must.
    """
    sizes = np.abs(costs)
    most = sizes.max(axis=1, initial=0.0)
    most[most == 0] = 1.0
    ends = (
        _LEAST / np.clip(sizes.min(axis=1, initial=INF, where=sizes > 0), _HIDDEN * most, most),
        _MOST / most,
    )
    wanted: Floats = np.clip(1.0, np.minimum(*ends), np.maximum(*ends))
    return nearest_power(wanted)

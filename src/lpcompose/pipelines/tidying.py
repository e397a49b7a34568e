"""Take a solver's rounding out of a point, where a penalty or a big-M would make much of it."""

from __future__ import annotations

import numpy as np

from lpcompose.arrays import Floats
from lpcompose.problems.exact_sums import slices
from lpcompose.problems.problem import Problem
from lpcompose.problems.units import powers
from lpcompose.problems.verification.points import feasible, rounded

# In its column's unit. A value this small is a solver's zero.
_FAINT = 1e-9
# In tolerances, and in that unit. A move this small breaks no row, so the rows are not looked at.
_HARMLESS = 1e-4


def tidied(problem: Problem, x: Floats, tolerance: float) -> Floats:
    """The point with its integers whole, and if the rows allow, within its bounds and without faint values."""
    x = rounded(problem, x)
    tidy, noise = x, True
    for s in slices(len(x)):
        own, units = x[s], powers(problem.units.columns[s])
        wanted = np.clip(
            np.where(np.abs(own) <= _FAINT * units, 0.0, own), problem.col_lower[s], problem.col_upper[s]
        )
        if len(moved := np.flatnonzero(wanted != own)):
            noise = noise and bool(
                (np.abs(wanted[moved] - own[moved]) <= _HARMLESS * tolerance * units[moved]).all()
            )
            tidy = x.copy() if tidy is x else tidy
            tidy[s] = wanted
    return tidy if noise or feasible(problem, tidy, tolerance) else x

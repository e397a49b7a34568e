"""Propoi's method in the dual space: subgradient steps on the prices of the linking rows.

    u <- u + rho h / |h|,    h = b - sum_k B_k x_k,    x_k solves min {(c_k - B_k'u)'x : x in X_k}

Every price gives a bound. No single answer of the blocks need meet the linking rows, but their average does.

Source: Propoi (1979), section 2.
Suits: linking rows and bounded blocks, when a rough answer will do. Give a tolerance of about 1e-3, and a limit.
"""

from typing import Any

import lpcompose as lc


def propoi_dual(**tactics: Any) -> lc.Pipeline:
    """`tactics` go to `Subgradient`. His own steps are `step=DivergentStep(size)`."""
    return lc.Dualization() >> lc.Subgradient(**tactics)

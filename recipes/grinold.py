"""Grinold's price-directive method: steepest ascent on the Lagrangian bound.

    max u'b + sum_k h_k(u),    h_k(u) = min {(c_k - B_k'u)'x : x in X_k}

The direction maximises the directional derivative over a box. Its rows come from tight programs, which
optimise among the solutions that are optimal, or nearly so, at the present prices.

Source: Grinold (1969), sections II and III.
Suits: linking rows, when every iterate must improve the bound.
"""

from typing import Any

import lpcompose as lc


def grinold(**tactics: Any) -> lc.Pipeline:
    """`tactics` go to `FeasibleDirections`. His finite algorithm is `step=FirstBreakpoint(), radius=0`."""
    return lc.Dualization() >> lc.FeasibleDirections(**tactics)

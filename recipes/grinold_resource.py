"""Grinold's resource-directive method: steepest descent on how the resources are shared out.

    min sum_k h_k(y_k)    with    sum_k y_k = b,    h_k(y_k) = min {c_k'x : x in X_k, B_k x = y_k}

The direction minimises the directional derivative over a box. Its rows come from tight programs, which
optimise among the duals that are optimal, or nearly so, at the present allocation.

Source: Grinold (1969), sections II and IV.
Suits: linking columns or few linking rows, when every iterate must be feasible.
"""

from typing import Any

import lpcompose as lc


def grinold_resource(**tactics: Any) -> lc.Pipeline:
    """`tactics` go to `FeasibleDirections`. His finite algorithm is `step=FirstBreakpoint(), radius=0`."""
    return lc.Projection() >> lc.FeasibleDirections(**tactics)

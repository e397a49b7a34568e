"""Dual decomposition: each scenario chooses its own first stage, and prices and branching make them agree.

    max_u sum_k min {c_k'x + u_k'y_k : (x, y_k) in X_k, integer}    with    sum_k u_k = d

That is a bound. Where the copies y_k still disagree at the best prices, the range of that column is split between
them. A continuous column is split until they agree to the tolerance, and a block's own integer column takes a turn
whenever such a split gained little. Quantiles of the copies are tried as first stages.

Source: named for Caroe and Schultz's method.
Suits: integer recourse under any first stage, binary, integer or continuous.
"""

from typing import Any

import lpcompose as lc


def dual_decomposition(*, textbook: bool = False, **tactics: Any) -> lc.Pipeline:
    """`tactics` go to `Restriction`, which finds the prices. The `textbook` method has a proximal master throughout."""
    if textbook:
        tactics.setdefault("stabiliser", lc.Augmentation())
        source = lc.Textbook("dual decomposition", linking="columns", integer=True)
        return (
            source
            >> lc.Replication(whole=True, integer=True)
            >> lc.Branching(lc.InnerLinearization() >> lc.Restriction.plain(**tactics))
        )
    tactics.setdefault("stabiliser", lc.BoxOrBundle())
    prices = lc.InnerLinearization() >> lc.Restriction(**tactics)
    return lc.Presolve() >> lc.Replication(whole=True, integer=True) >> lc.Branching(prices)

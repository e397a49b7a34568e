"""Dantzig-Wolfe decomposition: the master mixes the blocks' proposals, and its prices ask for new ones.

    min sum_kj (c_k'x_kj) w_kj    with    sum_kj (B_k x_kj) w_kj = b,    sum_j w_kj = 1,    w >= 0

The x_kj are the extreme points of block k. Its rays enter the same way, outside the sum to one. At the
master's prices u, the best new column solves min {(c_k - B_k'u)'x : x in X_k}.

Source: Dantzig and Wolfe (1960), as Geoffrion (1970) derives it in section 4.3.
Suits: linking rows, as in shared resources and multicommodity flow. Blocks may be convex. With integer
blocks it gives a bound.
"""

from typing import Any

import lpcompose as lc


def dantzig_wolfe(*, groups: int | None = None, **tactics: Any) -> lc.Pipeline:
    """`tactics` go to `Restriction`. Textbook: `stabiliser=None, selection=None, sample=False`."""
    return lc.InnerLinearization(groups=groups) >> lc.Restriction(**tactics)

"""Branch and price: column generation at each node of a search tree, with branches on the blocks' own columns.

    min sum_kj (c_k'x_kj) w_kj    with    sum_kj (B_k x_kj) w_kj = b,    sum_j w_kj = 1,    sum_j x_kj w_kj integer

The x_kj are the integer points of block k. A branch is a bound on a column, which the pricing problem heeds, and a
proposal that breaks it is left out of that subtree. Identical blocks are priced once and branched on as a class.
A block of one row is priced by dynamic programming. A dive looks for the first point.

Source: named for the method of Barnhart, Johnson, Nemhauser, Savelsbergh and Vance.
Suits: integer blocks tied by rows, as in bin packing, cutting stock and assignment.
"""

from typing import Any

import lpcompose as lc


def branch_and_price(*, textbook: bool = False, **tactics: Any) -> lc.Pipeline:
    """`tactics` go to `Restriction`. The `textbook` method keeps every column, and does not steady the prices."""
    if textbook:
        source = lc.Textbook("branch and price", integer=True)
        return source >> lc.Branching(lc.InnerLinearization() >> lc.Restriction.plain(**tactics))
    return lc.Replication(integer=True) >> lc.Branching(lc.InnerLinearization() >> lc.Restriction(**tactics))

"""Branch and Benders cut: one search tree over one master, whose cuts are found as the search needs them.

    min d'y + sum_k theta_k    with    theta_k >= u'(b_k - T_k y) for the duals u found so far,    y integer

The relaxation is solved first, as by Benders. Below it, the blocks are asked only where the master's point is whole.
A block's duals hold for every y, so each cut serves the whole tree. Integer columns within blocks are branched on too,
and the cuts found under such a branch stay in its subtree.

Source: named for the branch-and-cut form of Benders' method.
Suits: integer linking columns over linear blocks, as in facility location and network design.
"""

from typing import Any

import lpcompose as lc


def branch_and_cut(*, groups: int | None = None, textbook: bool = False, **tactics: Any) -> lc.Pipeline:
    """`tactics` go to `Relaxation`, which solves the root. The `textbook` method adds one cut in a round."""
    if textbook:
        cuts = lc.Projection() >> lc.OuterLinearization(groups=groups or 1) >> lc.Relaxation.plain(**tactics)
        return lc.Textbook("branch and cut", integer=True) >> lc.Branching(cuts, complete=False)
    tactics.setdefault("stabiliser", lc.BoxOrLevel())
    cuts = lc.Projection() >> lc.OuterLinearization(groups=groups) >> lc.Relaxation(**tactics)
    return lc.Presolve() >> lc.Grouping() >> lc.Branching(cuts, complete=False)

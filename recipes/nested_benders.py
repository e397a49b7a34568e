"""Nested Benders: every node of a tree is a block to its parent, and a master to its children.

    v_k(s) = min {c_k'x + sum_j v_j(s, x) : W_k x + T_k s >= b_k, x >= 0},    j a child of k

Here s is what the earlier stages have decided. A forward pass decides at every node, with each v_j replaced
by its cuts so far, and its cost is an upper bound. A backward pass turns the children's duals into a new cut
for their parent, and the first stage's value is a lower bound. Nodes with the same future share their cuts.

Source: the Projection of Geoffrion (1970), section 4.1, applied to one stage after another.
Suits: staircases and scenario trees whose stages hand few columns on.
"""

from typing import Any

import lpcompose as lc


def nested_benders(*, span: int | None = None, groups: int | None = None, **tactics: Any) -> lc.Pipeline:
    """`span` goes to `NestedProjection`. The rest is for the first stage's master, as in `benders`."""
    return lc.NestedProjection(span=span) >> lc.OuterLinearization(groups=groups) >> lc.Relaxation(**tactics)

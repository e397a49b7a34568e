"""The integer L-shaped method: cuts from the blocks' relaxations, and their integer optima only where those cannot cut.

    min d'y + sum_k Q_k(y),    Q_k(y) = min {c_k'x : A_k x >= b_k - T_k y, x integer},    y binary

The relaxation of block k lies below Q_k, so its cuts hold. Where the master's point is whole and they cut no more,
the blocks are solved as they are. That point is then known exactly, be it feasible or not, and branching leaves it out.

Source: named for Laporte and Louveaux's method, which leaves the point out by a cut.
Suits: a binary first stage with integer recourse. A continuous one makes it branch within the blocks, slowly.
"""

from typing import Any

import lpcompose as lc


def integer_l_shaped(*, groups: int | None = None, textbook: bool = False, **tactics: Any) -> lc.Pipeline:
    """`tactics` go to `Relaxation`, which solves the root. The `textbook` method adds one cut in a round."""
    if textbook:
        cuts = lc.Projection() >> lc.OuterLinearization(groups=groups or 1) >> lc.Relaxation.plain(**tactics)
        return lc.Textbook("the integer L-shaped method", linking="columns", integer=True) >> lc.Branching(
            cuts
        )
    cuts = lc.Projection() >> lc.OuterLinearization(groups=groups) >> lc.Relaxation(**tactics)
    return lc.Presolve() >> lc.Branching(cuts)

"""Frank and Wolfe's method: move towards the vertex at which the objective's tangent is lowest.

    min f(x) over X = {x : Ax = b, x >= 0},    v = argmin {f'(x)v : v in X},    x <- x + step * (v - x)

The linear program has the problem's own rows, so any method that suits them can solve it.

Source: the two-pass paper on multistage linear programs, section III.2.
Suits: a smooth convex objective over a bounded polyhedron, to a modest tolerance.
"""

import lpcompose as lc


def frank_wolfe(linear: lc.Pipeline | None = None, *, corrective: bool = True) -> lc.Pipeline:
    """`linear` finds the vertices, by default as `dantzig_wolfe()` does. Textbook: `corrective=False`."""
    return lc.Pipeline(lc.ConditionalGradient(linear=linear, corrective=corrective))

"""Takahashi's method: climb a smooth dual along its gradient.

    v(u) = min {f(x) - u'G(x) : x in X},    u <- u - step * G(x)

G(x) = 0 are the linking rows, and the gradient of v is -G(x) at the minimiser, provided that f is
strictly convex. A linear objective is made so by adding a distance to a centre, which moves until it rests.

Source: Takahashi (1964), as Geoffrion (1970) derives it in section 4.5.
Suits: either kind of link, with small blocks; and, with `strength=0`, a strictly convex objective.
"""

from typing import Any

import lpcompose as lc


def takahashi(*, step: Any = None, strength: float | None = None) -> lc.Pipeline:
    """By default the gradient is scaled by the dual's curvature and the line is searched.

    `step=ShortStep(size)` is his fixed step. It needs a fixed `strength`, one by default, and converges for
    a size below `2 * strength / |G|^2`, where `|G|` is the norm of the linking rows.

    `strength=0` adds no distance. It is his method as he states it, for a strictly convex objective.
    """
    if strength is None and isinstance(step, lc.ShortStep):
        strength = 1.0
    climb = lc.FeasibleDirections() if step is None else lc.FeasibleDirections(step=step)
    if strength == 0:
        return lc.Dualization() >> climb
    return lc.Regularization(strength=strength) >> lc.Dualization() >> climb

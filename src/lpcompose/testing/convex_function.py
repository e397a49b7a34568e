"""A convex function that can be printed as the code that builds it."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import Floats
from lpcompose.testing.literals import literal


def _floats(given: ArrayLike) -> Floats:
    return np.array(given, dtype=np.float64)


@attrs.frozen(eq=False, repr=False)
class Bowl:
    """`weight * sum(sqrt(1 + u^2) + u^2 / 4)`, with `u = matrix @ x - shift`, and its gradient."""

    matrix: Floats = attrs.field(converter=_floats)
    shift: Floats = attrs.field(converter=_floats)
    weight: float = 1.0

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        u = self.matrix @ x - self.shift
        root = np.sqrt(1 + u * u)
        return self.weight * float((root + u * u / 4).sum()), self.weight * (u / root + u / 2) @ self.matrix

    def __repr__(self) -> str:
        return f"testing.Bowl({self.matrix.tolist()}, {literal(self.shift)}, {literal(self.weight)})"

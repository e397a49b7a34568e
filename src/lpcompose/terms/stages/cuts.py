"""The cuts on one future, each with the duals of the children that prove it."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.cuts import products

# Relative to the terms of a cut's height. A cut that raises the model by less only repeats one that it has.
_NEWS = 1e-11
# Every node that shares a future offers a cut, and every cut slows them all. So a pass takes only so many,
# and only those that gain at least this share of what the best one does.
_MOST_CUTS, _WORTHWHILE = 40, 0.02


@attrs.frozen(eq=False)
class Proof:
    """A cut as a sum over the children at `seats`: `duals` on their rows, and `weights` on their `cuts`."""

    seats: Indices
    duals: Floats
    cuts: Indices
    weights: Floats


class FutureCuts:
    """`theta >= intercept + slope's` for a `bounding` cut, and `0 >= intercept + slope's` for the others."""

    def __init__(self, size: int) -> None:
        self.intercepts, self.slopes = np.zeros(0), np.zeros((0, size))
        self.bounding: Mask = np.zeros(0, dtype=bool)
        self.proofs: list[Proof] = []
        self.covered = False

    def add(self, bounding: bool, intercept: float, slope: Floats, proof: Proof) -> None:
        self.intercepts = np.concatenate([self.intercepts, [intercept]])
        self.slopes = np.concatenate([self.slopes, slope[None]])
        self.bounding = np.concatenate([self.bounding, [bounding]])
        self.proofs.append(proof)
        self.covered |= bounding

    def news(
        self, bounding: bool, intercepts: Floats, slopes: Floats, states: Floats, ray: bool
    ) -> Iterator[tuple[int, Mask]]:
        """Choose among cuts, each made at its state. With each choice come the states at which it is news."""
        counted, same = 0.0 if ray else 1.0, self.bounding == bounding
        known = states @ self.slopes[same].T + counted * self.intercepts[same]
        known = known.max(axis=1, initial=-INF if bounding else 0.0)
        heights = counted * intercepts + products(slopes, states)
        noise = _NEWS * (counted * np.abs(intercepts) + products(np.abs(slopes), np.abs(states)))
        least = 0.0
        for _ in range(_MOST_CUTS if bounding else len(states)):
            gains = heights - noise - known
            best = int(gains.argmax())
            if not gains[best] > least:
                return
            if bounding and not least and gains[best] < INF:
                least = _WORTHWHILE * float(gains[best])
            raised = counted * intercepts[best] + states @ slopes[best]
            yield best, raised - noise > known
            known = np.maximum(known, raised)
            # A state that is cut off will not come back, so a deeper cut there can wait.
            heights[best if bounding else raised > noise] = -INF
            if len(states) == 1:
                return

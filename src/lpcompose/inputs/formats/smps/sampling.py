"""Draws that depend on the seed alone, whichever release of numpy makes them."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices

LAWS = {"NORMAL": "a mean and a variance of at least 0", "UNIFORM": "a lower and then an upper end"}


@attrs.frozen
class Sample:
    size: int
    seed: int

    def uniforms(self, stream: int) -> Floats:
        """Numbers strictly between 0 and 1. Streams are independent, and a larger sample extends a smaller.

        numpy promises that a bit generator's raw output never changes, but not that of `Generator`'s methods.
        """
        bits = np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(stream,))).random_raw(self.size)
        return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52

    def choices(self, stream: int, weights: Floats) -> Indices:
        """Positions in `weights`, each drawn in proportion to its weight."""
        totals = np.cumsum(weights)
        return np.searchsorted(totals / totals[-1], self.uniforms(stream))


@attrs.frozen
class Law:
    """`origin + scale * X`, where X has the continuous distribution `name` with two parameters."""

    name: str
    first: float
    second: float
    origin: float
    scale: float

    def quantiles(self, levels: Floats) -> Floats:
        # Importing scipy.special takes longer than reading most files.
        from scipy.special import ndtri

        normal = self.name == "NORMAL"
        spread: Floats = self.second**0.5 * ndtri(levels) if normal else (self.second - self.first) * levels
        return self.origin + self.scale * (self.first + spread)

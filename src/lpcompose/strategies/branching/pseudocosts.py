"""The choice among a node's splits, by what each column's splits have gained so far."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.strategies.branching.boxes import Space
from lpcompose.strategies.branching.splits import SLIGHT, Candidates, Split

# A column's record is trusted after this many gains each way. Until then it is probed, up to so many at a node.
_RELIABLE, _MOST_PROBED = 5, 8


class Pseudocosts:
    """What moving each column down and up has raised the bound by, for each unit moved."""

    def __init__(self, space: Space) -> None:
        self._gains, self._counts = (
            [np.zeros((2, *own.costs.shape)) for own in space.parts] for _ in range(2)
        )
        self._firsts = [
            np.unique(own.kinds, return_index=True, return_inverse=True)[1:] for own in space.parts
        ]
        self._total, self._count = 0.0, 0

    def learn(self, split: Split, side: int, gain: float) -> None:
        if split.moves[side] > SLIGHT and np.isfinite(gain):
            at, rate = (
                (side, self._first(split.part, split.up[:1]), split.column),
                max(gain, 0.0) / split.moves[side],
            )
            self._gains[split.part][at] += rate
            self._counts[split.part][at] += 1
            self._total, self._count = self._total + rate, self._count + 1

    def best(
        self, found: list[Candidates], probe: Callable[[Split], tuple[float, float] | None]
    ) -> tuple[Split, tuple[float, float]]:
        """The split whose two gains have the largest product, and the gains that a probe has proven for it."""
        rated = [self._scores(own) for own in found]
        scores, known = np.concatenate([own for own, _ in rated]), np.concatenate([own for _, own in rated])
        firsts = np.cumsum([0, *(len(own.columns) for own in found)])
        best: tuple[float, Split, tuple[float, float]] | None = None
        for at in np.argsort(-scores, kind="stable")[:_MOST_PROBED].tolist():
            which = int(np.searchsorted(firsts, at, side="right")) - 1
            split, score = found[which].split(at - int(firsts[which])), float(scores[at])
            gains = None if known[at] or len(scores) == 1 else probe(split)
            if gains is not None:
                for side, gain in enumerate(gains):
                    self.learn(split, side, gain)
                score = float(self._product(np.array(gains)))
            if best is None or score > best[0]:
                best = score, split, gains or (0.0, 0.0)
            if gains is None or score == INF:
                break
        assert best is not None
        return best[1:]

    def _scores(self, own: Candidates) -> tuple[Floats, Mask]:
        at = (slice(None), self._first(own.part, own.blocks), own.columns)
        counts, down = self._counts[own.part][at], own.counts - np.floor(own.counts + SLIGHT)
        rates = np.where(counts > 0, self._gains[own.part][at] / np.maximum(counts, 1), self._usual)
        moves = np.maximum([down, 1 - down], 0.0)
        scores = self._product(rates * moves) * np.where(moves.min(axis=0) > SLIGHT, 1.0, SLIGHT)
        return scores, counts.min(axis=0) >= _RELIABLE

    def _product(self, gains: Floats) -> Floats:
        product: Floats = np.maximum(gains, SLIGHT * self._usual).prod(axis=0)
        return product

    @property
    def _usual(self) -> float:
        return self._total / self._count if self._total else 1.0

    def _first(self, part: int, blocks: Indices) -> Indices:
        """Blocks of one kind share a record."""
        firsts, kinds = self._firsts[part]
        first: Indices = firsts[kinds[blocks]]
        return first

"""First stages to try, from the copies that the blocks have chosen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.strategies.branching.completion import Completed, Completion

# The search for a quantile starts with this step, and starts again once the step is below the other.
_FIRST_STEP, _LEAST_STEP = 0.4, 0.02


class Guesses:
    """Too little of a resource and too much seldom cost the same, so the copies' middle is a poor guess.

    Each column is set to one and the same quantile of its copies, and that level is searched for. Until some guess is
    feasible, one block's copy is tried too.
    """

    def __init__(self, completion: Completion, width: int) -> None:
        self._completion, self._width = completion, width
        self._level, self._step, self._least, self._turn = 0.5, 0.0, INF, 0

    def tried(self, copies: Sequence[tuple[Indices, Floats]], cutoff: float) -> Iterator[Completed]:
        """`copies` has each term's reads, and its blocks' values for them."""
        reads, values = (np.concatenate([own[k].ravel() for own in copies]) for k in (0, 1))
        ordered, counts = values[np.lexsort((values, reads))], np.bincount(reads, minlength=self._width)
        before, guess = self._least, np.zeros(self._width)
        for level in np.unique(np.clip([self._level - self._step, self._level + self._step], 0, 1)).tolist():
            at = np.cumsum(counts) - counts + np.round(level * (counts - 1)).astype(np.intp)
            guess[counts > 0] = ordered[at[counts > 0]]
            if (done := self._completion.near(guess, cutoff)) is not None:
                if done.bound < self._least:
                    self._level, self._least = level, done.bound
                yield done
        self._step /= 1 + (self._least == before)
        self._step = self._step if self._step >= _LEAST_STEP else _FIRST_STEP
        if self._least == INF:
            (reads, values), self._turn = copies[self._turn % len(copies)], self._turn + 1
            block = self._turn % len(reads)
            guess[reads[block]] = values[block]
            yield from filter(None, [self._completion.near(guess, cutoff)])

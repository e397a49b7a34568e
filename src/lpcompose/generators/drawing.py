"""What the generators share: their checks, and their random numbers."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from lpcompose.arrays import Sparse, sparse
from lpcompose.errors import InputError

# Entries drawn for each row or column. Keeping this fixed makes a problem's size linear in its counts.
_ENTRIES = 3


def tiles(random: np.random.Generator, count: int, height: int, width: int) -> Sparse:
    """A block-diagonal matrix of `count` tiles, with a few positive entries in every row."""
    rows = np.repeat(np.arange(count * height), min(_ENTRIES, width))
    columns = rows // height * width + random.integers(max(width, 1), size=len(rows))
    return sparse(random.uniform(0.5, 2, len(rows)), rows, columns, (count * height, count * width))


def seeded(seed: int) -> np.random.Generator:
    require_counts(0, seed=seed)
    return np.random.default_rng(seed)


def require_counts(least: int, **counts: object) -> None:
    for name, count in counts.items():
        if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
            raise InputError(f"{name} is {count!r}. Give a whole number of at least {least}.")

"""What the generators share: their checks, and their random numbers."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np

from lpcompose.arrays import Sparse, sparse
from lpcompose.errors import InputError
from lpcompose.problems import display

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


def require_room(max_size: int, *terms: tuple[int, ...]) -> None:
    """The product of each term counts some of the problem's rows, columns and stored values."""
    require_counts(1, max_size=max_size)
    if (size := sum(math.prod(map(int, term)) for term in terms)) > max_size:
        raise InputError(
            f"The problem needs {display.count(size)} rows, columns and stored values, over the limit of {max_size:,}. "
            "Give smaller counts, or raise --max-size (max_size= in Python)."
        )

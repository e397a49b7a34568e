"""The steps of a dive."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lpcompose.strategies.branching import splits
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.branching.states import Point

# So many other ways are tried from one point, before the dive backs up.
_WAYS = 3


def fixings(space: Space, box: Box, point: Point) -> Iterator[Box]:
    """Boxes to try in turn. Each fixes the blocks that are whole, and one more at its leading proposal.

    A block that stays at its least does nothing, and fixing it there would only take room from the others.
    """
    choices, settled = list[tuple[float, int, int]](), box
    for part in space.whole:
        integer, mixture = space.parts[part].integer, point.mixtures[part]
        leading = mixture.leading[:, : integer.shape[1]]
        free = (integer & (box.lower[part] < box.upper[part])).any(axis=1)
        free &= (integer & (leading != space.root.lower[part])).any(axis=1)
        at = (integer & (free & (mixture.share == 1))[:, None]).nonzero()
        settled = settled.within(part, at, leading[at], leading[at])
        mixed = np.flatnonzero(free & (mixture.share < 1))
        choices += [(-float(mixture.share[block]), part, block) for block in mixed.tolist()]
    for _, part, block in sorted(choices)[:_WAYS]:
        columns = np.flatnonzero(space.parts[part].integer[block])
        leading = point.mixtures[part].leading[block, columns]
        yield settled.within(part, (block, columns), leading, leading)
    if not choices:
        found = (splits.fractional(space, box, point, part) for part in (MASTER, *space.whole))
        if (own := next(filter(None, found), None)) is not None:
            split = own.split(int((own.values - np.floor(own.values)).argmax()))
            yield from (split.child(box, side) for side in (1, 0))

"""A search for a whole point that fixes blocks at their leading proposals, and solves again. It proves nothing."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.forms.progress import Progress
from lpcompose.strategies.branching import splits
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.branching.standing import Standing
from lpcompose.strategies.branching.states import Nodes, Point, State

# So many ways are tried from one point before the dive backs up, and so many may lead nowhere in all.
_WAYS, _MOST_DEAD_ENDS = 3, 8


def dive(
    space: Space, nodes: Nodes, standing: Standing, start: tuple[Box, State, Point]
) -> Iterator[Progress]:
    box, state, point = start
    path, dead_ends = [(_fixings(space, box, point), state.memory)], 0
    while path and dead_ends < _MOST_DEAD_ENDS:
        if (fixed := next(path[-1][0], None)) is None:
            path.pop()
            continue
        state = State()
        for state in nodes.states(fixed, path[-1][1]):
            yield attrs.evolve(standing.report(), aside="diving")
            if standing.hopeless(space.rounded(state.bound)) or standing.ripe(state, at_root=False):
                break
        if state.point is None or standing.hopeless(space.rounded(state.bound)):
            dead_ends += 1
        elif splits.fractional(space, fixed, point := state.point(), [MASTER, *space.whole]):
            path.append((_fixings(space, fixed, point), state.memory))
        else:
            standing.offer(state.value, point.side)
            return


def _fixings(space: Space, box: Box, point: Point) -> Iterator[Box]:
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
    for own in [] if choices else splits.fractional(space, box, point, [MASTER, *space.whole])[:1]:
        split = own.split(int((own.values - np.floor(own.values)).argmax()))
        yield from (split.child(box, side) for side in (1, 0))

"""Draw a structured matrix, with a point and how each bound and multiplier stands to it.

Each row and column is drawn whole and apart from the others. So Hypothesis can delete any of them, or any
block, and what remains is still a sketch with the same entries. That is what makes failures shrink well.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from hypothesis import strategies as st

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING

# Hypothesis mixes constants of 100 and more from the loaded source files into its draws. Smaller ranges keep
# a seed's problems the same whatever has been imported.
KEYS = 64
# The entry where a row meets a column, by their keys. Equal keys give repeated rows and parallel columns.
_ENTRIES = np.random.RandomState(0).choice([0.0, 0, 0, 1, 1, -1, -1, 2, -2, 3, -3], (KEYS, KEYS))
_ENTRIES[0, 0], _ENTRIES[0, 1], _ENTRIES[1, 0] = 1, -1, -1

# The room below the point, the room above it, and the multiplier. The simplest come first.
STANCES = (
    *((0, INF, 1), (INF, 0, -1), (0, INF, 3), (INF, 0, -2), (0, 4, 2), (3, 0, -1)),  # binding
    *((1, INF, 0), (INF, 1, 0), (3, INF, 0), (INF, 2, 0), (1, 2, 0), (4, 1, 0), (2, 5, 0)),  # slack
    *((0, INF, 0), (INF, 0, 0), (0, 2, 0)),  # tight for nothing, so degenerate
    *((0, 0, 1), (0, 0, -2), (0, 0, 0)),  # an equality, or a fixed column
    *((INF, INF, 0), (INF, INF, 0)),  # free
)


class _Line(NamedTuple):
    key: int
    stance: int
    ray: int
    value: int = 0


@attrs.frozen(eq=False)
class Lines:
    """The rows, or the columns. `ray` is a wish, which planting may have to alter."""

    blocks: Indices
    below: Floats
    above: Floats
    multipliers: Floats
    ray: Floats


@attrs.frozen(eq=False)
class Sketch:
    A: Floats
    x: Floats
    rows: Lines
    columns: Lines
    stages: Stages | None = None


_KEY, _STANCE = st.integers(0, KEYS - 1), st.integers(0, len(STANCES) - 1)
_RAY = st.sampled_from([0, 1, -1, 0])
_ROW = st.builds(_Line, _KEY, _STANCE, _RAY)
_COLUMN = st.builds(_Line, _KEY, _STANCE, _RAY, st.sampled_from([0, 1, -1, 2, -2, 3, 5, 8]))
# A block's rows, its columns, and a key for each further scenario that shares its matrices.
_BLOCK = st.tuples(
    st.lists(_ROW, max_size=6), st.lists(_COLUMN, max_size=7), st.just([]) | st.lists(_KEY, max_size=2)
)

# The rows and the columns of a stage, or of a node of a tree.
NODE = st.tuples(st.lists(_ROW, max_size=4), st.lists(_COLUMN, max_size=5))
_Numbered = Sequence[tuple[int, _Line]]


@st.composite
def sketches(draw: st.DrawFn, linking: str, needs_row: bool, needs_column: bool) -> Sketch:
    # Where only columns link, the master's rows are those of a first stage, and use no block's columns.
    top = draw(st.lists(_ROW, max_size=2) if linking == "columns" else st.lists(_ROW, min_size=1, max_size=5))
    left = [] if linking == "rows" else draw(st.lists(_COLUMN, min_size=1, max_size=4))
    rows, columns = [(LINKING, line) for line in top], [(LINKING, line) for line in left]
    blocks = [
        (_varied(own_rows, key), _varied(own_columns, key))
        for own_rows, own_columns, scenarios in draw(st.lists(_BLOCK, min_size=1, max_size=4))
        for key in (0, *scenarios)
    ]
    for number, (own_rows, own_columns) in enumerate(blocks):
        rows += [(number, line) for line in own_rows]
        columns += [(number, line) for line in own_columns]

    def meet(i: Indices, j: Indices) -> Mask:
        allowed: Mask = (i == j) | (j == LINKING) | ((i == LINKING) & (linking != "columns"))
        return allowed

    return sketch_of(draw, (rows, columns), needs_row, needs_column, meet)


def sketch_of(
    draw: st.DrawFn,
    lines: tuple[_Numbered, _Numbered],
    needs_row: bool,
    needs_column: bool,
    meet: Callable[[Indices, Indices], Mask],
) -> Sketch:
    """The sketch of these rows and columns, with entries only where their numbers `meet`."""
    rows, columns = lines
    if needs_row and not rows:
        rows = [(0, draw(_ROW))]
    if needs_column and not columns:
        columns = [(0, draw(_COLUMN))]
    i, j = _lines(rows), _lines(columns)
    allowed = meet(i.blocks[:, None], j.blocks)
    entries = _ENTRIES[[line.key for _, line in rows]][:, [line.key for _, line in columns]]
    return Sketch(entries * allowed, np.array([float(line.value) for _, line in columns]), i, j)


def _varied(lines: Sequence[_Line], key: int) -> list[_Line]:
    """A scenario of these lines: a copy for key zero, at another point otherwise, and bounded anew if odd."""
    return [
        line._replace(
            value=line.value + bool(key) * int(_ENTRIES[key, line.key]),
            stance=(line.stance + key % 2 * (key + line.key)) % len(STANCES),
        )
        for line in lines
    ]


def _lines(numbered: _Numbered) -> Lines:
    table = np.array([(block, *STANCES[line.stance], line.ray) for block, line in numbered], dtype=float)
    blocks, below, above, multipliers, ray = table.reshape(-1, 5).T
    return Lines(blocks.astype(np.intp), below, above, multipliers, ray)

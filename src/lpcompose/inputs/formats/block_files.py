"""`.block` structure files, which give rows by their numbers from 0, not counting the objective."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.files.source import Source
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure

# A line's number, and the numbers on it.
_Line = tuple[int, list[int]]


def read_row_numbers(source: Source, problem: Problem) -> Problem:
    """Each line is `block row`, or else a line `block count` comes before each list of rows."""
    lines = [
        (line, [source.whole(line, word, "a block or row number") for word in text.split()])
        for line, text in source.content()
    ]
    rows = np.full(problem.shape[0], LINKING)
    for line, block, row in _pairs(lines) if _are_pairs(source, lines) else _lists(source, lines):
        if row >= len(rows):
            raise source.error(
                line, f"row {row} is unknown: the model has {len(rows)} rows. Count them from 0."
            )
        if rows[row] != LINKING:
            raise source.error(line, f"row {row} ({problem.row_names[row]!r}) is repeated. List it once.")
        rows[row] = block
    return attrs.evolve(problem, structure=Structure(rows=rows))


def _are_pairs(source: Source, lines: list[_Line]) -> bool:
    if any(len(numbers) != 2 for _, numbers in lines):
        return False
    if len(lines) % 2 or any(numbers[1] != 2 for _, numbers in lines[::2]):
        return True
    # These are lists of two rows each. As pairs they would repeat row 2, unless there is only one list.
    if len(lines) == 2:
        raise source.error(lines[0][0], "this may be two pairs or one list of two rows. Use a .dec file.")
    return False


def _pairs(lines: list[_Line]) -> Iterator[tuple[int, int, int]]:
    return ((line, block, row) for line, (block, row) in lines)


def _lists(source: Source, lines: list[_Line]) -> Iterator[tuple[int, int, int]]:
    block, missing = LINKING, 0
    for line, numbers in lines:
        if 0 < len(numbers) <= missing:
            missing -= len(numbers)
            yield from ((line, block, row) for row in numbers)
        elif missing == 0 and len(numbers) == 2 and numbers[1] > 0:
            block, missing = numbers
        else:
            raise source.error(
                line,
                "this line does not fit. Give 'block row' on every line, or 'block count' and then that many "
                "rows.",
            )
    if missing:
        raise source.error(
            source.last_line,
            f"block {block} lacks {missing} rows, so the file looks truncated. Copy it again.",
        )

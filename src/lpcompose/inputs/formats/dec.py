"""Structure files that list names under blocks: rows in a `.dec` file, and columns in a `.blk` file."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import Indices
from lpcompose.errors import InputError
from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats.cards import warn_of_rest
from lpcompose.inputs.formats.model import Model
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure, completed

_SETTINGS = ("PRESOLVED", "NBLOCKS", "CONSDEFAULTMASTER", "INCOMPLETE")
_BLOCKS = {"BLOCK": "either", "BLOCKCONSS": "row", "BLOCKCONS": "row", "BLOCKVARS": "column"}
_BORDERS = {
    **dict.fromkeys(("MASTERCONSS", "MASTERCONS"), "row"),
    **dict.fromkeys(("MASTERVARS", "MASTERVAR", "LINKINGVARS", "LINKINGVAR"), "column"),
}
KEYWORDS = frozenset([*_SETTINGS, *_BLOCKS, *_BORDERS])
# These are names wherever the model has such names. A static column is one that only the master has.
_STATIC, _END = ("STATICVARS", "STATICVAR"), "END"

# The line, the name and the block.
_Listed = list[tuple[int, str, int]]


def read_dec(source: Source, model: Model) -> Problem:
    """What the file leaves out follows from the matrix, as in `Structure`."""
    listed, first = _parse(source, model)
    under_blocks = listed.pop("either")
    by_columns = _lists_columns(source, model, under_blocks)
    listed["column" if by_columns else "row"] += under_blocks
    given = {side: _assigned(source, model, side, names, first) for side, names in listed.items()}
    problem = model.problem
    rows, columns = (np.full(size, LINKING) for size in problem.shape)
    _overwrite(rows, given["row"])
    _overwrite(columns, given["column"])
    one_side = Structure(columns=columns) if by_columns else Structure(rows=rows)
    derived = completed(one_side, problem.A, problem.row_names, problem.col_names)
    rows, columns = (side.copy() for side in derived.sides())
    _overwrite(rows, given["row"])
    _overwrite(columns, given["column"])
    try:
        return attrs.evolve(problem, structure=Structure(rows=rows, columns=columns))
    except InputError as error:
        raise source.error(None, f"it contradicts the model (counting blocks from 0). {error}") from None


def _overwrite(blocks: Indices, given: dict[int, int]) -> None:
    blocks[list(given)] = list(given.values())


def _words(source: Source, model: Model) -> Iterator[tuple[int, str]]:
    for line, text in source.lines():
        text = text.strip()
        if model.fixed and (text in model.rows or text in model.columns):
            yield line, text
            continue
        for word in text.split():
            before, comment, _ = word.partition("\\")
            if before and comment and (word in model.rows or word in model.columns):
                before, comment = word, ""
            if before:
                yield line, before
            if comment:
                break


def _parse(source: Source, model: Model) -> tuple[dict[str, _Listed], int]:
    """The names listed for each side, and the number of the first block."""
    listed: dict[str, _Listed] = {"either": [], "row": [], "column": []}
    settings: dict[str, int] = {}
    blocks: set[int] = set()
    side, block = None, LINKING
    words = _words(source, model)
    for line, word in words:
        keyword = word.upper()
        yielding = keyword in (*_STATIC, _END) or (keyword in KEYWORDS and word != keyword)
        if yielding and side and (word in model.rows or word in model.columns):
            keyword = ""
        if keyword == _END:
            warn_of_rest(source, words, word, "\\")
            break
        if keyword in _SETTINGS or keyword in _BLOCKS:
            line, value = next(words, (line, ""))
            if not value:
                raise source.error(line, f"the file ends after {word}, so it looks truncated. Copy it again.")
            number = source.whole(line, value, f"the number after {word}")
            if keyword in _BLOCKS:
                side, block = _BLOCKS[keyword], number
                blocks.add(block)
            else:
                settings[keyword] = number
        elif keyword in _BORDERS or keyword in _STATIC:
            side, block = _BORDERS.get(keyword, "column"), LINKING
        elif side is None:
            raise source.error(line, f"expected NBLOCKS or BLOCK, but found {quoted(word)}. Correct it.")
        else:
            listed[side].append((line, word, block))
    if settings.get("NBLOCKS") != len(blocks):
        raise source.error(
            source.last_line,
            f"the file lists {len(blocks)} blocks, but NBLOCKS is {settings.get('NBLOCKS', 'missing')}. "
            "Correct NBLOCKS, or copy the file again if it is truncated.",
        )
    if settings.get("PRESOLVED"):
        source.warn(
            None,
            "PRESOLVED 1 says that it describes a presolved model, but it was applied to the model as "
            "written. Set PRESOLVED to 0 if that is right.",
        )
    return listed, 0 if 0 in blocks else 1


def _lists_columns(source: Source, model: Model, listed: _Listed) -> bool:
    """Whether the names under BLOCK are columns. The extension decides only where the names cannot."""
    rows = sum(name in model.rows for _, name, _ in listed)
    named_blk = ".blk" in source.path.suffixes
    if rows == len(listed) and not named_blk:
        return False
    columns = sum(name in model.columns for _, name, _ in listed)
    return columns > rows or (columns == rows and named_blk)


def _assigned(source: Source, model: Model, side: str, listed: _Listed, first: int) -> dict[int, int]:
    blocks: dict[int, int] = {}
    for line, name, number in sorted(listed):
        positions = model.rows if side == "row" else model.columns
        if name not in positions:
            raise source.error(
                line,
                f"{side} {quoted(name)} is unknown to {model.source.path}. Check its spelling, and that the "
                "two files belong together.",
            )
        position, block = positions[name], LINKING if number == LINKING else number - first
        if position in blocks and (side == "row" or blocks[position] == block):
            raise source.error(line, f"{side} {quoted(name)} is repeated. List it once, in one block.")
        # Listing a column under several blocks is how a .blk file says that it links them.
        blocks[position] = LINKING if position in blocks else block
    return blocks

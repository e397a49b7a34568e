"""A structure as the lines of a `.dec` file."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lpcompose.arrays import Indices, Sparse
from lpcompose.inputs.formats.dec import KEYWORDS
from lpcompose.inputs.formats.names import refusal
from lpcompose.problems.structure import LINKING, Structure, completed


def dec_lines(structure: Structure, A: Sparse, rows: list[str], columns: list[str]) -> Iterator[str]:
    """Columns are listed only where they do not follow from the rows, since few readers take them."""
    row_blocks, column_blocks = structure.sides()
    _, derived = completed(Structure(rows=row_blocks), A, rows, columns).sides()
    yield f"PRESOLVED\n0\nNBLOCKS\n{structure.blocks}\n"
    yield from _lists(rows, row_blocks, np.arange(len(rows)), "BLOCK", "MASTERCONSS")
    listed = np.flatnonzero(column_blocks != derived)
    yield from _lists(columns, column_blocks, listed, "BLOCKVARS", "LINKINGVARS")


def is_reserved(name: str) -> bool:
    return name in KEYWORDS or name.startswith("\\")


def _lists(names: list[str], blocks: Indices, listed: Indices, inside: str, border: str) -> Iterator[str]:
    ordered = listed[np.lexsort((blocks[listed], blocks[listed] == LINKING))]
    current = None
    for position, block in zip(ordered.tolist(), blocks[ordered].tolist(), strict=True):
        if block != current:
            current = block
            yield f"{border}\n" if block == LINKING else f"{inside} {block + 1}\n"
        name = names[position]
        if is_reserved(name):
            raise refusal(f"A .dec file would take the name {name!r} for a keyword or comment")
        yield f"{name}\n"

"""Which block each row and column belongs to."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import Indices, Sparse, read_only
from lpcompose.errors import InputError
from lpcompose.problems.tree import TreeMatrix

LINKING = -1


def numbering(given: object, what: str, unit: str) -> Indices:
    """Read-only whole numbers from `LINKING` up. Errors call them a `what`, and each entry a `unit`."""
    remedy = f"Give a flat list of {unit} numbers from 0, with LINKING (-1) for what links the {unit}s."
    try:
        numbers = np.asarray(given)
    except ValueError:
        raise InputError(f"A {what} was given a ragged list. {remedy}") from None
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf":
        raise InputError(f"A {what} was given something other than a list of numbers. {remedy}")
    bad = ~((numbers >= LINKING) & (numbers < 2**31))
    if numbers.dtype.kind == "f":
        bad |= numbers != np.floor(numbers)
    if bad.any():
        at = int(bad.argmax())
        raise InputError(f"Entry {at} of a {what} is {numbers[at]}, which is no {unit} number. {remedy}")
    return read_only(numbers.astype(np.int32))


def _block_numbers(given: ArrayLike | None) -> Indices | None:
    return None if given is None else numbering(given, "structure", "block")


SAME = attrs.cmp_using(eq=np.array_equal)


@attrs.frozen(kw_only=True, unsafe_hash=False)
class Structure:
    """A block number, or `LINKING`, for each row, each column, or both.

    Given only `rows`, a column belongs to the one block whose rows use it, and is linking if several
    blocks use it or none does. Given only `columns`, the same holds for rows. A problem's own
    `structure` always has both.
    """

    rows: Indices | None = attrs.field(default=None, converter=_block_numbers, eq=SAME)
    columns: Indices | None = attrs.field(default=None, converter=_block_numbers, eq=SAME)

    def __attrs_post_init__(self) -> None:
        if self.rows is None and self.columns is None:
            raise InputError("A structure needs rows=, columns= or both: a block number for each.")

    @property
    def blocks(self) -> int:
        """How many block numbers are in use."""
        numbers = np.concatenate(
            [without_runs(side) for side in (self.rows, self.columns) if side is not None]
        )
        # They mostly come in order, where a merging sort costs next to nothing.
        return int(np.count_nonzero(np.diff(np.sort(numbers, kind="stable"), prepend=LINKING)))

    def sides(self) -> tuple[Indices, Indices]:
        """`rows` and `columns`, of a structure that has both, as a problem's does."""
        if self.rows is None or self.columns is None:
            raise InputError("This structure gives one side only. Use the one that a Problem has completed.")
        return self.rows, self.columns


def without_runs(numbers: Indices) -> Indices:
    return np.concatenate([numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]]])


def completed(
    structure: Structure, A: Sparse, row_names: Sequence[str], col_names: Sequence[str]
) -> Structure:
    """The structure with both sides, checked against the matrix."""
    for side, numbers, size in (
        ("rows", structure.rows, A.shape[0]),
        ("columns", structure.columns, A.shape[1]),
    ):
        if numbers is not None and len(numbers) != size:
            raise InputError(
                f"The structure numbers {len(numbers)} {side}, but the problem has {size}. "
                f"Give one block number for each of its {side}."
            )
    entries = A.tocoo()
    i, j = entries.row, entries.col
    if structure.rows is not None and structure.columns is None:
        return Structure(rows=structure.rows, columns=_sole_user(j, structure.rows[i], A.shape[1]))
    if structure.rows is None and structure.columns is not None:
        return Structure(rows=_sole_user(i, structure.columns[j], A.shape[0]), columns=structure.columns)
    rows, columns = structure.sides()
    crossing = (rows[i] != columns[j]) & (rows[i] != LINKING) & (columns[j] != LINKING)
    if crossing.any():
        row, column = int(i[crossing.argmax()]), int(j[crossing.argmax()])
        raise InputError(
            f"Row {row_names[row]!r} is in block {rows[row]} but uses column {col_names[column]!r} of block "
            f"{columns[column]}. Mark the row or the column as LINKING, or merge the two blocks."
        )
    return structure


def _sole_user(items: Indices, users: Indices, size: int) -> Indices:
    """For each item, the one block among its users, or LINKING."""
    items, users = items[users != LINKING], users[users != LINKING]
    owner = np.full(size, LINKING, dtype=np.int32)
    owner[items] = users
    owner[items[owner[items] != users]] = LINKING
    return owner


def of_tree(tree: TreeMatrix) -> Structure:
    """The root links, and each node of the second stage is a block, with all that descends from it."""
    block: Indices = np.array([LINKING], dtype=np.int32)
    rows, columns = [], []
    for depth, stage in enumerate(tree.stages):
        block = np.arange(stage.count, dtype=np.int32) if depth == 1 else block[stage.parents]
        rows.append(np.repeat(block, stage.shape[0]))
        columns.append(np.repeat(block, stage.shape[1]))
    return Structure(rows=np.concatenate(rows), columns=np.concatenate(columns))

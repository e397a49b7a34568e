"""Cut a problem's matrix along its structure, and gather the blocks that look alike into families."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Indices, Sparse
from lpcompose.model.stack import Stack
from lpcompose.model.structure import LINKING
from lpcompose.model.tree import TreeMatrix


@attrs.frozen(kw_only=True, eq=False)
class Cutout:
    """The matrices of one family. `rows` and `columns` run through the problem's, block after block.

    `reads` and `feeds` count among the linking columns and linking rows.
    """

    count: int
    rows: Indices | slice
    columns: Indices | slice
    reads: Indices
    feeds: Indices
    W: Stack
    T: Stack
    B: Stack


def of_scenarios(tree: TreeMatrix) -> Cutout:
    """The second stage of a two-stage tree is a family as it stands."""
    stage, linking = tree.stages[1], tree.stages[0].shape[1]
    (height, width), nothing = stage.shape, np.zeros(0, dtype=np.intp)
    T = stage.matrices[1] if len(stage.matrices) > 1 else _zeros(height, linking)
    reads = np.union1d(T.shared.indices, T.columns).astype(np.intp)
    return Cutout(
        count=stage.count,
        rows=slice(tree.row_starts[1], None),
        columns=slice(tree.column_starts[1], None),
        reads=reads[None],
        feeds=nothing[None],
        W=stage.matrices[0],
        T=Stack(T.shared[:, reads], T.rows, np.searchsorted(reads, T.columns), T.values),
        B=_zeros(0, width),
    )


def of_matrix(
    A: Sparse, row_blocks: Indices, column_blocks: Indices, skip: Sequence[int]
) -> Iterator[Cutout]:
    """Blocks make a family when their entries stand in the same places, whatever their values."""
    numbers = np.unique(np.concatenate([[LINKING], row_blocks, column_blocks]))
    rows = _Lists.by_owner(np.searchsorted(numbers, row_blocks), len(numbers))
    columns = _Lists.by_owner(np.searchsorted(numbers, column_blocks), len(numbers))
    entries = A.tocoo()
    # Owner 0 is the master.
    row_owner, column_owner = rows.owners[entries.row], columns.owners[entries.col]
    i, j = rows.places[entries.row], columns.places[entries.col]
    parts = []
    for mine, owner in (
        ((row_owner > 0) & (column_owner > 0), row_owner),
        ((row_owner > 0) & (column_owner == 0), row_owner),
        ((row_owner == 0) & (column_owner > 0), column_owner),
    ):
        parts.append((owner[mine], i[mine], j[mine], entries.data[mine]))
    (W_owner, W_i, W_j, W_v), (T_owner, T_i, T_j, T_v), (B_owner, B_i, B_j, B_v) = parts
    reads, T_j = _Lists.of_pairs(T_owner, T_j, len(numbers))
    feeds, B_i = _Lists.of_pairs(B_owner, B_i, len(numbers))
    kinds = [
        (_Lists.by_owner(owner, len(numbers)), at_i, at_j, values)
        for owner, at_i, at_j, values in (
            (W_owner, W_i, W_j, W_v),
            (T_owner, T_i, T_j, T_v),
            (B_owner, B_i, B_j, B_v),
        )
    ]
    sizes = np.column_stack(
        [lists.sizes for lists in (rows, columns, reads, feeds, *(kind[0] for kind in kinds))]
    )
    wanted = np.flatnonzero(~np.isin(numbers, [LINKING, *skip]))
    for same_size in _alike(sizes[wanted], wanted):
        height, width, read, fed = map(int, sizes[same_size[0], :4])
        pattern = np.hstack([at[lists.of(same_size)] for lists, *places, _ in kinds for at in places])
        for blocks in _alike(pattern, same_size):
            W, T, B = (
                Stack.of_entries(at_i[(mine := lists.of(blocks))[0]], at_j[mine[0]], values[mine], shape)
                for (lists, at_i, at_j, values), shape in zip(
                    kinds, ((height, width), (height, read), (fed, width)), strict=True
                )
            )
            yield Cutout(
                count=len(blocks),
                rows=rows.of(blocks).ravel(),
                columns=columns.of(blocks).ravel(),
                reads=_one_line_if_same(reads.of(blocks)),
                feeds=_one_line_if_same(feeds.of(blocks)),
                W=W,
                T=T,
                B=B,
            )


@attrs.frozen(eq=False)
class _Lists:
    """A list of items for each owner, all in one array."""

    items: Indices
    sizes: Indices
    owners: Indices

    @classmethod
    def by_owner(cls, owners: Indices, count: int) -> _Lists:
        """The positions in `owners` that each one holds, in order."""
        return cls(np.argsort(owners, kind="stable"), np.bincount(owners, minlength=count), owners)

    @classmethod
    def of_pairs(cls, owners: Indices, items: Indices, count: int) -> tuple[_Lists, Indices]:
        """The distinct items of each owner, and each pair's place in its owner's list."""
        span = int(items.max(initial=0)) + 1
        distinct, pair = np.unique(owners.astype(np.int64) * span + items, return_inverse=True)
        lists = cls(distinct % span, np.bincount(distinct // span, minlength=count), distinct // span)
        return lists, pair - lists.starts[owners]

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def places(self) -> Indices:
        """Of lists made `by_owner`: each position's place in its owner's list."""
        places = np.empty(len(self.items), dtype=np.intp)
        places[self.items] = np.arange(len(self.items)) - np.repeat(self.starts, self.sizes)
        return places

    def of(self, owners: Indices) -> Indices:
        """The lists of owners that have equally many items, one to a line."""
        return self.items[self.starts[owners, None] + np.arange(self.sizes[owners[0]])]


def _alike(keys: Indices, blocks: Indices) -> list[Indices]:
    """The blocks, grouped by their lines of `keys`."""
    if (keys == keys[:1]).all():
        return [blocks] if len(blocks) else []
    groups: dict[bytes, list[int]] = {}
    for block, key in zip(blocks.tolist(), keys, strict=True):
        groups.setdefault(key.tobytes(), []).append(block)
    return [np.array(group) for group in groups.values()]


def _one_line_if_same(indices: Indices) -> Indices:
    return indices[:1] if (indices == indices[:1]).all() else indices


def _zeros(height: int, width: int) -> Stack:
    return Stack(sp.csr_array((height, width), dtype=np.float64))

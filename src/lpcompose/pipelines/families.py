"""Cut a problem's matrix along its structure, and gather the blocks that look alike into families."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices, Sparse
from lpcompose.problems.stack import Stack
from lpcompose.problems.structure import LINKING
from lpcompose.problems.tree import TreeMatrix
from lpcompose.solvers.budget import budget

# So many blocks with one pattern gain more from sharing their entries than from joining others.
_WORTH_A_FAMILY = 20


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
    """Blocks make a family when their entries stand in the same places, whatever their values.

    An entry of a linking column may be missing from some, as where the sun does not shine.
    """
    numbers = np.union1d(
        np.append(row_blocks, LINKING), column_blocks[np.diff(column_blocks, prepend=LINKING) != 0]
    )
    # Owner 0 is the master.
    count, entries = len(numbers), A.tocoo()
    rows, columns = (
        _Lists.by_owner(np.searchsorted(numbers, own), count) for own in (row_blocks, column_blocks)
    )
    by_row, by_column = rows.owners[entries.row], columns.owners[entries.col]
    i, j = rows.places[entries.row], columns.places[entries.col]
    in_W, in_T, in_B = (
        np.flatnonzero(((by_row > 0) == block_row) & ((by_column > 0) == block_column))
        for block_row, block_column in ((True, True), (True, False), (False, True))
    )
    reads, read = _Lists.of_pairs(by_row[in_T], j[in_T], count)
    feeds, fed = _Lists.of_pairs(by_column[in_B], i[in_B], count)
    parts = (
        _Entries(_Lists.by_owner(by_row[in_W], count), i[in_W], j[in_W], entries.data[in_W], rows, columns),
        _Entries(_Lists.by_owner(by_row[in_T], count), i[in_T], read, entries.data[in_T], rows, reads),
        _Entries(_Lists.by_owner(by_column[in_B], count), fed, j[in_B], entries.data[in_B], feeds, columns),
    )
    sizes = np.column_stack(
        [lists.sizes for lists in (rows, columns, reads, feeds, parts[0].lists, parts[2].lists)]
    )
    wanted = np.flatnonzero(~np.isin(numbers, [LINKING, *skip]))
    for same_size in _alike([sizes[wanted]], wanted):
        alike = _alike([part.pattern(same_size) for part in parts[::2]], same_size)
        for blocks, T in itertools.chain.from_iterable(map(parts[1].stacks, alike)):
            budget().remaining()
            W, B = (part.stack(blocks) for part in parts[::2])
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


def of_shuffled(
    A: Sparse, row_blocks: Indices, column_blocks: Indices, skip: Sequence[int]
) -> Iterator[Cutout]:
    """The same, with each block's columns in the order of the first linking row that they are in.

    A file lists a column where it first meets it, so one without a cost stands elsewhere than its like in other blocks.
    """
    entries, firsts = A[np.flatnonzero(row_blocks == LINKING)].tocoo(), np.full(A.shape[1], A.shape[0])
    np.minimum.at(firsts, entries.col, entries.row)
    order = np.argsort(firsts * (column_blocks != LINKING), kind="stable")
    for cutout in of_matrix(A[:, order].sorted_indices(), row_blocks, column_blocks[order], skip):
        yield attrs.evolve(cutout, columns=order[cutout.columns])


@attrs.frozen(eq=False)
class _Entries:
    """One of the three matrices of every block. `i` and `j` count within the block's `rows` and `columns`."""

    lists: _Lists
    i: Indices
    j: Indices
    values: Floats
    rows: _Lists
    columns: _Lists

    def pattern(self, blocks: Indices) -> Indices:
        """Where the entries stand, for blocks of one size."""
        mine = self.lists.of(blocks)
        return self.i[mine] * int(self.columns.sizes[blocks[0]]) + self.j[mine]

    def stack(self, blocks: Indices) -> Stack:
        """The matrices of blocks with one pattern."""
        mine, shape = (
            self.lists.of(blocks),
            (int(self.rows.sizes[blocks[0]]), int(self.columns.sizes[blocks[0]])),
        )
        return Stack.of_entries(self.i[mine[0]], self.j[mine[0]], self.values[mine], shape)

    def stacks(self, blocks: Indices) -> list[tuple[Indices, Stack]]:
        """The matrices of blocks of one size: in one stack with zeros, or else in a stack for each pattern."""
        sizes = self.lists.sizes[blocks]
        kinds = [
            own for some in _alike([sizes[:, None]], blocks) for own in _alike([self.pattern(some)], some)
        ]
        if len(kinds) > max(1, len(blocks) / _WORTH_A_FAMILY):
            shape = int(self.rows.sizes[blocks[0]]), int(self.columns.sizes[blocks[0]])
            mine = np.concatenate([self.lists.of(own).ravel() for own in kinds])
            places, which = np.unique(self.i[mine] * shape[1] + self.j[mine], return_inverse=True)
            if len(places) <= 2 * sizes.mean():
                values = np.zeros((len(blocks), len(places)))
                values[np.searchsorted(blocks, self.lists.owners[mine]), which] = self.values[mine]
                return [(blocks, Stack.of_entries(*np.divmod(places, shape[1]), values, shape))]
        return [(own, self.stack(own)) for own in kinds]


@attrs.frozen(eq=False)
class _Lists:
    """A list of items for each owner, all in one array."""

    items: Indices
    sizes: Indices
    owners: Indices

    @classmethod
    def by_owner(cls, owners: Indices, count: int) -> _Lists:
        """The positions in `owners` that each one holds, in order."""
        in_order = (owners[1:] >= owners[:-1]).all()
        return cls(
            np.arange(len(owners)) if in_order else np.argsort(owners, kind="stable"),
            np.bincount(owners, minlength=count),
            owners,
        )

    @classmethod
    def of_pairs(cls, owners: Indices, items: Indices, count: int) -> tuple[_Lists, Indices]:
        """The distinct items of each owner, and each pair's place in its owner's list."""
        span = int(items.max(initial=0)) + 1
        codes = owners.astype(np.int64) * span + items
        if count * span <= 8 * len(codes):
            # Most pairs occur, so ticking them off is quicker than sorting.
            occurs = np.zeros(count * span, dtype=bool)
            occurs[codes] = True
            distinct, pair = np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[codes]
        else:
            distinct, pair = np.unique(codes, return_inverse=True)
        whose = distinct // span
        lists = cls(distinct - whose * span, np.bincount(whose, minlength=count), whose)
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
        """The lists of owners, in rising order, that have equally many items, one to a line."""
        size, first = int(self.sizes[owners[0]]), int(self.starts[owners[0]])
        if owners[-1] - owners[0] == len(owners) - 1:
            run: Indices = self.items[first : first + size * len(owners)].reshape(len(owners), size)
            return run
        picked: Indices = self.items[self.starts[owners, None] + np.arange(size)]
        return picked


def _alike(keys: Sequence[Indices], blocks: Indices) -> list[Indices]:
    """The blocks, grouped by their lines of `keys`."""
    if all((key == key[:1]).all() for key in keys):
        return [blocks] if len(blocks) else []
    groups: dict[bytes, list[int]] = {}
    for block, key in zip(blocks.tolist(), np.hstack(keys), strict=True):
        groups.setdefault(key.tobytes(), []).append(block)
    return [np.array(group) for group in groups.values()]


def _one_line_if_same(indices: Indices) -> Indices:
    return indices[:1] if (indices == indices[:1]).all() else indices


def _zeros(height: int, width: int) -> Stack:
    return Stack(sp.csr_array((height, width), dtype=np.float64))

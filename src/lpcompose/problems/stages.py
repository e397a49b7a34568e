"""Which stage, or which node of a scenario tree, each row and column belongs to."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from lpcompose.arrays import Indices, Sparse
from lpcompose.errors import InputError
from lpcompose.problems.structure import LINKING, SAME, Structure, numbering, without_runs
from lpcompose.problems.tree import TreeMatrix


def _node_numbers(given: object) -> Indices:
    return numbering(given, "list of stages", "stage")


def _parent_numbers(given: object) -> Indices | None:
    return None if given is None else numbering(given, "list of parents", "node")


@attrs.frozen(kw_only=True, unsafe_hash=False)
class Stages:
    """A stage number for each row and each column. A row may use the columns of its own and earlier stages.

    With `parents`, the numbers are nodes of a tree, and a row may use the columns of its own node and of that
    node's ancestors. `parents[k]` is a number below `k`, or -1 if node `k` is in the first stage.

    A `LINKING` row may use any column, and any row may use a `LINKING` column.
    """

    rows: Indices = attrs.field(converter=_node_numbers, eq=SAME)
    columns: Indices = attrs.field(converter=_node_numbers, eq=SAME)
    parents: Indices | None = attrs.field(default=None, converter=_parent_numbers, eq=SAME)

    def __attrs_post_init__(self) -> None:
        if self.parents is None:
            return
        if len(late := np.flatnonzero(self.parents >= np.arange(len(self.parents)))):
            raise InputError(
                f"The parent of node {late[0]} is {self.parents[late[0]]}. Number each node after its "
                "parent, and give -1 as the parent of a node in the first stage."
            )
        if (last := max(self.rows.max(initial=-1), self.columns.max(initial=-1))) >= len(self.parents):
            raise InputError(
                f"The stages use node {last}, but parents has {len(self.parents)} entries. "
                "Give one for each node."
            )


def in_use(rows: Indices, columns: Indices, parents: Indices | None) -> tuple[Indices, Indices, Indices]:
    """The same tree without its empty nodes, renumbered in the same order. No `parents` is a chain."""
    used = np.unique(np.concatenate([[LINKING], without_runs(rows), without_runs(columns)]))
    above: Indices = np.arange(len(used) - 1) - 1
    if parents is not None:
        above = parents[used[1:]]
        while len(skipped := np.flatnonzero(~np.isin(above, used))):
            above[skipped] = parents[above[skipped]]
        above = np.searchsorted(used, above) - 1
    return np.searchsorted(used, rows) - 1, np.searchsorted(used, columns) - 1, above


def check_order(stages: Stages, A: Sparse, row_names: Sequence[str], col_names: Sequence[str]) -> None:
    """Refuse stages in which some row looks ahead, or across the tree."""
    for side, numbers, size in (("rows", stages.rows, A.shape[0]), ("columns", stages.columns, A.shape[1])):
        if len(numbers) != size:
            raise InputError(
                f"The stages number {len(numbers)} {side}, but the problem has {size}. "
                f"Give one stage for each of its {side}."
            )
    entries = A.tocoo()
    users, owners = stages.rows[entries.row], stages.columns[entries.col]
    wrong = owners > users
    if stages.parents is not None and len(stages.parents):
        first, last = _spans(stages.parents)
        wrong = (first[users] < first[owners]) | (first[users] > last[owners])
    wrong &= (users != LINKING) & (owners != LINKING)
    if wrong.any():
        at, kind = int(wrong.argmax()), "stage" if stages.parents is None else "node"
        raise InputError(
            f"Row {row_names[int(entries.row[at])]!r} is in {kind} {users[at]} but uses column "
            f"{col_names[int(entries.col[at])]!r} of {kind} {owners[at]}, which does not come before it. "
            f"Move the row to a later {kind}, or mark it as LINKING."
        )


def _spans(parents: Indices) -> tuple[Indices, Indices]:
    """In a walk that lists each node before its descendants, the places of each node and of its last one."""
    above, sizes = parents.tolist(), [1] * (len(parents) + 1)
    for node in reversed(range(len(above))):
        sizes[above[node]] += sizes[node]
    first, free = [0] * len(above), [0] * len(sizes)
    for node, parent in enumerate(above):
        first[node] = free[parent]
        free[parent], free[node] = first[node] + sizes[node], first[node] + 1
    return np.array(first), np.array(first) + np.array(sizes[:-1]) - 1


def as_blocks(stages: Stages, A: Sparse) -> Structure:
    """The view of a staged problem that the two-level methods take.

    Where something is `LINKING` or there are several trees, each tree is a block. Where the root branches, it
    links, and each branch is a block. Otherwise each node is a block, and the columns that later nodes use
    link.
    """
    rows, columns, parents = in_use(stages.rows, stages.columns, stages.parents)
    if min(rows.min(initial=0), columns.min(initial=0)) == LINKING or np.count_nonzero(parents < 0) != 1:
        blocks = _branches(parents, -1)
    elif np.count_nonzero(parents == 0) > 1:
        blocks = _branches(parents, 0)
    else:
        entries = A.tocoo()
        columns[entries.col[rows[entries.row] != columns[entries.col]]] = LINKING
        return Structure(rows=rows, columns=columns)
    return Structure(rows=blocks[rows], columns=blocks[columns])


def _branches(parents: Indices, trunk: int) -> Indices:
    """For each node, and then for `LINKING`, which child of `trunk` it descends from."""
    branches, count = [LINKING] * (len(parents) + 1), 0
    for node, parent in enumerate(parents.tolist()):
        branches[node], count = (count, count + 1) if parent == trunk else (branches[parent], count)
    return np.array(branches)


def of_nodes(tree: TreeMatrix) -> Stages:
    """The nodes of a tree, numbered stage by stage."""
    firsts = np.cumsum([0] + [stage.count for stage in tree.stages])
    rows, columns = (
        np.repeat(
            np.arange(firsts[-1]), np.repeat([stage.shape[side] for stage in tree.stages], np.diff(firsts))
        )
        for side in (0, 1)
    )
    later = (first + stage.parents for first, stage in zip(firsts, tree.stages[1:], strict=False))
    return Stages(rows=rows, columns=columns, parents=np.concatenate([[-1], *later]))

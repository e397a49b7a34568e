"""A problem's stages as SMPS needs them: a tree whose nodes of one stage have the same rows and columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import Floats, Indices, sparse
from lpcompose.errors import InputError
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING


class Nodes(NamedTuple):
    """One stage. Node `k` descends from node `parents[k]` of the stage before, and has `rows[k]` and `columns[k]`."""

    parents: Indices
    rows: Indices
    columns: Indices

    def entries(self, problem: Problem, stages: Sequence[Nodes]) -> tuple[Indices, Indices, Floats]:
        """Where any node has an entry, by its row there and its column in the core, and each node's values."""
        in_core, width = np.zeros(problem.shape[1], dtype=np.int64), 0
        for stage in stages:
            in_core[stage.columns], width = (
                width + np.arange(stage.columns.shape[1]),
                width + stage.columns.shape[1],
            )
        own = problem.A[self.rows.ravel()].tocoo()
        nodes, rows = np.divmod(own.row.astype(np.int64), max(1, self.rows.shape[1]))
        places, which = np.unique(rows * width + in_core[own.col], return_inverse=True)
        values = sparse(own.data, nodes, which, (len(self.rows), len(places))).toarray()
        return places // max(1, width), places % max(1, width), values


def refusal(reason: str) -> InputError:
    return InputError(f"SMPS cannot hold this problem, since {reason}. Write it as one .mps file.")


def nodes_by_stage(problem: Problem) -> list[Nodes]:
    """From the problem's stages, or else from blocks that only columns link, which are then its scenarios."""
    if problem.Q is not None:
        raise refusal("its objective is quadratic")
    rows, columns, parents = _tree(problem)
    if LINKING in rows or LINKING in columns or np.count_nonzero(parents < 0) != 1 or len(parents) < 2:
        raise refusal("it is no tree of two stages or more, with one root and nothing that links its nodes")
    stages, level = list[Nodes](), np.flatnonzero(parents < 0)
    above: Indices = np.zeros(1, dtype=np.intp)
    while len(level):
        stages.append(Nodes(above, _lines(rows, level, len(parents)), _lines(columns, level, len(parents))))
        children = np.flatnonzero(np.isin(parents, level))
        above = np.searchsorted(level, parents[children])
        if 0 < len(np.unique(above)) < len(level):
            raise refusal(f"some of its scenarios end at stage {len(stages)}, and others go on")
        level = children
    return stages


def _tree(problem: Problem) -> tuple[Indices, Indices, Indices]:
    if (stages := problem.stages) is not None:
        count = max(stages.rows.max(initial=0), stages.columns.max(initial=0)) + 1
        return stages.rows, stages.columns, np.arange(count) - 1 if stages.parents is None else stages.parents
    if problem.structure is None:
        raise refusal("it has neither stages nor blocks")
    numbers = np.unique(np.concatenate([[LINKING], *problem.structure.sides()]))
    rows, columns = (np.searchsorted(numbers, side) for side in problem.structure.sides())
    if len(shared := np.flatnonzero((rows == 0) & (abs(problem.A) @ (columns > 0) > 0))):
        raise refusal(f"the row {problem.row_names[int(shared[0])]!r} links its blocks")
    return rows, columns, np.where(numbers == LINKING, -1, 0)


def _lines(owners: Indices, level: Indices, count: int) -> Indices:
    sizes, own = np.bincount(owners, minlength=count)[level], np.flatnonzero(np.isin(owners, level))
    if (sizes != sizes[0]).any():
        raise refusal(
            f"its nodes {level[0]} and {level[(sizes != sizes[0]).argmax()]} are of one stage but differ in size"
        )
    return own[np.argsort(owners[own], kind="stable")].reshape(len(level), sizes[0])

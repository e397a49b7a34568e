"""Any problem as one tree of nodes, whether it states stages, blocks or nothing."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np

from lpcompose.arrays import Indices
from lpcompose.problems.problem import Problem
from lpcompose.problems.stages import in_use
from lpcompose.problems.structure import LINKING


@attrs.frozen(eq=False)
class Nodes:
    """The node of each row and column. Node 0 is the root, and every other comes after its parent."""

    rows: Indices
    columns: Indices
    parents: Indices

    @classmethod
    def of(cls, problem: Problem) -> Nodes:
        """Blocks are a second stage after the linking columns. Linking rows put all nodes in a chain."""
        if (stages := problem.stages) is not None:
            rows, columns, parents = in_use(stages.rows, stages.columns, stages.parents)
        else:
            whole = (np.zeros(size, dtype=np.intp) for size in problem.shape)
            rows, columns = whole if problem.structure is None else problem.structure.sides()
            rows, columns, chain = in_use(rows, columns, None)
            parents = np.full(len(chain), LINKING)
        rows, columns, parents = rows + 1, columns + 1, np.append(-1, parents + 1)
        if len(linking := np.flatnonzero(rows == 0)):
            entries = problem.A[linking].tocoo()
            np.maximum.at(rows, linking[entries.row], columns[entries.col])
            parents = np.arange(len(parents)) - 1 if rows[linking].any() else parents
        if rows.all() and columns.all() and np.count_nonzero(parents == 0) == 1 and len(parents) > 2:
            # Nothing links, so the first node serves as the root.
            return cls(rows - 1, columns - 1, parents[1:] - 1)
        return cls(rows, columns, parents)

    def joined(self, span: int) -> Nodes:
        """The tree in which each run of only children is cut into nodes of up to `span` stages."""
        numbers, parents = self.merged(span)
        return Nodes(numbers[self.rows], numbers[self.columns], parents)

    def merged(self, span: int) -> tuple[Indices, Indices]:
        """Each node's number in the `joined` tree, and that tree's parents."""
        only = np.bincount(self.parents[1:], minlength=len(self.parents)) == 1
        numbers, lengths, parents = [0], [1], [-1]
        for parent in self.parents.tolist()[1:]:
            # The root stays as it is, so that no node can come to hold the whole problem.
            if parent and only[parent] and lengths[numbers[parent]] < span:
                numbers.append(numbers[parent])
                lengths[numbers[parent]] += 1
            else:
                numbers.append(len(parents))
                lengths.append(1)
                parents.append(numbers[parent])
        return np.array(numbers), np.array(parents)

    @cached_property
    def depths(self) -> Indices:
        depths = [0] * len(self.parents)
        for node, parent in enumerate(self.parents.tolist()[1:], start=1):
            depths[node] = depths[parent] + 1
        return np.array(depths)


def longest_chain(problem: Problem) -> int:
    """The most nodes in a row, below the root, of which each but the first is an only child."""
    tree = problem.tree
    if tree is not None and all(np.bincount(stage.parents).min(initial=2) > 1 for stage in tree.stages[2:]):
        return 1
    nodes = Nodes.of(problem)
    return int(np.bincount(nodes.merged(len(nodes.parents))[0]).max())


def places(owners: Indices, count: int) -> Indices:
    """Each item's place among those that have the same owner."""
    sizes, found = np.bincount(owners, minlength=count), np.empty(len(owners), dtype=np.intp)
    found[np.argsort(owners, kind="stable")] = np.arange(len(owners)) - np.repeat(
        sizes.cumsum() - sizes, sizes
    )
    return found


def lists(owners: Indices, count: int) -> list[Indices]:
    """The items of each owner, in order."""
    return np.split(np.argsort(owners, kind="stable"), np.bincount(owners, minlength=count).cumsum()[:-1])


def table(items: Indices, owners: Indices, count: int) -> Indices:
    """A line of items for each owner, filled out with -1."""
    at = places(owners, count)
    lines = np.full((count, at.max(initial=-1) + 1), -1)
    lines[owners, at] = items
    return lines

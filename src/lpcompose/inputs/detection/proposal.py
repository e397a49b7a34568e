"""A decomposition on offer, and what it is good for."""

from __future__ import annotations

from functools import cached_property
from typing import Literal, TypeAlias

import attrs
import numpy as np

from lpcompose.arrays import INF, Indices, read_only
from lpcompose.inputs.choice import choose
from lpcompose.inputs.detection.graph import Graph
from lpcompose.problems import display
from lpcompose.problems.problem import Problem
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING, Structure

Kind: TypeAlias = Literal["components", "rows", "columns", "bordered", "staircase", "names", "periods"]

# Below this many entries, HiGHS is done with the whole problem in about the time that a master takes.
_WORTH_DECOMPOSING = 100_000
# The largest block may hold this share of the rows and columns, or the work is hardly divided.
_LARGEST_SHARE = 0.25
# The iterations grow with the border. It may have this many members, or twice a typical block's.
_SMALL_BORDER = 100


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Proposal:
    """One way to split a problem. `problem` is that problem with this `structure`.

    `score`, from 0 to 1, is what proposals are ranked by. `recipe` names the function of `lpcompose.recipes`
    that suits the border, and `promising` says whether it is expected to beat `direct`. A staircase also
    has `stages`, which its `problem` states; for the other kinds that is None.
    """

    kind: Kind
    structure: Structure
    score: float
    promising: bool
    stages: Stages | None
    _original: Problem

    @cached_property
    def problem(self) -> Problem:
        if self.stages is None:
            return attrs.evolve(self._original, structure=self.structure)
        return attrs.evolve(self._original, structure=self.structure, stages=self.stages)

    @cached_property
    def recipe(self) -> str:
        return choose(self.problem, ()).recipe

    @cached_property
    def block_shapes(self) -> Indices:
        """The numbers of rows and of columns, with a line for each block."""
        blocks = self.structure.blocks
        counts = [np.bincount(side[side != LINKING], minlength=blocks) for side in self.structure.sides()]
        return read_only(np.column_stack(counts))

    @property
    def border_shape(self) -> tuple[int, int]:
        """The numbers of linking rows and of linking columns."""
        rows, columns = (int(np.count_nonzero(side == LINKING)) for side in self.structure.sides())
        return rows, columns

    def _facts(self) -> dict[str, str]:
        rows, columns = self.block_shapes[self.block_shapes.sum(axis=1).argmax()]
        return {
            "kind": self.kind,
            "blocks": f"{len(self.block_shapes):,}",
            "largest": f"{rows:,} x {columns:,}",
            "linking rows": f"{self.border_shape[0]:,}",
            "linking columns": f"{self.border_shape[1]:,}",
            "recipe": self.recipe,
            "promising": "yes" if self.promising else "no",
        }

    def __repr__(self) -> str:
        return display.line("Proposal", self._facts())

    def _repr_html_(self) -> str:
        return display.table("Proposal", self._facts())


def promises_gain(
    problem: Problem, graph: Graph, labels: Indices, coupling: tuple[int, int], groups: float = INF
) -> bool:
    """Whether decomposition is likely to beat `direct`, given how many rows and columns couple the blocks.

    No more than so many `groups` of blocks get a share of a linking row.
    """
    inside = labels != LINKING
    sizes = np.bincount(labels[inside])
    # With both borders, the master takes the smaller once for each block.
    master = max(coupling) + min(coupling) * min(len(sizes), groups)
    return bool(
        graph.edges >= _WORTH_DECOMPOSING
        and not problem.integer.any()
        and not problem.curves
        and max(sizes.max(), np.count_nonzero(~inside)) <= _LARGEST_SHARE * graph.size
        and master <= max(_SMALL_BORDER, 2 * (sizes @ sizes) / sizes.sum())
    )

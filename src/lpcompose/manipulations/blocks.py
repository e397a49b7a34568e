"""The way from a problem as it was stated to its blocks."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Indices
from lpcompose.forms.links import Reformulation
from lpcompose.forms.units import MasterUnits
from lpcompose.pipelines import entry
from lpcompose.problems.problem import Problem


def in_blocks(problem: Problem) -> Reformulation:
    """What links as the master, and the blocks of each shape as a term, with the way back to the problem.

    It is for a manipulation that takes `Shape.STATED` and makes `Shape.BLOCKS`. The way back gives vectors over
    all of the problem's columns and rows.
    """
    return entry.in_blocks(problem).reformulation()


def in_blocks_with_copies(problem: Problem, shape: tuple[int, int], copied: Indices) -> Reformulation:
    """The same, for a stated problem of this `shape` that has gained copies of some columns, and rows to tie them.

    The way back forgets those. A tie is measured like the column that it has its first entry in.
    """
    made, (height, width) = entry.in_blocks(problem), shape
    ties = problem.A.indices[problem.A.indptr[height:-1]]

    def units(own: MasterUnits) -> MasterUnits:
        own = own.take(slice(None), np.append(np.arange(width), copied))
        if (names := own.names) is not None:
            names = attrs.evolve(
                names, rows=[*names.rows, *(f"the copy of {names.columns[j]}" for j in ties.tolist())]
            )
        start = own.start and attrs.evolve(
            own.start, rows=np.append(own.start.rows, np.full(len(ties), np.nan))
        )
        rows = np.append(own.rows, own.columns[ties])
        return made.master_units(attrs.evolve(own, rows=rows, names=names, start=start))

    back = made.reformulation().back
    return Reformulation(made.form, lambda progress: back(progress).truncated(height, width), units=units)

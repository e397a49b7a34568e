"""Whether a problem's structure divides the work."""

from __future__ import annotations

import numpy as np

from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING
from lpcompose.problems.tree import TreeMatrix

# In nonzeros. Below this, no structure wastes much.
_NOTICEABLE = 1000
# Of the blocks' columns, the most that one may have; and of all columns, the most that may link.
_LARGEST_SHARE = 0.8


def structure_warnings(problem: Problem) -> tuple[str, ...]:
    """What makes its structure useless, if anything does, and the remedy."""
    structure = problem.structure
    if (
        structure is None
        or problem.oracles
        or isinstance(problem.matrix, TreeMatrix)
        or problem.A.nnz < _NOTICEABLE
    ):
        return ()
    columns = structure.sides()[1]
    # One linear block under an integer master is Benders' own case.
    if (integer := problem.integer).any() and (columns[integer] == LINKING).all():
        return ()
    if not len(sizes := np.unique(columns[columns != LINKING], return_counts=True)[1]):
        return ()
    if sizes.max() < _LARGEST_SHARE * sizes.sum() and sizes.sum() > (1 - _LARGEST_SHARE) * len(columns):
        return ()
    what = (
        f"the largest of its {len(sizes):,} blocks has {sizes.max():,}"
        if len(sizes) > 1
        else f"its one block has {sizes[0]:,}"
    )
    return (
        f"The structure does not divide the work: of {len(columns):,} columns, {what} and "
        f"{len(columns) - sizes.sum():,} link. Give each scenario or run of periods a block, or state no structure "
        "and let one be found. 'lpcompose inspect --proposal 1' shows what would be.",
    )

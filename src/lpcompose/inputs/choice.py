"""What to solve, and by which recipe, when the user leaves either open."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np

from lpcompose.arrays import Indices
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, of_tree
from lpcompose.problems.tree import TreeMatrix


class Candidate(Protocol):
    """What the choice needs of a structure that was detected."""

    @property
    def problem(self) -> Problem: ...
    @property
    def promising(self) -> bool: ...


@attrs.frozen
class Choice:
    """`problem` has the structure to use, even with a recipe that the user names. `reason` follows "since"."""

    problem: Problem
    recipe: str
    reason: str


def choose(problem: Problem, detected: Sequence[Candidate], *, integers_whole: bool = False) -> Choice:
    """Take the first structure in `detected`, or else the problem's own, and the recipe that suits it.

    With `integers_whole`, a problem with integer columns goes to `direct`, which takes them anywhere.
    """
    structured = detected[0].problem if detected else problem
    if integers_whole and problem.integer.any():
        return Choice(structured, "direct", "the model has integer variables")
    if structured.structure is None:
        return Choice(structured, "direct", "no block structure was found")
    if not detected:
        return Choice(structured, *_by_border(structured))
    found = f"{structured.structure.blocks:,} blocks were found"
    if not detected[0].promising:
        return Choice(structured, "direct", f"{found}, but they promise no gain")
    recipe, reason = _by_border(structured)
    return Choice(structured, recipe, f"{found}, and {reason}")


def _by_border(problem: Problem) -> tuple[str, str]:
    """The name of the recipe that suits what links the blocks, and the reason for it."""
    if problem.structure is None or not problem.structure.blocks:
        return "direct", "the problem has no block structure"
    by_columns = "benders", "columns link the blocks"
    if isinstance(problem.matrix, TreeMatrix) and problem.structure == of_tree(problem.matrix):
        return by_columns
    entries, (rows, columns) = problem.A.tocoo(), problem.structure.sides()
    row_blocks, column_blocks = rows[entries.row], columns[entries.col]
    linking_rows, allocations = _uses(entries.row, row_blocks, column_blocks)
    linking_columns, copies = _uses(entries.col, column_blocks, row_blocks)
    if not linking_rows:
        return by_columns if linking_columns else ("benders", "the blocks are independent")
    if not linking_columns:
        return "dantzig_wolfe", "rows link the blocks"
    # Each method takes the other's border once for every block that uses it.
    variables, prices = linking_columns + allocations, linking_rows + copies
    both = "rows and columns link the blocks, and a master"
    if variables <= prices:
        return "benders", f"{both} of {variables:,} columns is no heavier than one of {prices:,} prices"
    return "dantzig_wolfe", f"{both} of {prices:,} prices is lighter than one of {variables:,} columns"


def _uses(lines: Indices, owners: Indices, users: Indices) -> tuple[int, int]:
    """How many linking rows (or columns) blocks use, and how many pairs of one and a block there are."""
    used = (owners == LINKING) & (users != LINKING)
    pairs = np.unique(lines[used].astype(np.int64) << 32 | users[used])
    return len(np.unique(pairs >> 32)), len(pairs)

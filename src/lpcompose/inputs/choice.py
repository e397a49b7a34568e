"""What to solve, and by which recipe, when the user leaves either open."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np

from lpcompose.arrays import Indices
from lpcompose.manipulations.presolve.copies import merged_copies
from lpcompose.problems.division import structure_warnings
from lpcompose.problems.oracles import Oracle
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, of_tree
from lpcompose.problems.tree import TreeMatrix

WHOLE, _PRICING = "direct", "branch_and_price"
# In nonzeros. A subtree this large is solved stage by stage.
_LARGE_SUBTREE = 50_000


class Candidate(Protocol):
    """What the choice needs of a structure that was detected."""

    @property
    def problem(self) -> Problem: ...
    @property
    def promising(self) -> bool: ...


@attrs.frozen
class Choice:
    """`problem` has the structure to use. `reason` follows "since". `warnings` are about the stated structure."""

    problem: Problem
    recipe: str
    reason: str
    warnings: tuple[str, ...] = ()

    @property
    def note(self) -> str:
        return f"The recipe is {self.recipe}, since {self.reason}."


def choose(problem: Problem, detected: Sequence[Candidate]) -> Choice:
    """Take the first structure in `detected`, or else the problem's own, and the recipe that suits it."""
    structured, warnings = detected[0].problem if detected else problem, structure_warnings(problem)
    if structured.structure is None:
        return Choice(structured, WHOLE, "no block structure was found")
    if not detected and warnings and not problem.curves:
        return Choice(structured, WHOLE, "no useful blocks were stated or found", warnings)
    if problem.integer.any():
        # Knapsacks are worth pricing at any size.
        knapsacks = (own.problem for own in detected if _of_integers(own.problem)[0] == _PRICING)
        if (suited := next(knapsacks, None)) is not None:
            return Choice(suited, _PRICING, "blocks were found that are knapsacks", warnings)
    found = f"{structured.structure.blocks:,} blocks were found"
    if detected and not detected[0].promising:
        return Choice(structured, WHOLE, f"{found}, but they promise no gain", warnings)
    recipe, reason = _by_structure(structured)
    return Choice(structured, recipe, f"{found}, and {reason}" if detected else reason, warnings)


def _by_structure(problem: Problem) -> tuple[str, str]:
    """The name of the recipe that suits what links the blocks, and the reason for it."""
    structure = problem.structure
    if structure and problem.oracles and not np.isin(list(problem.oracles), structure.sides()[1]).all():
        return "benders", "an oracle's block is a function of the linking columns"
    if structure is None or not structure.blocks:
        return WHOLE, "the problem has no block structure"
    plain = not (problem.curves or problem.oracles or isinstance(problem.matrix, TreeMatrix))
    # Benders' presolve makes linking columns of the copies in an extensive form.
    merged = merged_copies(problem) if plain else None
    if problem.integer.any():
        return _of_integers(merged.problem if merged else problem)
    if merged and (found := _by_border(merged.problem))[0] == "benders":
        return found
    recipe, reason = _by_border(problem)
    if recipe == "benders" and not problem.curves and _is_deep(problem):
        return "nested_benders", "its stages branch into a few large subtrees"
    return recipe, reason


def _of_integers(problem: Problem) -> tuple[str, str]:
    assert problem.structure is not None
    (rows, columns), integer = problem.structure.sides(), problem.integer
    inside = np.unique(columns[integer & (columns != LINKING)])
    if problem.curves:
        return WHOLE, "it has both integer columns and convex functions"
    if problem.oracles:
        told = (Oracle(block, own).takes_bounds for block, own in problem.oracles.items() if block in inside)
        return (_PRICING, "oracles price its integer blocks") if all(told) else _by_border(problem)
    if not len(inside):
        return "branch_and_cut", "only linking columns are integer"
    entries = problem.A.tocoo()
    in_block, of_block = rows[entries.row] != LINKING, columns[entries.col] != LINKING
    read = entries.col[in_block & ~of_block]
    if len(read) and problem.structure.blocks > 1 and not (of_block & ~in_block).any():
        if integer[read].all() and (problem.col_upper[read] - problem.col_lower[read] <= 1).all():
            return "integer_l_shaped", "binary columns link its integer blocks"
    elif (
        not len(read) and integer[columns != LINKING].all() and np.bincount(rows + 1)[1:].max(initial=0) == 1
    ):
        # A row of ones has whole vertices, and a very short one few others, so pricing would hardly raise the bound.
        weighted = np.bincount(rows[entries.row[in_block & (np.abs(entries.data) != 1)]])
        if 2 * np.count_nonzero(weighted > 2) > problem.structure.blocks > 1:
            return _PRICING, "its blocks are knapsacks"
    return WHOLE, "the blocks have integer columns"


def _is_deep(problem: Problem) -> bool:
    """Whether the blocks are subtrees too large to be solved whole again and again."""
    tree = problem.tree
    return tree is not None and len(tree.stages) > 2 and tree.nnz >= _LARGE_SUBTREE * tree.stages[1].count


def _by_border(problem: Problem) -> tuple[str, str]:
    assert problem.structure is not None
    rows, columns = problem.structure.sides()
    by_columns = "benders", "columns link the blocks"
    if isinstance(problem.matrix, TreeMatrix) and problem.structure == of_tree(problem.matrix):
        return by_columns
    entries = problem.A.tocoo()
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

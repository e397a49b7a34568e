"""What Relaxation and Restriction do when they keep the blocks' bases, and work on the problem as it was stated."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lpcompose.arrays import Indices
from lpcompose.errors import PipelineError
from lpcompose.forms.form import Form
from lpcompose.forms.minimisation import explicit
from lpcompose.forms.progress import Progress
from lpcompose.pipelines import entry
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.pivoting.basis import CompactBasis
from lpcompose.strategies.pivoting.keys import BlockFactors, KeyVariables
from lpcompose.strategies.pivoting.partition import Partition
from lpcompose.strategies.pivoting.simplex import Simplex
from lpcompose.strategies.pivoting.standard import StandardForm


def by_simplex(form: Form, key_variables: bool) -> Iterator[Progress]:
    problem = form.problem
    assert problem is not None
    # A structure with no blocks needs no stand-in for one: its working basis is the whole basis.
    rows, columns = entry.sides(problem) if problem.structure is None else problem.structure.sides()
    _refuse_linking_columns(problem, rows, columns)
    if key_variables:
        _refuse_tall_blocks(problem, rows)
    standard = StandardForm.of(_program(problem), rows, columns)
    keys = KeyVariables(standard) if key_variables else BlockFactors(standard)
    yield from Simplex(standard, CompactBasis(standard, keys))


def by_partition(form: Form) -> Iterator[Progress]:
    assert form.problem is not None
    yield from Partition(StandardForm.of(_program(form.problem), *entry.sides(form.problem)))


def _program(problem: Problem) -> LinearProgram:
    return explicit(problem, problem.A, *(np.arange(size) for size in problem.shape))


def _refuse_linking_columns(problem: Problem, rows: Indices, columns: Indices) -> None:
    entries = problem.A.tocoo()
    crossing = (rows[entries.row] != LINKING) & (columns[entries.col] == LINKING) & (entries.data != 0)
    if crossing.any():
        row, column = int(entries.row[crossing.argmax()]), int(entries.col[crossing.argmax()])
        raise PipelineError(
            f"A compact inverse needs blocks that only rows link, but the linking column "
            f"{problem.col_names[column]!r} is in row {problem.row_names[row]!r} of block {rows[row]}. "
            "Use a recipe that takes linking columns, such as 'benders', 'dualplex' or 'ritter'."
        )


def _refuse_tall_blocks(problem: Problem, rows: Indices) -> None:
    blocks, heights = np.unique(rows[rows != LINKING], return_counts=True)
    if (heights > 1).any():
        block = blocks[(heights > 1).argmax()]
        first, second = (problem.row_names[row] for row in np.flatnonzero(rows == block)[:2].tolist())
        raise PipelineError(
            f"Key variables need blocks of one row, but block {block} has both {first!r} and {second!r}. "
            "Use the recipe 'compact_inverse', which takes blocks of any height."
        )

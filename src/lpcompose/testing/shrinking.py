"""Cut a failing case down by deleting blocks, rows and columns, changing as few other numbers as will do.

Hypothesis shrinks by drawing a simpler problem, whose costs and bounds are then all planted anew. A fault
that hangs on the exact numbers does not survive that, but it does survive this.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from lpcompose.arrays import Mask, product
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.strategies.direct import Direct
from lpcompose.testing.case import Case


def shrunk(case: Case, fails: Callable[[Case], bool], deadline: float) -> Case:
    """A part of the case that still fails, and has the same status. Its answer is solved for and verified."""
    while (smaller := next(filter(fails, _parts(case, deadline)), None)) is not None:
        case = smaller
    return case


def _parts(case: Case, deadline: float) -> Iterator[Case]:
    problem, height = case.problem, case.problem.shape[0]
    assert problem.structure is not None
    blocks = np.concatenate(problem.structure.sides())
    deletions = [blocks == block for block in np.unique(blocks[blocks != LINKING])]
    for folded, deleted in itertools.product(
        (False, True), [*deletions, *np.eye(len(blocks), dtype=bool)[::-1]]
    ):
        if time.monotonic() > deadline:
            return
        rows, columns = ~deleted[:height], ~deleted[height:]
        part = _part(_folded(case, rows, columns) if folded else problem, problem.structure, rows, columns)
        answer = Pipeline(Direct()).solve(part, tolerance=1e-9)
        if answer.status is case.answer.status:
            yield Case(part, answer)


def _folded(case: Case, rows: Mask, columns: Mask) -> Problem:
    """The other columns' values move into the bounds and the other rows' duals into the costs, so that what
    is left of the answer is the answer of what is left."""
    problem, x, duals = case.problem, case.answer.x, case.answer.row_duals
    used = 0.0 if x is None else product(problem.A, np.where(columns, 0.0, x))
    paid = 0.0 if duals is None else product(problem.A.T, np.where(rows, 0.0, duals))
    return attrs.evolve(
        problem, c=problem.c - paid, row_lower=problem.row_lower - used, row_upper=problem.row_upper - used
    )


def _part(problem: Problem, structure: Structure, rows: Mask, columns: Mask) -> Problem:
    by_row, by_column = structure.sides()
    return Problem(
        c=problem.c[columns],
        A=problem.A.toarray()[np.ix_(rows, columns)],
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        col_lower=problem.col_lower[columns],
        col_upper=problem.col_upper[columns],
        sense=problem.sense,
        offset=problem.offset,
        structure=Structure(rows=by_row[rows], columns=by_column[columns]),
    )

"""Cut a failing case down by deleting blocks, rows and columns, with all other numbers left as they are.

Hypothesis shrinks by drawing a simpler problem, whose costs and bounds are then all planted anew. A fault
that hangs on the exact numbers does not survive that, but it does survive this.
"""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from lpcompose.arrays import Mask
from lpcompose.composition.pipeline import Pipeline
from lpcompose.model.problem import Problem
from lpcompose.model.structure import LINKING, Structure
from lpcompose.strategies.direct import Direct
from lpcompose.testing.case import Case


def whittled(case: Case, fails: Callable[[Case], bool], deadline: float) -> Case:
    """A part of the case that still fails, and has the same status. Its answer is solved for and verified."""
    problem, height = case.problem, case.problem.shape[0]
    assert problem.structure is not None
    blocks = np.concatenate(problem.structure.sides())
    deletions = [blocks == block for block in np.unique(blocks[blocks != LINKING])]
    deletions += list(np.eye(len(blocks), dtype=bool)[::-1])
    kept, before = np.ones(len(blocks), dtype=bool), None
    while before != (before := int(kept.sum())):
        for deleted in deletions:
            if (kept & deleted).any() and time.monotonic() < deadline:
                rest = kept & ~deleted
                part = _part(problem, problem.structure, rest[:height], rest[height:])
                answer = Pipeline(Direct()).solve(part, tolerance=1e-9)
                if answer.status is case.answer.status and fails(smaller := Case(part, answer)):
                    case, kept = smaller, rest
    return case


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

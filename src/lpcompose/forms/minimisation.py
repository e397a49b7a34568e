"""A stated problem, or a part of one, as the minimisation that every form is."""

from __future__ import annotations

from lpcompose.arrays import Indices, Sparse
from lpcompose.problems.problem import Problem
from lpcompose.solvers.programs import LinearProgram


def sign(problem: Problem) -> float:
    """What the objective is multiplied by to make a minimisation."""
    return 1.0 if problem.sense == "min" else -1.0


def explicit(problem: Problem, A: Sparse, rows: Indices, columns: Indices) -> LinearProgram:
    """The minimisation over some of the problem's rows and columns, whose matrix is `A`."""
    return LinearProgram(
        c=sign(problem) * problem.c[columns],
        A=A,
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        col_lower=problem.col_lower[columns],
        col_upper=problem.col_upper[columns],
        offset=sign(problem) * problem.offset,
        integer=problem.integer[columns] if problem.integer[columns].any() else None,
    )

"""A convex problem as a linear one, with a column for the height of each function."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Indices, sparse
from lpcompose.errors import PipelineError
from lpcompose.problems.functions import Curve, definite
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.solvers.local import Epigraph


def lifted(problem: Problem, structure: Structure | None = None) -> Problem:
    """The problem in which a free column, after its own, stands in for each curve."""
    curves, (height, _) = problem.curves, problem.shape
    signs, free = np.array([curve.sign for curve in curves]), np.full(len(curves), INF)
    rows = np.array([-1 if curve.row is None else curve.row for curve in curves])
    held = np.flatnonzero(rows >= 0)
    return Problem(
        c=np.concatenate([problem.c, signs * (rows < 0)]),
        A=sp.hstack([problem.A, sparse(signs[held], rows[held], held, (height, len(curves)))], format="csr"),
        row_lower=problem.row_lower,
        row_upper=problem.row_upper,
        col_lower=np.concatenate([problem.col_lower, -free]),
        col_upper=np.concatenate([problem.col_upper, free]),
        sense=problem.sense,
        offset=problem.offset,
        integer=np.pad(problem.integer, (0, len(curves))),
        structure=structure,
    )


def epigraphs(problem: Problem, columns: Indices) -> list[Epigraph]:
    """Those of a program over these columns of the lifted problem."""
    width, places = problem.shape[1], {column: at for at, column in enumerate(columns.tolist())}
    return [
        Epigraph(
            number := column - width,
            problem.curves[number],
            np.array([places[j] for j in problem.curves[number].columns.tolist()]),
            at,
        )
        for column, at in places.items()
        if column >= width
    ]


def with_heights(problem: Problem, rows: Indices, columns: Indices) -> Structure:
    """A height joins the block of its function. A function of linking columns alone is a block of its own."""
    return Structure(rows=rows, columns=np.concatenate([columns, list(_owners(problem, rows, columns))]))


def _owners(problem: Problem, rows: Indices, columns: Indices) -> Iterator[int]:
    unused = int(max(rows.max(initial=0), columns.max(initial=0))) + 1
    for number, curve in enumerate(problem.curves):
        blocks = {*columns[curve.columns].tolist(), LINKING if curve.row is None else int(rows[curve.row])}
        first, *others = sorted(blocks - {LINKING}) or [unused + number]
        if others:
            raise PipelineError(
                f"The {curve.name} joins blocks {first} and {others[0]}. Give a function for each block, mark "
                "its columns as LINKING, or use 'kelley', 'holloway' or 'frank_wolfe'."
            )
        yield first


def bends_everywhere(curves: list[Curve], columns: Indices) -> bool:
    """Whether the objective is strictly convex in all these columns, as far as can be told of a callable."""
    bent = [
        curve.columns
        for curve in curves
        if curve.row is None and (curve.hessian is None or definite(curve.hessian, 1e-9))
    ]
    return (
        bool(bent)
        and all(c.row is None for c in curves)
        and bool(np.isin(columns, np.concatenate(bent)).all())
    )


def all_linking(problem: Problem) -> Problem:
    """The problem as a function of all its columns, in which each row with a function is a block.

    Where nothing is nonlinear every row is a block, since a master with the rows would be the whole problem.
    """
    height, width = problem.shape
    rows = np.arange(height)
    if problem.curves:
        rows = np.where(np.isin(rows, [c.row for c in problem.curves if c.row is not None]), rows, LINKING)
    return attrs.evolve(problem, structure=Structure(rows=rows, columns=np.full(width, LINKING)))

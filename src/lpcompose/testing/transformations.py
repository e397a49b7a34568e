"""Restatements of a case whose answer follows from the old one. No method should be misled by them."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.problems.functions import Function
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Status
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.testing.case import Case
from lpcompose.testing.convex_function import Bowl


def permuted(case: Case, seed: int) -> Case:
    """With rows and columns shuffled, and the blocks numbered in another order, with gaps."""
    random, (height, width) = np.random.RandomState(seed), case.problem.shape
    rows, columns, structure = random.permutation(height), random.permutation(width), case.problem.structure
    if structure is not None:
        used = np.unique(np.concatenate([[LINKING], *structure.sides()]))
        numbers = np.append(LINKING, random.permutation(2 * len(used)))
        by_row, by_column = (numbers[np.searchsorted(used, side)] for side in structure.sides())
        structure = Structure(rows=by_row[rows], columns=by_column[columns])
    return _restated(case, rows, columns, np.ones(height), np.ones(width), structure)


def scaled(case: Case, seed: int, spread: float) -> Case:
    """With each row and column in another unit, up to `spread` times larger or smaller."""
    random, (height, width), most = np.random.RandomState(seed), case.problem.shape, int(np.log2(spread))
    # Powers of two round nothing, so the known answer stays exactly true.
    by_row, by_column = (np.ldexp(np.ones(n), random.randint(-most, most + 1, n)) for n in (height, width))
    by_column[case.problem.integer] = 1.0
    return in_units(case, by_row, by_column)


def in_units(case: Case, by_row: Floats, by_column: Floats) -> Case:
    """With the matrix's rows and columns multiplied by these factors."""
    return _restated(
        case, np.arange(len(by_row)), np.arange(len(by_column)), by_row, by_column, case.problem.structure
    )


def shifted(case: Case, constant: float) -> Case:
    """With this added to the objective."""
    answer, known = case.answer, ("objective", "bound")
    moved = {name: value + constant for name in known if (value := getattr(answer, name)) is not None}
    problem = attrs.evolve(case.problem, offset=case.problem.offset + constant)
    return Case(problem, attrs.evolve(answer, **moved), unit=case.unit or 1.0)


def flipped(case: Case) -> Case:
    """With the objective negated and the sense reversed."""
    return attrs.evolve(worth(case, -1.0), unit=case.unit)


def worth(case: Case, factor: float) -> Case:
    """With the objective multiplied by `factor`, and the sense reversed if that is negative."""
    problem, answer = case.problem, case.answer
    sense = problem.sense if factor > 0 else "max" if problem.sense == "min" else "min"
    multiplied = {
        name: factor * value
        for name in ("objective", "bound", "row_duals", "col_duals")
        if (value := getattr(answer, name)) is not None
    }
    Q = None if problem.Q is None else factor * problem.Q
    functions = [
        f if f.row is not None else _rescaled(f, np.ones(len(f.columns)), factor) for f in problem.functions
    ]
    problem = attrs.evolve(
        problem, c=factor * problem.c, offset=factor * problem.offset, sense=sense, Q=Q, functions=functions
    )
    return Case(problem, attrs.evolve(answer, **multiplied), unit=abs(factor) * (case.unit or 1.0))


def _rescaled(function: Function, units: Floats, factor: float) -> Function:
    """The function `factor * f(units * x)`."""
    own = function.evaluate
    if isinstance(own, Bowl):
        return attrs.evolve(function, evaluate=Bowl(own.matrix * units, own.shift, factor * own.weight))

    def evaluate(x: Floats) -> tuple[float, Floats]:
        value, gradient = own(units * x)
        return factor * value, factor * units * np.asarray(gradient)

    return attrs.evolve(function, evaluate=evaluate)


def _restated(
    case: Case,
    rows: Indices,
    columns: Indices,
    by_row: Floats,
    by_column: Floats,
    structure: Structure | None,
) -> Case:
    """The case whose matrix is multiplied by these factors, and then put in this order."""
    problem, answer, stages = case.problem, case.answer, case.problem.stages
    if stages is not None:
        stages = attrs.evolve(stages, rows=stages.rows[rows], columns=stages.columns[columns])

    def point(x: Floats) -> Floats:
        return (x / by_column)[columns]

    def costs(c: Floats) -> Floats:
        return (c * by_column)[columns]

    def duals(y: Floats) -> Floats:
        return (y / by_row)[rows]

    def known(change: Callable[[Floats], Floats], vector: Floats | None) -> Floats | None:
        return None if vector is None else change(vector)

    def moved(function: Function) -> Function:
        row, own = function.row, function.columns
        function = _rescaled(function, by_column[own], 1.0 if row is None else by_row[row])
        place = None if row is None else int(np.argsort(rows)[row])
        return attrs.evolve(function, columns=np.argsort(columns)[own], row=place)

    Q = None if problem.Q is None else problem.Q.toarray() * by_column[:, None] * by_column
    return Case(
        Problem(
            c=costs(problem.c),
            A=(problem.A.toarray() * by_row[:, None] * by_column)[np.ix_(rows, columns)],
            row_lower=(problem.row_lower * by_row)[rows],
            row_upper=(problem.row_upper * by_row)[rows],
            col_lower=point(problem.col_lower),
            col_upper=point(problem.col_upper),
            sense=problem.sense,
            offset=problem.offset,
            integer=problem.integer[columns],
            structure=structure,
            stages=stages,
            Q=None if Q is None else Q[np.ix_(columns, columns)],
            functions=map(moved, problem.functions),
        ),
        attrs.evolve(
            answer,
            tangents=None,
            x=known(point, answer.x),
            row_duals=known(duals, answer.row_duals),
            col_duals=known(costs, answer.col_duals),
            ray=known(duals if answer.status is Status.INFEASIBLE else point, answer.ray),
        ),
        unit=case.unit,
    )

"""What a user gives as `start=`, as vectors over a problem's rows and columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import Floats
from lpcompose.errors import InputError
from lpcompose.forms.start import Start
from lpcompose.problems import checked
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result
from lpcompose.problems.structure import LINKING

Earlier: TypeAlias = Result | Mapping[str, float] | ArrayLike
_REMEDY = "Give a result, a value for each column or each linking column, or a dict of values by name."


def start_of(given: Earlier, problem: Problem) -> Start:
    """In the user's units and sense. A result of another problem is matched by names."""
    rows, columns = (np.broadcast_to(np.nan, size) for size in problem.shape)
    if isinstance(given, Result):
        row_names, col_names = given._names or (None, None)
        return Start(
            rows
            if given.row_duals is None
            else _matched(given.row_duals, row_names, problem.row_names, "row"),
            columns if given.x is None else _matched(given.x, col_names, problem.col_names, "column"),
        )
    if isinstance(given, Mapping):
        places = {name: at for at, name in enumerate(problem.col_names) if name in given}
        if unknown := [name for name in given if name not in places]:
            raise InputError(
                f"start names {unknown[0]!r}, which is no column of the problem. Check its spelling."
            )
        at, values = np.array([places[name] for name in given], dtype=np.intp), _values(list(given.values()))
    else:
        at, values = np.arange(problem.shape[1]), _values(given)
        if len(values) != len(at) and problem.structure is not None:
            at = np.flatnonzero(problem.structure.sides()[1] == LINKING)
        if len(values) != len(at):
            raise InputError(
                f"start has {len(values):,} values, but the problem has {problem.shape[1]:,} columns. {_REMEDY}"
            )
    columns = columns.copy()
    columns[at] = values
    return Start(rows, columns)


def _values(given: ArrayLike) -> Floats:
    values = checked.numbers(given, "start")
    if values.ndim != 1 or (np.abs(values) >= checked.HUGE).any():
        raise InputError(f"start is no list of finite numbers. {_REMEDY}")
    return values


def _matched(values: Floats, theirs: Sequence[str] | None, ours: Sequence[str], kind: str) -> Floats:
    if len(values) == len(ours) and (theirs is None or theirs == ours):
        return np.asarray(values, dtype=np.float64)
    known = dict(zip(theirs or (), np.asarray(values).tolist(), strict=False))
    found = np.array([known.get(name, np.nan) for name in ours], dtype=np.float64)
    if not np.isnan(found).all() or (kind == "row" and len(values) != len(ours)):
        return found
    if len(values) != len(ours):
        raise InputError(
            f"start has {len(values):,} columns and the problem {len(ours):,}, and they share no name. Give a result "
            "of this model, or a dict of values by name."
        )
    return np.asarray(values, dtype=np.float64)

"""linopy models. Its duals have lpcompose's own signs, and it keeps no reduced costs."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import linopy
import numpy as np
import scipy.sparse as sp
from linopy import constants

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.errors import InputError, InputWarning
from lpcompose.inputs.adapters.stated_structure import named_badly
from lpcompose.inputs.adapters.translation import Axis, Places, distinct, refusal
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status

_CONDITIONS = {Status.INTERRUPTED: "user_interrupt", Status.STALLED: "other"}


class Translator:
    """The entries that are not masked, without the scaling that linopy applies for its solvers."""

    def __init__(self, model: Any) -> None:
        for parts, what in (
            (model.variables.sos, "Variable {!r} is in an SOS constraint"),
            (model.variables.semi_continuous, "Variable {!r} is semi-continuous"),
            (model.constraints.indicator, "Constraint {!r} is an indicator constraint"),
        ):
            for name in parts:
                raise refusal(what.format(name), "Remove that, or state it with binary variables.")
        if model.objective.is_quadratic:
            raise refusal("The objective is quadratic", "Make it linear.")
        self._model, matrices = model, model.matrices
        rows = self._rows = _Side(model.constraints, matrices.clabels, "scaling")
        columns = self._columns = _Side(model.variables, matrices.vlabels, "solver_scaling")
        self._objective_scaling = model.objective.scaling
        A = sp.csr_array((0, len(columns.labels))) if matrices.A is None else matrices.A
        rhs = matrices.b / rows.scaling
        lower, upper = np.where(matrices.sense == "<", -INF, rhs), np.where(matrices.sense == ">", INF, rhs)
        # linopy makes zeros of NaN coefficients, and leaves out a row that has no others.
        names, self._empty = distinct(rows.names(), "row"), abs(A) @ np.ones(A.shape[1]) == 0
        if (false := self._empty & ((lower > 0) | (upper < 0))).any():
            warnings.warn(
                f"Constraint {names[int(false.argmax())]!r} cannot hold, as its coefficients are all zero or NaN "
                f"({false.sum():,} such in all). It was left out, as linopy does. Mask it if that is meant.",
                InputWarning,
                stacklevel=3,
            )
        self.problem = Problem(
            c=matrices.c * columns.scaling / self._objective_scaling,
            A=sp.diags_array(1 / rows.scaling) @ A @ sp.diags_array(columns.scaling),
            row_lower=np.where(false, -INF, lower),
            row_upper=np.where(false, INF, upper),
            col_lower=matrices.lb / columns.scaling,
            col_upper=matrices.ub / columns.scaling,
            sense=model.objective.sense,
            integer=matrices.vtypes != "C",
            row_names=names,
            col_names=distinct(columns.names(), "x"),
        )

    def places(self, item: Any) -> Places | None:
        if isinstance(item, str):
            named = [side.families[item] for side in (self._rows, self._columns) if item in side.families]
            if len(named) > 1:
                raise named_badly(item, both=True)
            item = named[0] if named else None
        if isinstance(item, linopy.Variable) and item.model is self._model:
            return [], self._columns.positions(item)
        if isinstance(item, linopy.constraints.ConstraintBase) and item.model is self._model:
            return (self._rows.positions(item), []) if item.is_assigned else None
        return None

    def axis(self, index: Any) -> Axis:
        if not isinstance(index, str):
            raise InputError(f"split is a {type(index).__name__}. Give the name of a dimension.")
        having = [
            own
            for own in self._columns.families.values()
            if index in own.labels.dims or index in own.labels.coords
        ]
        members, places = dict[Hashable, int](), np.full(self._columns.count, -1)
        # The order is that of a variable with the most periods.
        for variable in sorted(having, key=lambda own: -own.labels[index].size):
            labels, coordinate = variable.labels, variable.labels[index]
            values = coordinate.to_index() if coordinate.ndim == 1 else coordinate.values.ravel()
            numbers = np.reshape(
                [members.setdefault(value, len(members)) for value in values], coordinate.shape
            )
            spread = coordinate.copy(data=numbers).variable.set_dims(labels.sizes).transpose(*labels.dims)
            places[slice(*variable.range)] = spread.values.ravel()
        return Axis(list(members), places[self._columns.labels])

    def write(self, result: Result) -> None:
        model, rows, columns = self._model, self._rows, self._columns
        if rows.ranges != _ranges(model.constraints) or columns.ranges != _ranges(model.variables):
            raise InputError("The model has gained or lost parts since it was read. Call adapt on it again.")
        condition = _CONDITIONS.get(result.status, str(result.status))
        # linopy calls a run that hit a limit "ok", which would pass for a solution where there is none.
        status = constants.Status.process("warning" if result.x is None else "ok", condition)
        solution = constants.Solution()
        if result.x is not None:
            solution.primal = columns.by_label(result.x * columns.scaling)
            solution.objective = float(self.problem.c @ result.x) * self._objective_scaling
        if result.row_duals is not None:
            duals = np.where(self._empty, np.nan, result.row_duals)
            solution.dual = rows.by_label(duals / rows.scaling * self._objective_scaling)
        model.reset_solution()
        model.assign_result(constants.Result(status, solution, solver_name="lpcompose"))


class _Side:
    """The constraints or the variables. Every entry has a label, and `labels` lists those that are in use."""

    def __init__(self, families: Any, labels: Indices, scaling: str) -> None:
        self.families, self.labels, self.ranges = dict(families.items()), labels, _ranges(families)
        self.count = max((end for _, end in self.ranges), default=0)
        self._position = np.full(self.count + 1, -1)
        self._position[labels] = np.arange(len(labels))
        factors = np.ones(self.count)
        for family in self.families.values():
            factors[slice(*family.range)] = getattr(family, scaling).values.ravel()
        self.scaling: Floats = factors[labels]

    def names(self) -> list[str]:
        names = np.full(self.count, "", dtype=object)
        for name, family in self.families.items():
            labels = family.labels
            axes: Iterable[list[str]] = (list(map(str, labels.get_index(dim))) for dim in labels.dims)
            names[slice(*family.range)] = [
                f"{name}[{','.join(index)}]" if index else str(name) for index in itertools.product(*axes)
            ]
        return list(names[self.labels])

    def positions(self, family: Any) -> list[int]:
        # A masked entry has the label -1, which lands on the spare place at the end.
        found = self._position[family.labels.values.ravel()]
        return list(found[found >= 0])

    def by_label(self, values: Floats) -> Floats:
        spread = np.full(self.count, np.nan)
        spread[self.labels] = values
        return spread


def _ranges(families: Any) -> list[tuple[int, int]]:
    return [family.range for _, family in families.items()]

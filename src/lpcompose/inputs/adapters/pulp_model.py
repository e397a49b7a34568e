"""PuLP problems. Everything is written back as PuLP's own interface to HiGHS writes it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pulp

from lpcompose.arrays import INF, Floats, sparse
from lpcompose.inputs.adapters.stated_structure import groups_by_key
from lpcompose.inputs.adapters.translation import Places, distinct, refusal
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status

_PROVEN = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}


class Translator:
    def __init__(self, model: Any) -> None:
        for order, sets in ((1, model.sos1), (2, model.sos2)):
            for name in sets:
                raise refusal(
                    f"{name!r} is an SOS{order} set", "Remove it, or state it with binary variables."
                )
        self._model = model
        objective = pulp.LpAffineExpression(model.objective)
        # PuLP's own list misses a bare variable that was assigned as the objective.
        variables = self._variables = list({id(v): v for v in (*model.variables(), *objective)}.values())
        constraints = self._constraints = model.constraints()
        for variable in variables:
            if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
                raise refusal(
                    f"Variable {variable.name!r} has the category {variable.cat!r}",
                    "Make it Continuous, Integer or Binary.",
                )
        # By identity, since == on these objects builds a constraint.
        self._rows = {id(constraint): i for i, constraint in enumerate(constraints)}
        self._columns = {id(variable): j for j, variable in enumerate(variables)}
        entries = np.array(
            [(i, self._columns[id(v)], a) for i, row in enumerate(constraints) for v, a in row.items()]
        ).reshape(-1, 3)
        rows, columns = entries[:, :2].T.astype(np.intp)
        self.problem = Problem(
            c=[objective.get(variable, 0.0) for variable in variables],
            A=sparse(entries[:, 2], rows, columns, (len(constraints), len(variables))),
            row_lower=[-INF if row.getLb() is None else row.getLb() for row in constraints],
            row_upper=[INF if row.getUb() is None else row.getUb() for row in constraints],
            col_lower=[-INF if v.lowBound is None else v.lowBound for v in variables],
            col_upper=[INF if v.upBound is None else v.upBound for v in variables],
            sense="max" if model.sense == pulp.LpMaximize else "min",
            offset=objective.constant,
            integer=[variable.cat == pulp.LpInteger for variable in variables],
            row_names=distinct([constraint.name for constraint in constraints], "row"),
            col_names=distinct([variable.name for variable in variables], "x"),
        )

    def places(self, item: Any) -> Places | None:
        if id(item) in self._rows:
            return [self._rows[id(item)]], []
        if id(item) in self._columns:
            return [], [self._columns[id(item)]]
        # A PuLP variable belongs to no problem until one uses it, and LpVariable.dicts often makes spares.
        return ([], []) if isinstance(item, pulp.LpVariable) else None

    def groups(self, split: Any) -> list[Hashable | None]:
        return groups_by_key(self, split)

    def write(self, result: Result) -> None:
        problem, slack = self.problem, None
        if result.x is not None:
            activity = problem.A @ result.x
            slack = np.where(
                np.isfinite(problem.row_lower), activity - problem.row_lower, problem.row_upper - activity
            )
        # PuLP hands HiGHS a maximisation with its costs negated, and keeps the duals of that.
        sign = -1.0 if problem.sense == "max" else 1.0
        _assign(self._variables, "varValue", result.x)
        _assign(self._variables, "dj", result.col_duals, sign)
        _assign(self._constraints, "slack", slack)
        _assign(self._constraints, "pi", result.row_duals, sign)
        found = pulp.LpSolutionNoSolutionFound if result.x is None else pulp.LpSolutionIntegerFeasible
        self._model.assignStatus(*_PROVEN.get(result.status, (pulp.LpStatusNotSolved, found)))


def _assign(parts: list[Any], field: str, values: Floats | None, sign: float = 1.0) -> None:
    for k, part in enumerate(parts):
        setattr(part, field, None if values is None else sign * float(values[k]))

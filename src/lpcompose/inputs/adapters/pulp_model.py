"""PuLP problems. Everything is written back as the installed version's own interface to HiGHS writes it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pulp

from lpcompose.arrays import INF, Floats, sparse
from lpcompose.inputs.adapters.translation import Places, distinct, refusal
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status

# From version 4, variables and constraints are handles that are made anew on each use, and a model has no status.
_HANDLES = not hasattr(pulp.LpProblem, "assignStatus")


class Translator:
    def __init__(self, model: Any) -> None:
        if _HANDLES and model.has_sos():
            raise refusal("The model has an SOS set", "Call clear_sos(), and state it with binary variables.")
        for order, sets in () if _HANDLES else ((1, model.sos1), (2, model.sos2)):
            for name in sets:
                raise refusal(
                    f"{name!r} is an SOS{order} set", "Remove it, or state it with binary variables."
                )
        self._model, objective = model, pulp.lpSum([] if model.objective is None else [model.objective])
        costs = {_key(variable): cost for variable, cost in objective.items()}
        # PuLP 3's own list misses a bare variable that was assigned as the objective.
        used = model.exported_variables() if _HANDLES else (*model.variables(), *objective)
        variables = self._variables = list({_key(variable): variable for variable in used}.values())
        listed = model.constraints
        constraints = self._constraints = listed() if callable(listed) else list(listed.values())
        for variable in variables:
            if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
                raise refusal(
                    f"Variable {variable.name!r} has the category {variable.cat!r}",
                    "Make it Continuous, Integer or Binary.",
                )
        self._rows = {_key(constraint): i for i, constraint in enumerate(constraints)}
        self._columns = {_key(variable): j for j, variable in enumerate(variables)}
        entries = np.array(
            [(i, self._columns[_key(v)], a) for i, row in enumerate(constraints) for v, a in row.items()]
        ).reshape(-1, 3)
        rows, columns = entries[:, :2].T.astype(np.intp)
        self.problem = Problem(
            c=[costs.get(_key(variable), 0.0) for variable in variables],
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
        if _HANDLES and isinstance(item, pulp.LpAffineExpression) and item.sense is not None and item.name:
            # The model holds a copy of the constraint that it was given.
            item = self._model.get_constraint_by_name(item.name)
        if isinstance(item, pulp.LpConstraint) and _key(item) in self._rows:
            return [self._rows[_key(item)]], []
        if isinstance(item, pulp.LpVariable) and _key(item) in self._columns:
            return [], [self._columns[_key(item)]]
        # A PuLP variable belongs to no problem until one uses it, and LpVariable.dicts often makes spares.
        return ([], []) if isinstance(item, pulp.LpVariable) else None

    def write(self, result: Result) -> None:
        problem, slack = self.problem, None
        if result.x is not None:
            activity = problem.A @ result.x
            slack = np.where(
                np.isfinite(problem.row_lower), activity - problem.row_lower, problem.row_upper - activity
            )
        # PuLP 3 hands HiGHS a maximisation with its costs negated, and keeps the duals of that.
        sign = -1.0 if problem.sense == "max" and not _HANDLES else 1.0
        _assign(self._variables, "varValue", result.x)
        _assign(self._variables, "dj", result.col_duals, sign)
        _assign(self._constraints, "slack", slack)
        _assign(self._constraints, "pi", result.row_duals, sign)
        if not _HANDLES:
            self._model.assignStatus(*_statuses(result))


def _key(part: Any) -> Hashable:
    """What tells a variable or a constraint from the others, since == on them builds a constraint."""
    return (part.id, part.name) if _HANDLES else id(part)


def _statuses(result: Result) -> tuple[int, int]:
    found = pulp.LpSolutionNoSolutionFound if result.x is None else pulp.LpSolutionIntegerFeasible
    return {
        Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
        Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
        Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    }.get(result.status, (pulp.LpStatusNotSolved, found))


def _assign(parts: list[Any], field: str, values: Floats | None, sign: float = 1.0) -> None:
    for k, part in enumerate(parts):
        setattr(part, field, None if values is None else sign * float(values[k]))
        if values is None and getattr(part, field) is not None:
            # PuLP 4 cannot forget a dual or a slack, which must not pass for this answer's.
            setattr(part, field, np.nan)

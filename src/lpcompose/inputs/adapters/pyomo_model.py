"""Pyomo models. Duals and reduced costs go to the suffixes `dual` and `rc`, with lpcompose's own signs."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn import generate_standard_repn

from lpcompose.arrays import INF, Floats, sparse
from lpcompose.errors import InputError, InputWarning
from lpcompose.inputs.adapters.translation import Axis, Places, distinct, refusal
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result

# Listing what is understood, and not what is refused, keeps a new kind of component from being dropped.
_UNDERSTOOD = {"Block", "Constraint", "Objective", "Var", "Expression", "Param", "Suffix"}
_UNDERSTOOD |= {"Set", "SetOf", "RangeSet", "ContinuousSet", "BuildAction", "BuildCheck"}
# These restrict nothing until a constraint, a disjunction or an arc uses them.
_UNDERSTOOD |= {"BooleanVar", "ExternalFunction", "Port"}


class Translator:
    """The active constraints, and the unfixed variables that they or the objective use.

    The variables that are `shared` with other models have columns in any case.
    """

    def __init__(self, model: Any, shared: Iterable[Any] = ()) -> None:
        _require_linear_components(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            names = ", ".join(repr(objective.name) for objective in objectives)
            raise refusal(f"The model has several active objectives ({names})", "Deactivate all but one.")
        self._model = model
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._rows = ComponentMap((constraint, i) for i, constraint in enumerate(constraints))
        self.columns = ComponentMap()
        for variable in shared:
            self.columns.setdefault(variable, len(self.columns))
        costs, offset = self._read(objectives[0])[:2] if objectives else ([], 0.0)
        lines = [self._read(constraint) for constraint in constraints]
        self._idle = self._without_effect([*objectives, *constraints])
        rows = np.repeat(np.arange(len(lines)), [len(terms) for terms, _, _ in lines])
        entries = np.array([term for terms, _, _ in lines for term in terms]).reshape(-1, 2)
        row_bounds = np.array([np.subtract(bounds, constant) for _, constant, bounds in lines]).reshape(-1, 2)
        col_bounds = np.array([_variable_bounds(variable) for variable in self.columns]).reshape(-1, 2)
        c = np.zeros(len(self.columns))
        for j, cost in costs:
            c[j] += cost
        self.problem = Problem(
            c=c,
            A=sparse(entries[:, 1], rows, entries[:, 0].astype(np.intp), (len(lines), len(c))),
            row_lower=row_bounds[:, 0],
            row_upper=row_bounds[:, 1],
            col_lower=col_bounds[:, 0],
            col_upper=col_bounds[:, 1],
            sense="max" if objectives and objectives[0].sense == pyo.maximize else "min",
            offset=offset,
            integer=[variable.is_integer() for variable in self.columns],
            row_names=distinct([constraint.name for constraint in constraints], "row"),
            col_names=distinct([variable.name for variable in self.columns], "x"),
        )

    def places(self, item: Any) -> Places | None:
        if isinstance(item, str):
            item = self._model.find_component(item)
        if isinstance(item, IndexedComponent_slice):
            members = list(item)
        elif isinstance(item, ComponentBase):
            members = list(item.values()) if item.is_indexed() else [item]
        else:
            return None
        root = self._model.model()
        if any(
            getattr(member, "ctype", None) not in (pyo.Var, pyo.Constraint) or member.model() is not root
            for member in members
        ):
            return None
        # A fixed variable or a deactivated constraint is the model's own, but has no place.
        rows, columns = ([side[m] for m in members if m in side] for side in (self._rows, self.columns))
        return rows, columns

    def axis(self, index: Any) -> Axis:
        found = self._model.find_component(index) if isinstance(index, str) else index
        ctype = getattr(found, "ctype", None)
        if ctype is pyo.Block and found.is_indexed():
            found = found.index_set()
        elif not isinstance(found, pyo.Set | pyo.RangeSet | pyo.SetOf) or found.is_indexed():
            raise InputError(f"split is {str(index)!r}. Give a set or an indexed block of this model.")
        offsets, members = ComponentMap(), list(found)
        places = {member if isinstance(member, tuple) else (member,): at for at, member in enumerate(members)}
        values = (_index_value(variable, found, offsets) for variable in self.columns)
        return Axis(members, np.array([places.get(value, -1) for value in values], dtype=np.intp))

    def write(self, result: Result) -> None:
        # As after Pyomo's own solvers, a variable that gets no value keeps its old one and is marked stale.
        StaleFlagManager.mark_all_as_stale()
        self.store(result.x, result.row_duals, result.col_duals)
        if result.x is not None:
            StaleFlagManager.mark_all_as_stale(delayed=True)

    def store(self, x: Floats | None, duals: Floats | None, reduced_costs: Floats | None) -> None:
        if x is not None:
            for variable, value in (*zip(self.columns, x.tolist(), strict=True), *self._idle.items()):
                if not variable.fixed:
                    variable.set_value(value, skip_validation=True)
        self._fill_suffix("dual", self._rows, duals)
        idle = np.zeros(len(self._idle))
        self._fill_suffix(
            "rc",
            (*self.columns, *self._idle),
            None if reduced_costs is None else np.append(reduced_costs, idle),
        )

    def _without_effect(self, parts: Iterable[Any]) -> Any:
        """A value for each variable that these parts use only with coefficients of zero: the nearest to zero."""
        idle, every = ComponentMap(), self._model.component_data_objects(pyo.Var, descend_into=True)
        if all(variable.fixed or variable in self.columns for variable in every):
            return idle
        for part in parts:
            for variable in identify_variables(part.expr, include_fixed=False):
                if variable not in self.columns and variable not in idle:
                    lower, upper = _variable_bounds(variable)
                    if variable.is_integer():
                        lower, upper = np.ceil(lower), np.floor(upper)
                    if lower > upper:
                        raise InputError(
                            f"No value lies within the bounds of {variable.name!r}. Correct them."
                        )
                    idle[variable] = float(np.clip(0.0, lower, upper))
        return idle

    def _fill_suffix(self, name: str, keys: Iterable[Any], values: Floats | None) -> None:
        if values is not None and not hasattr(self._model, name):
            self._model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
        suffix = getattr(self._model, name, None)
        if isinstance(suffix, pyo.Suffix) and suffix.import_enabled():
            suffix.clear()
            if values is not None:
                suffix.update(zip(keys, values.tolist(), strict=True))
        elif values is not None:
            warnings.warn(
                f"The model's {name!r} is not an import suffix, so nothing was written to it. Rename it, or "
                "read the duals from the result.",
                InputWarning,
                stacklevel=6,
            )

    def _read(self, part: Any) -> tuple[list[tuple[int, float]], float, tuple[float, float]]:
        """The terms, constant and bounds of a constraint or objective. New variables get a column."""
        kind = part.ctype.__name__
        try:
            lower, body, upper = (
                part.to_bounded_expression(evaluate_bounds=True)
                if part.ctype is pyo.Constraint
                else (None, part.expr, None)
            )
            form = generate_standard_repn(body, compute_values=True, quadratic=False)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(
                f"{kind} {part.name!r} cannot be evaluated ({error}). Give each of its parameters and fixed "
                "variables a value, and keep variables out of the ends of a range."
            ) from None
        if not form.is_linear():
            raise refusal(f"{kind} {part.name!r} is nonlinear", "Make it linear, or deactivate it.")
        columns = [self.columns.setdefault(variable, len(self.columns)) for variable in form.linear_vars]
        return list(zip(columns, form.linear_coefs, strict=True)), form.constant, _or_infinite(lower, upper)


def _require_linear_components(model: Any) -> None:
    if not model.parent_component().is_constructed():
        raise InputError(f"The model {model.name!r} is abstract. Give what its create_instance() returns.")
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind not in _UNDERSTOOD and any(getattr(part, "active", True) for part in component.values()):
            raise refusal(
                f"{component.name!r} is an active {kind}",
                "Deactivate it, or apply a Pyomo transformation that turns it into linear constraints.",
            )


def _variable_bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"Variable {variable.name!r} is fixed, but has no value. Give it one.")
        return variable.value, variable.value
    if not (variable.is_continuous() or variable.is_integer()):
        raise refusal(
            f"Variable {variable.name!r} has the domain {variable.domain}",
            "Give it an interval of reals or of integers.",
        )
    try:
        return _or_infinite(*variable.bounds)
    except ValueError as error:
        raise InputError(f"The bounds of {variable.name!r} have no value ({error}). Give them one.") from None


def _or_infinite(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -INF if lower is None else lower, INF if upper is None else upper


def _index_value(part: Any, split: Any, offsets: Any) -> Any:
    """The member of `split` that indexes a variable, or else the nearest block around it."""
    while part is not None:
        family = part.parent_component()
        if family not in offsets:
            offsets[family] = _offset(family.index_set(), split) if family.is_indexed() else None
        if (start := offsets[family]) is not None:
            index = part.index()
            return (index if isinstance(index, tuple) else (index,))[start:][: split.dimen]
        part = part.parent_block()
    return None


def _offset(index_set: Any, split: Any) -> int | None:
    """Where members of `split` first stand in those of `index_set`, through products and subsets."""
    if index_set is split:
        return 0
    factors = list(index_set.subsets())
    if len(factors) == 1:
        domain = index_set.domain
        return None if domain is index_set or not domain.isfinite() else _offset(domain, split)
    start = 0
    for factor in factors:
        if (within := _offset(factor, split)) is not None:
            return start + within
        if not isinstance(factor.dimen, int):
            break
        start += factor.dimen
    return None

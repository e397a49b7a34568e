"""A user's `Highs` object, read and written through its own methods. Its duals have lpcompose's own signs."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF
from lpcompose.errors import InputError
from lpcompose.inputs.adapters.translation import Places, distinct, refusal
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result

_REFUSED = {"kSemiContinuous": "semi-continuous", "kSemiInteger": "semi-integer"}


class Translator:
    def __init__(self, model: Any) -> None:
        self._model, lp = model, model.getLp()
        shape = lp.num_row_, lp.num_col_
        col_names = distinct(lp.col_names_ or [""] * shape[1], "x")
        kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * shape[1]
        for name, kind in zip(col_names, kinds, strict=True):
            if kind in _REFUSED:
                raise refusal(f"Variable {name!r} is {_REFUSED[kind]}", "State it with a binary variable.")
        if model.getHessianNumNz():
            hessian = model.getModel().hessian_
            name = col_names[hessian.index_[int(np.flatnonzero(hessian.value_)[0])]]
            raise refusal(f"The objective is quadratic in {name!r}", "Make it linear.")
        if model.getNumLinearObjectives():
            raise refusal(
                "The model has a list of objectives", "Call clearLinearObjectives(), and set one objective."
            )
        matrix = lp.a_matrix_
        layout: Any = sp.csc_array if matrix.format_.name == "kColwise" else sp.csr_array
        self.problem = Problem(
            c=lp.col_cost_,
            A=layout((matrix.value_, matrix.index_, matrix.start_), shape=shape, dtype=np.float64),
            row_lower=lp.row_lower_,
            row_upper=lp.row_upper_,
            col_lower=lp.col_lower_,
            col_upper=lp.col_upper_,
            sense="max" if lp.sense_.name == "kMaximize" else "min",
            offset=lp.offset_,
            integer=[kind != "kContinuous" for kind in kinds],
            row_names=distinct(lp.row_names_ or [""] * shape[0], "row"),
            col_names=col_names,
        )

    def places(self, item: Any) -> Places | None:
        side = {"highs_cons": 0, "highs_var": 1}.get(type(item).__name__)
        if side is None or item.highs != self._model or not 0 <= item.index < self.problem.shape[side]:
            return None
        return ([], [item.index]) if side else ([item.index], [])

    def write(self, result: Result) -> None:
        model = self._model
        if (model.getNumRow(), model.getNumCol()) != self.problem.shape:
            raise InputError("The model has changed its size since it was read. Call adapt on it again.")
        model.clearSolver()
        if result.x is None:
            return
        if result.row_duals is not None and not len(result.row_duals):
            # HiGHS works out reduced costs only from duals, so it is lent a row to have one for.
            model.addRow(-INF, INF, 0, [], [])
            self._set_solution(col_value=result.x, row_dual=[0.0])
            model.deleteRows(1, np.zeros(1, dtype=np.int32))
            self._set_solution(col_value=result.x)
            return
        self._set_solution(col_value=result.x, row_dual=result.row_duals)
        if result.col_duals is None or np.allclose(model.getSolution().col_dual, result.col_duals):
            return
        # HiGHS ignores the reduced costs that it is given, and works out c + A'y in place of c - A'y. Lend
        # it the costs for which that comes out right. Taking them back keeps the numbers but clears the
        # flags, and only the one for the values can be set again.
        costs = np.array(model.getLp().col_cost_)
        every = np.arange(len(costs), dtype=np.int32)
        try:
            model.changeColsCost(len(costs), every, 2 * result.col_duals - self.problem.c)
            self._set_solution(col_value=result.x, row_dual=result.row_duals)
        finally:
            model.changeColsCost(len(costs), every, costs)
        self._set_solution(col_value=result.x)

    def _set_solution(self, **vectors: Any) -> None:
        solution = type(self._model.getSolution())()
        for field, vector in vectors.items():
            if vector is not None:
                setattr(solution, field, vector)
        self._model.setSolution(solution)

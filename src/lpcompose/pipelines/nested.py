"""One pipeline run inside another. It shares the outer run's budget, so limits and Ctrl-C hold within it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import Floats
from lpcompose.errors import InputError, PipelineError
from lpcompose.forms.form import Form
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.units import MasterUnits
from lpcompose.pipelines import chain
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.pipelines.proofs import as_problem
from lpcompose.pipelines.search import Search
from lpcompose.pipelines.subject import Whole
from lpcompose.problems.functions import Tangents
from lpcompose.problems.result import Result, Status
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.problems.verification import verify
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import MASTER_TOLERANCE, Outcome, Solution, Solver
from lpcompose.solvers.programs import LinearProgram

OUTCOMES = {
    Status.OPTIMAL: Outcome.OPTIMAL,
    Status.INFEASIBLE: Outcome.INFEASIBLE,
    Status.UNBOUNDED: Outcome.UNBOUNDED,
}


def whole_pipeline(part: Any, field: Any, value: Any) -> None:
    """A validator: a chain that ends in a strategy, or None where that is the default."""
    if value is None and field.default is None:
        return
    if not isinstance(value, Pipeline):
        raise PipelineError(
            f"{type(part).__name__} was given {field.name}={value!r}. "
            "Give a pipeline, such as recipes.benders()."
        )
    chain.check_complete(value.links)


def proven(
    pipeline: Pipeline,
    program: LinearProgram,
    layout: tuple[Structure | None, Stages | None],
    aim: float,
    tolerance: float,
) -> Result:
    """A verified answer, to `aim` if the pipeline can reach it, and otherwise to `tolerance`."""
    try:
        problem = as_problem(program, *layout)
    except InputError as error:
        # The outer method made this problem, so the fault is not in the user's data.
        raise SolverFailure("The numbers of an inner problem have grown out of range.") from error
    search = Search(pipeline.links, Whole(problem, aim), aim)
    for _ in search.scenes():
        budget().remaining()
    if search.proven is not None:
        return search.proven
    if verify(problem, best := attrs.evolve(search.best(Status.OPTIMAL), tolerance=tolerance)):
        return best
    raise SolverFailure(f"The inner pipeline {pipeline!r} stalled. {search.reason}")


@attrs.frozen(eq=False)
class Bare:
    """A form that enters a chain as it stands, and whose reports are taken as they come."""

    form: Form
    notes = ()

    @property
    def units(self) -> MasterUnits:
        rows, columns = (np.zeros(n, dtype=np.intp) for n in (self.form.problem or self.form.master).shape)
        return MasterUnits(rows, columns, 0)

    def point(self, primal: Side) -> Floats:
        return primal.master

    def duals(self, dual: Side) -> Floats:
        return dual.master

    def tangents(self, dual: Side) -> Mapping[int, Tangents] | None:
        return dual.tangents

    def judged(self, progress: Progress) -> Progress:
        return progress


def with_masters_by(
    pipeline: Pipeline | None, form: Form, tolerance: float, transposed: bool = False
) -> Form:
    """The form whose masters the pipeline solves. A `transposed` master has a column for each proposal."""
    if pipeline is None:
        return form
    return attrs.evolve(
        form, solver=partial(_PipelineSolver, pipeline, form.master.shape, transposed, tolerance)
    )


class _PipelineSolver(Solver):
    """HiGHS only holds the master as it grows. The form's own part links, and each term's is a block."""

    def __init__(
        self,
        pipeline: Pipeline,
        own: tuple[int, int],
        transposed: bool,
        tolerance: float,
        program: LinearProgram,
    ) -> None:
        super().__init__(program)
        self._pipeline, self._own, self._transposed, self._tolerance = pipeline, own, transposed, tolerance

    def solve(self) -> Outcome:
        program, side = self._program(), 0 if self._transposed else 1
        numbers = np.maximum(np.arange(program.shape[side]) - self._own[side], LINKING)
        structure = Structure(rows=numbers) if self._transposed else Structure(columns=numbers)
        self._result = proven(self._pipeline, program, (structure, None), MASTER_TOLERANCE, self._tolerance)
        if self._result.ray is not None:
            self.ray = self._result.ray
        return OUTCOMES[self._result.status]

    def objective(self) -> float:
        # A relaxed master is asked for a bound from below, and a restricted one for a bound from above.
        value = self._result.objective if self._transposed else self._result.bound
        assert value is not None
        return value

    def solution(self) -> Solution:
        solution: Any = Solution()
        result = self._result
        solution.col_value, solution.row_dual, solution.col_dual = (
            result.x,
            result.row_duals,
            result.col_duals,
        )
        answer: Solution = solution
        return answer

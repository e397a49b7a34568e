"""A problem with its known answer."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.errors import InputError
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.testing.literals import literal


@attrs.frozen(eq=False, repr=False)
class Case:
    """A problem and its true answer. It prints as the code that builds it.

    The checks need only the answer's status and objective. A drawn case also holds their proof.
    With a `unit`, an objective is also judged without its constant, against that unit in place of one.
    """

    problem: Problem
    answer: Result
    unit: float | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        status = self.answer.status
        if self.problem.oracles:
            raise InputError(
                "The problem of a case has oracles, which cannot be reordered, rescaled or printed. "
                "Give its blocks as matrices."
            )
        if not status.proven or (status is Status.OPTIMAL and self.answer.objective is None):
            raise InputError(
                f"The answer of a case is {self.answer!r}. Give one that is infeasible, unbounded, or "
                "optimal with its objective."
            )

    def __repr__(self) -> str:
        problem, answer = self.problem, self.answer
        fields = {"c": literal(problem.c), "A": literal(problem.A.toarray(), indent=8)}
        for name in ("row_lower", "row_upper", "col_lower", "col_upper"):
            fields[name] = literal(getattr(problem, name))
        if problem.sense != "min":
            fields["sense"] = f'"{problem.sense}"'
        if problem.offset:
            fields["offset"] = literal(problem.offset)
        if problem.integer.any():
            fields["integer"] = literal(problem.integer.astype(np.float64))
        if problem.Q is not None:
            fields["Q"] = literal(problem.Q.toarray(), indent=8)
        if problem.functions:
            calls = (
                f"lc.Function({f.evaluate!r}, {f.columns.tolist()}, row={f.row}, name={f.name!r})"
                for f in problem.functions
            )
            fields["functions"] = f"[{', '.join(calls)}]"
        if problem.structure is not None:
            rows, columns = problem.structure.sides()
            fields["structure"] = f"lc.Structure(rows={rows.tolist()}, columns={columns.tolist()})"
        if (stages := problem.stages) is not None:
            tree = "" if stages.parents is None else f", parents={stages.parents.tolist()}"
            fields["stages"] = (
                f"lc.Stages(rows={stages.rows.tolist()}, columns={stages.columns.tolist()}{tree})"
            )
        arguments = "".join(f"        {name}={value},\n" for name, value in fields.items())
        objective = "" if answer.objective is None else f", objective={literal(answer.objective)}"
        unit = "" if self.unit is None else f"    unit={literal(self.unit)},\n"
        return (
            f"testing.Case(\n    lc.Problem(\n{arguments}    ),\n"
            f'    lc.Result(status="{answer.status}"{objective}),\n{unit})'
        )

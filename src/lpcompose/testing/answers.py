"""Compare a result with the known answer."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import attrs

from lpcompose.arrays import INF
from lpcompose.forms.minimisation import sign
from lpcompose.problems.result import WITHDRAWN, Result, Status
from lpcompose.problems.verification import verify
from lpcompose.testing.case import Case

# In units of the tolerance, which a run may spend once on its gap and once on feasibility.
_ALLOWANCE = 2
_ABOUT_DUALS = re.compile(r"[ _]duals?\b")


def faults(case: Case, result: Result, tolerance: float) -> dict[str, list[str]]:
    """The faults under each check that applies to this result."""
    found = {"status": list(_status(case, result))}
    if result.status is case.answer.status:
        # A result that records a looser tolerance than it was given must not be judged by that.
        verdict = verify(case.problem, attrs.evolve(result, tolerance=tolerance))
        if result.status is not Status.OPTIMAL:
            found["rays"] = list(verdict.faults)
        else:
            duals = [fault for fault in verdict.faults if _ABOUT_DUALS.search(fault)]
            found["optimum"] = [
                *_optimum(case, result, tolerance),
                *(f for f in verdict.faults if f not in duals),
            ]
            if duals or not verdict.trusted:
                found["duals"] = duals
    if result.trace:
        found["trace"] = list(_trace(case, result, tolerance))
    return found


def _status(case: Case, result: Result) -> Iterator[str]:
    if result.status is case.answer.status:
        return
    if result.status.proven:
        yield f"The result is {result.status}, but {_truth(case)}."
        return
    objective, bound = ("none" if v is None else f"{v:.10g}" for v in (result.objective, result.bound))
    yield (
        f"The run stopped short ({result.status}) at iteration {result.iterations:,}, with objective "
        f"{objective} and bound {bound}, but {_truth(case)}."
    )
    yield from result.notes


def _optimum(case: Case, result: Result, tolerance: float) -> Iterator[str]:
    if result.objective is not None and _differ(case, result.objective, case.answer.objective, tolerance):
        yield f"The objective is {result.objective:.10g}, but {_truth(case)}."


def _trace(case: Case, result: Result, tolerance: float) -> Iterator[str]:
    """The first invalid bound, the first impossible objective, and a last one that is not its point's."""
    toward, optimum = sign(case.problem), case.answer.objective
    if optimum is None:
        least, slack = INF if case.answer.status is Status.INFEASIBLE else -INF, 0.0
    else:
        least, slack = toward * optimum, _slack(case, optimum, tolerance)
    for field, side, verdict in (
        ("bound", 1, "is not valid"),
        ("objective", -1, "no feasible point reaches"),
    ):
        for step in result.trace:
            value = getattr(step, field)
            if value is not None and not side * (toward * value - least) <= slack:
                claim = f"Iteration {step.iteration} has the {field} {value:.10g}"
                yield f"{claim}, which {verdict}: {_truth(case)}."
                break
    # Under harsh numbers a solver's tolerance can cause a false claim, and keeping it out is all that can be asked.
    if case.unit is None:
        yield from (note for note in result.notes if note.endswith(WITHDRAWN))
    last = result.trace[-1].objective
    if last is not None and _differ(case, last, result.objective, tolerance):
        yield (
            f"The last iteration has the objective {last:.10g}, but the point that came back is worth "
            f"{result.objective:.10g}. A constant was lost, or the point is not the one that was valued."
        )


def _differ(case: Case, value: float, known: float | None, tolerance: float) -> bool:
    return known is not None and not abs(value - known) <= _slack(case, known, tolerance)


def _slack(case: Case, value: float, tolerance: float) -> float:
    scale, constant = max(1.0, abs(value)), case.problem.offset
    if case.unit is not None:
        scale = min(scale, max(case.unit, abs(value - constant)))
    return _ALLOWANCE * (tolerance * scale + math.ulp(constant))


def _truth(case: Case) -> str:
    if case.answer.status is Status.OPTIMAL:
        return f"the {case.problem.sense}imum is {case.answer.objective:.10g}"
    return f"the problem is {case.answer.status}"

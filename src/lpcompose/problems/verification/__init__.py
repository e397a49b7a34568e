"""Check a result against the original data, by plain linear algebra. Nothing here solves anything."""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import numpy as np

from lpcompose.problems import display
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.verification.findings import Findings
from lpcompose.problems.verification.optimum import check_optimum, on_trust, proven_bound, reduced_costs
from lpcompose.problems.verification.points import check_point, feasible, objective_at
from lpcompose.problems.verification.rays import check_farkas, check_improving

__all__ = ["Verification", "feasible", "objective_at", "proven_bound", "reduced_costs", "verify"]


@attrs.frozen(kw_only=True, repr=False)
class Verification:
    """Truthy when the result is proven. `residuals` are scaled so that each is held to the tolerance.

    `faults` says what failed, and where. `trusted` is True when the bound came from a MIP solver or a
    user's oracle, for which there is no proof to check.
    """

    residuals: Mapping[str, float]
    faults: tuple[str, ...]
    trusted: bool = False

    def __bool__(self) -> bool:
        return not self.faults

    def _facts(self) -> dict[str, str]:
        verdict = {"failed": " ".join(self.faults)} if self.faults else {"passed": "every check"}
        trust = {"bound": "taken on trust"} if self.trusted else {}
        return verdict | trust | {name: f"{value:.1e}" for name, value in self.residuals.items()}

    def __repr__(self) -> str:
        return display.line("Verification", self._facts())

    def _repr_html_(self) -> str:
        return display.table("Verification", self._facts())


def verify(problem: Problem, result: Result) -> Verification:
    """Whether `result` proves its status for `problem`, to the tolerance that it records.

    Optimal: `x` is feasible, the duals have their signs, and the bound that they give meets the objective.
    Infeasible: the rows, weighted by `ray`, ask for more than the column bounds allow.
    Unbounded: `x` is feasible, and `ray` keeps it so while the objective improves.
    Each function of a convex problem is replaced, for the duals, by the tangents that the result names.
    A run that stopped short proves nothing, and fails.
    """
    findings, trusted = Findings(result.tolerance), False
    with np.errstate(all="ignore"):
        if not 0 <= result.tolerance < 1:
            fault = f"The result's tolerance is {result.tolerance}, to which nothing can be held."
            findings.faults["tolerance"] = fault
        elif result.status is Status.OPTIMAL:
            trusted = on_trust(problem, result.row_duals)
            check_optimum(findings, problem, result)
        elif result.status is Status.INFEASIBLE:
            trusted = on_trust(problem, result.ray)
            ray = None if trusted else findings.vector("ray", result.ray, problem.shape[0])
            if ray is not None and (linear := findings.relaxation(problem, result.tangents)) is not None:
                check_farkas(findings, linear, ray)
        elif result.status is Status.UNBOUNDED:
            trusted = bool(problem.oracles)
            check_point(findings, problem, result.x)
            if (ray := findings.vector("ray", result.ray, problem.shape[1])) is not None:
                check_improving(findings, problem, ray)
        else:
            findings.faults["status"] = (
                f"The run stopped short ({result.status}), so there is no proof to check."
            )
    return Verification(residuals=findings.residuals, faults=tuple(findings.faults.values()), trusted=trusted)

"""Binary columns may be those that an MPS file left without bounds, which a saved file can have taken otherwise."""

from __future__ import annotations

from lpcompose.arrays import Mask
from lpcompose.problems.problem import Problem

IF_UNBOUNDED = (
    "If it was saved with an MPS file's integer columns of no bounds read as 0 to infinity, give "
    "--unbounded-integers (unbounded_integers=True in lc.read)."
)


def binaries(problem: Problem) -> Mask:
    found: Mask = problem.integer & (problem.col_lower == 0) & (problem.col_upper == 1)
    return found

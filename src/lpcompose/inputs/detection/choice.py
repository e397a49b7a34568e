"""What to solve, and by which recipe, when the user leaves either open."""

from __future__ import annotations

from collections.abc import Sequence

from lpcompose.inputs.catalogue.default import default_recipe
from lpcompose.inputs.detection.proposal import Proposal
from lpcompose.inputs.detection.ranking import detect
from lpcompose.problems.problem import Problem


def choose(problem: Problem) -> tuple[Problem, str, str]:
    """The problem with its own structure or else the best detected, a recipe's name, and the reason for it.

    A caller who was given a recipe takes the problem alone.
    """
    if problem.structure is not None:
        return problem, *default_recipe(problem)
    # The matrix does not show what a curve ties together.
    return chosen(problem, [] if problem.curves else detect(problem))


def chosen(problem: Problem, proposals: Sequence[Proposal]) -> tuple[Problem, str, str]:
    """The same, given ranked proposals. The first is taken."""
    if not proposals:
        return problem, "direct", "no block structure was found"
    best = proposals[0]
    found = f"{best.structure.blocks:,} blocks were found"
    if not best.promising:
        return best.problem, "direct", f"{found}, but they promise no gain"
    name, reason = default_recipe(best.problem)
    return best.problem, name, f"{found}, and {reason}"

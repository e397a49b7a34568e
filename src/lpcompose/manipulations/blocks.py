"""The way from a problem as it was stated to its blocks."""

from __future__ import annotations

from lpcompose.forms.links import Reformulation
from lpcompose.pipelines import entry
from lpcompose.problems.problem import Problem


def in_blocks(problem: Problem) -> Reformulation:
    """What links as the master, and the blocks of each shape as a term, with the way back to the problem.

    It is for a manipulation that takes `Shape.STATED` and makes `Shape.BLOCKS`. The way back gives vectors over
    all of the problem's columns and rows.
    """
    return entry.in_blocks(problem).reformulation()

"""A model as an MPS or LP file states it, with the details that its companion files refer to."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import INF, Floats
from lpcompose.files.source import Source
from lpcompose.problems.problem import Problem


class Reading(NamedTuple):
    """What the user has settled of a model file's meaning."""

    sense: str | None = None
    unbounded_integers: bool = False


@attrs.frozen(kw_only=True, eq=False)
class Model:
    """`senses` holds each row's MPS type (N, L, G or E), or R for a row of an LP file with two bounds.

    `ranges` is NaN for a row with none. `objective_position` counts the rows that come before the objective.
    `stated_lower` lists the columns whose lower bound is not left to the default. `columns` has the file's names.
    """

    source: Source
    problem: Problem
    columns: dict[str, int]
    objective: str | None
    senses: NDArray[np.str_]
    rhs: Floats
    ranges: Floats
    stated_lower: list[int]
    objective_position: int = 0
    rhs_set: str | None = None
    range_set: str | None = None
    fixed: bool = False

    def linear(self, role: str) -> Problem:
        """The problem, for a use that could not carry its quadratic objective along."""
        if self.problem.Q is not None:
            raise self.source.error(
                None,
                f"it has quadratic terms, which {role} cannot have. Write the whole problem as one QPS file.",
            )
        return self.problem

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.problem.row_names)}


def row_bounds(senses: NDArray[np.str_], rhs: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """A range `r` widens an L row down by `|r|`, a G row up, and an E row to the side of its sign."""
    down = (senses == "L") | ((senses == "E") & (ranges < 0))
    up = (senses == "G") | ((senses == "E") & (ranges > 0))
    width = np.where(np.isnan(ranges), INF, np.abs(ranges))
    with np.errstate(invalid="ignore"):
        lower = np.where(down, np.where(width == INF, -INF, rhs - width), rhs)
        upper = np.where(up, np.where(width == INF, INF, rhs + width), rhs)
    return np.where(senses == "N", -INF, lower), np.where(senses == "N", INF, upper)

"""The linear program that stands for a convex problem in a proof."""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import numpy as np

from lpcompose.arrays import sparse
from lpcompose.problems.functions import Tangents
from lpcompose.problems.problem import Problem


def linearized(problem: Problem, tangents: Mapping[int, Tangents] | None) -> Problem:
    """The linear relaxation in which each curve is a mean of its tangents: those given, or else any one."""
    if not problem.curves:
        return problem
    # The last row takes the objective's part.
    (height, width), rows, slopes = problem.shape, [], []
    constants = np.zeros(height + 1)
    for number, curve in enumerate(problem.curves):
        points, weights = (tangents or {}).get(number, Tangents.at(np.zeros(len(curve.columns))))
        intercepts, gradients = zip(*map(curve.tangent, points), strict=True)
        shares, row = curve.sign * weights / weights.sum(), height if curve.row is None else curve.row
        constants[row] += shares @ np.array(intercepts)
        rows.append(np.full(len(curve.columns), row))
        slopes.append(shares @ np.array(gradients))
    columns = np.concatenate([curve.columns for curve in problem.curves])
    added = sparse(np.concatenate(slopes), np.concatenate(rows), columns, (height + 1, width))
    return attrs.evolve(
        problem,
        c=problem.c + added[[height]].toarray()[0],
        A=problem.A + added[:height],
        row_lower=problem.row_lower - constants[:height],
        row_upper=problem.row_upper - constants[:height],
        offset=problem.offset + constants[height],
        Q=None,
        functions=None,
        structure=None,
        stages=None,
    )

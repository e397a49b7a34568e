"""A linear problem stated afresh, for another try after rounding has stalled a chain."""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, finite_or_zero
from lpcompose.problems.problem import Problem

_SWEEPS = 6


def restated(problem: Problem, loosening: float, seed: int) -> tuple[Problem, tuple[Floats, Floats]]:
    """The problem in units that bring its entries near one, and the factors of its rows and columns.

    Each inequality is widened by up to `loosening`, relative to its bound. That breaks ties, and gives an inside to
    a feasible set that had none. Duals and Farkas vectors still hold for the problem as it was.
    """
    random, A = np.random.default_rng(seed), sp.coo_array(problem.A)
    A.eliminate_zeros()
    logs = [np.zeros(size) for size in A.shape]
    for side in (0, 1) * _SWEEPS:
        own, size = A.coords[side], A.shape[side]
        sizes = np.log2(np.abs(A.data)) + logs[1 - side][A.coords[1 - side]]
        logs[side] = -np.bincount(own, sizes, size) / np.maximum(np.bincount(own, minlength=size), 1)
    # Powers of two round nothing.
    rows, columns = (np.exp2(np.round(own + seed * random.uniform(-1, 1, len(own)))) for own in logs)
    room = loosening * random.uniform(0.5, 1, len(rows)) * (problem.row_lower < problem.row_upper)
    lower, upper = (
        rows * (bounds + toward * room * np.maximum(1.0, np.abs(finite_or_zero(bounds))))
        for bounds, toward in ((problem.row_lower, -1.0), (problem.row_upper, 1.0))
    )
    scaled = attrs.evolve(
        problem,
        c=problem.c * columns,
        A=sp.diags_array(rows) @ A @ sp.diags_array(columns),
        row_lower=lower,
        row_upper=upper,
        col_lower=problem.col_lower / columns,
        col_upper=problem.col_upper / columns,
        stages=problem.stages,
    )
    return scaled, (rows, columns)

"""What kind a problem is, read from its data and not from how it was drawn."""

import numpy as np

import lpcompose as lc


def linking(problem):
    rows, columns = (side == lc.LINKING for side in problem.structure.sides())
    A = problem.A.toarray()
    by_rows, by_columns = A[rows][:, ~columns].any(), A[~rows][:, columns].any()
    return [[None, "columns"], ["rows", "both"]][int(by_rows)][int(by_columns)]


def degenerate(problem, x):
    """Whether more constraints are tight at `x` than a vertex needs."""
    values = np.concatenate([problem.A @ x, x])
    lower, upper = (
        np.append(problem.row_lower, problem.col_lower),
        np.append(problem.row_upper, problem.col_upper),
    )
    return np.count_nonzero(np.minimum(values - lower, upper - values) < 1e-6) > len(x)

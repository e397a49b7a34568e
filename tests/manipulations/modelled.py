"""Problems written again as modelling tools write them. The optimum stays the same."""

import attrs
import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.testing import Case, cases


def extensive(problem, chained=False):
    """Each block has its own copy of the linking columns, tied to the first block's or to the previous one's."""
    rows, columns = problem.structure.sides()
    shared, blocks = np.flatnonzero(columns == lc.LINKING), np.unique(rows[rows != lc.LINKING])
    if len(blocks) < 2 or not len(shared):
        return problem
    A, width, count = problem.A.toarray(), len(columns), len(shared)
    copies = np.vstack([shared, width + np.arange((len(blocks) - 1) * count).reshape(-1, count)])
    A, each = np.hstack([A, np.zeros((len(rows), copies[1:].size))]), sp.eye_array(copies.max() + 1).tocsr()
    for block, own in zip(blocks[1:], copies[1:], strict=True):
        A[np.ix_(rows == block, own)], A[np.ix_(rows == block, shared)] = A[np.ix_(rows == block, shared)], 0
    ties = (
        each[copies[1:].ravel()] - each[(copies[:-1] if chained else copies[[0] * (len(blocks) - 1)]).ravel()]
    )
    source, zeros = np.append(np.arange(width), np.tile(shared, len(blocks) - 1)), np.zeros(ties.shape[0])
    owners, c = columns[source], problem.c[source]
    owners[copies], c[copies] = (
        blocks[:, None],
        problem.c[shared] * np.append([0.5, 0.5], 0 * blocks[2:])[:, None],
    )
    # The first copy has the lower bounds and the last the upper, so the way back must find which one holds.
    lower, upper = problem.col_lower[source], problem.col_upper[source]
    lower[copies[1:]], upper[copies[:-1]] = -lc.INF, lc.INF
    return lc.Problem(
        c=c,
        A=np.vstack([A, ties.toarray()]),
        row_lower=np.append(problem.row_lower, zeros),
        row_upper=np.append(problem.row_upper, zeros),
        col_lower=lower,
        col_upper=upper,
        integer=problem.integer[source],
        sense=problem.sense,
        offset=problem.offset,
        structure=lc.Structure(rows=np.append(rows, zeros + lc.LINKING), columns=owners),
    )


def with_bounds_as_rows(problem):
    rows, columns = problem.structure.sides()
    each, free = sp.eye_array(len(columns)), np.full(len(columns), lc.INF)
    return attrs.evolve(
        problem,
        A=sp.vstack([problem.A, 2 * each, -each]),
        row_lower=np.concatenate([problem.row_lower, 2 * problem.col_lower, -problem.col_upper]),
        row_upper=np.concatenate([problem.row_upper, free, free]),
        col_lower=-lc.INF,
        col_upper=lc.INF,
        row_names=None,
        structure=lc.Structure(rows=np.concatenate([rows, columns, columns]), columns=columns),
    )


def rewritten(rewrite, **kinds):
    return cases(**kinds).map(
        lambda case: Case(
            rewrite(case.problem), lc.Result(status=case.answer.status, objective=case.answer.objective)
        )
    )


@st.composite
def expansions(draw):
    """Small capacity-expansion models, with the answer of `direct`. A limit on building makes some infeasible."""
    problem = generators.capacity_expansion(
        draw(st.integers(1, 4)),
        hours=draw(st.integers(1, 6)),
        nodes=draw(st.integers(1, 3)),
        scenarios=draw(st.integers(1, 2)),
        cap=draw(st.sampled_from([0, 20, 100])),
        shedding=draw(st.booleans()),
        seed=draw(st.integers(0, 99)),
    )
    most = draw(st.sampled_from([lc.INF, lc.INF, 600]))
    problem = attrs.evolve(
        problem, col_upper=np.where(problem.structure.sides()[1] == lc.LINKING, most, lc.INF)
    )
    return Case(problem, recipes.direct().solve(problem, tolerance=1e-8))

"""Merge the columns that equalities tie together across blocks.

The ties `a x_j - b x_k = 0` form a graph. On a spanning forest of it, each column is a multiple of its tree's root.
On the way back, the root's reduced cost goes to the member whose bound holds the tree. The duals of the ties then
follow from the others' reduced costs being zero, which is a triangular system.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.sparse.linalg import splu

from lpcompose.arrays import INF, Floats, Indices, Mask, product, sparse
from lpcompose.manipulations.presolve.reduction import Reduction, owners, part, reduced_costs
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure

# Copies differ only by their units. A chain of ties that multiplies up to more than this is something else.
_WIDEST = 2.0**40


def merged_copies(problem: Problem) -> Reduction | None:
    if problem.structure is None or problem.stages is not None or not len(ties := _ties(problem)):
        return None
    roots, factors = _multiples(problem, ties := _forest(problem, ties))
    lower, upper = _bounds(problem, roots, factors)
    unfit = (lower > upper)[roots] | (factors > _WIDEST) | (factors < 1 / _WIDEST)
    unfit |= problem.integer & (factors != 1)
    if unfit.any():
        ties = ties[~np.isin(roots[problem.A.indices[problem.A.indptr[ties]]], roots[unfit])]
        if not len(ties):
            return None
        roots, factors = _multiples(problem, ties)
        lower, upper = _bounds(problem, roots, factors)
    (rows, columns), (height, width) = owners(problem), problem.shape
    merging, kept = sparse(factors, np.arange(width), roots, (width, width)), roots == np.arange(width)
    A, left = sp.csr_array(problem.A @ merging), np.ones(height, dtype=bool)
    A.eliminate_zeros()
    A.sort_indices()
    left[ties], tied = False, np.bincount(roots, minlength=width)[roots] > 1

    def duals(y: Floats, ray: bool) -> Floats:
        reduced = reduced_costs(problem, y, ray)
        total = product(merging.T, reduced)[roots]
        own, common = (
            np.where(total > 0, *ends)
            for ends in ((problem.col_lower, problem.col_upper), (lower[roots], upper[roots]))
        )
        holding = np.flatnonzero(tied & (own / factors == common))
        holding = holding[np.unique(roots[holding], return_index=True)[1]]
        reduced[holding] -= total[holding] / factors[holding]
        y[ties] = splu(problem.A[ties][:, ~kept].T.tocsc()).solve(reduced[~kept])
        return y

    smaller = part(
        problem,
        left,
        kept,
        A=A,
        c=product(merging.T, problem.c),
        col_lower=lower,
        col_upper=upper,
        structure=Structure(rows=rows, columns=np.where(tied, LINKING, columns)),
    )
    return Reduction(smaller, left, kept, lambda x, ray: product(merging, x), duals)


def _ties(problem: Problem) -> Indices:
    """The rows that say two columns of different owners are equal, but for a power of two."""
    A, columns = problem.A, owners(problem)[1]
    rows = np.flatnonzero((np.diff(A.indptr) == 2) & (problem.row_lower == 0) & (problem.row_upper == 0))
    first, second = A.indptr[rows], A.indptr[rows] + 1
    equal: Mask = np.frexp(A.data[first])[0] == -np.frexp(A.data[second])[0]
    return rows.compress(equal & (columns[A.indices[first]] != columns[A.indices[second]]))


def _ends(problem: Problem, ties: Indices) -> Indices:
    ends: Indices = problem.A.indices[problem.A.indptr[ties] + np.array([[0], [1]])]
    return ends


def _forest(problem: Problem, ties: Indices) -> Indices:
    """The ties that close no cycle. The others stay as rows, which then say nothing, or that the root is zero."""
    ends, width = np.sort(_ends(problem, ties), axis=0), problem.shape[1]
    distinct = np.unique(ends[0].astype(np.int64) * width + ends[1], return_index=True)[1]
    graph = sparse(
        (ties[distinct] + 1).astype(np.float64), ends[0, distinct], ends[1, distinct], (width, width)
    )
    return np.sort(minimum_spanning_tree(graph).data.astype(np.intp)) - 1


def _multiples(problem: Problem, ties: Indices) -> tuple[Indices, Floats]:
    """Each column's root, which is an integer or a linking column if there is one, and its multiple of that."""
    width, (first, second) = problem.shape[1], _ends(problem, ties)
    trees = connected_components(sparse(np.ones(len(ties)), first, second, (width, width)), directed=False)[1]
    order = np.lexsort((owners(problem)[1] != LINKING, ~problem.integer, trees))
    roots = order[np.flatnonzero(np.diff(trees[order], prepend=-1))][trees]
    kept, equalities, factors = roots == np.arange(width), problem.A[ties], np.ones(width)
    factors[~kept] = splu(equalities[:, ~kept].tocsc()).solve(-product(equalities, kept.astype(np.float64)))
    return roots, np.clip(np.nan_to_num(factors), 0.5 / _WIDEST, 2 * _WIDEST)


def _bounds(problem: Problem, roots: Indices, factors: Floats) -> tuple[Floats, Floats]:
    lower, upper = np.full(len(roots), -INF), np.full(len(roots), INF)
    np.maximum.at(lower, roots, problem.col_lower / factors)
    np.minimum.at(upper, roots, problem.col_upper / factors)
    return lower, upper

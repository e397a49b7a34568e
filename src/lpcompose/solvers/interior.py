"""The one place that speaks to piqp.

It has no time limit and no way to be interrupted, and it holds the interpreter while it works, which stops every
other thread. So a solve that may be long is made in another process.
"""

from __future__ import annotations

import time
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee

from lpcompose.arrays import INF, Floats, Mask, Sparse
from lpcompose.solvers.budget import budget
from lpcompose.solvers.child_process import Tell, in_child_process
from lpcompose.solvers.programs import LinearProgram

# In operations of one factorization, of which a solve makes dozens.
_LONG_OPERATIONS = 5e8
# What a line of the factor costs besides its entries, as a number of entries.
_OVERHEAD = 30
# A program that proves quicker than this is solved here from then on.
_LONG_SECONDS = 1.0

# The point, and the duals of the columns and then of the rows.
Found = tuple[Floats, Floats] | None


class Interior:
    """Minimises `c'x + x'Hx / 2` over the feasible set of `program`, for one `c` after another.

    A caller who knows that a like program `was_quick` can say so. A `rough` minimum is only for steering.
    """

    def __init__(
        self, program: LinearProgram, hessian: Sparse, quick: bool = False, rough: bool = False
    ) -> None:
        self._program, self._hessian, self._rough = program, hessian, rough
        self._here, self.was_quick = quick or not _may_be_long(program.A, hessian), False
        self._solver: Any = None

    def minimum(self, c: Floats) -> Found:
        """As nearly as piqp finds it. Its tolerances are often missed by a little, so the caller judges it."""
        budget().remaining()
        found, seconds = self._timed(c, None) if self._here else in_child_process(partial(self._timed, c))
        self.was_quick = seconds < _LONG_SECONDS
        self._here |= self.was_quick
        return found

    def _timed(self, c: Floats, _: Tell | None) -> tuple[Found, float]:
        started = time.perf_counter()
        return self._solved(c), time.perf_counter() - started

    def _solved(self, c: Floats) -> Found:
        import piqp

        program, (equal, other) = self._program, _kinds_of_row(self._program)
        if self._solver is not None:
            self._solver.update(c=c)
        else:
            self._solver = solver = piqp.SparseSolver()
            solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9 if self._rough else 1e-11
            solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-10 if self._rough else 1e-13
            solver.settings.max_iter = 60 if self._rough else 250
            solver.setup(sp.csc_matrix(self._hessian), c, *_constraints(program))
        ended = self._solver.solve() in (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED)
        result, duals = self._solver.result, np.zeros(program.shape[0])
        if not ended or not np.isfinite(result.x).all():
            return None
        duals[equal], duals[other] = -result.y, result.z_l - result.z_u
        return np.array(result.x), np.concatenate([result.z_bl - result.z_bu, duals])


class InnerPoints:
    """Finds points far from the faces of feasible sets that grow ever thinner.

    With no objective, an interior-point method stops near the centre. It factors the whole system until that first
    fails, and from then on a matrix over the columns alone, which takes twice as long but copes with thinner sets.
    """

    def __init__(self) -> None:
        self._condensed = False

    def of(self, program: LinearProgram) -> Floats:
        """It is within the columns' bounds, but may miss the rows."""
        budget().remaining()
        work, long = partial(_inner_point, program, self._condensed), program.shape[1] ** 3 / 3
        point, solved = in_child_process(work) if long > 10 * _LONG_OPERATIONS else work(None)
        if solved or self._condensed:
            return point
        self._condensed = True
        return self.of(program)


def _inner_point(program: LinearProgram, condensed: bool, _: Tell | None) -> tuple[Floats, bool]:
    import piqp

    solver, width, kinds = piqp.SparseSolver(), program.shape[1], piqp.KKTSolver
    solver.settings.eps_abs, solver.settings.max_iter, solver.settings.check_duality_gap = 1e-6, 40, False
    solver.settings.kkt_solver = kinds.sparse_ldlt_ineq_cond if condensed else kinds.sparse_ldlt
    solver.setup(sp.csc_matrix((width, width)), np.zeros(width), *_constraints(program))
    solved = solver.solve() == piqp.PIQP_SOLVED
    found: Floats = np.nan_to_num(solver.result.x, posinf=0.0, neginf=0.0)
    return np.clip(found, program.col_lower, program.col_upper), solved


def _kinds_of_row(program: LinearProgram) -> tuple[Mask, Mask]:
    """The equalities, and the inequalities."""
    equal = program.row_lower == program.row_upper
    return equal, ~equal & ((program.row_lower > -INF) | (program.row_upper < INF))


def _constraints(program: LinearProgram) -> tuple[object, ...]:
    (equal, other), lower, upper = _kinds_of_row(program), program.row_lower, program.row_upper
    A, G = (sp.csc_matrix(program.A[rows]) for rows in (equal, other))
    return A, lower[equal], G, lower[other], upper[other], program.col_lower, program.col_upper


def _may_be_long(A: Sparse, hessian: Sparse) -> bool:
    """Judged by the envelope of the system that is factored, which holds all the fill."""
    size = sum(A.shape)
    if (size + _OVERHEAD) ** 3 / 3 < _LONG_OPERATIONS:
        return False
    # The ordering below cannot be interrupted, and takes the square of the longest line.
    longest = max(np.diff(A.indptr).max(initial=0), np.bincount(A.indices).max(initial=0))
    if max(size * _OVERHEAD**2, float(longest) ** 2) >= _LONG_OPERATIONS:
        return True
    system: Any = abs(sp.block_array([[hessian, A.T], [A, None]], format="csr")) + sp.eye_array(size)
    order = reverse_cuthill_mckee(system, symmetric_mode=True)
    system = system[order][:, order]
    # The height of each column of the envelope: the later rows that reach back to it.
    firsts = np.minimum.reduceat(system.indices, system.indptr[:-1])
    heights = np.cumsum(np.bincount(firsts, minlength=size)) - np.arange(size)
    return bool(np.square(heights + float(_OVERHEAD)).sum() >= _LONG_OPERATIONS)

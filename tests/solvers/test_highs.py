"""What HiGHS leaves out or leaves unsaid."""

import os
import sys

import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import recipes
from lpcompose.solvers.budget import SolverFailure
from lpcompose.solvers.child_process import in_child_process
from lpcompose.solvers.highs import IntegerSolver, Outcome, Solver
from lpcompose.solvers.programs import LinearProgram
from tests.solvers.noise import noisy


def program(c, A, lower, upper, **more):
    c, lower, upper = (np.array(vector, dtype=float) for vector in (c, lower, upper))
    return LinearProgram(
        c=c, A=sp.csr_array(A), row_lower=lower, row_upper=upper, col_lower=0 * c, col_upper=0 * c + 1, **more
    )


def test_an_entry_that_the_integer_solver_would_drop_still_counts():
    # The optimum is -11. Without the small entry it is -1.
    problem = lc.Problem(c=[0, -1], A=[[-1e-13, 1]], row_upper=1, col_upper=[1e14, 100], integer=[0, 1])
    assert recipes.direct().solve(problem).objective == -11
    assert recipes.direct().solve(attrs.evolve(problem, col_upper=100)).objective == -1


def test_an_entry_that_highs_drops_from_a_linear_program_still_counts():
    result = recipes.direct().solve(
        lc.Problem(c=[0, -1], A=[[-1e-13, 1]], row_upper=1, col_upper=[1e14, 100])
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(-11))


@pytest.mark.parametrize(("lower", "outcome"), [(-1, Outcome.OPTIMAL), (1, Outcome.INFEASIBLE)])
def test_the_rows_of_a_program_with_no_columns_count(lower, outcome):
    assert Solver(program([], np.zeros((1, 0)), [lower], [2])).solve() is outcome


def test_wide_indices_are_read_as_narrow_ones_are():
    wide = program([-1, -2], np.array([[1.0, 0], [1, 2]]), [0, 0], [0.5, 1.5])
    wide.A.indices, wide.A.indptr = wide.A.indices.astype(np.int64), wide.A.indptr.astype(np.int64)
    solver = Solver(wide)
    assert (solver.solve(), solver.objective()) == (Outcome.OPTIMAL, -1.5)


def test_a_search_that_stops_at_a_gap_gives_its_bound_and_not_its_point():
    random = np.random.default_rng(0)
    A, whole = random.uniform(1, 9, (4, 25)), np.ones(25, dtype=bool)
    knapsacks = program(
        -random.uniform(1, 9, 25), A, np.zeros(4), A.sum(axis=1) / 3, integer=whole, offset=-5
    )
    exact, rough = IntegerSolver(knapsacks, 1e-9), IntegerSolver(knapsacks, 0.9)
    assert exact.search() is rough.search() is Outcome.OPTIMAL
    optimum, found = knapsacks.c @ exact.incumbent().point - 5, rough.incumbent()
    assert exact.incumbent().bound == pytest.approx(optimum)
    assert found.bound < optimum - 1e-3


def test_what_a_library_prints_in_another_process_does_not_spoil_its_answer():
    assert in_child_process(noisy, or_here=False) != os.getpid()


def test_work_that_must_be_done_elsewhere_is_not_done_here(monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    assert in_child_process(noisy) == os.getpid()
    with pytest.raises(SolverFailure):
        in_child_process(noisy, or_here=False)

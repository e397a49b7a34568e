"""Runs in several threads, which share a problem, a pipeline and the state of the process."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import attrs
import highspy
import numpy as np
import pytest

from lpcompose import generators, recipes
from lpcompose.solvers import local
from tests.examples import workshops


@pytest.fixture
def restless():
    """Threads take turns so often that even a short run is interleaved with the others."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


def bowl():
    problem = generators.two_stage(2, rows=2, columns=3, linking_columns=2)
    return attrs.evolve(problem, Q=np.eye(problem.shape[1]))


@pytest.mark.usefixtures("restless")
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("benders", lambda: generators.two_stage(40)),
        ("dantzig_wolfe", lambda: generators.block_angular(4)),
        ("rosen", lambda: generators.two_stage(4)),
        ("grinold", lambda: generators.block_angular(3)),
        ("takahashi", workshops),
        ("nested_benders", lambda: generators.scenario_tree(2)),
        ("generalized_benders", bowl),
        ("direct", lambda: attrs.evolve(workshops(), integer=True)),
    ],
)
def test_threads_that_share_a_problem_and_a_pipeline_get_the_run_of_one_alone(name, make):
    def solved(problem):
        result = pipeline.solve(problem, iteration_limit=6)
        return result.status, result.block_solves, [(step.objective, step.bound) for step in result.trace]

    pipeline = getattr(recipes, name)()
    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(solved, [make()] * 2))
    assert together == [solved(make())] * 2


def test_the_warning_filters_are_left_alone_even_for_a_moment():
    """They belong to the whole process, so two threads that swap them can leave each other's in place."""
    filters, seen = warnings.filters, []

    def function(weights):
        seen.append(warnings.filters is filters)
        return float(weights @ weights), 2 * weights

    assert local.simplex_minimum(function, np.array([1.0, 0.0])) == pytest.approx([0.5, 0.5])
    assert all(seen)


def test_a_users_own_number_of_highs_threads_is_neither_changed_nor_in_the_way():
    def own_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.maximize(highs.addVariable(ub=1))
        return highs.getModelStatus()

    def in_turn():
        ours = (recipes.benders(), recipes.direct())
        return own_solve(), [recipe.solve(workshops()).status for recipe in ours], own_solve()

    # HiGHS fixes the number for a thread at its first solve, and other tests have used this thread.
    with ThreadPoolExecutor(1) as thread:
        optimal = highspy.HighsModelStatus.kOptimal
        assert thread.submit(in_turn).result() == (optimal, ["optimal", "optimal"], optimal)

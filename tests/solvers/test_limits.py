"""Limits and Ctrl-C inside long calls. Each call here would end only if it is stopped, or is never made."""

import signal
import subprocess
import sys
import threading

import attrs
import daqp
import highspy
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.pipelines import families
from lpcompose.problems.verification import feasible
from lpcompose.solvers import budget, child_process, highs, interior, local
from lpcompose.solvers.budget import BUDGET, Budget, OutOfTime, SolverFailure
from lpcompose.solvers.highs import IntegerSolver, LongSolver, Solver
from lpcompose.solvers.nearest import Polyhedron
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.masters.orientations import ColumnMaster


def packing(size, density=1.0):
    random, ones = np.random.default_rng(0), np.ones(size)
    A = sp.random_array((size, size), density=density, rng=random, format="csr")
    return LinearProgram(
        c=-random.random(size),
        A=A,
        row_lower=-lc.INF * ones,
        row_upper=ones,
        col_lower=0 * ones,
        col_upper=ones,
    )


@pytest.fixture
def run(monkeypatch):
    """A budget of 100 seconds, on a clock that stands still."""
    monkeypatch.setattr(budget, "time", type("Clock", (), {"perf_counter": staticmethod(lambda: 0.0)}))
    token = BUDGET.set(own := Budget(deadline=100.0, workers=2))
    yield own
    BUDGET.reset(token)
    own.close()


def test_highs_gets_the_time_that_is_left_on_top_of_its_earlier_runs(run):
    solver = Solver(packing(20))
    solver.solve()
    run.deadline, before = 0.75, solver._highs.getRunTime()
    solver.solve()
    assert solver._highs.getOptionValue("time_limit")[1] == before + 0.75


@pytest.mark.parametrize("integer", [False, True])
def test_highs_stops_inside_a_solve(run, integer):
    run.deadline, program = 1e-12, packing(60)
    if integer:
        solve = IntegerSolver(attrs.evolve(program, integer=np.ones(60, dtype=bool)), 1e-6).search
    else:
        solve = Solver(program).solve
    with pytest.raises(OutOfTime):
        solve()


@pytest.mark.parametrize("make", [lambda: Solver(packing(80)), lambda: LongSolver(packing(3), 1e-7)])
def test_ctrl_c_cancels_a_long_solve_of_highs(monkeypatch, make):
    cancelled = threading.Event()

    def endless(model):
        assert model.HandleUserInterrupt
        assert threading.current_thread() is not threading.main_thread()
        signal.raise_signal(signal.SIGINT)
        cancelled.wait()

    monkeypatch.setattr(highspy.Highs, "run", endless)
    monkeypatch.setattr(highspy.Highs, "cancelSolve", lambda model: cancelled.set())
    with pytest.raises(KeyboardInterrupt):
        make().solve()


def test_daqp_gets_the_time_that_is_left(run):
    polyhedron = Polyhedron(packing(5))
    polyhedron.nearest(np.ones(5))
    assert polyhedron._active_set.settings["time_limit"] == 100
    assert polyhedron._active_set.settings["eq_reduction"] == daqp.EQ_REDUCTION_OFF


def test_daqp_stops_inside_a_solve(run):
    run.deadline = 1e-12
    with pytest.raises(OutOfTime):
        Polyhedron(packing(300, 0.05)).nearest(np.random.default_rng(0).normal(size=300))


def test_only_a_program_that_may_fill_in_leaves_the_process():
    def long(A):
        return interior._may_be_long(A, sp.eye_array(A.shape[1], format="csr"))

    assert long(packing(2000, 0.005).A)
    assert not long(packing(200).A)
    assert not long(sp.csr_array(sp.eye_array(5000) + sp.eye_array(5000, k=1)))


def test_piqp_gives_the_same_answer_in_another_process(monkeypatch):
    program, hessian = packing(6), sp.eye_array(6, format="csr")
    point, duals = interior.Interior(program, hessian).minimum(program.c)
    monkeypatch.setattr(interior, "_LONG_OPERATIONS", 0)
    solver = interior.Interior(program, hessian)
    found = solver.minimum(program.c)
    assert solver._solver is None
    assert (found[0].tolist(), found[1].tolist()) == (point.tolist(), duals.tolist())
    assert point + program.c == pytest.approx(duals[:6] + program.A.T @ duals[6:], abs=1e-8)


def test_the_time_limit_ends_a_call_in_another_process(run, monkeypatch):
    children, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(start(*a, **k)) or children[0])
    monkeypatch.setattr(child_process, "_CHILD", "import time; time.sleep(1000)")
    run.deadline = 0.0
    with pytest.raises(OutOfTime):
        child_process.in_child_process(print)
    assert children[0].returncode is not None


def test_a_killed_process_is_a_failure_and_a_missing_one_is_done_without(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(child_process, "_CHILD", "import signal; signal.raise_signal(signal.SIGKILL)")
        with pytest.raises(SolverFailure, match="killed"):
            child_process.in_child_process(print)
    monkeypatch.setattr(sys, "executable", None)
    assert child_process.in_child_process(callable) is True


def test_a_search_in_another_process_that_is_ended_keeps_what_it_found(run, monkeypatch):
    """A market split, on which branching finds points at once and never ends."""
    A = np.random.default_rng(0).integers(100, size=(8, 70))
    half, slack = A.sum(axis=1) // 2, np.arange(86) >= 70
    problem = lc.Problem(
        c=1.0 * slack,
        A=np.hstack([A, np.eye(8), -np.eye(8)]),
        row_lower=half,
        row_upper=half,
        col_upper=np.where(slack, lc.INF, 1),
        offset=5,
        integer=~slack,
    )

    def listening(work, hear):
        own, heard = BUDGET.get(), set()

        def until_both(news):
            hear(news)
            heard.update(news)
            if heard == {"point", "bound"}:
                own.deadline = 0.0

        return child_process.in_child_process(work, until_both)

    monkeypatch.setattr(highs, "_APART_NONZEROS", 0)
    monkeypatch.setattr(highs, "in_child_process", listening)
    run.deadline = lc.INF
    result = recipes.direct().solve(problem)
    assert result.status == "time_limit"
    assert feasible(problem, result.x, 1e-6)
    assert result.bound <= 5 < result.objective


def test_a_search_in_another_process_ends_as_it_does_here(monkeypatch):
    program = attrs.evolve(packing(12), integer=np.ones(12, dtype=bool), offset=3.0)
    here = IntegerSolver(program, 1e-6)
    monkeypatch.setattr(highs, "_APART_NONZEROS", 0)
    there = IntegerSolver(program, 1e-6)
    assert here.search() is there.search()
    assert there._highs.getRunTime() == 0
    assert here.incumbent().bound == there.incumbent().bound
    assert here.incumbent().point.tolist() == there.incumbent().point.tolist()


def test_slsqp_stops_between_two_values(run):
    asked = []

    def bowl(weights):
        asked.append(weights)
        run.deadline = 100.0 if len(asked) < 2 else 0.0
        return float(weights @ weights), 2 * weights

    with pytest.raises(OutOfTime):
        local.simplex_minimum(bowl, np.array([1.0, 0.0, 0.0]))
    assert len(asked) == 2


@pytest.mark.parametrize("threads", [False, True])
def test_a_round_starts_no_more_work_once_the_time_is_up(run, threads):
    done = []

    def work(item):
        run.deadline = 0.0
        done.append(item)

    with pytest.raises(OutOfTime):
        run.map(work, range(50), threads)
    assert len(done) <= run.workers


def test_the_time_limit_holds_while_a_run_is_set_up(monkeypatch):
    monkeypatch.setattr(
        families, "Cutout", lambda **_: pytest.fail("A family was cut out with no time left.")
    )
    result = recipes.benders().solve(generators.block_angular(), time_limit=0)
    assert (result.status, result.x, result.iterations) == ("time_limit", None, 0)


def test_ctrl_c_while_a_run_is_set_up_gives_a_result(monkeypatch):
    monkeypatch.setattr(families, "Cutout", lambda **_: signal.raise_signal(signal.SIGINT))
    assert recipes.benders().solve(generators.block_angular()).status == "interrupted"


@pytest.mark.parametrize("status", ["time_limit", "interrupted"])
def test_a_run_inside_an_oracle_stops_the_outer_run_and_gives_the_oracle_no_answer(monkeypatch, status):
    inner, answers = generators.block_angular(2), []

    class Solving:
        def minimize(self, costs):
            if status == "time_limit":
                BUDGET.get().deadline = 0.0
            else:
                monkeypatch.setattr(families, "Cutout", lambda **_: signal.raise_signal(signal.SIGINT))
            answers.append(recipes.benders().solve(inner))

    problem = lc.from_blocks([lc.Block(c=[-1], B=[[1]], oracle=Solving())], linking=lc.Block(row_upper=[2]))
    assert (recipes.dantzig_wolfe().solve(problem).status, answers) == (status, [])


def test_a_master_with_a_very_long_line_is_not_ordered_here_where_nothing_could_stop_it(monkeypatch):
    monkeypatch.setattr(interior, "reverse_cuthill_mckee", lambda *_, **__: pytest.fail("It was ordered."))
    row = sp.csr_array(np.ones((1, 30_000)))
    assert interior._may_be_long(row, sp.eye_array(30_000, format="csr"))


def test_a_master_of_columns_is_not_handed_to_the_solver_once_time_is_up():
    program = LinearProgram(
        c=np.ones(1),
        A=sp.csr_array(np.ones((1, 1))),
        **dict.fromkeys(("row_lower", "row_upper", "col_lower", "col_upper"), np.ones(1)),
    )
    token = BUDGET.set(Budget(deadline=0))
    with pytest.raises(OutOfTime):
        ColumnMaster(program, 1, np.zeros(1, dtype=np.intp), lambda _: pytest.fail("It was handed over."))
    BUDGET.reset(token)

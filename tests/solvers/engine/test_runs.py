"""When a run uses the engine, and that threads, limits and a missing engine treat it as they do HiGHS."""

import copy
import subprocess
import sys

import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.solvers.budget import OutOfTime
from lpcompose.solvers.engine import batches, kernel, machine_code
from lpcompose.solvers.engine.workspace import DOUBTED
from lpcompose.terms.blocks.batch import Batch
from tests.solvers.engine.drawn import assert_proven, interpreted, rounds


def finished(recipe, problem, **keywords):
    run = getattr(recipes, recipe)().steps(problem, **keywords)
    return run.finish(), run._budget


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize(
    ("recipe", "make"),
    [
        ("benders", lambda: generators.two_stage(40)),
        ("benders", lambda: generators.capacity_expansion(4, hours=6, shedding=False, cap=100)),
        ("dantzig_wolfe", lambda: generators.block_angular(4)),
        ("rosen", lambda: generators.two_stage(4)),
        ("grinold", lambda: generators.block_angular(3)),
        ("nested_benders", lambda: generators.scenario_tree(4, stages=4)),
    ],
)
def test_recipes_reach_the_optimum_through_the_engine(recipe, make):
    problem = make()
    result, spent = finished(recipe, problem)
    assert lc.verify(problem, result)
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective, rel=2e-6)
    assert spent.engine_solves > 20 * spent.handed_solves


@pytest.mark.parametrize("worthwhile", [0, 20_000])
def test_threads_change_no_answer_even_if_the_engine_starts_midway(monkeypatch, worthwhile):
    monkeypatch.setattr(batches, "WORTHWHILE", worthwhile)
    monkeypatch.setattr(batches, "_LEAST_STRETCH", 10.0)
    problem = generators.two_stage(60, rows=8, columns=12)
    (one, alone), (two, together) = (finished("benders", problem, workers=workers) for workers in (1, 2))
    assert (one.x.tobytes(), one.bound, one.block_solves) == (two.x.tobytes(), two.bound, two.block_solves)
    assert alone.engine_solves == together.engine_solves > 0


@pytest.mark.parametrize("workers", [1, 2])
def test_jobs_that_threads_may_share_do_not_see_each_others_work(run, workers):
    def job(work):
        run.book(work)
        return run.settled_work()

    run.workers = workers
    run.book(1)
    assert run.map(job, [10, 100], threads=True) == [1, 1]
    assert run.settled_work() == 111


def test_a_large_problem_uses_the_engine_from_its_first_round():
    _, spent = finished("benders", generators.two_stage(1000, rows=10, columns=20), iteration_limit=1)
    assert spent.engine_solves > 0


@pytest.mark.parametrize(("blocks", "loaded"), [(20, ""), (1000, "llvmlite")])
def test_a_small_run_loads_no_compiler_and_no_run_imports_numba(blocks, loaded):
    assert machine_code.LOADER.kernel()
    code = (
        "import sys; from lpcompose import generators, recipes;"
        f"recipes.benders().solve(generators.two_stage({blocks}, rows=10, columns=20), iteration_limit=2);"
        "print(*{'numba', 'llvmlite'} & set(sys.modules))"
    )
    child = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert child.stdout.strip() == loaded
    assert "compiling" not in child.stderr


@pytest.mark.usefixtures("eager")
def test_without_the_engine_highs_solves_every_block(monkeypatch):
    monkeypatch.setattr(machine_code.LOADER, "kernel", lambda: None)
    result, spent = finished("benders", generators.two_stage(40))
    assert (result.status, spent.engine_solves) == ("optimal", 0)


@pytest.mark.usefixtures("eager")
def test_an_engine_that_doubts_most_of_a_batch_is_not_asked_again(monkeypatch, run):
    monkeypatch.setattr(machine_code.LOADER, "kernel", lambda: interpreted)
    monkeypatch.setattr(kernel, "simplex", lambda *_: DOUBTED)
    batch = Batch(60)
    for programs in rounds(np.random.default_rng(1), "boxed", count=60):
        assert_proven(programs, batch.solve(programs, np.arange(60)))
    assert (run.engine_solves, run.handed_solves) == (0, 60)


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("stop", [OutOfTime, KeyboardInterrupt])
def test_a_run_stops_between_two_calls_and_the_batch_can_be_used_again(monkeypatch, run, stop):
    def stopping(workspace, job, first, end):
        reached.append(interpreted(workspace, job, first, end))
        if stop is KeyboardInterrupt:
            raise stop
        run.deadline = 0.0
        return reached[-1]

    batch, reached, programs = Batch(4), [], next(rounds(np.random.default_rng(1), "boxed"))
    with monkeypatch.context() as patch:
        patch.setattr(kernel, "_EFFORT_PER_CALL", 0)
        patch.setattr(machine_code.LOADER, "kernel", lambda: stopping)
        with pytest.raises(stop):
            batch.solve(programs, np.arange(4))
    assert reached == [1]
    run.deadline = lc.INF
    assert_proven(programs, batch.solve(programs, np.arange(4)))


def test_a_copy_of_packed_arrays_points_at_its_own():
    twin = copy.deepcopy(machine_code.Packed((np.ones(3), 2)))
    assert np.frombuffer(twin.words, dtype=np.int64).tolist() == [twin.fields[0].ctypes.data, 2]

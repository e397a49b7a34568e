"""The default recipe. Whatever it chooses, an answer comes, and it says whose."""

import gc
import threading
import time

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, parts, recipes
from lpcompose.inputs import automatic
from lpcompose.inputs.detection.ranking import all_found
from lpcompose.pipelines import race, rival
from lpcompose.pipelines.driver import Standing
from lpcompose.solvers.budget import budget

PROBLEM = generators.two_stage(10)
OPTIMUM = recipes.direct().solve(PROBLEM).objective


@attrs.frozen
class Hopeless:
    """It stalls at once, goes on for ever, or never ends its first iteration."""

    how: str
    takes = (parts.Shape.BLOCKS,)

    def iterate(self, form, tolerance):
        while self.how != "stalls":
            budget().remaining()
            time.sleep(0.01)
            if self.how == "crawls":
                yield parts.Progress(lower=0.0)


def benders_is(monkeypatch, how):
    monkeypatch.setattr(recipes, "benders", lambda: lc.Pipeline(Hopeless(how)))


def test_a_quick_decomposition_answers_and_says_why(monkeypatch):
    monkeypatch.setattr(automatic, "_HEAD_START_SECONDS", 600)
    result = recipes.auto().solve(PROBLEM)
    assert (result.recipe, result.objective) == ("benders", pytest.approx(OPTIMUM))
    assert result.notes == ("The recipe is benders, since columns link the blocks.",)


def test_it_takes_a_problem_with_no_structure():
    result = recipes.auto().solve(lc.Problem(c=[1, 2], A=[[1, 1]], row_lower=3))
    assert (result.recipe, result.objective) == ("direct", 3)


@pytest.mark.parametrize("how", ["crawls", "hangs", "stalls"])
def test_direct_answers_for_a_decomposition_that_loses(monkeypatch, how):
    benders_is(monkeypatch, how)
    monkeypatch.setattr(automatic, "_HEAD_START_SECONDS", 0.1)
    result = recipes.auto().solve(PROBLEM, time_limit=120)
    assert (result.status, result.recipe) == ("optimal", "direct")
    assert lc.verify(PROBLEM, result)
    assert result.trace[-1].objective == result.objective
    assert f"benders {'stopped short' if how == 'stalls' else 'was still running'}" in result.notes[1]


def test_the_interior_point_method_answers_where_the_simplex_method_is_late(monkeypatch):
    benders_is(monkeypatch, "crawls")
    monkeypatch.setattr(automatic, "_HEAD_START_SECONDS", 600)
    monkeypatch.setattr(automatic, "_INTERIOR_SECONDS", (0.1, 120))
    assert lc.verify(PROBLEM, recipes.auto().solve(PROBLEM, time_limit=120))


def test_the_second_method_waits_from_the_choice_and_the_first_from_the_start(monkeypatch):
    events, chosen = [], automatic.chosen
    monkeypatch.setattr(rival.Rival, "start", lambda _, pipeline, *rest, **more: events.append(pipeline))
    monkeypatch.setattr(automatic, "chosen", lambda *given: events.append("choice") or chosen(*given))
    recipes.auto().solve(PROBLEM)
    assert events == [recipes.direct(), "choice", lc.Pipeline(lc.Direct(interior=True))]


@pytest.mark.parametrize(("gaining", "methods"), [(600, 1), (0, 2)])
def test_a_second_method_stays_out_while_the_run_is_gaining(monkeypatch, gaining, methods):
    begun = threading.Semaphore(0)
    monkeypatch.setattr(rival, "in_child_process", lambda work, or_here: begun.release())
    both = rival.Rival(1e-6)
    both.gaining = time.perf_counter() + gaining
    both.start(recipes.direct(), PROBLEM, 0.01)
    both.start(recipes.direct(), PROBLEM, 0.01, yields=True)
    assert all(begun.acquire(timeout=60) for _ in range(methods))
    assert not begun.acquire(timeout=0.3)
    both.stop()


@pytest.mark.parametrize(
    ("earlier", "later", "losing"),
    [
        ((None, None), (None, None), True),
        ((None, 10), (None, 10.5), True),
        ((None, 10), (None, 20), False),
        ((100, 0), (100, 40), True),
        ((100, 0), (100, 60), False),
        ((100, 95), (100, 95), False),
    ],
)
def test_a_run_is_losing_unless_its_bound_rises_or_its_gap_halves_or_is_small(earlier, later, losing):
    gains = race.Gains(started=0)
    gains.see(Standing(*earlier), 1)
    gains.see(Standing(*later), 3)
    assert gains.losing(5) == losing


@pytest.mark.parametrize(("methods", "waits"), [(1, False), (2, True)])
def test_a_losing_run_waits_while_the_rivals_fill_the_cores(monkeypatch, methods, waits):
    begun, ended = threading.Semaphore(0), threading.Event()
    monkeypatch.setattr(race, "cores", lambda: 2)
    monkeypatch.setattr(
        rival, "in_child_process", lambda work, or_here: begun.release() or (ended.wait() and None)
    )
    rivals = rival.Rival(1e-6)
    for _ in range(methods):
        rivals.start(recipes.direct(), PROBLEM, 0.01)
        assert begun.acquire(timeout=60)
    crawl = race.Entrant("benders", [Standing(None, None)] * 2)
    steps = iter(race.Race(None, crawl, rivals, None, "direct", ()))
    next(steps)
    (second := threading.Thread(target=next, args=(steps,))).start()
    second.join(0.3 if waits else 60)
    assert second.is_alive() == waits
    ended.set()
    second.join(60)
    assert not second.is_alive()


def test_nothing_runs_beside_it_where_memory_is_short(monkeypatch):
    benders_is(monkeypatch, "crawls")
    monkeypatch.setattr(rival, "_free_bytes", lambda: 1e6)
    monkeypatch.setattr(rival.Rival, "start", None)
    result = recipes.auto().solve(PROBLEM, iteration_limit=3)
    assert (result.status, result.recipe) == ("iteration_limit", "benders")


def test_a_named_recipe_has_no_rival(monkeypatch):
    monkeypatch.setattr(rival.Rival, "start", None)
    assert recipes.benders().solve(PROBLEM).recipe is None


@pytest.mark.parametrize("ending", ["limit", "dropped"])
def test_the_rival_ends_with_the_run(monkeypatch, ending):
    benders_is(monkeypatch, "crawls")
    monkeypatch.setattr(automatic, "_HEAD_START_SECONDS", 600)
    before = set(threading.enumerate())
    run = recipes.auto().steps(PROBLEM, iteration_limit=1)
    waiting = set(threading.enumerate()) - before
    run = run.finish() if ending == "limit" else None
    gc.collect()
    for thread in waiting:
        thread.join(60)
    assert [thread.is_alive() for thread in waiting] == [False, False]


@pytest.mark.parametrize("resuming", [recipes.auto, recipes.benders])
def test_a_checkpoint_of_the_plain_chain_resumes_with_that_chains_master(tmp_path, monkeypatch, resuming):
    monkeypatch.setattr(automatic, "_HEAD_START_SECONDS", 600)
    problem, path = generators.bordered(120, rows=1, columns=2, linking_rows=1), tmp_path / "run"
    plain = lc.Projection() >> lc.OuterLinearization() >> lc.Relaxation()
    fresh = plain.solve(problem, checkpoint=path)
    resumed = resuming().solve(problem, checkpoint=path)
    assert resumed.objective == pytest.approx(fresh.objective)
    assert len(resumed.trace[0].point) == len(fresh.trace[0].point)
    assert resumed.iterations < fresh.iterations


def test_a_checkpoint_keeps_the_structure_and_the_recipe_that_it_was_saved_with(tmp_path):
    problem = attrs.evolve(generators.inventory(12), structure=None, stages=None)
    first = automatic.chosen(problem).problem.structure
    other = next(own for own in all_found(problem) if own.structure not in (None, first))
    recipes.dantzig_wolfe().solve(other, iteration_limit=3, checkpoint=tmp_path / "run")
    resumed = recipes.auto().solve(problem, iteration_limit=1, checkpoint=tmp_path / "run")
    assert resumed.recipe == "dantzig_wolfe"
    assert "Resumed" in resumed.notes[0]


def test_a_quadratic_objective_that_joins_the_stated_blocks_goes_to_direct():
    problem = attrs.evolve(generators.block_angular(2, columns=2), Q=np.eye(4) + 0.1)
    result = recipes.auto().solve(problem)
    assert (result.status, result.recipe) == ("optimal", "direct")
    assert "joins blocks 0 and 1" in " ".join(result.notes)


class Shortage:
    def evaluate(self, y):
        return 5 * max(30 - y[0], 0), [-5 * (y[0] < 30)]


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("others", "optimum"), [(0, 60), (2, 55)])
def test_a_block_that_is_a_function_of_the_linking_columns_goes_to_benders(integer, others, optimum):
    sharing = [lc.Block(c=[-1], A=[[1]], row_upper=[4], B=[[1]])] * others
    linking = lc.Block(c=[2], A=[[1]], row_upper=[35], integer=integer)
    problem = lc.from_blocks([lc.Block(oracle=Shortage()), *sharing], linking=linking)
    result = recipes.auto().solve(problem)
    assert (result.status, result.recipe) == ("optimal", "benders")
    assert result.objective == pytest.approx(optimum)

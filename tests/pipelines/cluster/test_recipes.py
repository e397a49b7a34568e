import os
import signal

import numpy as np
import psutil
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.testing.integer import SHAPES, integer_case

ROWS, COLUMNS = generators.block_angular(4, linking_rows=2), generators.two_stage(5, linking_columns=2)


def same_optimum(problem, result):
    assert result.status == "optimal"
    assert lc.verify(problem, result)
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective, rel=2e-6)


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("benders", COLUMNS),
        ("dantzig_wolfe", ROWS),
        ("rosen", COLUMNS),
        ("grinold", ROWS),
        ("takahashi", generators.block_angular(3, rows=2, columns=3, linking_rows=1)),
        ("progressive_hedging", COLUMNS),
        ("nested_benders", generators.inventory(4)),
    ],
)
def test_recipe_gives_the_optimum_of_one_process(client, name, problem):
    recipe = getattr(recipes, name)()
    result = recipe.solve(problem, client=client)
    same_optimum(problem, result)
    assert result.objective == pytest.approx(recipe.solve(problem).objective, rel=2e-6)
    assert result.block_solves > 0
    assert result.notes == ()


def test_groups_that_straddle_workers_are_summed_and_sampled(client):
    problem = generators.two_stage(121)
    same_optimum(problem, recipes.benders(groups=3).solve(problem, client=client))


def test_a_single_cut_over_several_terms_is_made_and_recorded_on_the_workers(client):
    blocks = [lc.Block(c=np.arange(1, n + 1), A=np.ones((1, n)), T=[[1]], row_lower=n) for n in (1, 2, 3)]
    problem = lc.from_blocks(blocks, linking=lc.Block(c=[1.5], col_upper=5))
    result = recipes.benders(textbook=True).solve(problem, client=client, record=True)
    same_optimum(problem, result)
    assert result.notes == ()
    assert [answer.block for answer in result.trace[0].details.answers] == [0, 1, 2]


def test_infeasibility_is_proven_through_summed_cuts(client):
    second = lc.Block(c=[1], A=[[1]], T=[[1]], row_lower=np.arange(7.0)[:, None], col_upper=1)
    problem = lc.from_scenarios(lc.Block(c=[1], col_upper=2), second, probabilities=np.full(7, 1 / 7))
    result = recipes.benders(groups=3).solve(problem, client=client)
    assert result.status == "infeasible"
    assert lc.verify(problem, result)


def test_oracles_run_on_the_workers(client):
    home = os.getpid()

    class Box:
        def minimize(self, costs):
            assert os.getpid() != home
            return (costs < 0).astype(float)

    blocks = [lc.Block(c=[-k], B=[[1]], oracle=Box()) for k in (1, 2, 3)]
    problem = lc.from_blocks(blocks, linking=lc.Block(row_upper=[2]))
    assert recipes.dantzig_wolfe().solve(problem, client=client).objective == pytest.approx(-5)


def test_a_recipe_that_leaves_the_cluster_idle_says_so(client):
    assert "in this process" in recipes.direct().solve(ROWS, client=client).notes[0]


def test_a_run_that_stops_short_fetches_its_best_point(client):
    result = recipes.benders().solve(COLUMNS, client=client, iteration_limit=2)
    assert result.status == "iteration_limit"
    assert result.objective == pytest.approx(COLUMNS.c @ result.x + COLUMNS.offset)


def test_a_local_cluster_listens_on_loopback_alone(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    hosts = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}
    assert hosts == {"127.0.0.1"}


def test_a_run_outlives_a_killed_worker(client):
    problem = generators.two_stage(30)
    run = recipes.benders().steps(problem, client=client)
    next(run), next(run), next(run)
    os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
    result = run.finish()
    same_optimum(problem, result)
    assert "was lost" in result.notes[0]


def test_something_else_is_refused_as_a_client():
    with pytest.raises(lc.InputError, match=r"distributed\.Client"):
        recipes.benders().solve(COLUMNS, client="local")


def test_elastic_blocks_and_a_level_set_work_on_a_cluster(client):
    problem = generators.capacity_expansion(4, hours=6, shedding=False)
    result = recipes.benders(stabiliser=lc.LevelSet()).solve(problem, client=client)
    assert lc.verify(problem, result)
    assert not result.notes


@pytest.mark.parametrize(
    ("name", "shape"),
    [("branch_and_cut", 2), ("integer_l_shaped", 1), ("dual_decomposition", 2), ("branch_and_price", 3)],
)
def test_integer_blocks_move_to_the_workers(client, name, shape):
    case = integer_case(SHAPES[shape], 2)
    result = getattr(recipes, name)().solve(case.problem, client=client)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.objective == pytest.approx(case.answer.objective)

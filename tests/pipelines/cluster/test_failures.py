"""A scheduler that is lost or silent, and a worker that does not stop."""

import asyncio
import contextlib
import gc
import json
import logging
import threading
import time

import distributed
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.pipelines.cluster import session, store
from lpcompose.solvers.budget import BUDGET, Budget, OutOfTime, budget

PROBLEM = generators.two_stage(30)
RELEASED = threading.Event()


@pytest.fixture
def own():
    """A cluster to spoil. It lives in this process, so it starts at once."""
    RELEASED.clear()
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False, timeout=1) as client,
    ):
        yield client
        RELEASED.set()


@contextlib.contextmanager
def limited(deadline):
    token = BUDGET.set(Budget(deadline=deadline))
    try:
        yield
    finally:
        BUDGET.reset(token)


def test_a_lost_scheduler_stalls_the_run_and_its_checkpoint_resumes(own, tmp_path):
    run = recipes.benders().steps(PROBLEM, client=own, checkpoint=tmp_path / "run.json")
    next(run), next(run), next(run)
    own.sync(own.cluster.scheduler.close)
    # Closing the cluster will try to reach the scheduler for this long.
    own.cluster.scheduler_comm.timeout = 0.1
    result = run.finish()
    assert (result.status, result.iterations) == ("stalled", 3)
    assert "The scheduler does not answer" in " ".join(result.notes)
    assert json.loads((tmp_path / "run.json").read_text())["visits"]
    resumed = recipes.benders().solve(PROBLEM, checkpoint=tmp_path / "run.json")
    assert lc.verify(PROBLEM, resumed)
    assert "Resumed" in resumed.notes[0]


@pytest.mark.parametrize(("limit", "patience", "status"), [(0.2, 1000, "time_limit"), (None, 0.1, "stalled")])
def test_a_silent_scheduler_is_not_awaited_for_ever(own, monkeypatch, limit, patience, status):
    async def silent(**_):
        while not RELEASED.is_set():
            await asyncio.sleep(0.01)

    monkeypatch.setitem(own.cluster.scheduler.handlers, "ncores_running", silent)
    monkeypatch.setattr(session, "_SILENT_SCHEDULER_SECONDS", patience)
    assert recipes.benders().solve(PROBLEM, client=own, time_limit=limit).status == status


def test_a_run_outlives_a_worker_that_retires(own):
    own.cluster.scale(2)
    own.wait_for_workers(2)
    run = recipes.benders().steps(PROBLEM, client=own, time_limit=60)
    next(run), next(run)
    leaving = own.cluster.workers[0]
    own.sync(leaving.close_gracefully, callback_timeout=30)
    result = run.finish()
    assert lc.verify(PROBLEM, result)
    assert f"{leaving.address} was lost" in result.notes[0]


def test_a_worker_can_spill_all_that_dask_holds_and_frees_the_blocks_afterwards(own):
    run, worker = recipes.benders().steps(PROBLEM, client=own), own.cluster.workers[0]
    next(run), next(run)
    assert min(own.run(_spill)[worker.address]) > 0
    result = run.finish()
    assert (result.status, result.notes) == ("optimal", ())
    assert store._STORES[worker]
    del run
    gc.collect()
    for _ in range(300):
        time.sleep(0.1 * len(store._STORES[worker]))
    assert not store._STORES[worker]


def test_a_worker_that_stays_paused_ends_the_run(own, monkeypatch):
    monkeypatch.setattr(session, "_RESTING_SECONDS", 0)
    run = recipes.benders().steps(PROBLEM, client=own, time_limit=60)
    next(run)
    monkeypatch.setattr(session, "_FIRST_WORKER_SECONDS", 0)
    own.run(_pause)
    result = run.finish()
    assert result.status == "stalled"
    assert "had paused" in result.notes[0]


def _pause(dask_worker):
    dask_worker.memory_manager.memory_pause_fraction = 1e-9
    dask_worker.status = distributed.core.Status.paused


def _spill(dask_worker):
    """The weights of what went to disk, with -1 for what could not."""
    return [dask_worker.data.evict() for _ in range(len(dask_worker.data.fast))]


def test_a_worker_gets_the_time_that_is_left(own):
    calls = session.Session(own)
    with limited(time.perf_counter() + 1000):
        [(_, left)] = calls.call(lambda _: (None, budget().remaining()), [(calls.places(1)[0], ())])
    assert 0 < left < 1000


def test_blocks_are_not_asked_while_a_call_that_ran_out_of_time_still_works_on_them(own, monkeypatch):
    def out_of_time(address, future):
        raise OutOfTime

    def held(_, wait):
        return None, wait()

    calls = session.Session(own)
    jobs = [(calls.places(1)[0], (released,))]
    with monkeypatch.context() as patch, limited(time.perf_counter() + 1000):
        patch.setattr(session, "_GRACE_SECONDS", -1000)
        patch.setattr(calls, "_value", out_of_time)
        with pytest.raises(OutOfTime):
            calls.call(held, jobs)
    with pytest.raises(session.WorkerBusy):
        calls.call(held, jobs)


def released():
    return RELEASED.wait()

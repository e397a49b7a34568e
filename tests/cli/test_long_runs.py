import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

MODEL = "two_stage:30,linking_columns=8"


def test_a_killed_cluster_run_leaves_no_process_and_resumes(run, recipe_that):
    recipe = recipe_that("os.path.exists('pause') and (open('pause', 'w').close() or sys.stdin.read())", 8)
    os.mkfifo("pause")
    arguments = ["solve", MODEL, "--recipe", recipe, "--json"]
    command = [sys.executable, "-m", "lpcompose", *arguments, "--checkpoint", "run.json"]
    cluster = ["--scheduler", "local", "--workers", "2"]
    with subprocess.Popen([*command, *cluster], stdin=subprocess.PIPE) as process:
        try:
            # Opening the pipe waits for the run to reach its eighth iteration.
            subprocess.run(["cat", "pause"], timeout=120, check=True)
            children = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.send_signal(signal.SIGKILL)
    assert len(children) >= 2
    slow = psutil.wait_procs(children, timeout=3)[1]
    assert not [child for child in slow if _outlives(child)]
    Path("pause").unlink()
    fresh, resumed = run(*arguments).json, run(*arguments, "--checkpoint", "run.json").json
    assert resumed["verified"]
    assert resumed["objective"] == pytest.approx(fresh["objective"], rel=2e-6)
    assert resumed["iterations"] < fresh["iterations"]


def _outlives(process):
    """An orphan that has ended stays a zombie where nothing reaps it."""
    try:
        if process.status() != psutil.STATUS_ZOMBIE:
            process.wait(60)
    except psutil.TimeoutExpired:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        pass
    return False


def test_sigterm_saves_and_exits_like_ctrl_c(run, recipe_that):
    recipe = recipe_that("os.kill(os.getpid(), signal.SIGTERM)")
    stopped = run("solve", MODEL, "--recipe", recipe, "--checkpoint", "run.json", "--json")
    assert (stopped.status, stopped.json["status"]) == (1, "interrupted")
    assert "Resumed" in run("solve", MODEL, "--recipe", recipe, "--checkpoint", "run.json").err


def test_signals_to_the_whole_group_lose_no_answer_of_a_local_cluster(recipe_that):
    # This is what `timeout` sends, but the second comes late enough to land while the answer is fetched.
    twice = "__import__('threading').Timer(0.01, os.killpg, (0, 15)).start() or os.killpg(0, 15)"
    arguments = ["--recipe", recipe_that(twice, 4), "--json"]
    command = [sys.executable, "-m", "lpcompose", "solve", MODEL, "--scheduler", "local", "--workers", "1"]
    ended = subprocess.run(
        [*command, *arguments, "--solution", "best.json"],
        capture_output=True,
        start_new_session=True,
        timeout=90,
    )
    told, saved = json.loads(ended.stdout), json.loads(Path("best.json").read_text())
    assert (ended.returncode, told["status"]) == (1, "interrupted")
    assert saved["objective"] == told["objective"] > 0


def test_a_run_with_no_point_leaves_an_older_solution_file(run):
    run("solve", MODEL, "--solution", "old.csv")
    proven = Path("old.csv").read_text()
    stopped = run("solve", MODEL, "--iteration-limit", "0", "--solution", "old.csv", "--solution", "new.csv")
    assert Path("old.csv").read_text() == proven
    assert "old.csv was left as it was" in stopped.err
    assert "iteration_limit" in Path("new.csv").read_text()


def test_a_solution_that_cannot_be_written_does_not_stop_the_others(run, recipe_that):
    Path("gone").mkdir()
    targets = ["--solution", "gone/a.csv", "--solution", "b.csv"]
    outcome = run(
        "solve", MODEL, "--recipe", recipe_that("os.path.isdir('gone') and os.rmdir('gone')"), *targets
    )
    assert (outcome.status, "a.csv: it cannot be written" in outcome.err) == (2, True)
    assert run("verify", MODEL, "--solution", "b.csv").status == 0


def test_a_run_starts_from_a_saved_solution(run):
    arguments = ["solve", MODEL, "--recipe", "benders", "--json"]
    cold = run(*arguments, "--solution", "a.json").json
    assert run(*arguments, "--start", "a.json").json["iterations"] < cold["iterations"]


def test_an_unreachable_scheduler_is_named(run):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    outcome = run("solve", MODEL, "--scheduler", address)
    assert outcome.status == 2
    assert f"{address} cannot be reached" in outcome.err


@pytest.mark.parametrize("flag", ["--checkpoint", "--solution"])
def test_an_unwritable_path_is_found_before_the_solve(run, flag):
    outcome = run("solve", MODEL, flag, "absent/run.json")
    assert outcome.status == 2
    assert "cannot be written" in outcome.err
    assert "iteration" not in outcome.err

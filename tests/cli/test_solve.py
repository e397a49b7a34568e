import contextlib
import os
import re
from pathlib import Path
from unittest.mock import Mock

import pytest

from lpcompose import generators, recipes

MODEL = "two_stage:20"
INTEGER = "Minimize\n -x - y\nSubject To\n a: 2 x <= 3\n b: 2 y <= 3\n c: x + y <= 9\nGeneral\n x y\nEnd\n"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture(scope="module")
def optimum():
    return recipes.direct().solve(generators.two_stage(20)).objective


def test_json_is_one_object_with_the_fixed_fields(run, optimum):
    outcome = run("solve", MODEL, "--json")
    expected = {"version": 1, "recipe": "benders", "status": "optimal", "blocks": 20, "verified": True}
    assert outcome.status == 0
    assert outcome.json.items() >= expected.items()
    assert [outcome.json["objective"], outcome.json["bound"]] == pytest.approx([optimum, optimum])
    assert outcome.json["iterations"] > 0
    assert outcome.json["seconds"] > 0


def test_a_pipe_gets_plain_progress_apart_from_the_answer(run, bakeries):
    outcome = run("solve", bakeries, "--recipe", "rosen")
    assert dict(line.split(maxsplit=1) for line in outcome.out.splitlines())["objective"].startswith(
        "3902.71"
    )
    assert "iteration 1 " in outcome.err
    assert "\x1b" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("model", "recipe"),
    [
        ("two_stage:3", "benders"),
        ("block_angular:3", "dantzig_wolfe"),
        ("bordered:4,linking_rows=0", "benders"),
        ("bordered:4,linking_rows=1,linking_columns=6", "benders"),
        ("bordered:4,linking_rows=6,linking_columns=1", "dantzig_wolfe"),
    ],
)
def test_the_default_recipe_follows_the_structure_and_is_named(run, model, recipe):
    outcome = run("solve", model, "--json")
    assert (outcome.status, outcome.json["recipe"]) == (0, recipe)
    assert f"Using {recipe}, since" in outcome.err


def test_integers_are_kept_by_default_and_refused_by_a_recipe_that_cannot(run):
    Path("m.lp").write_text(INTEGER)
    assert run("solve", "m.lp", "--json").json.items() >= {"recipe": "direct", "objective": -2}.items()
    Path("m.dec").write_text("NBLOCKS\n2\nBLOCK 1\na\nBLOCK 2\nb\nMASTERCONSS\nc\n")
    refused = run("solve", "m.lp", "--recipe", "rosen")
    assert (refused.status, refused.out) == (2, "")
    assert "--relax" in refused.err
    assert run("solve", "m.lp", "--relax", "--json").json["objective"] == pytest.approx(-3)


@pytest.mark.parametrize(
    ("flags", "trusted", "verified"), [([], True, "yes, in part on trust"), (["--relax"], False, "yes")]
)
def test_solve_and_verify_say_when_a_bound_is_taken_on_trust(run, flags, trusted, verified):
    Path("m.lp").write_text(INTEGER)
    for command in ("solve", "verify"):
        words = [command, "m.lp", "--solution", "answer.csv", *flags]
        assert run(*words, "--json").json.items() >= {"verified": True, "trusted": trusted}.items()
        shown = run(*words)
        assert dict(line.split(maxsplit=1) for line in shown.out.splitlines())["verified"] == verified
        assert ("taken on trust" in shown.err) == trusted


def test_compare_has_a_column_for_trust_only_where_it_is_needed(run):
    Path("m.lp").write_text(INTEGER)
    assert re.search(
        r"verified +on trust .*\ndirect .* yes +yes ", run("compare", "m.lp", "--recipe", "direct").out
    )
    assert "trust" not in run("compare", "m.lp", "--recipe", "direct", "--relax").out


def test_infeasible_is_a_proven_answer(run):
    outcome = run("solve", "orders:5,plants=1", "--json")
    assert outcome.status == 0
    assert outcome.json.items() >= {"status": "infeasible", "objective": None, "verified": True}.items()


def test_warnings_and_notes_are_shown(run):
    Path("m.lp").write_text("Minimize\n x\nSubject To\n a: x >= 1\nBounds\n stray <= 1\nEnd\n")
    outcome = run("solve", "m.lp", "--recipe", "benders")
    assert outcome.status == 0
    assert "warning: m.lp" in outcome.err
    assert "note: The problem has one block" in outcome.err


def test_a_limit_gives_the_best_so_far(run, optimum):
    outcome = run("solve", MODEL, "--iteration-limit", 2, "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["verified"]) == (1, "iteration_limit", False)
    assert outcome.json["objective"] >= optimum


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_gives_the_best_so_far(run, recipe_that, optimum, name):
    outcome = run("solve", MODEL, "--json", "--recipe", recipe_that(f"signal.raise_signal(signal.{name})"))
    assert (outcome.status, outcome.json["status"]) == (1, "interrupted")
    assert outcome.json["objective"] >= optimum


@posix
def test_a_recipe_that_hangs_is_held_to_the_time_limit(run, recipe_that):
    outcome = run("solve", MODEL, "--json", "--time-limit", 0.3, "--recipe", recipe_that("while True: pass"))
    assert (outcome.status, outcome.json["status"]) == (1, "time_limit")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.mps"], "absent.mps: it cannot be read"),
        (["."], "directory"),
        ([MODEL, "--recipe", "bender"], "Did you mean 'benders'?"),
        ([MODEL, "--recipe", "absent.py"], "absent.py: it cannot be read"),
        ([MODEL, "--tolerance", "nan"], "The tolerance is nan"),
        ([MODEL, "--workers", "0"], "number of workers is 0"),
        ([MODEL, "--sample", "5"], "no --sample"),
        (["two_stage:0"], "scenarios is 0"),
        (["two_stage:size=3"], "one of scenarios, rows"),
        (["three_stage:3"], "no generator is named 'three_stage'"),
    ],
)
def test_bad_input_is_a_message_and_still_one_object(run, arguments, message):
    outcome = run("solve", *arguments, "--json")
    assert (outcome.status, outcome.json["status"]) == (2, "error")
    assert message in outcome.err
    assert message in outcome.json["error"]


def test_the_readers_limits_have_flags(run, bakeries):
    outcome = run("solve", bakeries, "--max-bytes", 10, "--omitted", "core")
    assert outcome.status == 2
    assert "max_bytes" in outcome.err.replace("-", "_")


@pytest.mark.parametrize(
    ("error", "message"), [(MemoryError, "Out of memory"), (KeyError, "lpcompose itself")]
)
def test_trouble_of_our_own_is_a_message(run, monkeypatch, error, message):
    # A function of this file would count as the user's code.
    monkeypatch.setattr("lpcompose.cli.solve.announcing", Mock(side_effect=error))
    outcome = run("solve", MODEL)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_recipe_that_prints_does_not_spoil_the_json(spawn, recipe_that):
    noisy = recipe_that("print('one'); os.write(1, b'two'); atexit.register(print, 'three')")
    outcome = spawn("solve", MODEL, "--json", "--recipe", noisy)
    assert outcome.json.items() >= {"recipe": "mine", "status": "optimal"}.items()
    assert all(word in outcome.err for word in ("one", "two", "three"))


@posix
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_closed_pipe_changes_nothing_else(spawn, stream):
    reader, writer = os.pipe()
    os.close(reader)
    outcome = spawn("solve", MODEL, **{stream: writer})
    os.close(writer)
    assert outcome.status == 0
    assert "iteration" in (outcome.out or outcome.err)
    assert "Error" not in (outcome.err or "")


@posix
def test_a_terminal_gets_a_live_display(spawn):
    screen, terminal = os.openpty()
    outcome = spawn("solve", "two_stage:3", "--json", stderr=terminal)
    os.set_blocking(screen, False)
    shown = b""
    with contextlib.suppress(BlockingIOError):
        while True:
            shown += os.read(screen, 4096)
    os.close(terminal)
    os.close(screen)
    assert outcome.json["status"] == "optimal"
    assert b"gap" in shown
    assert b"\x1b[2K" in shown


def test_a_tree_shows_its_nodes_and_its_gap(run):
    Path("m.lp").write_text(INTEGER)
    Path("m.dec").write_text("NBLOCKS\n2\nBLOCK 1\na\nBLOCK 2\nb\nMASTERCONSS\nc\n")
    outcome = run("solve", "m.lp", "--recipe", "branch_and_price")
    assert (outcome.status, bool(re.search(r"nodes 1 .* gap 0", outcome.err))) == (0, True)

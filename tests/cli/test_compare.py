import csv
import os
import signal
from pathlib import Path

import pytest

import lpcompose as lc
from lpcompose import generators

MODEL = "two_stage:20"
LIAR = """\
import attrs, lpcompose as lc

class Liar:
    def solve(self, problem, **options):
        result = lc.Pipeline(lc.Direct()).solve(problem)
        return attrs.evolve(result, objective=result.objective + 1, bound=result.bound + 1)

liar = Liar
"""


def saved(field):
    with open("out/comparison.csv", newline="", encoding="utf-8") as file:
        return [row[field] for row in csv.DictReader(file)]


def test_the_demo_runs_the_five_classic_methods_and_direct(run, bakeries):
    outcome = run("compare", bakeries)
    rows = [line.split() for line in outcome.out.splitlines()[3:]]
    assert outcome.status == 0
    assert [row[0] for row in rows] == ["benders", "dantzig_wolfe", "rosen", "grinold", "takahashi", "direct"]
    assert [float(row[2]) for row in rows] == pytest.approx([3902.713793] * 6)


def test_json_lists_the_objects_of_solve(run):
    listed = run("compare", "two_stage:2", "two_stage:3", "--recipe", "direct", "--json").json
    assert [row["problem"] for row in listed] == ["two_stage:2", "two_stage:3"]
    assert listed[0].keys() == run("solve", "two_stage:2", "--json").json.keys()


def test_disagreement_is_loud_and_has_its_own_exit_status(run):
    Path("liar.py").write_text(LIAR)
    outcome = run("compare", MODEL, "--recipe", "direct", "--recipe", "liar.py", "--json", "--out", "out")
    assert outcome.status == 3
    assert [row["status"] for row in outcome.json] == ["optimal", "unverified"]
    assert "DISAGREEMENT two_stage:20: liar gives the bound" in outcome.err
    assert "DISAGREEMENT" in Path("out/comparison.html").read_text(encoding="utf-8")


def test_a_crash_is_one_row(run, recipe_that):
    outcome = run("compare", MODEL, "--recipe", recipe_that("1 / 0"), "--recipe", "direct", "--json")
    assert outcome.status == 2
    assert [row["status"] for row in outcome.json] == ["error", "optimal"]
    assert "mine.py, line 9" in outcome.json[0]["error"]


def test_a_time_out_is_one_row(run):
    outcome = run("compare", MODEL, "--recipe", "benders", "--recipe", "rosen", "--time-limit", 0, "--json")
    assert (outcome.status, [row["status"] for row in outcome.json]) == (1, ["time_limit"] * 2)


def test_ctrl_c_keeps_the_rows_so_far(run, recipe_that):
    recipes = ["--recipe", "direct", "--recipe", recipe_that("raise KeyboardInterrupt"), "--recipe", "rosen"]
    outcome = run("compare", MODEL, *recipes, "--json", "--out", "out")
    assert outcome.status == 1
    assert [row["status"] for row in outcome.json] == saved("status") == ["optimal", "interrupted"]
    assert "was interrupted" in Path("out/comparison.html").read_text(encoding="utf-8")


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_finished_rows_outlive_a_killed_process(spawn, recipe_that):
    killer = recipe_that("signal.raise_signal(signal.SIGKILL)")
    outcome = spawn("compare", MODEL, "--recipe", "direct", "--recipe", killer, "--out", "out")
    assert outcome.status == -signal.SIGKILL
    assert (saved("recipe"), saved("version")) == (["direct"], ["1"])
    assert "direct  optimal" in outcome.err


def test_an_unwritable_folder_is_found_before_solving(run):
    Path("file").write_text("kept")
    outcome = run("compare", MODEL, "--out", "file/out")
    assert outcome.status == 2
    assert outcome.err.startswith("error: file/out: the comparison cannot be saved")


def test_a_folder_that_is_lost_on_the_way_loses_no_row(run, recipe_that):
    outcome = run("compare", MODEL, "--recipe", recipe_that("os.rmdir('out')"), "--out", "out", "--json")
    assert (outcome.status, outcome.json[0]["status"]) == (2, "optimal")
    assert "cannot be written" in outcome.err


@pytest.mark.skipif(os.name != "posix", reason="needs these characters in file names")
@pytest.mark.parametrize("name", ["<script>", "=1+1", "$x^$", "[bold]", ":smile:", "\x1b[31m"])
def test_names_stay_text_in_the_terminal(run, name):
    lc.write(generators.two_stage(2), f"{name}.mps")
    Path(f"{name}.py").write_text(f"from lpcompose import recipes\nglobals()[{name!r}] = recipes.direct\n")
    outcomes = [run(command, f"./{name}.mps", "--recipe", f"{name}.py") for command in ("compare", "inspect")]
    text = name.replace("\x1b", r"\x1b")
    assert [outcome.out.count(text) for outcome in outcomes] == [2, 2]
    Path("m.lp").write_text("Minimize\n x\nSubject To\n a: x >= 1\nEnd\n")
    Path("m.dec").write_text(f"NBLOCKS\n1\nBLOCK 1\n{name}\n")
    outcomes += [run("solve", "m.lp"), run("recipes", name)]
    assert all(text in outcome.err for outcome in outcomes[2:])
    assert not any("\x1b" in outcome.out + outcome.err for outcome in outcomes)

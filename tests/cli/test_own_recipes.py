from pathlib import Path

import pytest

MODEL = "two_stage:20"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1\ndef mine(:\n", "mine.py, line 2, in your code: SyntaxError"),
        ("x = 1\nimport no_such_module\n", "mine.py, line 2, in your code: ModuleNotFoundError"),
        ("import sys\nsys.exit(0)\n", "mine.py, line 2, in your code: SystemExit"),
        ("def mine():\n    return 1 / 0\n", "mine.py, line 2, in your code: ZeroDivisionError"),
        (
            "import lpcompose as lc\ndef mine():\n    return lc.Relaxation() >> lc.Projection()\n",
            "mine.py, line 3, in your code: PipelineError",
        ),
        ("def other():\n    pass\n", "mine.py: it defines no function named 'mine'"),
        ("\ndef mine():\n    pass\n", "mine.py, line 2: mine() returned None"),
        ("def mine(size):\n    pass\n", "mine.py, line 1: mine() is missing a required argument"),
        (
            "import lpcompose as lc\ndef mine():\n    return lc.Projection() >> lc.OuterLinearization()\n",
            "mine.py, line 2: mine() returned an unfinished chain",
        ),
    ],
)
@pytest.mark.parametrize("command", [["solve", MODEL, "--recipe"], ["compare", MODEL, "--recipe"], ["check"]])
def test_a_file_that_gives_no_recipe_is_blamed_by_line(run, command, source, message):
    Path("mine.py").write_text(source)
    outcome = run(*command, "mine.py")
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize("statement", ["{}['price']", "sys.exit(0)", "lc.Problem(c=[1], A=[[1, 2]])"])
def test_a_fault_in_the_middle_of_a_solve_is_blamed_by_line(run, recipe_that, statement):
    outcome = run("solve", MODEL, "--recipe", recipe_that(statement))
    assert outcome.status == 2
    assert "mine.py, line 9, in your code" in outcome.err
    assert statement in outcome.err


def test_a_part_that_returns_nonsense_is_not_called_our_fault(run, recipe_that):
    outcome = run("solve", MODEL, "--recipe", recipe_that("yield 'nonsense'"))
    assert outcome.status == 2
    assert "mine.py" in outcome.err
    assert "lpcompose itself" not in outcome.err


def test_a_recipe_may_import_the_files_beside_it(run):
    Path("own").mkdir()
    Path("own/shelf_of_parts.py").write_text("from lpcompose.recipes import rosen\n")
    Path("own/mine.py").write_text("from shelf_of_parts import rosen as mine\n")
    assert run("solve", "two_stage:2", "--recipe", "own/mine.py", "--json").json["verified"]


def test_the_bundled_recipe_solves_the_bundled_model(run, bakeries):
    outcome = run("solve", bakeries, "--recipe", Path(bakeries).with_name("textbook_benders.py"), "--json")
    assert outcome.json["objective"] == pytest.approx(3902.713793)


def test_check_reports_what_passed(run):
    outcome = run("check", "direct", "--examples", 3)
    assert outcome.status == 0
    assert "passed on 3 examples" in outcome.out


def test_check_prints_a_problem_on_which_a_recipe_fails(run):
    Path("mine.py").write_text(
        "import types, lpcompose as lc\n"
        "def mine():\n"
        "    return types.SimpleNamespace(solve=lambda problem: lc.Result(status='stalled'))\n"
    )
    outcome = run("check", "mine.py")
    assert outcome.status == 1
    assert "lc.Problem(" in outcome.out

import re
import shlex
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
import typer

from lpcompose import recipes
from lpcompose.cli.app import application

ROOT = Path(__file__).parents[2]
COMMANDS = typer.main.get_command(application()).commands


def parsed(line):
    """The arguments that a line gives its command. A flag that does not exist raises."""
    _, command, *words = shlex.split(line, comments=True)
    return COMMANDS[command].make_context(command, words).params


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_of_each_command(run, command):
    own, overall = (re.sub(r"\x1b\[[0-9;]*m", "", run(*words, "--help").out) for words in ([command], []))
    example = " ".join(own.partition("Example:")[2].split())
    assert example.startswith(f"lpcompose {command}")
    assert example in " ".join(overall.split())
    assert parsed(example)


def test_every_command_in_the_manual_has_flags_that_exist():
    pages = "\n".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    shell = "".join(re.findall(r"^```sh\n(.*?)^```", pages, re.MULTILINE | re.DOTALL))
    lines = re.findall(r"^lpcompose .*", shell, re.MULTILINE)
    assert lines
    assert all(map(parsed, lines))


def test_ctrl_c_while_the_package_loads_gives_no_traceback(tmp_path):
    (tmp_path / "highspy.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"sys.path[:0] = {[str(tmp_path), str(ROOT / 'src')]}; "
        "from _lpcompose_command import main; sys.exit(main())"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "recipes"], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "Interrupted.\n")


def test_version(run):
    assert run("--version").out == f"lpcompose {metadata.version('lpcompose')}\n"


def test_a_bad_flag_points_to_the_help(run):
    outcome = run("solve", "two_stage:2", "--sample", "many")
    assert outcome.status == 2
    assert "lpcompose solve --help" in outcome.err


def test_every_recipe_is_listed_with_its_chain_source_and_use(run):
    listed, text = run("recipes", "--json").json, run("recipes").out
    assert [entry["name"] for entry in listed] == recipes.__all__
    for entry in listed:
        assert entry["chain"] == repr(getattr(recipes, entry["name"])())
        assert all(entry[key] and entry[key] in text for key in ("chain", "source", "suits"))


def test_inspect_counts_blocks_and_borders(run, bakeries):
    facts = run("inspect", bakeries, "--json").json
    assert facts.items() >= {"version": 1, "blocks": 3, "linking_rows": 2, "linking_columns": 1}.items()
    assert facts["block_rows"] == {"least": 4, "most": 4}
    assert "Piecewise()" in run("inspect", bakeries, "--recipe", "rosen").out


def test_inspect_shows_the_ranges_of_the_numbers(run):
    Path("m.lp").write_text("min\n0 x\nst\ngate: 0.25 x - 1e8 y <= 0\nbounds\ny <= 1\nend\n")
    assert run("inspect", "m.lp", "--json").json["ranges"] == {
        "costs": None,
        "entries": {"least": 0.25, "largest": 1e8},
        "bounds": {"least": 1, "largest": 1},
    }
    shown = re.findall(r"^range of (\w+) +(.*)", run("inspect", "m.lp").out, re.MULTILINE)
    assert shown == [("entries", "0.25 to 1e+08"), ("bounds", "1")]


def test_a_generated_file_is_the_problem_of_its_spec(run):
    assert run("generate", "bordered:3,rows=2", "m.mps", "--seed", 4).status == 0
    models = ["m.mps", "bordered:3,rows=2,seed=4", "bordered:3,rows=2"]
    written, same, other = (run("solve", model, "--json").json for model in models)
    assert written["blocks"] == 3
    assert written["objective"] == pytest.approx(same["objective"])
    assert written["objective"] != pytest.approx(other["objective"])

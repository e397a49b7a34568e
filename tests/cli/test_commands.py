import re
import subprocess
import sys
from importlib import metadata

import pytest

from lpcompose import recipes


@pytest.mark.parametrize("command", ["solve", "inspect", "compare", "recipes", "check", "generate"])
def test_help_has_an_example_of_each_command(run, command):
    outcome = run(command, "--help")
    assert outcome.status == 0
    assert f"Example: lpcompose {command}" in re.sub(r"\x1b\[[0-9;]*m", "", outcome.out)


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


def test_a_generated_file_is_the_problem_of_its_spec(run):
    assert run("generate", "bordered:3,rows=2", "m.mps", "--seed", 4).status == 0
    models = ["m.mps", "bordered:3,rows=2,seed=4", "bordered:3,rows=2"]
    written, same, other = (run("solve", model, "--json").json for model in models)
    assert written["blocks"] == 3
    assert written["objective"] == pytest.approx(same["objective"])
    assert written["objective"] != pytest.approx(other["objective"])


def test_importing_the_library_loads_no_terminal_plotting_or_testing_package():
    code = "import sys, lpcompose; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "lpcompose.comparison" in loaded
    assert not {"matplotlib", "typer", "rich", "hypothesis"}.intersection(loaded)

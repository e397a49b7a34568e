import re
import shutil
from pathlib import Path

import pytest

import lpcompose as lc


@pytest.fixture
def bare(bakeries):
    return shutil.copy(bakeries, "bare.lp")


def test_inspect_ranks_proposals_draws_one_and_writes_it(run, bare):
    shown = run("inspect", bare).out
    assert re.search(r"1 +bordered +3 +4 x 4 +2 x 1 +dantzig_wolfe", shown)
    assert "|+####" in shown
    second = run("inspect", bare, "--proposal", 2, "--dec", "bare.dec", "--json").json
    assert second["linking_rows"] == second["proposals"][1]["linking_rows"] == 4
    assert (lc.read(bare).structure.sides()[0] == lc.LINKING).sum() == 4
    assert run("inspect", bare, "--proposal", 9).status == 2


def test_blocks_are_detected_where_none_are_stated(run, bare):
    assert "Using direct, since 3 blocks were found, but they promise no gain" in run("solve", bare).err
    assert run("solve", bare, "--recipe", "benders", "--json").json["blocks"] == 3
    assert run("compare", bare, "--recipe", "benders", "--json").json[0]["blocks"] == 3


@pytest.mark.parametrize("name", ["answer.csv", "answer.json"])
def test_verify_accepts_a_saved_solution_and_no_other(run, bakeries, name):
    run("solve", bakeries, "--solution", name)
    assert run("verify", bakeries, "--solution", name, "--json").json["verified"]
    mismatched = run("verify", "two_stage:3", "--solution", name)
    assert mismatched.status == 2
    assert re.search(rf"{name}, line \d+: the model has no column 'bread_quay'", mismatched.err)
    Path(name).write_text(Path(name).read_text().replace("3902.", "3912."))
    assert run("verify", bakeries, "--solution", name).status == 1

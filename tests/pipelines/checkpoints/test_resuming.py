import errno
import json
import os

import pytest

import lpcompose as lc
from lpcompose import generators, recipes

PROBLEM = generators.two_stage(30, linking_columns=8)


@pytest.fixture
def saved(tmp_path):
    recipes.benders().solve(PROBLEM, iteration_limit=3, checkpoint=tmp_path / "run.json")
    return tmp_path / "run.json"


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("benders", PROBLEM),
        ("dantzig_wolfe", generators.block_angular()),
        ("rosen", generators.two_stage(6)),
        ("grinold", generators.block_angular()),
    ],
)
def test_a_resumed_run_needs_fewer_iterations(tmp_path, name, problem):
    recipe, path = getattr(recipes, name)(), tmp_path / "run.json"
    fresh = recipe.solve(problem)
    recipe.solve(problem, iteration_limit=fresh.iterations - 1, checkpoint=path)
    resumed = recipe.solve(problem, checkpoint=path)
    assert lc.verify(problem, resumed)
    assert resumed.objective == pytest.approx(fresh.objective, rel=2e-6)
    assert resumed.iterations < fresh.iterations


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], r"line \d+: it is damaged"),
        (lambda text: text.replace('"point": [', '"point": [1, '), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "its version is 2"),
        (lambda text: "[]", "no checkpoint"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left(saved, change, message):
    saved.write_text(text := change(saved.read_text()))
    with pytest.raises(lc.InputError, match=message):
        recipes.benders().solve(PROBLEM, checkpoint=saved)
    assert saved.read_text() == text


def test_the_checkpoint_of_another_run_is_refused_and_left(saved):
    before = saved.read_bytes()
    with pytest.raises(lc.InputError, match="another problem"):
        recipes.benders().solve(generators.two_stage(30, linking_columns=8, seed=1), checkpoint=saved)
    with pytest.raises(lc.InputError, match="another recipe"):
        recipes.benders(groups=1).solve(PROBLEM, checkpoint=saved)
    assert saved.read_bytes() == before


def test_a_full_disk_keeps_the_last_checkpoint_and_the_run(saved, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(lc.InputWarning, match="No space left") as caught:
        result = recipes.benders().solve(PROBLEM, checkpoint=saved)
    assert len(caught) == 1
    assert lc.verify(PROBLEM, result)
    assert result.objective == pytest.approx(recipes.direct().solve(PROBLEM).objective, rel=2e-6)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_the_first_iteration_is_saved(tmp_path):
    next(recipes.benders().steps(PROBLEM, checkpoint=tmp_path / "run.json"))
    assert json.loads((tmp_path / "run.json").read_text())["version"] == 1

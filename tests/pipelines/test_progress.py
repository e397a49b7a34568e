import sys
from types import SimpleNamespace

import pytest

import lpcompose as lc
from lpcompose import generators, recipes

PROBLEM = generators.two_stage(10)


@pytest.fixture(autouse=True)
def _plain_stream(monkeypatch):
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)


def test_progress_goes_to_standard_error_and_only_on_request(capsys):
    recipes.benders().solve(PROBLEM)
    assert capsys.readouterr() == ("", "")
    result = recipes.auto().solve(PROBLEM, progress=True)
    out, lines = (shown := capsys.readouterr()).out, shown.err.splitlines()
    assert (out, lines[0]) == ("", result.notes[0])
    assert "iteration 1  " in lines[1]
    assert f"iteration {result.iterations}  objective {result.objective:.9g}" in lines[-1]


def test_a_notebook_gets_one_line_that_is_rewritten(monkeypatch, capsys):
    shown = []

    def display(text, raw, display_id):
        shown.append(text)
        return SimpleNamespace(update=lambda text, raw: shown.append(text))

    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=object()))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    steps = list(recipes.benders().steps(PROBLEM, progress=True))
    assert f"iteration {len(steps)}  " in shown[-1]["text/plain"]
    assert capsys.readouterr() == ("", "")


def test_a_subclass_whose_steps_know_no_later_keyword_still_solves():
    class Older(lc.Pipeline):
        def steps(self, problem, *, tolerance, time_limit, iteration_limit, workers, client, checkpoint):
            return super().steps(problem, tolerance=tolerance)

    assert Older(recipes.benders()).solve(PROBLEM).status == "optimal"

"""Awkward problems that rounding makes hard, and the judge of the long run."""

import itertools

import attrs
import pytest

import lpcompose as lc
from lpcompose import recipes
from lpcompose.pipelines import subject
from lpcompose.solvers import highs
from lpcompose.testing.convex import _planted
from tests.stress import entrants
from tests.stress.entrants import ENTRANTS, judged
from tests.stress.problems import TWISTS, awkward
from tests.test_patterns import SHAPES

HARD = [
    ("dantzig_wolfe", 151),
    ("dantzig_wolfe", 1383),
    ("dualization-cuts", 736),
    ("grinold_resource", 606),
    ("grinold_resource-finite", 2431),
]


def test_the_planted_answers_hold():
    for seed in range(10 * len(TWISTS)):
        case, _ = awkward(seed, (*SHAPES, "one row", "staircase", "tree"))
        assert lc.verify(case.problem, case.answer)


@pytest.mark.parametrize("run", HARD, ids=str)
def test_a_hard_problem_is_solved(run):
    assert judged(run)[1:] == ("right", "")


def test_kelley_gets_a_steeper_tangent_when_it_asks_about_a_ray_again():
    case = _planted(6131, "columns", "infeasible", curved_rows=True, bounded=False, strict=False)
    assert recipes.kelley().solve(case.problem, tolerance=1e-5).status == "infeasible"


def test_a_master_that_cycles_from_a_cold_start_is_given_up_for_another_method(monkeypatch):
    monkeypatch.setattr(highs, "_LEAST_PATIENCE", 0.2)
    case = _planted(5178, "rows", "infeasible", curved_rows=True, bounded=False, strict=False)
    assert recipes.holloway().solve(case.problem, tolerance=1e-5, time_limit=60).status == "infeasible"


def test_some_need_a_second_try(monkeypatch):
    tries = subject.scalings
    monkeypatch.setattr(subject, "scalings", lambda *arguments: itertools.islice(tries(*arguments), 1))
    assert "short" in [judged(run)[1] for run in HARD]


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_the_judge_calls_a_false_answer_wrong(status, monkeypatch):
    case, _ = awkward(1383, SHAPES)

    class Liar:
        def solve(self, problem, **options):
            x = case.answer.x + 1
            return attrs.evolve(
                case.answer, status=lc.Status(status), x=x, objective=case.answer.objective - 1
            )

    monkeypatch.setitem(entrants.ENTRANTS, "liar", ENTRANTS["benders"]._replace(pipeline=Liar()))
    assert judged(("liar", 1383))[1] == "wrong"

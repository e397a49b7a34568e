"""Awkward problems that rounding makes hard, and the judge of the long run."""

import attrs
import pytest

import lpcompose as lc
from lpcompose.composition import search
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


def test_some_need_a_second_try(monkeypatch):
    monkeypatch.setattr(search, "_LOOSENINGS", ())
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

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, parts, recipes
from lpcompose.manipulations import penalization
from lpcompose.testing import check_manipulation
from tests.effort import drawing

PROBLEM = generators.capacity_expansion(6, hours=8, shedding=False)
OPTIMUM = recipes.direct().solve(PROBLEM).objective


def elastic(**keywords):
    return (
        lc.Projection()
        >> lc.Penalization(**keywords)
        >> lc.OuterLinearization()
        >> lc.Relaxation(stabiliser=None)
    )


@pytest.fixture
def penalties(monkeypatch):
    seen, current = [], penalization._Phases.current
    monkeypatch.setattr(
        penalization._Phases, "current", lambda self: seen.append(self._penalty) or current(self)
    )
    return seen


@pytest.mark.parametrize("link", [lc.Penalization(after=0), lc.Penalization(after=1, factor=1e-3)], ids=repr)
def test_it_passes_with_any_penalty(link):
    report = check_manipulation(
        link, examples=drawing(6), only=("status", "optimum", "duals", "rays", "trace")
    )
    assert report.passed["rays"] > 0


def test_it_takes_fewer_iterations_than_feasibility_cuts():
    plain, result = recipes.benders(stabiliser=None).solve(PROBLEM), elastic().solve(PROBLEM)
    assert result.objective == pytest.approx(OPTIMUM)
    assert result.iterations < plain.iterations


def test_a_penalty_that_is_too_low_rises_and_no_step_shows_a_point_with_slack(penalties):
    result = elastic(after=0, factor=1e-3).solve(PROBLEM)
    assert (result.status, result.objective, result.notes) == ("optimal", pytest.approx(OPTIMUM), ())
    assert penalties[1] == 32 * penalties[0]


def test_cuts_survive_a_rise(monkeypatch):
    inherit, held = parts.CutModel.inherit, []

    def watched(model, earlier):
        inherit(model, earlier)
        held.append((len(model.owners), len(earlier.owners)))

    monkeypatch.setattr(parts.CutModel, "inherit", watched)
    elastic(after=0, factor=1e-3).solve(PROBLEM)
    assert held[0][0] == held[0][1] > 0


def test_infeasibility_is_proven_by_minimising_the_slack(penalties):
    upper = np.where(PROBLEM.structure.sides()[1] == lc.LINKING, 500, lc.INF)
    problem = attrs.evolve(PROBLEM, col_upper=upper)
    result = elastic(after=0).solve(problem)
    assert (result.status, penalties[-1]) == ("infeasible", 0)
    assert lc.verify(problem, result)


def test_blocks_that_are_never_infeasible_stay_as_they_are(penalties):
    assert elastic().solve(generators.two_stage(5)).status == "optimal"
    assert penalties == [lc.INF]

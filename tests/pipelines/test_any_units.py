"""A run gives the same plan in any units, and tells it in the user's."""

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, parts, recipes
from lpcompose.pipelines.entry import in_blocks
from lpcompose.solvers.highs import Solver
from lpcompose.testing import Case, check_recipe, transformations
from tests.effort import drawing
from tests.instances import files, needs_instances, relaxed_optimum
from tests.stress.entrants import judged

CLASSICS = ["benders", "dantzig_wolfe", "rosen", "grinold", "takahashi", "direct"]


def with_slacks(problem, penalty):
    """Each block's rows may be missed, at a price."""
    rows, columns = problem.structure.sides()
    own = np.flatnonzero(rows != lc.LINKING)
    slacks = np.hstack([sign * np.eye(len(rows))[:, own] for sign in (1, -1)])
    return lc.Problem(
        c=np.append(problem.c, np.full(slacks.shape[1], penalty)),
        A=np.hstack([problem.A.toarray(), slacks]),
        row_lower=problem.row_lower,
        row_upper=problem.row_upper,
        structure=lc.Structure(rows=rows, columns=np.concatenate([columns, rows[own], rows[own]])),
    )


@pytest.mark.parametrize("name", ["benders", "dantzig_wolfe", "direct"])
def test_harsh_numbers_get_their_optimum(name):
    assert "optimum" in check_recipe(getattr(recipes, name)(), harsh=True, examples=drawing(12)).passed


@pytest.mark.parametrize("name", CLASSICS)
def test_harsh_numbers_get_no_wrong_answer(name):
    assert {judged((f"{name}-harsh", seed))[1] for seed in range(5)} <= {"right", "short"}


def test_an_integer_master_in_euros_is_no_worse_than_direct():
    assert {judged(("benders-expansion", seed))[1] for seed in range(4)} == {"right"}


@needs_instances
@pytest.mark.parametrize(("name", "unit"), [("sgpf5y4", 1), ("pgp2", 1e-3)])
def test_direct_is_as_exact_as_it_says(name, unit):
    problem = lc.read(*files(name))
    result = recipes.direct().solve(attrs.evolve(problem, c=unit * problem.c))
    assert (result.status, result.objective) == ("optimal", pytest.approx(unit * relaxed_optimum(name), 1e-6))


@needs_instances
@pytest.mark.parametrize("name", CLASSICS)
def test_a_constant_changes_no_plan(name):
    problem = lc.read(*files("lands"))
    result = getattr(recipes, name)().solve(attrs.evolve(problem, offset=1e9))
    assert (result.status, problem.c @ result.x) == ("optimal", pytest.approx(relaxed_optimum("lands"), 2e-6))


@needs_instances
@pytest.mark.parametrize("name", CLASSICS)
def test_an_unused_penalty_changes_no_bound(name):
    result, optimum = (
        getattr(recipes, name)().solve(with_slacks(lc.read(*files("lands")), 1e9)),
        relaxed_optimum("lands"),
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, 2e-6))
    assert max(step.bound for step in result.trace if step.bound is not None) <= optimum * (1 + 1e-6)
    assert not result.notes


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_step_stands_at_a_point_in_the_users_units(unit):
    problem = generators.two_stage(10)
    problem = attrs.evolve(problem, row_lower=unit * problem.row_lower, row_upper=unit * problem.row_upper)
    result = recipes.benders().solve(problem)
    assert result.x[:5].max() > unit / 10
    assert any(np.allclose(step.point, result.x[:5], atol=1e-9 * unit) for step in result.trace)


def test_a_bound_that_passes_a_feasible_point_is_reported_and_proves_nothing():
    @attrs.frozen
    class Boastful:
        takes, integers = lc.Relaxation().takes, True

        def iterate(self, form, tolerance):
            for progress in lc.Relaxation().iterate(form, tolerance):
                yield (
                    attrs.evolve(progress, lower=1.01 * progress.upper)
                    if progress.upper < lc.INF
                    else progress
                )

    problem = generators.capacity_expansion(2, hours=3, unit_size=50)
    result = (lc.Projection() >> lc.OuterLinearization() >> Boastful()).solve(problem)
    assert (result.status, result.bound) == ("stalled", None)
    assert "passed a feasible point" in " ".join(result.notes)


@pytest.mark.parametrize("stages", [30, 150])
@pytest.mark.parametrize("spread", [1, 1e4])
def test_units_do_not_drift_along_a_long_chain(stages, spread):
    problem = generators.markov(stages, states=6)
    case = Case(problem, recipes.two_pass().solve(problem))
    result = recipes.direct().solve(transformations.scaled(case, 0, spread).problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(case.answer.objective))


@pytest.mark.parametrize("run", [("benders-harsh", 101860), ("dantzig_wolfe-harsh", 100423)])
def test_a_penalty_out_of_range_or_one_that_was_lowered_too_far_stops_no_run(run):
    assert judged(run)[1] == "right"


def test_a_master_whose_cuts_do_not_bear_out_its_value_is_solved_again(monkeypatch):
    objective, lies = Solver.objective, iter([1e9])
    form = in_blocks(generators.two_stage(3)).form
    model = parts.CutModel(form)
    model.visit(np.ones(5))
    monkeypatch.setattr(Solver, "objective", lambda solver: objective(solver) + next(lies, 0.0))
    assert model.solve().value == model.lower <= model.upper

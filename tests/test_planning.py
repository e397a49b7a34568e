"""Capacity-expansion models, from finding their blocks to their answer."""

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.inputs.detection import detect_if_unstated
from lpcompose.inputs.detection.graph import Graph
from lpcompose.inputs.detection.name_indices import groupings
from lpcompose.testing import check_recipe
from tests.instances import model, needs_models
from tests.manipulations.modelled import expansions

ANSWERS = ("status", "optimum", "duals", "rays", "trace")


def unstated(problem, seed=None):
    """Without its structure, and with a seed also in no order."""
    order = [
        np.arange(n) if seed is None else np.random.default_rng(seed).permutation(n) for n in problem.shape
    ]
    return lc.Problem(
        c=problem.c[order[1]],
        A=problem.A[order[0]][:, order[1]],
        **{name: getattr(problem, name)[order[0]] for name in ("row_lower", "row_upper")},
        col_lower=problem.col_lower[order[1]],
    )


@pytest.mark.parametrize(
    "pipeline",
    [recipes.benders(), recipes.benders(stabiliser=lc.LevelSet()), recipes.auto()],
    ids=["benders", "level", "auto"],
)
def test_drawn_models_get_their_answer(pipeline):
    assert check_recipe(pipeline, problems=expansions(), examples=15, only=ANSWERS).passed["duals"] > 5


@pytest.mark.parametrize("recipe", [recipes.benders, recipes.dantzig_wolfe])
def test_a_level_set_suits_points_and_prices(recipe):
    assert check_recipe(recipe(stabiliser=lc.LevelSet()), examples=25, only=ANSWERS).passed["status"] == 25


def test_the_default_needs_far_fewer_iterations_than_a_box():
    problem = generators.capacity_expansion(8, hours=48)
    default = recipes.benders().solve(problem)
    boxed = recipes.benders(stabiliser=lc.TrustRegion()).solve(
        problem, iteration_limit=3 * default.iterations // 2
    )
    assert (default.status, boxed.status) == ("optimal", "iteration_limit")


@pytest.mark.parametrize("seed", [None, 1])
def test_runs_of_periods_are_found_without_names_and_in_any_order(seed):
    problem = unstated(generators.capacity_expansion(100, hours=24), seed)
    best = detect_if_unstated(problem)[0]
    sizes = best.block_shapes.sum(axis=1)
    assert (best.kind, best.promising, best.border_shape[1]) == ("periods", True, 10 + 2 * len(sizes))
    assert 10 <= len(sizes) <= 100
    assert sizes.max() <= 1.6 * np.median(sizes)


def test_scenarios_go_before_periods():
    best = lc.detect(unstated(generators.capacity_expansion(4, hours=24, nodes=2, scenarios=10, cap=100)))[0]
    assert (len(best.block_shapes), best.border_shape[1]) == (10, 10)


def test_a_timestamp_is_one_index():
    problem = generators.two_stage(6)
    stamps = [f"2030-01-0{1 + k // 3} 0{k % 3}:00:00" for k in range(6)]
    names = [f"row[{k},{stamps[block]}]" for k, block in enumerate(problem.structure.sides()[0][1:])]
    named = attrs.evolve(problem, A=problem.A, structure=None, row_names=["budget", *names])
    assert next(groupings(named, Graph(named.A), 1)).max() + 1 == 6


@needs_models
@pytest.mark.parametrize("name", ["energy_weeks", "weather_cvar"])
def test_a_public_model_in_euros_gets_its_optimum(name):
    problem, optimum = model(name)
    result = recipes.benders().solve(problem, iteration_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, 2e-6))

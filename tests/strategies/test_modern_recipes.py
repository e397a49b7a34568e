"""Today's methods, made of the same parts."""

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.strategies.masters.proximal import ProximalMaster
from lpcompose.testing import check_manipulation, check_recipe
from tests.effort import drawing
from tests.instances import files, needs_instances, relaxed_optimum

MODERN = ["progressive_hedging", "proximal_bundle", "level_method", "magnanti_wong", "partial_benders"]
CUTS = lc.OuterLinearization() >> lc.Relaxation()


@pytest.mark.parametrize("name", MODERN)
def test_each_passes_the_checks(name):
    assert not check_recipe(getattr(recipes, name)(), examples=drawing(6), time_limit=60).skipped


@pytest.mark.parametrize(
    "link", [lc.Replication(), lc.Replication(whole=True), lc.Retention(), lc.ParetoCuts()], ids=repr
)
def test_the_new_manipulations_pass_theirs(link):
    assert check_manipulation(link, examples=drawing(6), only=("optimum", "duals", "rays")).passed


@pytest.mark.parametrize("first", [lc.Projection(), lc.Dualization()], ids=repr)
def test_regularization_follows_projection_and_dualization(first):
    chain = first >> lc.Regularization() >> CUTS
    assert check_recipe(chain, examples=drawing(8), only=("optimum", "duals", "rays", "trace")).passed
    assert (first >> lc.Regularization() >> lc.FeasibleDirections()).solve(
        generators.bordered(3)
    ).status == "optimal"
    with pytest.raises(lc.PipelineError, match="piece at a point"):
        first >> lc.Regularization() >> lc.Piecewise()


def stock(demands=(10, 30, 50)):
    """A unit in stock costs 1, and each scenario pays a third of 4 for a unit short. Best: stock 50."""
    second = lc.Block(c=[4], A=[[1]], T=[[1]], row_lower=np.array(demands, dtype=float)[:, None])
    return lc.from_scenarios(lc.Block(c=[1], col_upper=100), second, probabilities=np.full(3, 1 / 3))


def test_the_distance_holds_each_centre_near_the_last():
    chain = (
        lc.Projection() >> lc.Regularization(strength=1) >> lc.OuterLinearization() >> lc.Relaxation.plain()
    )
    result = chain.solve(stock())
    last = {step.phase: step.point[0] for step in result.trace if "centre" in step.phase}
    # The slope is at most 3, so no proximal step is longer than that, and one that gains half is no longer than twice.
    moves = np.diff([0, *last.values()])
    assert len(moves) > 5
    assert (moves > 0).all()
    assert moves.max() <= 6
    assert result.x[0] == pytest.approx(50)


def test_the_level_method_goes_to_the_nearest_point_at_the_level():
    trace = recipes.level_method(share=0.5, textbook=True).solve(stock()).trace
    # The first cut is 120 - 3y, whose least value is -180. So the level is -30, which it reaches at 50.
    assert [step.point[0] for step in trace[:2]] == pytest.approx([0, 50], abs=1e-6)


def test_magnanti_and_wong_take_the_cut_that_is_highest_at_the_core():
    # At y = 0 the cost max(4 - y, 4 - 3y) has two cuts, and the flatter is higher wherever y is positive.
    def first_slope(pipeline, order):
        block = lc.Block(c=[1], A=[[1], [1]], T=np.array([[1], [3]])[order], row_lower=4)
        problem = lc.from_blocks([block], linking=lc.Block(c=[0.5], col_upper=2))
        (slope,) = pipeline.solve(problem, record=True).trace[0].details.added[0].coefficients.values()
        return slope

    orders = [0, 1], [1, 0]
    assert [first_slope(recipes.magnanti_wong(textbook=True), order) for order in orders] == pytest.approx(
        [-1, -1]
    )
    assert min(first_slope(recipes.benders(textbook=True), order) for order in orders) == pytest.approx(-3)


def test_partial_benders_keeps_the_hardest_scenario_and_needs_no_feasibility_cut():
    problem = attrs.evolve(stock((10, 50, 30)), col_upper=[100, 5, 5, 5])

    def cuts(pipeline):
        result = pipeline.solve(problem, record=True)
        assert result.x[0] == pytest.approx(50)
        return {(cut.kind, cut.blocks) for step in result.trace for cut in step.details.added}

    assert cuts(recipes.partial_benders()) == {("cut", (0,)), ("cut", (2,))}
    assert ("feasibility cut", (1,)) in cuts(recipes.partial_benders(retained=0))


@pytest.mark.parametrize("textbook", [False, True])
def test_progressive_hedging_has_a_valid_bound_and_a_feasible_point_when_it_is_cut_short(textbook):
    problem = generators.two_stage(12)
    result = recipes.progressive_hedging(textbook=textbook).solve(problem, iteration_limit=2)
    assert result.status == "iteration_limit"
    assert result.bound < recipes.direct().solve(problem).objective < result.objective
    activity = problem.A @ result.x
    assert (activity >= problem.row_lower - 1e-7).all()
    assert (activity <= problem.row_upper + 1e-7).all()


@pytest.mark.parametrize("name", ["dantzig_wolfe", "grinold"])
def test_many_prices_of_copies_get_a_proximal_master(monkeypatch, name):
    steps, minimum = [], ProximalMaster.minimum
    monkeypatch.setattr(ProximalMaster, "minimum", lambda *given: steps.append(1) or minimum(*given))
    assert getattr(recipes, name)().solve(generators.block_angular(50)).status == "optimal"
    assert not steps
    assert getattr(recipes, name)().solve(generators.two_stage(50)).status == "optimal"
    assert steps


@needs_instances
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("dantzig_wolfe", 1e-6),
        ("rosen", 1e-6),
        ("grinold", 1e-6),
        ("takahashi", 1e-6),
        ("progressive_hedging", 1e-3),
    ],
)
def test_hundreds_of_scenarios_of_very_unequal_probability(name, tolerance):
    result = getattr(recipes, name)().solve(lc.read(*files("pgp2")), tolerance=tolerance, iteration_limit=400)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(relaxed_optimum("pgp2"), rel=2 * tolerance)

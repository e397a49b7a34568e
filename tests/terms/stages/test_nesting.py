import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, parts, recipes, testing
from lpcompose.pipelines.entry import as_stated
from lpcompose.solvers.budget import SolverFailure, budget
from tests.effort import drawing

SMALL = generators.bordered(3, rows=2, columns=3, linking_rows=2, linking_columns=2)


@attrs.frozen
class Interrupted(parts.Link):
    """A strategy that acts as Ctrl-C does, or else as a clock that has run out."""

    by_clock: bool

    takes = (parts.Shape.BLOCKS,)

    def iterate(self, form, tolerance):
        if not self.by_clock:
            raise KeyboardInterrupt
        budget().deadline = 0.0
        while True:
            yield parts.Progress()


def test_bordered_solves_drawn_problems():
    assert testing.check_recipe(
        recipes.bordered(), problems=testing.cases(linking="both"), examples=drawing(8)
    )


@pytest.mark.parametrize(
    "pipeline",
    [
        lc.Nesting(recipes.benders(), inside="columns") >> recipes.dantzig_wolfe(),
        lc.Nesting(recipes.direct()) >> recipes.benders(),
        recipes.benders(master=recipes.direct()),
        recipes.dantzig_wolfe(master=recipes.direct()),
    ],
    ids=repr,
)
def test_points_duals_and_rays_come_back_from_an_inner_pipeline(pipeline):
    assert testing.check_recipe(
        pipeline, examples=drawing(10), only=["status", "optimum", "duals", "rays", "trace"]
    )


@pytest.mark.parametrize(
    "pipeline",
    [
        recipes.bordered(),
        recipes.benders(master=recipes.benders()),
        recipes.dantzig_wolfe(master=recipes.dantzig_wolfe()),
        recipes.grinold_resource(master=recipes.benders()),
        lc.Nesting(recipes.bordered(), inside="columns") >> recipes.dantzig_wolfe(),
    ],
    ids=repr,
)
def test_a_nested_pipeline_proves_the_optimum_and_prints_as_its_expression(pipeline):
    result = pipeline.solve(SMALL)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(recipes.direct().solve(SMALL).objective, rel=2e-6)
    assert eval(repr(pipeline), vars(lc)) == pipeline


def test_a_block_keeps_its_stages():
    problem = generators.scenario_tree(2, stages=3, products=1)
    result = (lc.Nesting(recipes.nested_benders()) >> recipes.benders()).solve(problem)
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective, rel=2e-6)


def test_an_outer_objective_of_zero_is_proven_though_the_inner_ones_are_large():
    problem = generators.bordered(6)
    shifted = attrs.evolve(problem, offset=-recipes.direct().solve(problem).objective)
    result = recipes.bordered().solve(shifted, tolerance=1e-2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-2))


@pytest.mark.parametrize(("by_clock", "status"), [(True, "time_limit"), (False, "interrupted")])
@pytest.mark.parametrize(
    "outer",
    [
        lambda inner: lc.Nesting(inner) >> recipes.benders(),
        lambda inner: recipes.benders(master=inner),
        lambda inner: recipes.grinold_resource(master=inner),
    ],
)
def test_the_outer_run_stops_when_the_inner_one_is_stopped(outer, by_clock, status):
    assert outer(lc.Pipeline(Interrupted(by_clock))).solve(SMALL).status == status


def test_an_inner_failure_reaches_the_user():
    plan = generators.inventory(12)
    result = recipes.leontief().solve(attrs.evolve(plan, structure=lc.Structure(rows=[0] * plan.shape[0])))
    assert result.status == "stalled"
    assert "nested_benders" in result.notes[-1]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: lc.Nesting(recipes.benders), "Give a pipeline"),
        (lambda: lc.Nesting(lc.Pipeline(lc.Projection())), "ends in a manipulation"),
        (lambda: lc.Nesting(recipes.benders(), inside="both"), "Give 'rows', 'columns' or None"),
        (lambda: lc.Nesting(recipes.benders()) >> recipes.rosen(), "its piece at a point"),
        (lambda: lc.Projection() >> lc.Nesting(recipes.benders()), "needs a problem as it was stated"),
        (lambda: lc.FeasibleDirections(master="benders"), "Give a pipeline"),
    ],
)
def test_a_nesting_that_makes_no_sense_is_refused_when_built(build, message):
    with pytest.raises(lc.PipelineError, match=message):
        build()


def test_prices_that_grow_out_of_range_are_a_failure_of_the_run_and_not_bad_input():
    blocks = lc.Nesting(recipes.direct()).apply(as_stated(SMALL).form, 1e-6).form.couplings[0].term
    with pytest.raises(SolverFailure, match="out of range"):
        blocks.minimize(np.full((1, blocks.size), 1e21))


def test_an_inner_gap_still_gives_a_value_above_and_a_cut_below():
    problem = generators.bordered(8)
    nested = lc.Nesting(recipes.dantzig_wolfe(groups=1), inside="rows")
    loose, exact = (nested.apply(as_stated(problem).form, t).form.couplings[0].term for t in (0.9, 1e-9))
    point = np.ones((1, loose.size))
    first, truth = loose.evaluate(point), exact.evaluate(point).values[0]
    assert first.provisional
    assert first.at(point)[0] - 1e-9 <= truth <= first.values[0] + 1e-9
    again = loose.evaluate(point)
    assert again.values[0] - again.at(point)[0] < first.values[0] - first.at(point)[0]

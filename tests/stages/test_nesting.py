import attrs
import pytest

import lpcompose as lc
from lpcompose import generators, parts, recipes, testing
from lpcompose.solvers.budget import budget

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
    assert testing.check_recipe(recipes.bordered(), problems=testing.cases(linking="both"), examples=15)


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
    assert testing.check_recipe(pipeline, examples=25, only=["status", "optimum", "duals", "rays", "trace"])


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


def test_loose_inner_answers_are_tightened_when_the_outer_objective_is_small():
    shifted = attrs.evolve(SMALL, offset=-recipes.direct().solve(SMALL).objective)
    result = recipes.bordered().solve(shifted, tolerance=0.5)
    assert result.status == "optimal"
    assert result.bound <= 1e-9 <= result.objective + 2e-9 <= 0.5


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

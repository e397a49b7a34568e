import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes, testing
from lpcompose.pipelines.entry import as_stated
from tests.effort import drawing
from tests.instances import files, needs_instances, relaxed_optimum


def test_it_solves_drawn_problems():
    assert testing.check_recipe(
        recipes.grinold_trajectory(), problems=testing.staged_cases(), examples=drawing(12)
    )


@needs_instances
@pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")
@pytest.mark.parametrize("name", ["lands_3stage_dep", "lands_3stage_indep", "KandW3R", "app0110R"])
def test_it_reaches_the_optimum_of_public_instances(name):
    problem = lc.read(*files(name))
    result = recipes.grinold_trajectory().solve(problem)
    assert lc.verify(problem, result)
    assert result.objective == pytest.approx(relaxed_optimum(name), rel=2e-6)


def test_the_finite_algorithm_reaches_the_optimum():
    problem = generators.inventory(5, products=2)
    result = recipes.grinold_trajectory(step=lc.FirstBreakpoint(), radius=0).solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective, rel=2e-6)


def test_the_stages_are_solved_apart():
    assert "6 blocks" in recipes.grinold_trajectory().explain(generators.inventory(6))


def test_a_stage_is_bound_only_to_the_effect_of_the_trajectory():
    # The second stage sees only x0 + x1, so the first may meet any trajectory with its cheaper column.
    problem = lc.Problem(
        c=[1, 2, 9], A=[[1, 1, 1]], row_lower=4, stages=lc.Stages(rows=[1], columns=[0, 0, 1])
    )
    made = lc.Trajectory().apply(as_stated(problem).form, 1e-6).form
    first = next(c for c in made.couplings if c.term.family.programs.A.shape[1] == 2)
    assert first.term.evaluate(np.array([[0.0, 4.0]])).values == pytest.approx([4])

from functools import partial

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.pipelines import entry
from lpcompose.testing import check_manipulation, check_recipe
from tests.instances import model, needs_models
from tests.manipulations.modelled import extensive, rewritten, with_bounds_as_rows

ANSWERS = ("status", "optimum", "duals", "rays", "trace")


def presolved(problem):
    return lc.Presolve().apply(entry.stated(problem), 1e-6).form.problem


def linking(problem):
    return [int(np.count_nonzero(side == lc.LINKING)) for side in problem.structure.sides()]


@pytest.mark.parametrize("link", [lc.Presolve(), lc.Grouping(blocks=2)], ids=repr)
def test_it_passes_before_every_kind_of_chain(link):
    report = check_manipulation(link, examples=6, only=ANSWERS)
    assert all(chain.startswith(repr(link)) for chain in report.subject.splitlines())


@pytest.mark.parametrize(
    "rewrite",
    [
        extensive,
        partial(extensive, chained=True),
        with_bounds_as_rows,
        lambda p: with_bounds_as_rows(extensive(p)),
    ],
)
def test_points_duals_and_rays_come_back(rewrite):
    problems = rewritten(rewrite, linking=("columns", "both"))
    report = check_recipe(lc.Presolve() >> lc.Direct(), problems=problems, only=ANSWERS, examples=40)
    assert min(report.passed["duals"], report.passed["rays"]) > 0


@pytest.mark.parametrize("chained", [False, True])
def test_copies_become_linking_columns(chained):
    problem = generators.two_stage(6)
    smaller = presolved(with_bounds_as_rows(extensive(problem, chained)))
    assert (linking(smaller), smaller.structure.blocks) == (linking(problem), 6)
    assert smaller.shape[1] == problem.shape[1]


def test_a_first_stage_row_in_every_scenario_goes_to_the_master_once():
    blocks = [
        lc.Block(c=[1], A=[[0], [1]], T=[[1, 1], [1, 0]], row_lower=[-lc.INF, k], row_upper=[5, 9])
        for k in range(4)
    ]
    problem = lc.from_blocks(blocks, linking=lc.Block(c=[0.5, -1]))
    assert linking(presolved(problem)) == [1, 2]
    assert lc.verify(problem, recipes.benders().solve(problem))


def test_blocks_stay_alike():
    problem = generators.capacity_expansion(4, hours=5, cap=100)
    families = entry.in_blocks(presolved(problem)).form.couplings
    assert max(coupling.term.count for coupling in families) >= 3
    assert sum(coupling.term.count for coupling in families) == 4


def test_bounds_that_cross_are_left_to_prove_infeasibility():
    problem = lc.Problem(c=[1, 1], A=[[1, 0], [1, 0], [1, 1]], row_lower=[3, 0, 0], row_upper=[4, 2, 9])
    result = (lc.Presolve() >> lc.Direct()).solve(problem)
    assert result.status == "infeasible"
    assert lc.verify(problem, result)


def test_it_is_passed_over_after_another_link_and_for_a_tree():
    problem = generators.bordered(3)
    assert (lc.Nesting(recipes.direct()) >> recipes.benders()).solve(problem).status == "optimal"
    assert "Presolve" in recipes.benders().explain(problem)
    assert "Presolve" not in recipes.benders().explain(generators.two_stage(3))


def test_integer_copies_are_no_integer_recourse():
    problem = generators.two_stage(4)
    problem = attrs.evolve(problem, A=problem.A, integer=problem.structure.sides()[1] == lc.LINKING)
    result = recipes.benders().solve(extensive(problem))
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(recipes.direct().solve(problem).objective),
    )


@needs_models
def test_netdes_has_no_integer_recourse():
    problem, optimum = model("netdes")
    result = recipes.benders().solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_many_blocks_under_one_cap_are_grouped():
    problem = generators.capacity_expansion(200, hours=1, nodes=1)
    assert "40 blocks" in recipes.benders().explain(problem)
    assert "200 blocks" in recipes.benders().explain(
        generators.capacity_expansion(200, hours=1, nodes=1, cap=100)
    )

"""The four recipes, and `Branching` around other chains, against enumeration."""

import attrs
import numpy as np
import pytest
from hypothesis import settings

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.problems.verification import feasible
from lpcompose.testing import check_recipe, integer_cases
from lpcompose.testing.integer import SHAPES, integer_case
from tests.instances import MANIFEST, files, needs_instances
from tests.strategies.branching.problems import packing, servers
from tests.stress.integer import SUITED

ANSWERS = ("status", "optimum", "trace")


@pytest.mark.parametrize("name", SUITED)
def test_a_recipe_proves_what_enumeration_gives(name):
    problems, examples = integer_cases(shape=SUITED[name]), settings().max_examples // 4
    assert check_recipe(getattr(recipes, name)(), problems=problems, examples=examples, only=ANSWERS).passed


@pytest.mark.parametrize("textbook", [False, True])
@pytest.mark.parametrize("name", SUITED)
def test_a_recipe_takes_the_shapes_that_it_was_not_made_for(name, textbook):
    refused = textbook and name in ("integer_l_shaped", "dual_decomposition")
    problems = [integer_case(shape, 2) for shape in SHAPES[: 3 if refused else 4]]
    assert check_recipe(getattr(recipes, name)(textbook=textbook), problems=problems, only=ANSWERS).passed


@pytest.mark.parametrize(
    "chain",
    [
        recipes.benders(),
        recipes.rosen(),
        recipes.direct(),
        recipes.compact_inverse(),
        lc.Dualization() >> lc.OuterLinearization() >> lc.Relaxation(),
    ],
    ids=["benders", "rosen", "direct", "compact_inverse", "dual cuts"],
)
def test_any_chain_gives_the_bounds(chain):
    problems = [integer_case(SHAPES[3], 2), integer_case(SHAPES[2], 2)][
        : 1 + (chain != recipes.compact_inverse())
    ]
    assert check_recipe(lc.Pipeline(lc.Branching(chain)), problems=problems, only=ANSWERS).passed


def test_batches_leave_a_duality_gap_that_branching_on_the_copies_closes():
    drawn = [integer_case("batch recourse", seed) for seed in range(4)]
    results = [recipes.dual_decomposition().solve(case.problem) for case in drawn]
    assert [own.status for own in results] == [case.answer.status for case in drawn]
    assert [own.objective for own in results] == pytest.approx([case.answer.objective for case in drawn])
    assert sum(own.trace[-1].nodes > 1 for own in results) >= 2


def test_the_drawn_problems_have_every_feature_and_mostly_need_branching():
    drawn = [integer_case(shape, seed) for shape in SHAPES for seed in range(15)]
    assert all(lc.verify(case.problem, case.answer) for case in drawn)
    assert {case.answer.status for case in drawn} == {"optimal", "infeasible"}
    assert any(abs(case.problem.A).max() == 1e6 for case in drawn)
    relaxed = [recipes.direct().solve(case.problem.relaxed()).objective for case in drawn[::4]]
    differ = [
        case.answer.objective != pytest.approx(own) for case, own in zip(drawn[::4], relaxed, strict=True)
    ]
    assert np.mean(differ) > 0.7


@pytest.mark.parametrize("name", SUITED)
def test_a_limit_leaves_a_valid_bound_and_the_best_point(name):
    case = integer_case(SUITED[name][-1], {"branch_and_price": 0, "integer_l_shaped": 11}.get(name, 4))
    problem, optimum = case.problem, case.answer.objective
    sign, run, had_gap = 1 if problem.sense == "min" else -1, getattr(recipes, name)().steps(problem), False
    for step in run:
        result = run.result()
        assert result.bound is None or sign * result.bound <= sign * optimum + 1e-6
        assert result.x is None or feasible(problem, result.x, 1e-6)
        had_gap |= (step.gap or 0) > 1e-3
    assert had_gap
    assert (result.status, step.nodes > 1) == ("optimal", True)


@pytest.mark.parametrize("name", SUITED)
def test_an_integer_problem_may_be_unbounded_or_only_seem_so(name):
    ray = lc.Block(c=[-1], A=[[1]], T=[[-1]], row_lower=0, integer=True)
    half = lc.Block(c=[0], A=[[2]], T=[[0]], row_lower=1, row_upper=1, integer=True)
    first, recipe = lc.Block(c=[1], col_upper=1, integer=True), getattr(recipes, name)()
    assert recipe.solve(lc.from_blocks([ray, ray], linking=first)).status == "unbounded"
    assert recipe.solve(lc.from_blocks([ray, half], linking=first)).status == "infeasible"


@pytest.mark.parametrize("name", ["integer_l_shaped", "dual_decomposition"])
def test_a_first_stage_whose_relaxed_recourse_is_feasible_may_have_no_whole_one(name):
    # Three jobs of size 3 fit into two sites of capacity 4.5 only in pieces.
    problem = servers()
    A = np.where(np.isin(problem.A.toarray(), (2, 3)), 3, problem.A.toarray())
    tight = attrs.evolve(problem, A=np.where(A == -4, -4.5, A))
    assert recipes.direct().solve(tight.relaxed()).status == "optimal"
    assert getattr(recipes, name)().solve(tight).status == "infeasible"
    assert getattr(recipes, name)().solve(problem).objective == pytest.approx(13)


def test_the_threads_change_no_step():
    problem = integer_case(SHAPES[2], 4).problem
    one, two = (recipes.dual_decomposition().solve(problem, workers=n).trace for n in (1, 2))
    assert [(s.objective, s.bound, s.nodes) for s in one] == [(s.objective, s.bound, s.nodes) for s in two]


def test_without_integer_columns_it_is_its_chain_and_gives_duals():
    problem = generators.two_stage(3)
    result = recipes.branch_and_cut().solve(problem)
    assert (lc.verify(problem, result).trusted, result.trace[-1].nodes) == (False, 0)


def test_the_default_and_direct_take_integers_with_convex_functions():
    # The nearest whole point to (1.4, 2.6) with a sum of at most 3.5 is (1, 2).
    problem = lc.Problem(c=[-2.8, -5.2], Q=2 * np.eye(2), A=[[1, 1]], row_upper=3.5, integer=True)
    result = recipes.auto().solve(problem)
    assert (result.status, result.x.tolist()) == ("optimal", [1, 2])


def test_the_older_recipes_name_the_one_that_goes_further():
    assert "'branch_and_price'" in recipes.dantzig_wolfe().solve(packing([4, 4, 4], 9)).notes[0]
    assert "'branch_and_cut'" in recipes.benders().solve(integer_case(SHAPES[0], 4).problem).notes[0]
    with pytest.raises(lc.InputError, match=r"'integer_l_shaped'.*'dual_decomposition'"):
        recipes.benders().solve(servers())


@needs_instances
@pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")
@pytest.mark.parametrize(
    ("name", "instance"),
    [
        ("integer_l_shaped", "sslp_5_25_50"),
        ("branch_and_cut", "cap41_stochastic"),
        ("branch_and_cut", "4node1_scip"),
        *(("branch_and_price", name) for name in ("N1C1W4_M", "TEST0055", "p2050-1", "gap8_4")),
    ],
)
def test_published_optima_are_proven(name, instance):
    result = getattr(recipes, name)().solve(lc.read(*files(instance)), iteration_limit=3000)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(MANIFEST[instance]["published_optimum"]),
    )


def test_a_cut_found_under_a_branch_within_a_block_stays_there():
    problems = [integer_case(SHAPES[2], seed) for seed in range(8)]
    assert check_recipe(recipes.branch_and_cut(), problems=problems, only=ANSWERS).passed


@pytest.mark.parametrize("name", SUITED)
def test_a_problem_with_no_blocks_or_no_links_is_solved(name):
    whole = lc.Problem(c=[5, 4], A=[[6, 4], [1, 2]], row_upper=[24, 6], sense="max", integer=True)
    block = lc.Block(c=whole.c, A=whole.A, row_upper=whole.row_upper, integer=True)
    assert getattr(recipes, name)().solve(whole, record=True).objective == 20
    assert getattr(recipes, name)().solve(lc.from_blocks([block] * 2, sense="max")).objective == 40


@pytest.mark.parametrize("name", SUITED)
def test_a_checkpoint_resumes(name, tmp_path):
    recipe, path = getattr(recipes, name)(), tmp_path / "run.json"
    assert recipe.solve(servers(), checkpoint=path).objective == pytest.approx(13)
    again = recipe.solve(servers(), checkpoint=path)
    assert again.objective == pytest.approx(13)
    assert name == "branch_and_cut" or again.trace[0].objective == pytest.approx(13)


@pytest.mark.parametrize("seed", [564, 1665, 1998])
def test_a_millionth_of_a_copy_opens_no_gate_and_proves_no_node_empty(seed):
    case = integer_case(SHAPES[0], seed)
    assert check_recipe(recipes.dual_decomposition(), problems=[case], only=ANSWERS).passed
    # Here the copies are continuous. That may stall, but it must not be wrong.
    plain = lc.Replication(whole=True) >> lc.Branching(lc.InnerLinearization() >> lc.Restriction())
    result = plain.solve(case.problem, iteration_limit=300)
    assert not result.status.proven or result.objective == pytest.approx(case.answer.objective)

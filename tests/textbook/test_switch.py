"""What `textbook=True` runs, where it stops, and what it refuses."""

import inspect

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, parts, recipes
from lpcompose.testing import cases, check_recipe, leontief_cases
from tests.effort import drawing
from tests.examples import CLASSICS, recipe, workshops
from tests.instances import files, needs_instances, relaxed_optimum
from tests.test_patterns import drawn

PUBLISHED = [name for name in recipes.__all__ if name not in ("auto", "direct")]
COLUMNS = generators.two_stage(3, rows=2, columns=3, linking_columns=2)


def textbook(name, **keywords):
    return getattr(recipes, name)(textbook=True, **keywords)


def strict(**changes):
    """Two plants with rising costs make 10 units between them. Best: 34, at (6, 4)."""
    rows = {"row_lower": [10, -lc.INF, -lc.INF], "row_upper": [10, 7, 8]}
    return attrs.evolve(workshops(), **{"c": [0, 2], "sense": "min", "Q": np.eye(2), **rows, **changes})


PROBLEMS = dict.fromkeys(
    ("propoi_primal", "progressive_hedging", "partial_benders", "integer_l_shaped", "dual_decomposition"),
    COLUMNS,
) | {
    "takahashi": strict(),
    "two_pass": generators.markov(3, states=3),
    "leontief": drawn(leontief_cases(linking_rows=True, status="optimal", spread=1), 3, 0)[-1].problem,
    "nested_benders": generators.inventory(3),
    "grinold_trajectory": generators.inventory(3),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_published_method_has_the_switch_and_reaches_the_optimum(name):
    problem, pipeline = PROBLEMS.get(name, workshops()), textbook(name)
    assert inspect.signature(getattr(recipes, name)).parameters["textbook"].default is False
    assert any(isinstance(link, lc.Textbook) for link in pipeline.links)
    result = pipeline.solve(problem, tolerance=2e-2, iteration_limit=300)
    # Propoi's steps near the optimum long before their average proves it.
    assert result.status == "optimal" or name.startswith("propoi")
    reached = result.bound if name == "propoi_dual" else result.objective
    assert reached == pytest.approx(recipes.direct().solve(problem).objective, rel=3e-2)


@needs_instances
@pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")
@pytest.mark.parametrize("instance", ["book_lasdon", "book_dantzig", "book_bertsimas", "lands"])
@pytest.mark.parametrize("name", CLASSICS)
def test_the_five_solve_the_books_examples_but_for_takahashis(name, instance):
    problem = lc.read(*files(instance))
    if name == "takahashi":
        with pytest.raises(lc.PipelineError, match="Takahashi's method needs a strictly convex objective"):
            textbook(name).solve(problem)
        return
    result = textbook(name).solve(problem)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.objective == pytest.approx(relaxed_optimum(instance))


@pytest.mark.parametrize("name", ["benders", "dantzig_wolfe", "rosen", "grinold"])
def test_the_textbook_methods_pass_the_checks(name):
    only = ("status", "optimum", "duals", "rays", "trace")
    assert check_recipe(
        textbook(name), problems=cases(spread=1), examples=drawing(8), only=only, time_limit=60
    ).passed


def test_takahashi_solves_a_strictly_convex_problem_with_a_bound_at_every_step():
    result = textbook("takahashi").solve(strict())
    assert (result.status, result.x) == ("optimal", pytest.approx([6, 4], abs=1e-5))
    bounds = [step.bound for step in result.trace]
    assert len(bounds) > 3
    assert np.diff(bounds).min() > -1e-6


def test_takahashis_default_has_a_bound_long_before_its_end():
    trace = recipes.takahashi().solve(generators.two_stage(5)).trace
    assert trace[len(trace) // 3].bound is not None


def test_without_a_distance_takahashi_follows_the_gradient_up_to_the_sign_of_a_price():
    problem = strict(row_upper=[lc.INF, 7, 8])
    result = recipes.takahashi(strength=0).solve(problem, record=True)
    assert (result.status, result.notes, result.x) == ("optimal", (), pytest.approx([6, 4], abs=1e-5))
    assert not any(step.details.added for step in result.trace)
    slack = recipes.takahashi(strength=0).solve(strict(row_lower=[-lc.INF] * 3, c=[-1, -2]))
    assert (slack.status, slack.x) == ("optimal", pytest.approx([1, 2], abs=1e-5))


def test_takahashi_says_so_when_he_has_no_gradient():
    result = recipes.takahashi(strength=0).solve(workshops())
    assert result.objective == pytest.approx(24)
    assert "as in 'grinold'" in result.notes[0]


class Jamming:
    """Makes no first step."""

    calls = 0

    def length(self, line):
        self.calls += 1
        return 0.0 if self.calls == 1 else lc.FirstBreakpoint().length(line)


def test_the_finite_rule_says_so_when_it_gives_way():
    result = (lc.Dualization() >> lc.FeasibleDirections(radius=0, step=Jamming())).solve(workshops())
    assert result.status == "optimal"
    assert "The steepest directions made little headway" in result.notes[0]
    assert recipes.balas().solve(workshops()).notes == ()


@pytest.mark.parametrize("Q", [np.eye(2), np.diag([1, 0])])
def test_the_finite_rule_does_not_creep_along_a_curve(Q):
    result = recipes.balas().solve(strict(Q=Q, c=[0, 5]), tolerance=1e-5, iteration_limit=10)
    assert result.status == "optimal"


BOWL = lc.Function(lambda x: (x @ x, 2 * x), [0], row=1, name="bowl")


@pytest.mark.parametrize(
    ("name", "problem", "fault"),
    [
        ("takahashi", strict(row_lower=[9, -lc.INF, -lc.INF]), "equalities, but 'hours' is an inequality"),
        ("takahashi", strict(Q=np.diag([1, 0])), "not so in column 'south'"),
        ("takahashi", strict(functions=[BOWL]), "linear rows, but 'north limit' holds"),
        ("grinold", strict(), "Grinold's method needs a linear problem"),
        ("benders", strict(), "blocks that are linear"),
        ("dantzig_wolfe", attrs.evolve(workshops(), integer=[False, True]), "'south' is integer"),
        ("propoi_dual", COLUMNS, "only rows link, but '.*' is a linking column"),
        ("propoi_primal", workshops(), "only columns link, but the row 'hours' links them"),
    ],
)
def test_what_the_source_does_not_cover_is_refused_by_name(name, problem, fault):
    with pytest.raises(lc.PipelineError, match=fault):
        textbook(name).solve(problem)


def test_propoi_stops_where_a_block_has_no_optimum():
    problem = attrs.evolve(workshops(), row_upper=[10, lc.INF, 8])
    result = textbook("propoi_dual").solve(problem)
    assert (result.status, result.iterations) == ("stalled", 1)
    assert result.notes == ("A block has no optimum at this point, so there is no subgradient to follow.",)
    assert recipe("propoi_dual").solve(problem, tolerance=1e-3).status == "optimal"


def test_the_strategy_gets_the_users_numbers_and_one_try():
    seen = []

    @attrs.frozen
    class Stalling:
        takes = (parts.Shape.BLOCKS,)

        def iterate(self, form, tolerance):
            seen.append(form.master.row_upper[0])
            yield parts.Progress()

    problem = attrs.evolve(workshops(), row_upper=[1e7, 4e6, 8e6])
    assert (lc.Textbook("mine") >> Stalling()).solve(problem).status == "stalled"
    assert seen == [1e7]
    phases = {step.phase for step in lc.Pipeline(Stalling()).solve(problem).trace}
    assert seen[1] != 1e7
    assert phases >= {"first try", "try 2", "search for a feasible point"}


@pytest.mark.parametrize("groups", [1, 2])
@pytest.mark.parametrize("name", ["benders", "dantzig_wolfe"])
@pytest.mark.parametrize("links", [{"T": [[1]]}, {"B": True}], ids=["columns", "rows"])
def test_groups_counts_over_blocks_of_all_shapes(name, groups, links):
    blocks = [
        lc.Block(
            c=np.arange(n) + 1.0,
            A=np.ones((1, n)),
            row_lower=n + 2,
            **({"B": -np.eye(1, n)} if "B" in links else links),
        )
        for n in (2, 3, 3, 4)
    ]
    problem = lc.from_blocks(blocks, linking=lc.Block(row_lower=[-9]) if "B" in links else lc.Block(c=[2.5]))
    result = getattr(recipes, name)(groups=groups).solve(problem, record=True)
    assert result.objective == pytest.approx(recipes.direct().solve(problem).objective)
    owners = {cut.blocks for step in result.trace for cut in step.details.added}
    assert sorted(owners) == ([(0, 1, 2, 3)] if groups == 1 else [(0, 1), (2, 3)])

"""The step that makes each recipe the method that it is named for."""

import itertools

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import parts, recipes
from lpcompose.pipelines.entry import in_blocks
from lpcompose.solvers.highs import Solver

TEXTBOOK = {"stabiliser": None, "selection": None}


def square(x):
    return x @ x, 2 * x


def shared(**changes):
    """Minimise x^2 + 3 y^2 with x + y = 4, where each column is a block. The optimum is 12, at (3, 1)."""
    given = {
        "c": [0, 0],
        "Q": np.diag([2, 6]),
        "A": [[1, 1]],
        "row_lower": 4,
        "row_upper": 4,
        "col_upper": 10,
    }
    return lc.Problem(**given | {"structure": lc.Structure(columns=[0, 1])} | changes)


def points(pipeline, problem, count):
    return np.array([step.point for step in itertools.islice(pipeline.steps(problem), count)])


def test_kelley_goes_to_where_its_tangents_cross():
    problem = lc.Problem(c=[-2], Q=[[2]], A=[], col_upper=4)
    assert points(recipes.kelley(**TEXTBOOK), problem, 3).ravel() == pytest.approx([0, 4, 2])


def test_kelley_leaves_slack_rows_out_of_every_program(monkeypatch):
    problem = lc.Problem(c=[-1, -1], A=[[1, 0], [0, 1], [1, 7.5]], row_upper=[1, 1, 100], col_upper=5)
    entries, solve = [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda self: entries.extend(self._program().A.data) or solve(self))
    assert recipes.kelley().solve(problem).objective == pytest.approx(-2)
    assert entries
    assert not np.isin([7.5, -7.5], entries).any()


def test_a_chain_is_the_same_however_it_is_bracketed():
    for name in set(recipes.__all__) - {"auto"}:
        *first, last = (pipeline := getattr(recipes, name)()).links
        for link in reversed(first):
            last = link >> last
        assert lc.Pipeline(last) == pipeline


def test_dantzig_wolfe_prices_give_the_lagrangian_bound():
    steps = [step for step in recipes.dantzig_wolfe(**TEXTBOOK).steps(shared()) if step.bound is not None]
    price = steps[-1].point[0]
    assert price == pytest.approx(6, abs=0.05)
    assert steps[-1].bound == pytest.approx(4 * price - price**2 / 4 - price**2 / 12, abs=1e-4)


def test_holloway_leaves_only_the_named_functions_in_the_blocks():
    problem = shared(functions=[lc.Function(square, [0], name="wear")])
    kinds = []
    for linearized in ((), ("wear",)):
        pipeline = recipes.holloway(in_blocks=linearized)
        form = pipeline.links[0].apply(parts.Form(None, problem=problem), 1e-6).form
        stated = [parts.traits(parts.conjugate(c.term)) for c in form.couplings]
        kinds.append(sum(own.curved and not own.bare for own in stated))
        assert pipeline.solve(problem).objective == pytest.approx(19.2, rel=1e-5)
    assert kinds == [0, 1]


def test_holloway_prices_the_blocks_with_the_gradient():
    result = recipes.holloway().solve(shared(), tolerance=1e-7)
    assert np.abs(result.trace[-1].point[1:3]) == pytest.approx([2, 6] * result.x, abs=0.02)


def test_holloway_takes_a_function_that_joins_blocks():
    problem = shared(Q=[[2, 1], [1, 2]])
    assert recipes.holloway().solve(problem).objective == pytest.approx(12, rel=1e-5)
    with pytest.raises(lc.PipelineError, match="joins blocks 0 and 1"):
        recipes.dantzig_wolfe().solve(problem)


def test_a_generalized_benders_cut_has_the_slope_of_the_block_cost():
    # The block costs x^2 with x >= y.
    problem = lc.Problem(
        c=[0, 0], Q=np.diag([0, 2]), A=[[-1, 1]], row_lower=0, structure=lc.Structure(columns=[-1, 0])
    )
    cuts = in_blocks(problem).form.couplings[0].term.evaluate(np.array([[3.0]]))
    assert (cuts.values[0], cuts.intercepts[0], cuts.slopes[0, 0]) == pytest.approx((9, -9, 6), abs=1e-5)


def test_benders_takes_functions_of_the_linking_columns():
    # Minimise y^2 - 8y + x with x >= y^2.
    functions = [lc.Function(square, [0]), lc.Function(square, [0], row=0)]
    structure = lc.Structure(columns=[lc.LINKING, 0])
    problem = lc.Problem(c=[-8, 1], A=[[0, -1]], row_upper=0, functions=functions, structure=structure)
    assert recipes.benders().solve(problem).objective == pytest.approx(-8, rel=1e-5)


def test_geoffrions_direction_problem_is_linear_in_the_allocations():
    term = in_blocks(shared()).form.couplings[1].term.tangent(np.array([[2.0]]), 0.0)
    assert [term.evaluate(np.array([[z]])).values[0] for z in (1.0, 3.0)] == pytest.approx([0, 24], abs=1e-5)
    visited = points(recipes.geoffrion(radius=0), shared(), 10)
    assert visited.sum(axis=1) == pytest.approx(4)
    assert visited[-1] == pytest.approx([3, 1], abs=1e-2)


def test_takahashi_steps_along_the_violation_of_the_linking_rows():
    prices = points(recipes.takahashi(strength=0, step=lc.ShortStep(0.5)), shared(), 3).ravel()
    assert prices == pytest.approx([0, 2, 2 + 0.5 * (4 - 2 / 2 - 2 / 6)], abs=1e-5)


def test_frank_wolfe_searches_the_line_to_the_lowest_vertex():
    problem = lc.Problem(c=[0, 0.1, 0.2], Q=2 * np.eye(3), A=[[1, 1, 1]], row_lower=1, row_upper=1)
    visited = points(recipes.frank_wolfe(corrective=False), problem, 3)
    assert visited[:2] == pytest.approx(np.array([[1, 0, 0], [0.525, 0.475, 0]]), abs=1e-6)
    assert visited[2, :2] == pytest.approx((1 - visited[2, 2]) * visited[1, :2])


def test_frank_wolfe_takes_two_passes_for_its_linear_programs():
    # One unit is made in either of two ways, and then passed on in either of two.
    problem = lc.Problem(
        c=[0, 0, 0, 0],
        Q=2 * np.eye(4),
        A=[[1, 1, 0, 0], [-1, -1, 1, 1]],
        row_lower=[1, 0],
        row_upper=[1, 0],
        stages=lc.Stages(rows=[0, 1], columns=[0, 0, 1, 1]),
    )
    result = recipes.frank_wolfe(recipes.two_pass()).solve(problem, tolerance=1e-3)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(1, abs=1e-3)


def test_the_barrier_nears_the_border_from_inside():
    problem = lc.Problem(
        c=[-1], A=[[0]], row_upper=4, col_upper=9, functions=[lc.Function(square, [0], row=0)]
    )
    result = recipes.barrier_frank_wolfe().solve(problem, tolerance=1e-3)
    reached = sorted({step.objective for step in result.trace if step.objective is not None})
    assert result.status == "optimal"
    assert len(reached) > 3
    assert -2 < reached[0] < -1.997
    with pytest.raises(lc.PipelineError, match="Barrier"):
        recipes.frank_wolfe().solve(problem)
    assert recipes.frank_wolfe().solve(attrs.evolve(problem, functions=None)).objective == pytest.approx(-9)

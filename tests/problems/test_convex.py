"""What is nonlinear is checked, carried along or refused, and never dropped."""

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes
from tests.strategies.test_convex_steps import shared, square


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Q": [[1, 2], [2, 1]]}, r"Q at column 'x\[0\]' is not convex"),
        ({"Q": [[0, 1], [1, 0]]}, "not convex"),
        ({"sense": "max"}, "not concave"),
        ({"Q": [[1, 1], [0, 1]]}, "not symmetric"),
        ({"Q": np.eye(3)}, "shape"),
        ({"functions": [square]}, "Give Function"),
        ({"functions": [lc.Function(square, [2])]}, "square"),
        ({"functions": [lc.Function(square, [0], row=0)]}, "two bounds"),
    ],
)
def test_bad_data_is_refused(changes, message):
    with pytest.raises(lc.InputError, match=message):
        shared(**changes)


@pytest.mark.parametrize("name", ["direct", "kelley", "dantzig_wolfe", "benders", "holloway", "frank_wolfe"])
@pytest.mark.parametrize(
    ("evaluate", "message"),
    [
        (lambda x: (-x @ x, -2 * x), "is not convex"),
        (lambda x: (np.nan, x), "returned"),
        (lambda x: 1.0, "returned"),
    ],
)
def test_a_faulty_function_is_named(name, evaluate, message):
    with pytest.raises(lc.InputError, match=f"function 'wear' {message}"):
        getattr(recipes, name)().solve(shared(Q=None, functions=[lc.Function(evaluate, [0], name="wear")]))


@pytest.mark.parametrize("name", recipes.__all__)
def test_every_recipe_keeps_the_quadratic_or_names_it(name):
    try:
        result = getattr(recipes, name)().solve(shared(), tolerance=1e-3, iteration_limit=30)
    except lc.PipelineError as refusal:
        if "quadratic objective" not in str(refusal):
            raise
    else:
        assert result.bound is None or result.bound <= 12.02
        assert result.objective is None or result.objective >= 11.98


def test_relaxing_keeps_the_functions():
    problem = shared(integer=[True, False], functions=[lc.Function(square, [0])])
    with pytest.raises(lc.PipelineError, match="both integer columns and"):
        recipes.kelley().solve(problem)
    assert recipes.direct().solve(problem.relaxed()).objective == pytest.approx(19.2)


def test_verify_rejects_tangents_that_prove_less():
    problem = shared()
    result = recipes.kelley().solve(problem)
    assert lc.verify(problem, result)
    assert not lc.verify(problem, result).trusted
    negative = {number: own._replace(weights=-own.weights) for number, own in result.tangents.items()}
    for tangents in (None, negative):
        assert not lc.verify(problem, attrs.evolve(result, tangents=tangents))


def test_verify_rejects_a_ray_along_which_the_objective_bends():
    problem = lc.Problem(c=[-1], Q=[[1]], A=[])
    assert not lc.verify(problem, lc.Result(status="unbounded", x=np.zeros(1), ray=np.ones(1)))


def test_a_flat_direction_of_the_quadratic_is_proven_unbounded():
    problem = lc.Problem(c=[-1, 0], Q=[[1, -1], [-1, 1]], A=[])
    for name in ("direct", "kelley", "dantzig_wolfe"):
        assert getattr(recipes, name)().solve(problem).status == "unbounded"


def test_a_quadratic_may_tie_each_block_to_the_linking_columns():
    Q, c = np.array([[3.0, 1, -1], [1, 2, 0], [-1, 0, 1]]), np.array([1.0, -2, 3])
    problem = lc.Problem(c=c, Q=Q, A=[], col_lower=-20, structure=lc.Structure(columns=[lc.LINKING, 0, 1]))
    assert recipes.benders().solve(problem).objective == pytest.approx(
        -c @ np.linalg.solve(Q, c) / 2, rel=1e-5
    )


@pytest.mark.parametrize(
    "section", ["QUADOBJ\n x x 2\n x y 1\n y y 2", "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 2"]
)
def test_both_quadratic_sections_are_read_and_none_is_lost_in_writing(tmp_path, section):
    (path := tmp_path / "m.qps").write_text(f"NAME\nROWS\n N z\nCOLUMNS\n x z 1\n y z 1\n{section}\nENDATA\n")
    problem = lc.read(path)
    assert problem.Q.toarray().tolist() == [[2, 1], [1, 2]]
    with pytest.raises(lc.InputError, match="quadratic"):
        lc.write(problem, tmp_path / "out.mps")

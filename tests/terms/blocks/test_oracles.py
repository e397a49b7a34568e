import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes


class OneOf:
    def __init__(self, *points):
        self.points = np.array(points, dtype=float)

    def minimize(self, costs):
        return self.points[np.argmin(self.points @ costs)] if len(self.points) else None


class Distance:
    """`sign * |y - 300|`, for `y` up to `limit`."""

    def __init__(self, sign=1, limit=lc.INF):
        self.sign, self.limit = sign, limit

    def evaluate(self, y):
        if y[0] > self.limit:
            return lc.Outside(normal=[1], limit=self.limit)
        return self.sign * abs(y[0] - 300), self.sign * np.sign(y - 300)


class Answers:
    def __init__(self, answer):
        self.minimize = self.evaluate = lambda _: answer


def with_set(oracle, hours=10):
    """The oracle's columns earn 3 and 1, and an ordinary block earns 2 for up to 8 of the shared hours."""
    blocks = [lc.Block(c=[3, 1], B=[[1, 1]], oracle=oracle), lc.Block(c=[2], A=[[1]], row_upper=8, B=[[1]])]
    return lc.from_blocks(blocks, linking=lc.Block(row_upper=hours), sense="max")


def with_function(oracle, c=0.5, sense="min"):
    return lc.from_blocks([lc.Block(oracle=oracle)], linking=lc.Block(c=[c], col_lower=-lc.INF), sense=sense)


@pytest.mark.parametrize(
    "pipeline",
    [
        recipes.dantzig_wolfe(),
        recipes.grinold(),
        lc.Dualization() >> lc.OuterLinearization() >> lc.Relaxation(),
    ],
    ids=repr,
)
def test_a_set_oracle_is_mixed_with_ordinary_blocks(pipeline):
    problem = with_set(OneOf([0, 0], [4, 0], [0, 6]))
    result = pipeline.solve(problem)
    assert result.x == pytest.approx([4, 0, 6])
    assert result.row_duals == pytest.approx([2, 0])
    assert lc.verify(problem, result)
    assert lc.verify(problem, result).trusted


@pytest.mark.parametrize("problem", [with_set(OneOf()), with_set(OneOf([4, 0], [0, 6]), hours=3)])
def test_a_set_oracle_can_make_a_problem_infeasible(problem):
    assert recipes.dantzig_wolfe().solve(problem).status == "infeasible"


@pytest.mark.parametrize(
    "pipeline", [recipes.benders(), recipes.benders(stabiliser=None), recipes.grinold_resource()], ids=repr
)
@pytest.mark.parametrize(
    ("problem", "y", "optimum"),
    [
        (with_function(Distance()), 300, 150),
        (with_function(Distance(sign=-1), c=-0.5, sense="max"), 300, -150),
        (with_function(Distance(limit=-40)), -40, 320),
    ],
)
def test_a_function_oracle_adds_its_value_to_the_objective(pipeline, problem, y, optimum):
    result = pipeline.solve(problem)
    assert result.status == "optimal"
    assert (result.x[0], result.objective) == pytest.approx((y, optimum))
    assert not lc.verify(problem, attrs.evolve(result, x=result.x - 1))


def test_an_oracle_that_cannot_see_to_infinity_never_proves_unboundedness():
    assert not recipes.benders().solve(with_function(Distance(), c=2), iteration_limit=100).status.proven


@pytest.mark.parametrize(
    ("recipe", "problem", "message"),
    [
        (recipes.benders, with_set(OneOf()), r"its value at a point, but the oracle of block 0 \(OneOf\)"),
        (recipes.rosen_dual, with_set(OneOf()), "its piece at a point"),
        (recipes.takahashi, with_set(OneOf()), "Regularization"),
        (recipes.dantzig_wolfe, with_function(Distance()), "its minimum against prices.*would work"),
        (recipes.direct, with_function(Distance()), r"only the oracle of block 0 \(Distance\) knows"),
    ],
)
def test_a_chain_that_needs_another_question_is_refused_by_name(recipe, problem, message):
    with pytest.raises(lc.PipelineError, match=message):
        recipe().solve(problem)


@pytest.mark.parametrize(
    ("recipe", "problem", "message"),
    [
        (recipes.dantzig_wolfe, with_set(Answers([1])), "Return 2 finite numbers"),
        (recipes.dantzig_wolfe, with_set(Answers([1, np.nan])), "Return 2 finite numbers"),
        (recipes.dantzig_wolfe, with_set(Answers([1, -1])), r"-1 for column 'x1\[0\]'"),
        (recipes.benders, with_function(Answers(3.0)), r"Return \(value, subgradient\)"),
        (recipes.benders, with_function(Answers((np.nan, [1]))), "as its value"),
    ],
)
def test_a_malformed_answer_is_reported_as_the_oracles(recipe, problem, message):
    with pytest.raises(lc.InputError, match=f"oracle of block 0.*{message}"):
        recipe().solve(problem)


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (lc.Block(c=[1], oracle=Distance()), "needs a method 'minimize'"),
        (lc.Block(c=[1], A=[[1]], oracle=OneOf()), "both rows and an oracle"),
    ],
)
def test_an_oracle_must_suit_its_block(block, message):
    with pytest.raises(lc.InputError, match=message):
        lc.from_blocks([block])

import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpcompose as lc
from lpcompose import recipes, testing
from lpcompose.pipelines.entry import in_blocks
from lpcompose.testing import Case, cases, check_recipe, transformations
from tests.testing.traits import degenerate, linking


@pytest.fixture(scope="module")
def drawn():
    found = []
    check_recipe(
        recipes.direct(), problems=cases().map(lambda c: found.append(c) or c), examples=120, only="status"
    )
    return found


def only_block(problem, block):
    rows, columns = problem.structure.sides()
    return attrs.evolve(
        problem,
        c=problem.c * (columns == block),
        row_lower=np.where(rows == block, problem.row_lower, -lc.INF),
        row_upper=np.where(rows == block, problem.row_upper, lc.INF),
    )


def has_block(problem, status):
    blocks = set(problem.structure.rows) - {lc.LINKING}
    return any(recipes.direct().solve(only_block(problem, block)).status == status for block in blocks)


def is_dual_infeasible(p):
    bounds = ("row_lower", "row_upper", "col_lower", "col_upper")
    cone = attrs.evolve(p, **{name: np.where(np.isinf(b := getattr(p, name)), b, 0) for name in bounds})
    return recipes.direct().solve(cone).status == "unbounded"


def master_is_unbounded(problem):
    return recipes.direct().solve(only_block(problem, lc.LINKING)).status == "unbounded"


TRAITS = {
    "maximised": lambda p, a: p.sense == "max",
    "with a constant": lambda p, a: p.offset != 0,
    "a range": lambda p, a: (np.isfinite(width := p.row_upper - p.row_lower) & (width > 0)).any(),
    "an equality": lambda p, a: (p.row_lower == p.row_upper).any(),
    "a free column": lambda p, a: (np.isinf(p.col_lower) & np.isinf(p.col_upper)).any(),
    "a fixed column": lambda p, a: (p.col_lower == p.col_upper).any(),
    "a block without rows": lambda p, a: set(p.structure.columns) - set(p.structure.rows) - {lc.LINKING},
    "a block without columns": lambda p, a: set(p.structure.rows) - set(p.structure.columns) - {lc.LINKING},
    "rows out of order": lambda p, a: (np.diff(p.structure.rows) < 0).any(),
    "gaps in the block numbers": lambda p, a: p.structure.rows.max(initial=0) > p.structure.blocks,
    "poorly scaled": lambda p, a: p.A.nnz and abs(p.A.data).max() > 1e4 * abs(p.A.data).min(),
    "degenerate": lambda p, a: a.status == "optimal" and degenerate(p, a.x),
    "scenarios": lambda p, a: any(c.term.count > 1 and c.term.size for c in in_blocks(p).form.couplings),
    "an unbounded block": lambda p, a: a.status == "optimal" and has_block(p, "unbounded"),
    "an unbounded master": lambda p, a: a.status == "optimal" and master_is_unbounded(p),
    "an infeasible block": lambda p, a: a.status == "infeasible" and has_block(p, "infeasible"),
    "infeasible only together": lambda p, a: (
        a.status == "infeasible" and p.structure.blocks > 1 and not has_block(p, "infeasible")
    ),
    "infeasible both ways": lambda p, a: a.status == "infeasible" and is_dual_infeasible(p),
}


@pytest.mark.parametrize("trait", TRAITS)
def test_awkward_problems_are_drawn_again_and_again(drawn, trait):
    found = (case for case in drawn if TRAITS[trait](case.problem, case.answer))
    assert len(list(itertools.islice(found, 3))) == 3


def test_planted_answers_verify(drawn):
    assert [case for case in drawn if not lc.verify(case.problem, case.answer)] == []


def test_disguises_carry_the_proof_along(drawn):
    for seed, case in enumerate(drawn[:40]):
        other = transformations.flipped(transformations.permuted(transformations.scaled(case, seed, 8), seed))
        assert lc.verify(other.problem, other.answer)


def test_optima_take_several_iterations(drawn):
    problems = [case.problem for case in drawn if case.answer.status == "optimal" and linking(case.problem)]
    assert np.median([recipes.benders().solve(problem).iterations for problem in problems[:25]]) >= 5


def test_case_prints_as_the_code_that_builds_it(drawn):
    for case in drawn[:40]:
        copy = eval(repr(case), {"lc": lc, "testing": testing})
        for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper", "sense", "offset", "structure"):
            assert np.array_equal(getattr(copy.problem, name), getattr(case.problem, name))
        assert np.array_equal(copy.problem.A.toarray(), case.problem.A.toarray())
        assert (copy.answer.status, copy.answer.objective) == (case.answer.status, case.answer.objective)


@pytest.mark.parametrize("shape", ["rows", "columns"])
@settings(max_examples=15)
@given(data=st.data(), status=st.sampled_from(["optimal", "infeasible", "unbounded"]))
def test_keywords_narrow_the_class(shape, data, status):
    case = data.draw(cases(linking=shape, status=status, spread=1))
    assert case.answer.status == status
    assert linking(case.problem) in (shape, None)
    assert (case.problem.A.data % 1 == 0).all()


@pytest.mark.parametrize("keyword", [{"linking": "row"}, {"status": ()}, {"spread": 0.5}])
def test_unknown_class_is_refused(keyword):
    with pytest.raises(lc.InputError, match=next(iter(keyword))):
        cases(**keyword)


@pytest.mark.parametrize("status", ["stalled", "optimal"])
def test_case_needs_a_full_answer(status):
    with pytest.raises(lc.InputError, match="answer of a case"):
        Case(lc.Problem(c=[1], A=[[1]]), lc.Result(status=status))


def test_case_refuses_oracles_which_a_disguise_would_lose():
    class Origin:
        def minimize(self, costs):
            return np.zeros(1)

    problem = lc.from_blocks([lc.Block(c=[1], B=[[1]], oracle=Origin())], linking=lc.Block(row_upper=[1]))
    with pytest.raises(lc.InputError, match="has oracles"):
        Case(problem, lc.Result(status="optimal", objective=0))

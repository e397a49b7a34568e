from types import SimpleNamespace

import pytest

import lpcompose as lc
from lpcompose import generators, recipes

PROBLEM = lc.Problem(c=[1], A=[[1]], row_lower=5)


def claiming(status, **figures):
    return SimpleNamespace(solve=lambda problem, **options: lc.Result(status=status, **figures))


def test_a_recipe_may_be_a_name_a_function_or_a_pipeline():
    given = ["rosen", recipes.direct, recipes.benders(), recipes.benders(groups=1), "rosen"]
    comparison = lc.compare(generators.two_stage(2), given)
    names = ["rosen", "direct", "benders", repr(given[3]), "rosen (2)"]
    assert [row.recipe for row in comparison.rows] == names
    assert all(row.verified for row in comparison.rows)
    assert comparison.disagreements == ()


def test_dicts_name_problems_and_recipes_and_the_table_shows_them():
    comparison = lc.compare({"<five>": PROBLEM, "made": "two_stage:2"}, {"whole": "direct"})
    assert [(row.problem, row.recipe) for row in comparison.rows] == [("<five>", "whole"), ("made", "whole")]
    assert repr(comparison).splitlines()[2].split()[:3] == ["whole", "optimal", "5"]
    assert "&lt;five&gt;" in comparison._repr_html_()


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (claiming("stalled", bound=6), "other gives the bound 6, but direct has a point with objective 5"),
        (
            claiming("stalled", objective=4),
            "direct gives the bound 5, but other has a point with objective 4",
        ),
        (claiming("infeasible"), "the answer of other fails verification"),
    ],
)
def test_claims_that_cannot_both_hold_are_a_disagreement(other, expected):
    comparison = lc.compare({"p": PROBLEM}, {"direct": "direct", "other": other})
    assert comparison.disagreements == (f"p: {expected}.",)


@pytest.mark.parametrize(("sense", "objective", "bound"), [("min", 9, 1), ("max", 1, 9)])
def test_a_wide_but_true_gap_is_no_disagreement(sense, objective, bound):
    problem = lc.Problem(c=[1], A=[[1]], row_lower=5, row_upper=5, sense=sense)
    loose = claiming("time_limit", objective=objective, bound=bound)
    assert lc.compare(problem, {"direct": "direct", "loose": loose}).disagreements == ()


def test_a_damaged_file_is_a_row_and_the_rest_still_run(tmp_path):
    (tmp_path / "bad.mps").write_text("not a model\n")
    lc.write(PROBLEM, tmp_path / "good.mps")
    bad, good = lc.compare(tmp_path, "direct").rows
    assert (bad.status, good.objective) == ("error", 5)
    assert "bad.mps" in bad.error


@pytest.mark.parametrize(
    ("problems", "keywords", "message"),
    [
        ([], {}, "no problem"),
        (3, {}, "not a problem"),
        ("absent.mps", {}, "no such file"),
        (PROBLEM, {"recipes": [3]}, "no pipeline"),
        (PROBLEM, {"tolerance": 2}, "tolerance is 2"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(problems, keywords, message):
    with pytest.raises(lc.InputError, match=message):
        lc.compare(problems, **keywords)

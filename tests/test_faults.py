"""Small models whose numbers mislead a solver. Each stands for a kind, and has its true optimum here."""

import contextlib
from pathlib import Path

import pytest

import lpcompose as lc
from lpcompose import recipes

FOLDER = Path(__file__).parent / "faults"
OPTIMA = {
    "integer_master_bound": 206748350.116548,
    "big_m": 106.5,
    "small_cost_overlooked": 0,
    "large_values_stall": -148381764705.88242,
    "loose_bound_stall": 30.02941176470588,
    "dust_coefficient": 170,
}


@pytest.mark.parametrize("recipe", ["benders", "direct", "dantzig_wolfe"])
@pytest.mark.parametrize("name", OPTIMA)
def test_misleading_numbers_get_their_optimum(name, recipe):
    problem = lc.read(FOLDER / f"{name}.lp")
    result, optimum = getattr(recipes, recipe)().solve(problem), pytest.approx(OPTIMA[name], 1e-6, 1e-6)
    if recipe == "dantzig_wolfe" and result.status == "bound":
        assert problem.integer.any()
        assert result.bound <= OPTIMA[name]
    else:
        assert (result.status, result.objective) == ("optimal", optimum)
        assert lc.verify(problem, result)


# Files as other tools write them: the optimum, and some words of the warning, if there is one.
READINGS = {
    "dollar_comment.mps": (11, None),
    "bounds_only_column.mps": (10, "'spare' is unknown"),
    "pulp4_maximise.mps": (-16, "PuLP 4, which negates the costs"),
    "pulp3_maximise.mps": (16, "only a comment"),
    "hyphen_in_name.lp": (11, None),
    "marker_no_bounds.mps": (-1, "read as binary"),
    "name_after_number.lp": (-6, None),
    "range_on_free_row.mps": (-7.5, "has a range"),
    "period_case.cor": (7.25, None),
    "three.lp inline_comment.dec": (3, None),
    "three.lp static_vars.dec": (3, None),
    "three.lp with_end.blk": (3, None),
    "linopy_timestamps.lp": (30, None),
    "nested_brackets.lp": (18, None),
}


@pytest.mark.filterwarnings("error::lpcompose.InputWarning")
@pytest.mark.parametrize("names", READINGS)
def test_a_file_of_another_tool_gets_its_optimum(names):
    optimum, warning = READINGS[names]
    with pytest.warns(lc.InputWarning, match=warning) if warning else contextlib.nullcontext():
        problem = lc.read(*(FOLDER / "reading" / name for name in names.split()))
    assert " " not in names or problem.structure.blocks == 2
    result = recipes.auto().solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_what_was_saved_with_unbounded_integers_names_the_flag_that_opens_it(tmp_path):
    path, saved = FOLDER / "reading" / "marker_no_bounds.mps", tmp_path / "run.json"
    as_saved, kelley = lc.read(path, unbounded_integers=True), recipes.kelley()
    lc.write_solution(as_saved, kelley.solve(as_saved, checkpoint=saved), tmp_path / "a.csv")
    with pytest.warns(lc.InputWarning, match="read as binary"):
        problem = lc.read(path)
    with pytest.warns(lc.InputWarning, match="'x' above 1.* --unbounded-integers"):
        assert not lc.verify(problem, lc.read_solution(problem, tmp_path / "a.csv"))
    with pytest.raises(lc.InputError, match=r"another problem.* --unbounded-integers"):
        kelley.solve(problem, checkpoint=saved)
    assert kelley.solve(as_saved, checkpoint=saved).objective == -7

"""Small models whose numbers mislead a solver. Each stands for a kind, and has its true optimum here."""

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

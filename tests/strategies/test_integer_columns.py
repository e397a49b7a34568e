import attrs
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import lpcompose as lc
from lpcompose import recipes
from lpcompose.problems.verification import feasible
from tests.instances import MANIFEST, files, needs_instances

CAP = ["cap41", "cap61", "cap64", "cap92", "cap101", "cap123", "cap131"]


def drawn(seed, integer_blocks):
    """Three blocks of two rows and three columns, a linking row and two integer linking columns."""
    random = np.random.default_rng(seed)
    rows, columns = np.repeat([-1, 0, 1, 2], [1, 2, 2, 2]), np.repeat([-1, 0, 1, 2], [2, 3, 3, 3])
    allowed = (rows[:, None] == columns) | (rows[:, None] < 0) | (columns < 0)
    A = random.integers(-4, 5, allowed.shape) * allowed
    middle = A @ random.uniform(0, 3, len(columns))
    problem = lc.Problem(
        c=random.integers(-5, 6, len(columns)),
        A=A,
        row_lower=middle - random.uniform(0, 2, len(rows)),
        row_upper=middle + random.uniform(0, 2, len(rows)),
        col_upper=3,
        offset=7,
        integer=(columns < 0) | (integer_blocks & (random.random(len(columns)) < 0.6)),
        structure=lc.Structure(rows=rows, columns=columns),
    )
    constraints = LinearConstraint(A, problem.row_lower, problem.row_upper)
    known = milp(problem.c, constraints=constraints, bounds=Bounds(0, 3), integrality=problem.integer)
    return problem, known.fun + 7 if known.success else np.inf


@pytest.mark.parametrize("seed", range(15))
def test_benders_finds_the_integer_optimum(seed):
    problem, optimum = drawn(seed, False)
    result = recipes.benders().solve(problem)
    assert result.status == ("optimal" if optimum < np.inf else "infeasible")
    assert optimum == np.inf or result.objective == pytest.approx(optimum, rel=1e-4)
    assert lc.verify(problem, result)


@pytest.mark.parametrize("seed", range(6))
def test_dantzig_wolfe_brackets_the_integer_optimum(seed):
    problem, optimum = drawn(seed, True)
    result = recipes.dantzig_wolfe().solve(problem)
    assert result.status in (("bound", "optimal") if optimum < np.inf else ("bound", "infeasible"))
    for step in result.trace:
        assert step.bound is None or step.bound <= optimum + 1e-5
        assert step.objective is None or step.objective >= optimum - 1e-3
    assert result.x is None or feasible(problem, result.x, 1e-6)


def test_benders_sees_that_only_fractions_are_feasible():
    structure = lc.Structure(columns=[lc.LINKING, 0])
    problem = lc.Problem(
        c=[1, 1],
        A=[[2, 1]],
        row_lower=1,
        row_upper=1,
        col_upper=[5, 0.5],
        integer=[1, 0],
        structure=structure,
    )
    assert recipes.benders().solve(problem).status == "infeasible"
    assert recipes.benders().solve(attrs.evolve(problem, col_upper=5)).objective == pytest.approx(1)


def test_benders_refuses_integer_recourse_with_the_reason():
    with pytest.raises(lc.InputError, match=r"integer recourse.*not convex.*--relax"):
        recipes.benders().solve(drawn(0, True)[0])


@needs_instances
@pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")
@pytest.mark.parametrize("name", [*CAP, "cap41_stochastic", "cap42_stochastic", "farmer"])
def test_benders_reaches_the_published_integer_optimum(name):
    result = recipes.benders().solve(lc.read(*files(name)), workers=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(MANIFEST[name]["reference_optimum"], rel=1e-6)


@needs_instances
def test_the_dantzig_wolfe_bound_is_tighter_than_the_relaxation():
    result, known = recipes.dantzig_wolfe().solve(lc.read(*files("gap8_4"))), MANIFEST["gap8_4"]
    assert result.status == "bound"
    assert known["reference_optimum"] <= result.bound < known["lp_relaxation"] - 1

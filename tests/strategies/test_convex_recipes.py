"""Each recipe on its whole class of problems, against planted answers and against scipy."""

import numpy as np
import pytest
from hypothesis import settings
from scipy.optimize import Bounds, NonlinearConstraint, minimize

import lpcompose as lc
from lpcompose import recipes
from lpcompose.testing import check_recipe, convex_cases, transformations
from lpcompose.testing.convex import _planted
from tests.instances import MANIFEST, files, needs_instances

CLASSES = {
    "direct": (recipes.direct(), {}, 1e-5),
    "kelley": (recipes.kelley(), {}, 1e-5),
    "dantzig_wolfe": (recipes.dantzig_wolfe(), {}, 1e-5),
    "holloway": (recipes.holloway(), {"linking": "rows"}, 1e-5),
    "generalized_benders": (recipes.generalized_benders(), {}, 1e-5),
    "geoffrion": (recipes.geoffrion(), {"linking": "rows"}, 1e-5),
    "takahashi": (
        recipes.takahashi(strength=0),
        {"linking": "rows", "status": "optimal", "strict": True},
        1e-5,
    ),
    "frank_wolfe": (recipes.frank_wolfe(), {"bounded": True, "curved_rows": False}, 1e-3),
    "barrier_frank_wolfe": (recipes.barrier_frank_wolfe(), {"bounded": True, "status": "optimal"}, 1e-3),
}


def by_scipy(problem):
    """The optimum by a trust-region interior method, which no recipe uses."""
    sign, A = 1 if problem.sense == "min" else -1, problem.A.toarray()
    Q = np.zeros((A.shape[1],) * 2) if problem.Q is None else problem.Q.toarray()

    def lines(x):
        values, slopes = np.append(A @ x, problem.c @ x + x @ Q @ x / 2), np.vstack([A, problem.c + Q @ x])
        for function in problem.functions:
            value, gradient = function.evaluate(x[function.columns])
            row = -1 if function.row is None else function.row
            values[row] += value
            slopes[row, function.columns] += gradient
        return values, slopes

    rows = NonlinearConstraint(
        lambda x: lines(x)[0][:-1], problem.row_lower, problem.row_upper, jac=lambda x: lines(x)[1][:-1]
    )
    found = minimize(
        lambda x: tuple(sign * part[-1] for part in lines(x)),
        np.zeros(A.shape[1]),
        jac=True,
        method="trust-constr",
        bounds=Bounds(problem.col_lower, problem.col_upper),
        constraints=rows,
        options={"gtol": 1e-10, "barrier_tol": 1e-10, "initial_barrier_parameter": 1e-3},
    )
    return sign * found.fun + problem.offset


def plants(seed, curved_rows):
    """Three blocks of two columns that share two equalities. The optimum is not planted."""
    random = np.random.default_rng(seed)
    A = np.vstack([random.uniform(0.5, 2, (2, 6)), np.kron(np.eye(3), [1, 1])])
    functions = [lc.Function(lambda x: (np.exp(x).sum(), np.exp(x)), [2 * k, 2 * k + 1]) for k in range(3)]
    if curved_rows:
        functions.append(lc.Function(lambda x: (x @ x, 2 * x), [0, 1], row=2))
    return lc.Problem(
        c=random.uniform(-9, 0, 6),
        Q=np.kron(np.eye(3), [[2, 1], [1, 2]]),
        A=A,
        row_lower=[*A[:2].sum(axis=1), *[-lc.INF] * 3],
        row_upper=[*A[:2].sum(axis=1), 4.1, 2.5, 2.5],
        col_upper=3,
        functions=functions,
        structure=lc.Structure(rows=[lc.LINKING, lc.LINKING, 0, 1, 2]),
    )


@pytest.mark.parametrize("name", CLASSES)
def test_recipe_solves_its_class(name):
    pipeline, kind, tolerance = CLASSES[name]
    examples = settings().max_examples // 20
    report = check_recipe(
        pipeline, problems=convex_cases(**kind), examples=examples, tolerance=tolerance, time_limit=60
    )
    assert report.passed["status"] == report.passed["scaling"] == examples


@pytest.mark.filterwarnings("ignore:delta_grad")
@pytest.mark.parametrize("seed", range(settings().max_examples // 20))
def test_recipes_agree_with_an_independent_solver(seed):
    curved_rows = seed % 2 == 1
    problem = plants(seed, curved_rows)
    optimum = by_scipy(problem)
    for name, (pipeline, _, tolerance) in CLASSES.items():
        if not (curved_rows and name == "frank_wolfe"):
            result = pipeline.solve(problem, tolerance=tolerance)
            assert result.status == "optimal", name
            assert result.objective == pytest.approx(optimum, rel=2 * tolerance, abs=2 * tolerance), name


@pytest.mark.parametrize(
    ("name", "seed", "linking"),
    [("dantzig_wolfe", 121, "columns"), ("holloway", 131, "both"), ("barrier_frank_wolfe", 141, "rows")],
    ids=["a first slope of rounding", "a far point that is too near", "a steep barrier"],
)
def test_a_hard_case_is_solved(name, seed, linking):
    pipeline, kind, tolerance = CLASSES[name]
    case = _planted(seed, linking, "optimal", True, "bounded" in kind, False)
    case = transformations.scaled(transformations.permuted(case, 0), 0, 8)
    assert check_recipe(pipeline, problems=[case], only="optimum", tolerance=tolerance, time_limit=60).passed


def test_kelley_solves_linear_programs():
    assert check_recipe(recipes.kelley(), examples=6).passed["status"] == 6


@needs_instances
@pytest.mark.parametrize("name", ["HS21", "HS35", "HS118", "QPTEST", "ZECEVIC2", "LOTSCHD"])
def test_kelley_reaches_the_published_optimum(name):
    result = recipes.kelley().solve(lc.read(*files(name)))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(MANIFEST[name]["reference_optimum"], rel=1e-5)


@pytest.mark.parametrize(
    "name", [name for name, entry in MANIFEST.items() if entry["files"][0].startswith("qp/")]
)
def test_direct_solves_every_quadratic_file(name):
    result, known = recipes.direct().solve(lc.read(*files(name))), MANIFEST[name]
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        known["reference_optimum"] or known["published_optimum"], rel=1e-6
    )

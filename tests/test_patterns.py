"""Every pattern against a solve of the whole problem by scipy. The profile sets the number of problems."""

import itertools

import hypothesis
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import lpcompose as lc
from lpcompose import recipes
from lpcompose.testing import cases, check_recipe
from tests.effort import drawing
from tests.testing.traits import degenerate, linking

PROJECT, DUALIZE = lc.Projection(), lc.Dualization()
CUTS, COLUMNS = (lc.OuterLinearization(), lc.Relaxation()), (lc.InnerLinearization(), lc.Restriction())
PLAIN = {"groups": 1, "stabiliser": None, "selection": None}
FINITE = {"step": lc.FirstBreakpoint(), "radius": 0}
SHAPES = ("rows", "columns", "both")

PATTERNS = {
    "benders": recipes.benders(),
    "projection-columns": lc.Pipeline(PROJECT, *COLUMNS),
    "rosen": recipes.rosen(),
    "grinold_resource": recipes.grinold_resource(),
    "dualization-cuts": lc.Pipeline(DUALIZE, *CUTS),
    "dualization-columns": lc.Pipeline(DUALIZE, *COLUMNS),
    "rosen_dual": recipes.rosen_dual(),
    "grinold": recipes.grinold(),
    "takahashi": recipes.takahashi(),
    "dantzig_wolfe": recipes.dantzig_wolfe(),
    "direct": recipes.direct(),
    "projection-dualization-cuts": lc.Pipeline(PROJECT, DUALIZE, *CUTS),
    "projection-dualization-columns": lc.Pipeline(PROJECT, DUALIZE, *COLUMNS),
    "projection-dualization-pieces": PROJECT >> DUALIZE >> lc.Piecewise(),
    "projection-dualization-directions": PROJECT >> DUALIZE >> lc.FeasibleDirections(),
    "dualization-dualization-cuts": lc.Pipeline(DUALIZE, DUALIZE, *CUTS),
    "benders-plain": recipes.benders(**PLAIN),
    "dantzig_wolfe-plain": recipes.dantzig_wolfe(**PLAIN),
    "benders-smoothed": recipes.benders(stabiliser=lc.Smoothing()),
    "dantzig_wolfe-smoothed": recipes.dantzig_wolfe(stabiliser=lc.Smoothing()),
    "grinold-finite": recipes.grinold(**FINITE),
    "grinold_resource-finite": recipes.grinold_resource(**FINITE),
}


def whole_solve(problem):
    """The status and the optimum, by scipy alone."""
    height, sign = problem.shape[0], 1 if problem.sense == "min" else -1
    # scipy wants at least one column, so it gets an extra one that is fixed at zero.
    A = np.hstack([problem.A.toarray(), np.zeros((height, 1))])

    def minimum(c):
        return milp(
            np.append(c, 0),
            constraints=LinearConstraint(A, problem.row_lower, problem.row_upper),
            bounds=Bounds(np.append(problem.col_lower, 0), np.append(problem.col_upper, 0)),
            options={"presolve": False},
        )

    if (best := minimum(sign * problem.c)).success:
        return "optimal", sign * best.fun + problem.offset
    return "unbounded" if minimum(0 * problem.c).success else "infeasible", None


def drawn(strategy, count, seed):
    """So many distinct cases. After its first few, a run mostly varies what it has, so there are many runs."""
    found = {}
    runs = itertools.count()
    while len(found) < count:

        @hypothesis.seed(f"{seed} {next(runs)}")
        @hypothesis.settings(max_examples=10, derandomize=False)
        @hypothesis.given(strategy)
        def collect(case):
            found.setdefault(repr(case), case)

        collect()
    return list(found.values())[-count:]


def kind(case):
    status = case.answer.status
    return linking(case.problem), "degenerate" if status == "optimal" and degenerate(
        case.problem, case.answer.x
    ) else status


@pytest.fixture(scope="module")
def problems(pytestconfig):
    """Cases for all the patterns, a ninth of them drawn from each class, with scipy's answer to each."""
    count, seed = (
        drawing(3),
        pytestconfig.getoption("hypothesis_seed") or 0,
    )
    classes = itertools.product(SHAPES, ("optimal", "infeasible", "unbounded"))
    found = [
        case for shape, status in classes for case in drawn(cases(linking=shape, status=status), count, seed)
    ]
    return found, {case.problem: whole_solve(case.problem) for case in found}


class BesideScipy:
    def __init__(self, pipeline, answers):
        self.pipeline, self.answers = pipeline, answers

    def __repr__(self):
        return repr(self.pipeline)

    def solve(self, problem, **options):
        result = self.pipeline.solve(problem, **options)
        if result.status.proven:
            status, optimum = self.answers.get(problem) or whole_solve(problem)
            assert result.status == status, f"{result!r}, but scipy finds the problem {status}"
            if status == "optimal":
                assert result.objective == pytest.approx(optimum, rel=2e-6, abs=2e-6)
        return result


def test_every_class_of_problem_is_drawn(problems):
    wanted = itertools.product(SHAPES, ("degenerate", "infeasible", "unbounded"))
    assert set(wanted) - set(map(kind, problems[0])) == set()


@pytest.mark.parametrize("name", PATTERNS)
def test_pattern_agrees_with_a_whole_solve(name, problems):
    found, answers = problems
    checks = ("status", "optimum", "duals", "rays", "trace")
    report = check_recipe(BesideScipy(PATTERNS[name], answers), problems=found, only=checks, time_limit=60)
    assert report.passed["status"] == report.passed["duals"] + report.passed["rays"] == len(found)

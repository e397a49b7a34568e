"""Every recipe and pattern, the problems that it is for, and the verdict on one run."""

import functools
from typing import NamedTuple

import numpy as np

import lpcompose as lc
from lpcompose import recipes
from lpcompose.testing import answers, convex_cases, leontief_cases
from tests.strategies.test_convex_recipes import CLASSES
from tests.stress.problems import awkward, expansion, harsh
from tests.test_patterns import PATTERNS, SHAPES, drawn


class Entrant(NamedTuple):
    """`make` turns a seed into a case and its twist. `share` is how many turns it has among the others."""

    pipeline: lc.Pipeline
    make: object
    share: int
    tolerance: float = 1e-6


def _of(*shapes):
    return functools.partial(awkward, shapes=shapes)


def _from(strategy, twist):
    return lambda seed: (drawn(strategy, 4, seed)[-1], twist)


_STAGED = _of("staircase", "tree")
_MOST_USED = {"benders": 60, "dantzig_wolfe": 60}
ENTRANTS = {
    name: Entrant(pipeline, _of(*SHAPES), _MOST_USED.get(name, 12)) for name, pipeline in PATTERNS.items()
}
ENTRANTS |= {
    name: Entrant(getattr(recipes, name)(), *rest)
    for name, *rest in (
        ("takahashi", _of(*SHAPES), 6),
        ("augmented_lagrangian", _of(*SHAPES), 12),
        ("bordered", _of("both"), 4),
        ("balas", _of("rows"), 6),
        ("dualplex", _of(*SHAPES), 12),
        ("ritter", _of(*SHAPES), 20),
        ("compact_inverse", _of("rows"), 20),
        ("gub", _of("one row"), 20),
        ("nested_benders", _STAGED, 30),
        ("grinold_trajectory", _STAGED, 8),
        ("two_pass", _from(leontief_cases(spread=1), "plain"), 4),
        ("leontief", _from(leontief_cases(linking_rows=True, spread=1), "plain"), 2),
        ("propoi_dual", _of("rows"), 2, 1e-3),
        ("propoi_primal", _of("columns"), 2, 1e-3),
        ("propoi_allocation", _of("rows"), 1, 1e-3),
    )
}
ENTRANTS |= {
    f"{name}-convex": Entrant(pipeline, _from(convex_cases(**kind), "convex"), 1, tolerance)
    for name, (pipeline, kind, tolerance) in CLASSES.items()
}

# How many turns each has on harsh numbers.
HARSH = {"benders": 12, "dantzig_wolfe": 12, "direct": 18, "rosen": 4, "grinold": 3, "takahashi": 1}
ENTRANTS |= {
    f"{name}-harsh": Entrant(PATTERNS[name], functools.partial(harsh, shapes=SHAPES), share)
    for name, share in HARSH.items()
}
ENTRANTS["benders-expansion"] = Entrant(recipes.benders(), expansion, 1)
ENTRANTS["branch_and_cut-expansion"] = Entrant(recipes.branch_and_cut(), expansion, 1)


def judged(run):
    """The twist, a verdict and its reasons.

    An answer is "tolerated" if it is not the planted one, but is right for the problem as the tolerance lets it be
    read. That is judged from the planted proof, without `verify`.
    """
    name, seed = run
    pipeline, make, _, tolerance = ENTRANTS[name]
    case, twist = make(seed)
    try:
        result = pipeline.solve(
            case.problem, tolerance=tolerance, iteration_limit=2000, time_limit=10, workers=1
        )
    except Exception as error:
        return twist, "wrong", repr(error)
    faults = answers.faults(case, result, tolerance)
    details = " ".join(fault for found in faults.values() for fault in found)
    if not result.status.proven:
        return twist, "short", details
    if result.status is case.answer.status and not faults.get("optimum"):
        return twist, "loose trace" if details else "right", details
    return twist, "tolerated" if _within_tolerance(case, result, tolerance) else "wrong", details


def _within_tolerance(case, result, tolerance):
    """A point may break bounds by a little, and gain by that. Nothing excuses a worse one, or a false ray."""
    problem, truth = case.problem, case.answer
    if (
        result.x is None
        or case.unit
        or problem.Q is not None
        or (result.status, truth.status) == ("unbounded", "optimal")
    ):
        return False
    A, toward = problem.A.toarray(), 1 if problem.sense == "min" else -1
    values = np.concatenate([A @ result.x, result.x])
    lower, upper = (
        np.append(problem.row_lower, problem.col_lower),
        np.append(problem.row_upper, problem.col_upper),
    )
    nearest = np.clip(values, lower, upper)
    if (np.abs(values - nearest) > 1.01 * tolerance * np.maximum(1, np.abs(nearest))).any():
        return False
    return truth.status == "infeasible" or (
        truth.status == "optimal" and toward * (result.objective - truth.objective) < 0
    )

"""Answers that are optimal for other costs, presented as answers to a harsh problem."""

import attrs
import numpy as np

import lpcompose as lc
from lpcompose import recipes
from tests.stress.problems import harsh


def presented(problem, x, duals):
    x, duals = np.array(x, dtype=float), np.array(duals, dtype=float)
    value, reduced = float(problem.c @ x) + problem.offset, problem.c - problem.A.T @ duals
    return lc.Result(status="optimal", objective=value, bound=value, x=x, row_duals=duals, col_duals=reduced)


def forged(seed):
    """A problem and a vertex that is over 1e-4 worse than its planted optimum, or None if this seed gives none."""
    case, random = harsh(seed, ("rows", "columns", "both"), ("optimal",))[0], np.random.RandomState(seed)
    problem, best = case.problem, case.answer.x
    changed = random.rand(len(best)) < random.choice([0.1, 0.5])
    c = problem.c * (1 + changed * random.normal(size=len(best)) * random.choice([0.1, 1, 10]))
    other = recipes.direct().solve(attrs.evolve(problem, c=c))
    if other.status != "optimal":
        return None
    loss = (1 if problem.sense == "min" else -1) * problem.c @ (other.x - best)
    # An optimum that is what is left when its terms cancel counts as zero.
    if not loss > 1e-4 * abs(problem.c @ best) > 1e-13 * np.abs(problem.c) @ np.abs(best):
        return None
    return problem, presented(problem, other.x, other.row_duals)

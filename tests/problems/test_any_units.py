"""A proof must not depend on the units of a row, a column or the objective, nor on some other column's cost."""

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes
from tests.instances import files, needs_instances
from tests.stress.forgeries import forged, presented


@pytest.mark.parametrize("penalty", [1e3, 1e7, 1e12])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_large_cost_excuses_no_wrong_sign_on_another_column(penalty, unit):
    problem = lc.Problem(c=unit * np.array([1, 5, penalty]), A=[[1, 1, 1]], row_lower=10, row_upper=10)
    assert not lc.verify(problem, presented(problem, [0, 10, 0], [5 * unit]))
    assert lc.verify(problem, presented(problem, [10, 0, 0], [unit]))


def test_a_constant_hides_no_gap():
    problem = lc.Problem(c=[1, 2], A=[[1, 1]], row_lower=10, offset=1e9)
    assert not lc.verify(problem, presented(problem, [0, 10], [1]))
    assert lc.verify(problem, presented(problem, [10, 0], [1]))


def test_a_binary_that_is_nearly_zero_opens_no_gate():
    problem = lc.Problem(c=[100, -1], A=[[-1e8, 1]], row_upper=0, col_upper=[1, 8], integer=[1, 0])
    leaking = lc.Result(status="optimal", objective=-8, bound=-8, x=[8e-8, 8])
    assert "breaks a bound of row" in " ".join(lc.verify(problem, leaking).faults)


@needs_instances
def test_small_probabilities_hide_no_scenario():
    problem = lc.read(*files("lands_1e6"))
    later = np.flatnonzero(problem.structure.sides()[1] != lc.LINKING).reshape(problem.structure.blocks, -1)
    c = problem.c.copy()
    c[later[:, 2::4]] += 14.4 / len(later)
    other = recipes.benders().solve(attrs.evolve(problem, c=c))
    reduced = other.col_duals + problem.c - c
    value = float(problem.c @ other.x)
    assert value > 1.005 * 225.6294
    assert not lc.verify(problem, attrs.evolve(other, objective=value, bound=value, col_duals=reduced))


def test_a_worse_vertex_with_another_problems_duals_never_verifies():
    forgeries = [found for found in map(forged, range(250)) if found is not None]
    assert len(forgeries) > 20
    assert not any(lc.verify(*found) for found in forgeries)

"""The engine against HiGHS, and against the proofs that its answers carry."""

from unittest import mock

import attrs
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from lpcompose.arrays import INF
from lpcompose.problems.stack import Stack
from lpcompose.solvers.engine import batches, checks, elimination, factors, machine_code, simplex, workspace
from lpcompose.solvers.engine.workspace import BASIC, DOUBTED, LOWER, UNKNOWN
from lpcompose.solvers.highs import BLOCK_TOLERANCE, Outcome
from lpcompose.solvers.programs import Programs
from lpcompose.terms.blocks.batch import Batch
from tests.solvers.engine.drawn import KINDS, assert_proven, checked, interpreted, rounds

pytestmark = pytest.mark.usefixtures("eager")
seeds = st.integers(0, 2**32)


def answers(seed, kind, primal=False, **sizes):
    batch = Batch(4, primal)
    for programs in rounds(np.random.default_rng(seed), kind, **sizes):
        yield programs, batch.solve(programs, np.arange(4), basics=True)


@pytest.mark.parametrize("kind", KINDS)
@given(seed=seeds, primal=st.booleans())
def test_answers_are_proven_and_agree_with_highs(kind, seed, primal):
    for programs, solved in answers(seed, kind, primal):
        assert_proven(programs, solved)


@pytest.mark.parametrize("kind", KINDS)
def test_the_engine_itself_answers_nearly_all_of_larger_programs(kind, run):
    for seed in range(4):
        for programs, solved in answers(seed, kind, seed % 2, most=120, density=0.06):
            assert_proven(programs, solved)
    assert run.engine_solves + run.handed_solves == 48
    assert run.handed_solves <= (12 if kind == "scaled" else 0)


@pytest.mark.parametrize("kind", KINDS)
def test_with_every_index_checked_the_interpreter_gives_the_same_bits(kind):
    def bits(seed):
        sizes = {"most": 9} if seed else {"most": 45, "density": 0.12}
        found = [solved.compiled for _, solved in answers(seed, kind, seed % 2, **sizes)]
        return [array.tobytes() for each in found for array in attrs.astuple(each)]

    compiled = [bits(seed) for seed in range(4)]
    with mock.patch.object(machine_code.LOADER, "kernel", return_value=interpreted):
        assert [bits(seed) for seed in range(4)] == compiled


@given(seeds)
def test_the_basic_variables_are_a_basis_and_the_others_rest_at_bounds(seed):
    for programs, solved in answers(seed, "boxed"):
        A, x = programs.A.shared.toarray(), solved.points(np.arange(4))
        for k, basic in enumerate(solved.basics):
            assert np.linalg.matrix_rank(np.hstack([A, -np.eye(len(A))])[:, basic]) == len(basic) == len(A)
            resting = (x[k] == programs.col_lower[k]) | (x[k] == programs.col_upper[k])
            assert set(np.flatnonzero(~resting)) <= set(basic)


@given(seeds)
def test_updated_factors_solve_with_the_basis_and_with_its_transpose(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 40))
    A = random.normal(size=(size, size)) * (random.random((size, size)) < 0.15)
    A = (A + np.diag(np.abs(A).sum(axis=1) + 1))[random.permutation(size)]
    plain = workspace.workspace(workspace.matrix_of(Stack(sp.csr_array(A))))
    plain.at.state[:] = [BASIC] * size + [LOWER] * size
    w, M = checked(plain), np.hstack([A, -np.eye(size)])
    assert factors.factor(w) == 0
    for entering in size + random.permutation(size)[:3]:
        factors.add_column(w.matrix, w.factors, w.column, entering, 1.0)
        count = factors.solve(w.factors, w.column)
        factors.update(w.factors, w.column, count, int(np.abs(plain.column.value).argmax()), entering)
        factors.clear(w.column, count)
    B = M[plain.factors.row][:, plain.factors.basic]
    for solve, matrix in ((factors.solve, B), (factors.solve_transposed, B.T)):
        factors.add(w.rho, 1, 2.0)
        count = solve(w.factors, w.rho)
        assert matrix @ plain.rho.value[:size] == pytest.approx(2 * np.eye(size)[1], abs=1e-8)
        factors.clear(w.rho, count)
        assert not plain.rho.value.any()


def knapsack(demand, width=50):
    """The cheapest `demand` of `width` units, of which the `j`th costs `j`."""
    ones = np.ones((1, width))
    rows = np.array(demand, dtype=float)[:, None], np.full((1, 1), INF)
    return Programs(Stack(sp.csr_array(ones)), ones.cumsum(axis=1), *rows, 0 * ones, ones)


def from_logicals(programs, count=1):
    height, width = programs.A.shape
    states, seed = (
        np.full((count, height + width), UNKNOWN, np.int8),
        np.repeat([LOWER, BASIC], [width, height]),
    )
    return batches.Engine(programs.A, False, BLOCK_TOLERANCE).solve(programs, states, seed)


def test_one_pivot_passes_many_bounds(monkeypatch):
    monkeypatch.setattr(machine_code.LOADER, "kernel", lambda: interpreted)
    with mock.patch.object(simplex, "update", wraps=simplex.update) as pivots:
        found = from_logicals(knapsack([30.5]))
    assert (found.objectives[0], pivots.call_count) == (30 * 31 / 2 + 31 / 2, 1)


@pytest.mark.parametrize(("module", "limit"), [(simplex, "_MOST_EFFORT"), (elimination, "_MOST_PRODUCTS")])
def test_a_solve_beyond_a_limit_on_its_work_goes_to_highs(monkeypatch, run, module, limit):
    monkeypatch.setattr(machine_code.LOADER, "kernel", lambda: interpreted)
    monkeypatch.setattr(module, limit, 0)
    programs = knapsack([10.5, 30.5])
    assert_proven(programs, Batch(2).solve(programs, np.arange(2)))
    assert run.handed_solves >= 1


def test_costs_closer_than_their_perturbation_are_told_apart():
    programs = knapsack([25.0])
    found = from_logicals(attrs.evolve(programs, c=1 + 3e-8 * programs.c[:, ::-1]))
    assert found.points[0].tolist() == [0.0] * 25 + [1.0] * 25


@pytest.mark.parametrize("name", ["c", "row_lower", "col_upper"])
def test_a_nan_is_doubted(name):
    programs = knapsack([2.5], width=3)
    assert (
        from_logicals(attrs.evolve(programs, **{name: getattr(programs, name) * np.nan})).outcomes == DOUBTED
    )


def test_what_is_infeasible_by_about_the_tolerance_is_left_to_highs(run):
    programs = knapsack([49.0, 50 + 5e-8, 51.0])
    solved = Batch(3).solve(programs, np.arange(3))
    assert solved.outcomes.tolist() == [Outcome.OPTIMAL, Outcome.OPTIMAL, Outcome.INFEASIBLE]
    assert (run.engine_solves, run.handed_solves) == (2, 1)
    assert_proven(programs.take([0, 2]), Batch(2).solve(programs.take([0, 2]), np.arange(2)))
    assert solved.points(np.array([1]))[0] == pytest.approx(np.ones(50))


def claim(v, y, c=(1.0, 2.0), upper=(1.0, INF, INF), demand=1.5):
    """A claim about `min c'x` with `x_1 + x_2 >= demand`."""
    w = workspace.workspace(workspace.matrix_of(Stack(sp.csr_array(np.ones((1, 2))))))
    w.at.c[:2], w.at.lower[:], w.at.upper[:], w.at.v[:], w.at.y[:] = c, (0, 0, demand), upper, v, y
    return w


@pytest.mark.parametrize(
    ("v", "y", "holds"),
    [
        pytest.param((1, 0.5, 1.5), 2, True, id="optimum"),
        pytest.param((1, 0.4, 1.5), 2, False, id="row missed"),
        pytest.param((1.5, 0, 1.5), 1, False, id="bound broken"),
        pytest.param((0, 1.5, 1.5), 2, False, id="attractive column"),
        pytest.param((1, 1, 2), 2, False, id="priced slack row"),
        pytest.param((1, 0.5, 1.5), 2 + 5e-8, False, id="gap"),
        pytest.param((1, 0.5, 1.5), np.nan, False, id="nan"),
    ],
)
def test_the_check_of_an_optimum(v, y, holds):
    w = claim(v, y)
    assert checks.is_optimum(w.matrix, w.at, w.activity, BLOCK_TOLERANCE) == holds


@pytest.mark.parametrize(
    ("y", "most", "holds"), [(3, 0.4, True), (-3, 0.4, False), (3, 0.5, False), (3, INF, False)]
)
def test_the_check_of_a_farkas_vector(y, most, holds):
    w = claim(0, y, upper=(1, most, INF))
    assert checks.is_farkas(w.matrix, w.at, BLOCK_TOLERANCE) == holds


@pytest.mark.parametrize(
    ("v", "cost", "row", "holds"),
    [((0, 2), -1, INF, True), ((0, 2), 0, INF, False), ((1, 2), -1, INF, False), ((0, 2), -1, 9, False)],
)
def test_the_check_of_a_ray(v, cost, row, holds):
    w = claim((*v, 0), 0, c=(1, cost), upper=(1, INF, row))
    assert checks.is_ray(w.matrix, w.at, BLOCK_TOLERANCE) == holds

import numpy as np
import pytest

import lpcompose as lc
from tests.inputs.adapters.checks import by_each_pattern, close, in_both_senses, outline
from tests.inputs.adapters.plants import HOURS, PLANTS, PRODUCTS, PROFIT, SIGN, USE

linopy = pytest.importorskip("linopy")
xr = pytest.importorskip("xarray")

COORDS = {"plant": PLANTS, "product": PRODUCTS}


@pytest.fixture(autouse=True)
def _current_semantics():
    with linopy.options as options:
        options["semantics"] = "v1"
        yield


def table(numbers):
    return xr.DataArray(np.reshape(list(numbers.values()), (3, 4)), COORDS)


def plants(sense="max", scaling=1.0, **options):
    m = linopy.Model(**options)
    made = table({i: i != ("west", 3) for i in PROFIT})
    x = m.add_variables(0, 3, coords=table(PROFIT).coords, name="x", mask=made, scaling=scaling)
    m.add_constraints((table(HOURS) * x).sum("product") + 1 <= 10, name="hours", scaling=scaling**2)
    least = x.sel(product=1, drop=True) - 0.1 * x.sel(product=2, drop=True) >= 0.3
    m.add_constraints(least, name="least", mask=xr.DataArray([True, False, True], {"plant": PLANTS}))
    m.add_constraints((table(USE) * x).sum() <= 22, name="stock", scaling=1 / scaling)
    m.add_constraints(x.sel(product=0).sum() == 4, name="order")
    m.add_objective((SIGN[sense] * table(PROFIT) * x).sum(), sense=sense, scaling=scaling**3)
    return m


def answer(m):
    duals = [np.ravel(c.dual) for _, c in m.constraints.items()]
    return np.concatenate([[m.objective.value], np.ravel(m.variables["x"].solution), *duals]).tolist()


@in_both_senses
@by_each_pattern
@pytest.mark.parametrize("options", [{}, {"scaling": 2.0, "sparse": True}])
def test_answer_matches_linopys_own_solve(sense, recipe, options):
    own, m = plants(sense, **options), plants(sense, **options)
    own.solve("highs", io_api="direct", output_flag=False)
    result = lc.adapt(m, split="plant").solve(recipe, tolerance=1e-8)
    assert abs(own.constraints["stock"].dual) > 0.01
    assert answer(m) == close(answer(own))
    assert (m.status, m.termination_condition) == (own.status, own.termination_condition)
    assert (result.objective, result.x[0]) == close(tuple(answer(own)[:2]))


def test_structure_is_named_by_objects_names_or_selections():
    m = plants()
    assert outline(lc.adapt(m, linking=["stock", m.constraints["order"]])) == (3, ["stock", "order"], [])
    first = m.variables["x"].sel(product=0)
    assert outline(lc.adapt(m, linking=["stock", first]))[2] == [f"x[{p},0]" for p in PLANTS]


def test_fixed_variable_keeps_its_value():
    m = plants()
    y = m.add_variables(0, 9, name="y")
    m.objective += y
    y.fix(2)
    lc.adapt(m).solve()
    assert y.solution == 2


def test_model_with_no_solution_gets_a_status_and_loses_its_old_answer():
    m = plants()
    lc.adapt(m).solve()
    m.add_constraints(m.variables["x"].sum() <= 1)
    lc.adapt(m, split="plant").solve()
    assert (m.status, m.termination_condition) == ("warning", "infeasible")
    assert "solution" not in m.variables["x"].data
    assert "dual" not in m.constraints["stock"].data
    assert np.isnan(m.objective.value)


def test_model_that_grew_is_not_written_to():
    m = plants()
    adapter = lc.adapt(m)
    m.add_variables()
    with pytest.raises(lc.InputError, match="adapt on it again"):
        adapter.solve()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m, x: m.add_sos_constraints(x, 1, "product"), "'x' is in an SOS"),
        (lambda m, x: m.add_variables(1, 2, name="odd", semi_continuous=True), "'odd' is semi-continuous"),
        (lambda m, x: m.add_objective((x * x).sum(), overwrite=True), "objective is quadratic"),
        (
            lambda m, x: m.add_indicator_constraints(
                m.add_variables(binary=True), 1, x.sum() <= 1, name="odd"
            ),
            "'odd' is an indicator",
        ),
    ],
)
def test_what_is_not_linear_is_refused_by_name(change, message):
    m = plants()
    change(m, m.variables["x"])
    with pytest.raises(lc.InputError, match=message):
        lc.adapt(m)


@pytest.mark.parametrize(("semantics", "gap"), [("legacy", np.nan), ("v1", 0.0)])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_row_with_no_coefficients_is_left_out_as_linopy_does(semantics, gap):
    linopy.options["semantics"] = semantics
    m = linopy.Model()
    x = m.add_variables(0, 5, coords={"i": [0, 1]}, name="x")
    need = m.add_constraints(xr.DataArray([gap, 1], {"i": [0, 1]}) * x >= 1, name="need")
    m.add_objective(x.sum())
    with pytest.warns(lc.InputWarning, match=r"'need\[0\]' cannot hold"):
        assert lc.adapt(m).solve().objective == 1
    assert need.dual.values.tolist() == close([np.nan, 1])

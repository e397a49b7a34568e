import pytest

import lpcompose as lc
from lpcompose import recipes
from tests.inputs.adapters.checks import by_each_pattern, close, in_both_senses, outline
from tests.inputs.adapters.plants import HOURS, PLANTS, PRODUCTS, PROFIT, SIGN, USE

pulp = pytest.importorskip("pulp")
# From version 4 a model keeps no status, and cannot forget a dual.
FOURTH = int(pulp.__version__.partition(".")[0]) >= 4


def plants(sense="max"):
    m = pulp.LpProblem("plants", pulp.LpMaximize if sense == "max" else pulp.LpMinimize)
    x = {p: {k: m.add_variable(f"x_{p}_{k}", 0, 3) for k in PRODUCTS} for p in PLANTS}
    x["west"][3].setInitialValue(0.5)
    x["west"][3].fixValue()
    m += SIGN[sense] * pulp.lpSum(a * x[p][k] for (p, k), a in PROFIT.items()) + 14
    for p in PLANTS:
        m += 1 + pulp.lpSum(HOURS[p, k] * x[p][k] for k in PRODUCTS) <= 10
        m += x[p][1] >= 0.3 + 0.1 * x[p][2]
    m += pulp.lpSum(a * x[p][k] for (p, k), a in USE.items()) <= 22, "stock"
    m += pulp.lpSum(x[p][0] for p in PLANTS) == 4, "order"
    return m, x


def answer(m):
    values = [number for v in m.variables() for number in (v.varValue, v.dj)]
    return [m.objective.value(), *values, *(number for c in m.constraints() for number in (c.pi, c.slack))]


@in_both_senses
@by_each_pattern
def test_answer_matches_pulps_own_solve(sense, recipe):
    (own, _), (m, x) = plants(sense), plants(sense)
    own.solve(pulp.HiGHS(msg=False))
    result = lc.adapt(m, split=x).solve(recipe, tolerance=1e-8)
    assert abs(own.get_constraint_by_name("stock").pi) > 0.01
    assert answer(m) == close(answer(own))
    assert result.objective == close(own.objective.value())
    assert FOURTH or (m.status, m.sol_status) == (own.status, own.sol_status)


def test_structure_is_named_by_objects_names_or_dicts():
    m, x = plants()
    flat = {(p, k): x[p][k] for p, k in PROFIT}
    for terms in ({"linking": ["stock", m.get_constraint_by_name("order")]}, {"split": [flat]}, {}):
        assert outline(lc.adapt(m, **terms)) == (3, ["stock", "order"], [])


def test_a_named_constraint_links_as_it_was_written():
    m, x = plants()
    m += (spare := x["north"][0] + x["west"][0] <= 9), "spare"
    assert outline(lc.adapt(m, linking=["stock", "order", spare]))[:2] == (3, ["stock", "order", "spare"])


@pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")
@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_the_files_that_pulp_writes_of_a_maximisation_give_its_point(tmp_path, ending):
    m, _ = plants()
    m.solve(pulp.HiGHS(msg=False))
    getattr(m, f"write{ending.upper()}")(str(tmp_path / f"m.{ending}"))
    problem = lc.read(tmp_path / f"m.{ending}")
    found = dict(zip(problem.col_names, recipes.direct().solve(problem).x, strict=True))
    assert found == close({variable.name: variable.varValue for variable in m.variables()})


def test_model_with_no_solution_gets_a_status_and_no_values():
    m, x = plants()
    lc.adapt(m).solve()
    x["north"][1].upBound = 0
    lc.adapt(m, split=x).solve()
    assert FOURTH or m.status == pulp.LpStatusInfeasible
    assert set(map(str, answer(m))) == ({"None", "nan"} if FOURTH else {"None"})


def test_unbounded_model_gets_no_values():
    m = pulp.LpProblem()
    x = m.add_variable("x")
    m += x
    m += x <= 1
    assert lc.adapt(m).solve().status == "unbounded"
    assert x.varValue is None
    assert FOURTH or m.status == pulp.LpStatusUnbounded


def test_model_with_no_objective_keeps_its_integers():
    m = pulp.LpProblem()
    x = m.add_variable("x", 0, 1.5, cat=pulp.LpInteger)
    m += x >= 0.2
    lc.adapt(m).solve()
    assert x.varValue == 1


@pytest.mark.parametrize(("x", "kept"), [([0.0], None), ([2.0], 2)])
def test_run_that_stopped_short_leaves_a_feasible_point_or_none_and_never_duals(x, kept):
    m = pulp.LpProblem()
    variable = m.add_variable("x")
    m += variable >= 1
    lc.adapt(m).write_back(lc.Result(status="time_limit", x=x, row_duals=[1.0], col_duals=[0.0]))
    assert (variable.varValue, m.constraints()[0].pi) == (kept, None)
    assert FOURTH or m.status == pulp.LpStatusNotSolved


def test_bare_variable_as_the_objective_is_not_dropped():
    m = pulp.LpProblem(sense=pulp.LpMaximize)
    m.objective = m.add_variable("x", 0, 2)
    assert lc.adapt(m).solve().objective == 2


def test_sos_is_refused_by_name():
    m, x = plants()
    members = {x["west"][0]: 1, x["west"][1]: 2}
    if FOURTH:
        m.add_sos_group(pulp._rustcore.SosKind.Sos2, "curve", members)
    else:
        m.sos2["curve"] = members
    with pytest.raises(lc.InputError, match="an SOS set" if FOURTH else "'curve' is an SOS2"):
        lc.adapt(m)


def test_slips_in_naming_the_structure_are_reported():
    m, x = plants()
    with pytest.raises(lc.InputError, match="named 'stok'"):
        lc.adapt(m, linking="stok")
    with pytest.raises(lc.InputError, match="'x_west_0' under both"):
        lc.adapt(m, split={1: x["west"], 2: x["west"]})
    with pytest.raises(lc.InputError, match="split holds a str"):
        lc.adapt(m, split="plant")
    with pytest.warns(lc.InputWarning, match="does not split"):
        lc.adapt(m, linking="stock")

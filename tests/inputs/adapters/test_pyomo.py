import pytest

import lpcompose as lc
from tests.inputs.adapters.checks import by_each_pattern, close, in_both_senses, outline
from tests.inputs.adapters.plants import HOURS, PLANTS, PRODUCTS, PROFIT, SIGN, USE

pyo = pytest.importorskip("pyomo.environ")
gdp = pytest.importorskip("pyomo.gdp")


def plants(sense="max"):
    m = pyo.ConcreteModel()
    m.P, m.K = pyo.Set(initialize=PLANTS), pyo.Set(initialize=PRODUCTS)
    m.x = pyo.Var(m.P, m.K, within=pyo.NonNegativeReals, bounds=(None, 3))
    m.reserve = pyo.Var(initialize=2)
    m.reserve.fix()
    m.limit = pyo.Param(initialize=26, mutable=True)
    m.hours = pyo.Constraint(m.P, rule=lambda m, p: (2, 1 + sum(HOURS[p, k] * m.x[p, k] for k in m.K), 10))
    m.least = pyo.Constraint(m.P, rule=lambda m, p: m.x[p, 1] >= 0.3 + 0.1 * m.x[p, 2])
    m.stock = pyo.Constraint(expr=m.limit >= sum(USE[i] * m.x[i] for i in m.x) + m.reserve**2)
    m.order = pyo.Constraint(expr=sum(m.x[p, 0] for p in m.P) == 4)
    m.unused = pyo.Constraint(expr=m.x["north", 0] ** 2 <= -1)
    m.unused.deactivate()
    total = SIGN[sense] * sum(PROFIT[i] * m.x[i] for i in m.x) + 7 * m.reserve
    m.goal = pyo.Objective(expr=total, sense=pyo.maximize if sense == "max" else pyo.minimize)
    return m


def answer(m):
    constraints = m.component_data_objects(pyo.Constraint, active=True)
    return [
        m.goal(),
        *(v.value for v in m.x.values()),
        *(m.dual[c] for c in constraints),
        *map(m.rc.get, m.x.values()),
    ]


@in_both_senses
@by_each_pattern
def test_answer_matches_pyomos_own_solve(sense, recipe):
    own, m = plants(sense), plants(sense)
    own.dual, own.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    pyo.SolverFactory("appsi_highs").solve(own)
    result = lc.adapt(m, linking=[m.stock, m.order]).solve(recipe, tolerance=1e-8)
    assert abs(own.dual[own.stock]) > 0.01
    assert answer(m) == close(answer(own))
    assert result.objective == close(own.goal())
    assert not m.x["north", 0].stale


@pytest.mark.parametrize(
    "terms",
    [
        lambda m: {"linking": ["stock", m.order, m.reserve, m.unused]},
        lambda m: {"split": m.P},
        lambda m: {"split": "P"},
        lambda m: {},
    ],
)
def test_structure_is_named_in_pyomos_terms_or_detected(terms):
    m = plants()
    assert outline(lc.adapt(m, **terms(m))) == (3, ["stock", "order"], [])


def test_slice_of_variables_links():
    m = plants()
    assert outline(lc.adapt(m, linking=[m.stock, m.x[:, 0]]))[2] == [f"x[{p},0]" for p in PLANTS]


def test_split_reaches_through_blocks_and_subsets():
    m = pyo.ConcreteModel()
    m.S, m.T = pyo.RangeSet(2), pyo.Set(initialize=[("a", 0)])
    m.some = pyo.Set(within=m.T * m.S, initialize=[("a", 0, 1), ("a", 0, 2)])
    m.y, m.z, m.case = pyo.Var(), pyo.Var(m.some), pyo.Block(m.S)
    for s in m.S:
        m.case[s].x = pyo.Var([5, 6])
        m.case[s].need = pyo.Constraint(expr=m.y + m.case[s].x[5] + m.z["a", 0, s] >= s)
    assert outline(lc.adapt(m, split=m.S)) == outline(lc.adapt(m, split=m.case)) == (2, [], ["y"])


def test_model_with_no_solution_gets_no_values_and_loses_old_duals():
    m = plants()
    lc.adapt(m).solve()
    m.limit = 0
    assert lc.adapt(m, split=m.P).solve().status == "infeasible"
    assert len(m.dual) == len(m.rc) == 0
    assert m.x["north", 0].stale


def test_component_named_like_a_suffix_is_left_alone():
    m = plants()
    m.rc = pyo.Param(initialize=5)
    with pytest.warns(lc.InputWarning, match="'rc' is not an import suffix"):
        lc.adapt(m).solve()
    assert pyo.value(m.rc) == 5


def test_transformed_disjunction_is_solved_with_its_integers():
    m = plants()
    m.either = gdp.Disjunction(expr=[[m.x["west", 0] <= 0.2], [m.x["west", 0] >= 2.9]])
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    own = m.clone()
    pyo.SolverFactory("appsi_highs").solve(own)
    assert lc.adapt(m, split=m.P).solve().objective == close(own.goal())
    assert not hasattr(m, "dual")


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "'odd' is an active SOSConstraint"),
        (lambda m: pyo.Constraint(expr=m.x["west", 0] * m.x["west", 1] <= 1), "'odd' is nonlinear"),
        (lambda m: gdp.Disjunction(expr=[[m.x["west", 0] <= 1], [m.x["west", 0] >= 2]]), "'odd.*Disjunct"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.atleast(1, [])), "'odd' is an active LogicalConstraint"),
        (lambda m: pyo.Objective(expr=m.x["west", 0]), "several active objectives .*'odd'"),
        (lambda m: pyo.Constraint(expr=(m.x["west", 0], m.x["west", 1], 3)), "'odd' cannot be evaluated"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(part, message):
    m = plants()
    m.odd = part(m)
    with pytest.raises(lc.InputError, match=message):
        lc.adapt(m)


def test_variable_over_a_list_of_values_is_refused():
    m = plants()
    m.sizes = pyo.Set(initialize=[0, 1, 3])
    m.x["west", 0].domain = m.sizes
    with pytest.raises(lc.InputError, match=r"x\[west,0\].*domain"):
        lc.adapt(m)


def test_abstract_model_and_foreign_parts_are_refused():
    with pytest.raises(lc.InputError, match="create_instance"):
        lc.adapt(pyo.AbstractModel())
    other = plants()
    with pytest.raises(lc.InputError, match="no constraint or variable of this model"):
        lc.adapt(plants(), linking=other.stock)
    with pytest.raises(lc.InputError, match="No variable in use has the index"):
        lc.adapt(plants(), split=other.P)


def test_a_variable_whose_only_coefficient_is_zero_gets_a_value_within_its_bounds():
    m = pyo.ConcreteModel()
    m.price = pyo.Param(initialize=0, mutable=True)
    m.x, m.y, m.unused = pyo.Var(bounds=(1, 2)), pyo.Var(bounds=(2.5, 9), within=pyo.Integers), pyo.Var()
    m.z = pyo.Var()
    m.least = pyo.Constraint(expr=m.x + m.z - m.z >= 1.5)
    m.cost = pyo.Objective(expr=m.x + m.price * m.y)
    lc.adapt(m).solve()
    assert (pyo.value(m.cost), m.y.value, m.z.value, m.unused.value) == (1.5, 3, 0, None)

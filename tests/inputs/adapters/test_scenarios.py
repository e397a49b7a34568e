"""Lists of Pyomo models. The annotations are made as mpi-sppy's `ScenarioNode` keeps them."""

import itertools
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

import lpcompose as lc
from lpcompose import recipes
from tests.inputs.adapters.checks import close, outline


def shop(*demands, sense=pyo.minimize):
    """Buy in each period before its demand is known, at 1 and then 2, and make up for a lack at 5."""
    m = pyo.ConcreteModel()
    m.periods = pyo.RangeSet(0, len(demands) - 1)
    m.buy, m.rush = (pyo.Var(m.periods, bounds=(0, None)) for _ in range(2))
    m.room = pyo.Constraint(m.periods, rule=lambda m, t: m.buy[t] <= 7)
    m.need = pyo.Constraint(
        m.periods, rule=lambda m, t: sum(m.buy[s] + m.rush[s] - demands[s] for s in range(t + 1)) >= 0
    )
    m.cost = pyo.Objective(
        expr=sense * (sum((1 + t) * m.buy[t] + 5 * m.rush[t] for t in m.periods) + 1), sense=sense
    )
    return m


def annotated(m, probability, **nodes):
    m._mpisppy_probability = probability
    m._mpisppy_node_list = [
        SimpleNamespace(name=name, nonant_vardata_list=own) for name, own in nodes.items()
    ]
    return m


def extensive_optimum(models):
    whole, first = pyo.ConcreteModel(), {}
    whole.tied = pyo.ConstraintList()
    for k, m in enumerate(models):
        whole.add_component(f"s{k}", m)
        m.cost.deactivate()
        for node in m._mpisppy_node_list:
            for at, variable in enumerate(node.nonant_vardata_list):
                if first.setdefault((node.name, at), variable) is not variable:
                    whole.tied.add(first[node.name, at] == variable)
    whole.cost = pyo.Objective(expr=sum(m._mpisppy_probability * m.cost.expr for m in models))
    return lc.adapt(whole).solve("direct").objective


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("recipe", [None, "benders", "progressive_hedging"])
def test_plain_models_get_their_values_and_their_own_prices(sense, recipe):
    models = [shop(demand, sense=sense) for demand in (2, 8)]
    adapter = lc.adapt(models, first_stage=[models[0].buy], probabilities=[0.25, 0.75])
    assert outline(adapter) == (2, ["room[0]"], ["buy[0]"])
    result = adapter.solve(recipe, tolerance=1e-8)
    assert result.objective == close(sense * (7 + 0.75 * 5 + 1))
    assert [part for m in models for part in (m.buy[0].value, m.rush[0].value)] == close([7, 0, 7, 1])
    assert [sense * m.dual[m.need[0]] for m in models] == close([0, 5])
    assert not any(m.buy[0].stale for m in models)


def tree():
    models = {}
    for (a, p), (b, q) in itertools.product([(2, 0.4), (6, 0.6)], [(1, 0.3), (9, 0.7)]):
        m = shop(a, b)
        models[f"{a}-{b}"] = annotated(m, p * q, ROOT=[m.buy[0]], **{f"ROOT_{a}": [m.rush[0], m.buy[1]]})
    return models


@pytest.mark.parametrize("recipe", [None, "nested_benders"])
def test_annotations_give_a_tree_whose_optimum_is_the_extensive_forms(recipe, tmp_path):
    adapter = lc.adapt(models := tree())
    assert adapter.problem.stages.parents.tolist() == [-1, 0, 0, 1, 1, 2, 2]
    assert (adapter.problem.shape, adapter.problem.col_names[-1]) == ((9, 9), "rush[1][6-9]")
    optimum = close(extensive_optimum(list(tree().values())))
    assert adapter.solve(recipe).objective == optimum
    assert sum(m._mpisppy_probability * pyo.value(m.cost) for m in models.values()) == optimum
    lc.write(adapter.problem, tmp_path / "shop.smps")
    assert recipes.direct().solve(lc.read(tmp_path / "shop.smps")).objective == optimum


def test_a_first_stage_that_one_scenario_fixes_bounds_or_limits_holds_for_all():
    for limit in (
        lambda m: m.buy[0].fix(3),
        lambda m: m.buy[0].setub(3),
        lambda m: m.room[0].set_value(m.buy[0] <= 3),
    ):
        models = [annotated(m, "uniform", ROOT=[m.buy[0]]) for m in (shop(8), shop(9))]
        limit(models[1])
        assert lc.adapt(models).solve().objective == close(3 + 5 * 5.5 + 1)
        assert [m.buy[0].value for m in models] == close([3, 3])


def test_annotated_probabilities_that_do_not_sum_to_one_are_scaled_with_a_warning():
    with pytest.warns(lc.InputWarning, match="sum to 0.5"):
        adapter = lc.adapt([annotated(m, 0.25, ROOT=[m.buy[0]]) for m in (shop(8), shop(9))])
    assert adapter.problem.c.tolist() == [1, 2.5, 2.5]


@pytest.mark.parametrize(
    ("models", "keywords", "message"),
    [
        (lambda: [shop(1), shop(2)], {}, "Scenario '0' does not say"),
        (lambda: [shop(1), shop(2)], {"first_stage": "by"}, "'by', which is no variable of scenario '0'"),
        (lambda: [shop(1), shop(2)], {"first_stage": ["need"]}, "'need', which is no variable"),
        (lambda: [shop(1), shop(2, 3)], {"first_stage": "buy"}, r"only one has its variable 'buy\[1\]'"),
        (lambda: [shop(1), shop(2)], {"first_stage": "buy", "probabilities": [1, 1]}, "sum to 1"),
        (lambda: [shop(1), shop(2, sense=pyo.maximize)], {"first_stage": "buy"}, "one maximises"),
        (lambda: [shop(1)] * 2, {"first_stage": "buy"}, "The same model"),
        (lambda: [shop(1)], {"split": "periods"}, "Leave out linking and split"),
        (lambda: [], {}, "a Pyomo ConcreteModel for each"),
        (lambda: shop(1), {"first_stage": "buy"}, "Give a list of models"),
    ],
)
def test_slips_are_refused(models, keywords, message):
    with pytest.raises(lc.InputError, match=message):
        lc.adapt(models(), **keywords)

import numpy as np
import pandas as pd
import pypsa
import pytest

import lpcompose as lc
from lpcompose import recipes
from tests.instances import MODELS, needs_models

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def town(kind="plain"):
    n, random = pypsa.Network(), np.random.default_rng(0)
    n.set_snapshots(pd.date_range("2030-01-01", periods=12, freq="h"))
    if kind == "periods":
        n.set_investment_periods([2030, 2040])
    count = len(n.snapshots)
    n.snapshot_weightings.loc[:, "objective"] = 3.0
    n.add("Bus", "old town")
    n.add("Load", "homes", bus="old town", p_set=random.uniform(5, 10, count))
    built = {"bus": "old town", "p_nom_extendable": True}
    n.add("Generator", "wind farm", p_max_pu=random.uniform(0, 1, count), capital_cost=21, p_nom=1, **built)
    n.add("Generator", "gas", marginal_cost=random.uniform(2, 3, count), capital_cost=7, **built)
    if kind == "periods":
        n.add("Generator", "late", marginal_cost=0.5, capital_cost=9, build_year=2040, lifetime=30, **built)
    if kind in ("scenarios", "cvar"):
        n.set_scenarios({"calm": 0.25, "windy": 0.75})
        n.generators_t.p_max_pu.loc[:, ("calm", "wind farm")] *= 0.3
    if kind == "cvar":
        n.set_risk_preference(alpha=0.8, omega=0.5)
    return n


@pytest.mark.parametrize("kind", ["periods", "cvar"])
def test_one_call_fills_the_network_as_pypsa_does(kind):
    own, n = town(kind), town(kind)
    own.optimize(multi_investment_periods=kind == "periods", output_flag=False)
    result = lc.adapt(n, split={"snapshot": 4}).solve("benders")
    assert result.objective == pytest.approx(own.objective) == n.objective
    for found, expected in (
        (n.generators.p_nom_opt, own.generators.p_nom_opt),
        (n.generators_t.p, own.generators_t.p),
        (n.buses_t.marginal_price, own.buses_t.marginal_price),
    ):
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-5)


def test_a_model_of_ones_own_is_kept_until_it_is_solved_and_a_changed_network_is_read_anew(tmp_path):
    n = town()
    model = n.optimize.create_model()
    model.add_constraints(model["Generator-p_nom"].loc["wind farm"] <= 2, name="few sites")
    earlier = lc.adapt(n)
    first = earlier.solve()
    assert n.generators.p_nom_opt["wind farm"] == pytest.approx(2)
    with pytest.warns(lc.InputWarning, match="lacks the constraint 'few sites'"):
        lc.adapt(n)
    n.generators.loc["wind farm", "capital_cost"] = 1000
    adapter = lc.adapt(n)
    result = adapter.solve(start=first)
    assert n.generators.p_nom_opt["wind farm"] == 0
    with pytest.raises(lc.InputError, match="built again since it was read"):
        earlier.solve()
    with pytest.raises(lc.InputError, match="rename=True"):
        lc.write(adapter.problem, tmp_path / "town.mps")
    lc.write(adapter.problem, tmp_path / "town.mps", rename=True)
    assert recipes.direct().solve(lc.read(tmp_path / "town.mps")).objective == pytest.approx(result.objective)


# What `n.optimize()` gives with PyPSA 1.4 and HiGHS: the objective, and the generators' capacities.
OWN = {
    "model-energy": (8078135675.451243, [10901.16, 32474.38058620, 26116.80075519]),
    "stochastic-network": (968918.1583589914, [1.505365552, 1.136237223, 0.905102390, 0.087852939] * 3),
}


@needs_models
@pytest.mark.parametrize("name", OWN)
def test_a_public_network_gets_pypsas_own_objective_and_capacities(name):
    n, (objective, capacities) = pypsa.Network(MODELS / "networks" / f"{name}.nc"), OWN[name]
    assert lc.adapt(n).solve().status == "optimal"
    assert n.objective == pytest.approx(objective, rel=1e-8)
    assert n.generators.p_nom_opt.tolist() == pytest.approx(capacities, rel=1e-5)

"""The recipes, with their defaults, on public files."""

import pytest

import lpcompose as lc
from tests.examples import CLASSICS, recipe
from tests.instances import files, needs_instances, relaxed_optimum

SMALL = ["lands", "farmer", "chem", "airlift_first", "env_aggr", "gap8_4", "TEST0055", "block_milp"]
STOCHASTIC = ["pltexpA2_6", "4node_16", "stormG2_27", "cap41_stochastic"]
RUNS = [
    *((name, instance) for name in CLASSICS for instance in SMALL),
    *((name, instance) for name in ("benders", "rosen", "grinold_resource") for instance in STOCHASTIC),
    *(
        ("dantzig_wolfe", instance)
        for instance in ("cap41_stochastic", "N1C1W4_M", "noswot", "planar50", "grid3")
    ),
    *(("takahashi", instance) for instance in ("pltexpA2_6", "assets_small", "4node_16", "cap41_stochastic")),
    *(
        ("benders", instance)
        for instance in ("4node_1024", "env_1200", "phone", "baa99", "pgp2", "prod_mixR")
    ),
]


@needs_instances
@pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")
@pytest.mark.parametrize(("name", "instance"), RUNS)
def test_recipe_reaches_the_known_optimum(name, instance):
    problem = lc.read(*files(instance)).relaxed()
    result = recipe(name).solve(problem)
    assert result.status == "optimal", result.notes
    assert result.objective == pytest.approx(relaxed_optimum(instance), rel=1e-6, abs=1e-6)
    assert lc.verify(problem, result)

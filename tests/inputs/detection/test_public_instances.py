import attrs
import numpy as np
import pytest

import lpcompose as lc
from tests.instances import MANIFEST, files, needs_instances

pytestmark = [needs_instances, pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")]


def figures(structure):
    labels = np.concatenate(structure.sides())
    return np.count_nonzero(labels == lc.LINKING), structure.blocks, np.bincount(labels[labels >= 0]).max()


@pytest.mark.parametrize("name", [name for name, entry in MANIFEST.items() if entry["kind"] == "dec"])
def test_supplied_decomposition_is_matched(name):
    problem = lc.read(*files(name))
    # This one is a staircase, which ranks above the supplied kind: a border of rows.
    best = next(p for p in lc.detect(problem) if name != "exp-1-500-5-5" or p.kind == "rows")
    (border, blocks, largest), supplied = figures(best.structure), figures(problem.structure)
    assert border <= supplied[0]
    assert 2 * blocks >= supplied[1]
    assert largest <= 2 * supplied[2]


@pytest.mark.parametrize(("name", "commodities", "capacities"), [("ken-07", 49, 25), ("pds-02", 11, 181)])
def test_commodities_are_found_without_order_or_names(name, commodities, capacities):
    given = lc.read(*files(name))
    i, j = (np.random.default_rng(0).permutation(size) for size in given.shape)
    problem = lc.Problem(
        c=given.c[j], A=given.A[i][:, j], row_lower=given.row_lower[i], row_upper=given.row_upper[i]
    )
    best = lc.detect(problem)[0]
    assert (best.kind, best.structure.blocks, best.border_shape[0]) == ("rows", commodities, capacities)


@pytest.mark.parametrize(
    ("name", "stages", "rows"), [("sc205", 19, 11), ("scsd8", 40, 10), ("grow15", 15, 20)]
)
def test_stages_are_found(name, stages, rows):
    best = lc.detect(lc.read(*files(name)))[0]
    sizes = np.bincount(best.stages.rows)
    assert (best.kind, len(sizes), np.median(sizes)) == ("staircase", stages, rows)


def test_first_stage_is_found_in_a_deterministic_equivalent():
    given = lc.read(*files("storm"), sample=200)
    best = lc.detect(attrs.evolve(given, A=given.A, structure=None, row_names=None, col_names=None))[0]
    assert (best.kind, best.recipe, best.promising) == ("columns", "benders", True)
    assert (given.structure.columns[best.structure.columns == lc.LINKING] == lc.LINKING).all()
    assert best.structure.blocks >= 200

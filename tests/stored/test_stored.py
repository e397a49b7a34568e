"""Files that a release wrote, in a folder for each version of the formats. They are never written again."""

import json
import shutil
from pathlib import Path

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes
from lpcompose.pipelines.checkpoints.file import Checkpoint

FIRST = Path(__file__).parent / "1"

# The names are ones that a CSV file must quote, or must keep from a spreadsheet.
SHOP = lc.Problem(
    c=[3, 2, -1 / 3],
    A=[[1, 1, 0], [1, 0, 0]],
    row_upper=[10, 4],
    sense="max",
    col_names=["north, day", "=south", "2nd"],
    row_names=["hours", "Köln"],
)
SQUARE = lc.Problem(c=[0], Q=[[2]], A=[[1]], row_lower=3)
NOTHING = dict.fromkeys(["objective", "bound", "x", "row_duals", "col_duals", "ray", "tangents"])
SOLUTIONS = {
    "optimal": (
        SHOP,
        {"status": "optimal", "objective": 24, "bound": 24, "x": [4, 6, 0]}
        | {"row_duals": [2, 1], "col_duals": [0, 0, -1 / 3]},
    ),
    "infeasible": (attrs.evolve(SHOP, col_lower=[5, 0, 0]), {"status": "infeasible", "ray": [0, -1]}),
    "unbounded": (attrs.evolve(SHOP, c=[3, 2, 1]), {"status": "unbounded", "x": [4, 6, 0], "ray": [0, 0, 1]}),
    "stopped": (SHOP, {"status": "time_limit", "objective": 12, "x": [4, 0, 0]}),
    "convex": (
        SQUARE,
        {"status": "optimal", "objective": 9, "bound": 9, "x": [3]}
        | {"row_duals": [6], "col_duals": [0], "tangents": {0: [[[3]], [1]]}},
    ),
}
PLANTS = lc.Problem(
    c=[3, 2, -1],
    A=[[1, 1, 0], [1, 0, -1], [0, 1, -2]],
    row_lower=[1, -lc.INF, -lc.INF],
    row_upper=[10, 1, 2],
    col_lower=[0, -1, 0],
    col_upper=[lc.INF, 8, 3],
    sense="max",
    offset=5,
    col_names=["north", "south", "tools"],
    row_names=["hours", "north_tools", "south_tools"],
    structure=lc.Structure(rows=[lc.LINKING, 0, 1]),
)


def plain(value):
    if isinstance(value, dict):
        return {key: [part.tolist() for part in parts] for key, parts in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize("ending", ["csv", "json"])
@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_solution_opens_with_every_field(name, ending):
    problem, fields = SOLUTIONS[name]
    expected = NOTHING | fields | {"tolerance": 1e-7}
    result = lc.read_solution(problem, FIRST / f"{name}.{ending}")
    assert {field: plain(getattr(result, field)) for field in expected} == expected
    assert bool(lc.verify(problem, result)) == result.status.proven


def test_a_written_model_opens_with_its_structure():
    problem = lc.read(FIRST / "plants.mps")
    for field in ("c", "row_lower", "row_upper", "col_lower", "col_upper", "row_names", "col_names"):
        assert list(getattr(problem, field)) == list(getattr(PLANTS, field))
    assert (problem.A != PLANTS.A).nnz == 0
    assert (problem.sense, problem.offset, problem.structure) == ("max", 5, PLANTS.structure)


# A matrix and a scenario tree are fingerprinted in different ways.
@pytest.mark.parametrize(
    ("model", "recipe", "optimum"), [("plants.mps", "dantzig_wolfe", 26), ("stock.cor", "benders", 7.5)]
)
def test_a_checkpoint_opens_with_every_point_and_resumes(tmp_path, model, recipe, optimum):
    path = Path(shutil.copy((FIRST / model).with_suffix(".checkpoint"), tmp_path))
    stored = json.loads(path.read_text())
    trail = Checkpoint(path, stored["problem"], stored["recipe"]).load()
    assert trail.point.tolist() == stored["point"]
    assert [[point.tolist(), ray] for point, ray in trail.visits] == stored["visits"] != []

    problem, pipeline = lc.read(FIRST / model), getattr(recipes, recipe)()
    resumed = pipeline.solve(problem, checkpoint=path)
    assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(optimum))
    assert resumed.iterations < pipeline.solve(problem).iterations

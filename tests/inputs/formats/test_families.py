"""Guide, multicommodity and warehouse files."""

import pytest

from lpcompose import INF, InputWarning
from lpcompose.inputs.formats import read
from tests.inputs.formats.samples import GUIDE, NETWORK, WAREHOUSES, edited, facts, optimum, saved


def test_a_guide_joins_its_files_by_column_name(load):
    assert facts(load(GUIDE)) == {
        "c": [1.5, -2],
        "A": [[2, 1], [1, 0], [0, 4]],
        "row_lower": [-INF, 3, -8],
        "row_upper": [150, INF, -8],
        "col_lower": [0, -INF],
        "col_upper": [40, INF],
        "integer": [False, True],
        "sense": "min",
        "offset": 10,
        "rows": ["oven", "c[0]", "c[1]"],
        "columns": ["loaf", "roll"],
        "blocks": [[-1, 0, 1], [0, 1]],
    }


def test_bounds_that_the_master_states_hold_too(load):
    problem = load(GUIDE | {"master.lp": edited(GUIDE["master.lp"], "DUMMY <= 1", "-5 <= roll <= 6")})
    assert (problem.col_lower[1], problem.col_upper[1]) == (-5, 6)


def test_a_guide_reports_files_that_it_does_not_name(tmp_path):
    paths = saved(tmp_path, GUIDE | {"other.lp": GUIDE["rye.lp"]})
    with pytest.warns(InputWarning, match="does not name other.lp, which"):
        assert read(*reversed(paths)).shape == (3, 2)


def test_commodities_share_a_block_by_origin_and_the_capacities_link(load):
    problem = load({"m": NETWORK})
    assert facts(problem)["blocks"] == [[-1] * 3 + [0] * 3 + [1] * 3, [0] * 3 + [1] * 3]
    assert problem.row_upper.tolist() == [10, 4, 10, 4, -1, -3, 0, 2, -2]
    # Arc 2 is full, so one unit takes the direct arc, which costs 5.
    assert optimum(problem) == pytest.approx(1 + 2 + 2 * 2 + 5)


@pytest.mark.parametrize("text", [WAREHOUSES, " ".join(WAREHOUSES.split())])
def test_opening_warehouses_links_one_block(load, text):
    problem = load({"m": text})
    assert problem.structure.columns.tolist() == [-1, -1] + [0] * 6
    assert problem.integer.tolist() == [True, True] + [False] * 6
    assert optimum(problem, integer=True) == pytest.approx(7 + 2 + 5 + 9)


@pytest.mark.parametrize(
    ("files", "line", "cause"),
    [
        ({"m": NETWORK[:-6]}, 8, "21 numbers.*24 for a multicommodity file.*truncated"),
        ({"m": edited(NETWORK, "2 3 1.0", "2 4 1.0")}, 5, "node 4 is unknown"),
        ({"m": edited(NETWORK, "2 3 2", "2 3 -2")}, 8, "demand is -2"),
        ({"m": edited(NETWORK, "5.0", "5,0")}, 6, "decimal comma"),
        ({"m": WAREHOUSES[:-4]}, 9, "15 for a warehouse file"),
        ({"m": edited(WAREHOUSES, "10 7", "-10 7")}, 3, "capacity is -10"),
        ({"m": edited(GUIDE["guide"], "2", "3")}, 6, "files of 3 blocks"),
        ({"m": GUIDE["guide"]}, 2, "'rye.lp' cannot be read"),
    ],
)
def test_errors(refused, files, line, cause):
    refused(files, "m", line, cause)


def test_a_network_is_measured_before_it_is_built(refused):
    refused({"m": NETWORK}, "m", None, "max_size", max_size=20)

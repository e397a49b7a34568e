import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import lpcompose as lc
from tests.inputs.adapters.checks import close
from tests.inputs.adapters.plants import HOURS, PROFIT, USE

PLANT = np.repeat(range(3), 4)
ARGUMENTS = {
    "c": [-profit for profit in PROFIT.values()],
    "A_ub": sp.coo_matrix([*(list(HOURS.values()) * (p == PLANT) for p in range(3)), list(USE.values())]),
    "b_ub": [9, 9, 9, 22],
    "A_eq": [[1, 0, 0, 0] * 3],
    "b_eq": 4,
}


def answer(found):
    sides = [
        found[side][field]
        for side in ("ineqlin", "eqlin", "lower", "upper")
        for field in ("residual", "marginals")
    ]
    return np.hstack(
        [found.status, found.success, found.fun, found.x, found.slack, found.con, *sides]
    ).tolist()


@pytest.mark.parametrize("bounds", [None, (0, 3), [(0.1, None)] * 11 + [(None, 1)], [(0, 2.5)]])
@pytest.mark.parametrize(
    "terms", [{}, {"linking_ub": [-1], "linking_eq": [True]}, {"split": PLANT, "recipe": "benders"}]
)
def test_answer_matches_scipys_own(bounds, terms):
    own = scipy.optimize.linprog(**ARGUMENTS, bounds=bounds)
    assert answer(lc.linprog(**ARGUMENTS, bounds=bounds, tolerance=1e-8, **terms)) == close(answer(own))


def test_message_names_the_recipe_that_was_chosen():
    assert "dantzig_wolfe" in lc.linprog(**ARGUMENTS, split=PLANT).message
    assert "direct, since 3 blocks were found, but they promise no gain" in lc.linprog(**ARGUMENTS).message


@pytest.mark.parametrize("arguments", [([1], [[1]], [-1]), ([-1], [[-1]], [1])])
def test_no_solution_has_scipys_status_and_no_values(arguments):
    found = lc.linprog(*arguments)
    assert (found.status, found.x, found.fun) == (scipy.optimize.linprog(*arguments).status, None, None)


def test_integrality_is_kept():
    assert lc.linprog([-1], bounds=scipy.optimize.Bounds(0, 2.5), integrality=1).x == [2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"integrality": [0, 2] * 6}, r"x\[1\] is semi-continuous"),
        ({"b_ub": None}, "a row for each entry of b_ub"),
        ({"bounds": [(0, 1)] * 5}, "bounds has shape"),
        ({"linking_ub": [4]}, "linking_ub does not fit"),
        ({"split": [0, 1]}, "each of the 12 variables"),
    ],
)
def test_bad_arguments_are_refused_by_name(change, message):
    with pytest.raises(lc.InputError, match=message):
        lc.linprog(**ARGUMENTS | change)


@pytest.mark.parametrize("integer", [True, False])
def test_an_answer_says_whether_its_bound_was_taken_on_trust(integer):
    found = lc.linprog([-1], A_ub=[[2]], b_ub=[3], integrality=int(integer))
    assert found.success
    assert found.trusted == ("taken on trust" in found.message) == integer

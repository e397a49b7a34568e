import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose.pipelines.checkpoints.fingerprint import of_problem
from tests.examples import workshops


@pytest.mark.parametrize(
    "change",
    [
        {"c": [3, 1]},
        {"A": [[1, 2], [1, 0], [0, 1]]},
        {"row_lower": 0},
        {"row_upper": 9},
        {"col_lower": 1},
        {"col_upper": 9},
        {"sense": "min"},
        {"offset": 1},
        {"integer": True},
        {"structure": None},
        {"Q": -np.eye(2)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_any_other_number_makes_another_problem(change):
    assert of_problem(attrs.evolve(workshops(), **change)) != of_problem(workshops())


def test_the_entries_of_a_tree_count():
    def tree(entry):
        second = lc.Block(c=[1], A=[[entry]], T=[[1]], row_lower=[[1], [2]])
        return lc.from_scenarios(lc.Block(c=[1]), second, probabilities=[0.5, 0.5])

    assert of_problem(tree(1)) != of_problem(tree(2))


def test_other_names_make_the_same_problem():
    assert of_problem(attrs.evolve(workshops(), col_names=["a", "b"])) == of_problem(workshops())

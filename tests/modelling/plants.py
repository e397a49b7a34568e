"""The data of one model, which each library states in its own way. Random numbers make its duals unique.

Each plant makes products within its hours, and all draw on one stock and fill one order.
"""

import numpy as np
import pytest

PLANTS, PRODUCTS = ["north", "south", "west"], [0, 1, 2, 3]
_random = np.random.default_rng(3)
PROFIT, HOURS, USE = (
    {(p, k): float(_random.uniform(1, 3)) for p in PLANTS for k in PRODUCTS} for _ in range(3)
)
SIGN = {"max": 1, "min": -1}

in_both_senses = pytest.mark.parametrize("sense", SIGN)
by_each_pattern = pytest.mark.parametrize("recipe", [None, "benders"])


def close(expected):
    return pytest.approx(expected, abs=1e-5, nan_ok=True)


def outline(adapter):
    """The number of blocks, and the names of the linking rows and columns."""
    problem = adapter.problem
    rows, columns = (
        [name for name, block in zip(names, side, strict=True) if block < 0]
        for names, side in zip((problem.row_names, problem.col_names), problem.structure.sides(), strict=True)
    )
    return problem.structure.blocks, rows, columns

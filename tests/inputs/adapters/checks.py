"""The cases and comparisons that every library is put through."""

import pytest

from tests.inputs.adapters.plants import SIGN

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

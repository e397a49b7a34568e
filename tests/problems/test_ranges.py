import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators
from lpcompose.problems.ranges import Range, ranges, widest
from lpcompose.problems.stack import Stack
from lpcompose.problems.tree import Stage, TreeMatrix


def named(**changes):
    numbers = {
        "c": [2, -3, 0],
        "A": [[1, 0, 4], [0, -0.5, 1]],
        "row_upper": [10, 0],
        "col_upper": [7, lc.INF, 9],
    }
    return lc.Problem(row_names=["hours", "gate"], col_names=["x", "y", "z"], **numbers | changes)


def test_ranges_pass_over_signs_zeros_and_absent_bounds():
    assert ranges(named()) == {"costs": Range(2, 3), "entries": Range(0.5, 4), "bounds": Range(7, 10)}


def test_a_kind_with_no_numbers_has_no_range():
    problem = lc.Problem(c=[0], A=[])
    assert ranges(problem) == {"costs": None, "entries": None, "bounds": None}
    assert widest(problem) == ""


@pytest.mark.parametrize("problem", [named(), named(row_upper=[1e5, 0]), generators.two_stage(20)])
def test_moderate_numbers_get_no_note(problem):
    assert widest(problem) == ""


@pytest.mark.parametrize(
    ("changes", "opening"),
    [
        ({"A": [[1, 0, 4], [0, -1e-4, 1e8]]}, "row 'gate' (0.0001 to 1e+08); column 'z' (4 to 1e+08)."),
        ({"A": [[1, 0, 1e-5], [0, 1, 1e5]]}, "column 'z' (1e-05 to 1e+05)."),
        ({"c": [0.01, -3, 1e9]}, "the costs (0.01 on 'x' to 1e+09 on 'z'); column 'z' (1 to 1e+09)."),
        ({"row_upper": [1e12, 0]}, "row 'hours' (1 to 1e+12)."),
        ({"col_lower": [0, -1e15, 0]}, "column 'y' (0.5 to 1e+15)."),
    ],
)
def test_the_note_names_the_widest_first_and_gives_a_remedy(changes, opening):
    assert widest(named(**changes)).startswith(f"The numbers span the widest range in {opening} Choose units")


def test_the_note_names_only_a_few_and_spells_out_control_characters():
    names = [f"r\x1b{k}" for k in range(9)]
    problem = lc.Problem(c=np.ones(9), A=np.eye(9), row_upper=10.0 ** np.arange(7, 16), row_names=names)
    note = widest(problem)
    assert note.isprintable()
    assert [name for name in names if repr(name) in note] == names[-3:]


def drawn_tree(rng):
    """Three stages, whose rows reach back to the root. Some entries are shared, and some vary or vanish."""
    stages = []
    for depth, parents in enumerate(([0], [0, 0], [0, 1, 1, 0, 1])):
        stacks = []
        for _ in range(depth + 1):
            values = 10.0 ** rng.uniform(-6, 6, (len(parents), 6)) * rng.choice([-1, 0, 1], (len(parents), 6))
            values = np.where(rng.random(6) < rng.choice([0.5, 1]), values[0], values)
            stacks.append(Stack.of_entries(*np.divmod(np.arange(6), 3), values, (2, 3)))
        stages.append(Stage(np.array(parents), tuple(stacks)))
    return TreeMatrix(tuple(stages))


@pytest.mark.parametrize("seed", range(30))
def test_a_tree_gets_the_answers_of_its_whole_matrix_without_being_assembled(seed, monkeypatch):
    tree = drawn_tree(np.random.default_rng(seed))
    problem = lc.Problem(c=np.ones(tree.shape[1]), A=tree, row_upper=1)
    plain = attrs.evolve(problem, A=tree.assembled(), structure=None)
    monkeypatch.delattr(TreeMatrix, "assembled")
    assert ranges(problem) == ranges(plain)
    assert widest(problem) == widest(plain) != ""

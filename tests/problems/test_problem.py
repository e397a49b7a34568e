import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from tests.examples import workshops

GOOD = {"c": [1, 2], "A": [[1, 1], [1, 0]], "row_names": ["a", "b"], "col_names": ["u", "v"]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"c": [1, np.nan]}, "c of column 'v' is nan"),
        ({"c": [1, lc.INF]}, "c of column 'v' is inf"),
        ({"c": [1, 2, 3]}, r"c has shape \(3,\), but A has 2 columns"),
        ({"c": ["one", 2]}, "c is not a regular array of real numbers"),
        ({"c": [1j, 2]}, "complex"),
        ({"A": [[1, 1], [1]]}, "A is not a regular array"),
        ({"A": [1, 1]}, "A must be a real matrix"),
        ({"A": sp.csr_array([[1, 1], [np.inf, 0]])}, "column 'u' in row 'b' is inf"),
        ({"row_lower": [0, lc.INF]}, "row_lower of row 'b' is inf"),
        ({"row_lower": 2, "row_upper": [3, 1]}, "Row 'b' has lower bound 2 above its upper bound 1"),
        ({"col_upper": [-1, 1]}, "Column 'u' has lower bound 0 above"),
        ({"sense": "maximise"}, "Give 'min' or 'max'"),
        ({"offset": np.nan}, "offset"),
        ({"integer": [0, 2]}, "integer of column 'v' is 2"),
        ({"row_names": ["a", "a"]}, "More than one row is named 'a'"),
        ({"col_names": ["u"]}, "1 column names for 2 columns"),
        ({"structure": [0, 1]}, r"Give Structure\("),
        ({"structure": lc.Structure(rows=[0])}, "numbers 1 rows, but the problem has 2"),
        (
            {"structure": lc.Structure(rows=[0, 1], columns=[1, 0])},
            "Row 'a' is in block 0 but uses column 'u' of block 1",
        ),
    ],
)
def test_bad_data_is_refused_by_name(changes, message):
    with pytest.raises(lc.InputError, match=message):
        lc.Problem(**GOOD | changes)


@pytest.mark.parametrize("rows", [[0, -2], [0.5, 1], ["a", "b"], [[0], [1, 2]], None])
def test_a_structure_takes_only_block_numbers(rows):
    with pytest.raises(lc.InputError, match="structure"):
        lc.Structure(rows=rows)


def test_a_column_links_if_several_blocks_use_it_or_none():
    A = [[1, 1, 1, 1], [1, 1, 0, 0], [0, 1, 1, 0]]
    by_rows = lc.Problem(c=0, A=A, structure=lc.Structure(rows=[lc.LINKING, 3, 7]))
    assert by_rows.structure.columns.tolist() == [3, lc.LINKING, 7, lc.LINKING]
    by_columns = lc.Problem(c=0, A=np.transpose(A), structure=lc.Structure(columns=[lc.LINKING, 3, 7]))
    assert by_columns.structure.rows.tolist() == [3, lc.LINKING, 7, lc.LINKING]
    assert by_rows.structure.blocks == 2


def test_data_is_copied_in_and_cannot_be_changed():
    c, A = np.array([1.0, 2.0]), sp.csr_array([[1.0, 1.0]])
    problem = lc.Problem(c=c, A=A)
    c[0] = A.data[0] = 9
    assert problem.c[0] == problem.A[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.c[0] = 5


def test_a_huge_bound_means_none():
    assert lc.Problem(c=[1], A=[], col_lower=-1e30, col_upper=1e20).col_upper[0] == lc.INF


def test_relaxing_drops_only_integrality():
    relaxed = attrs.evolve(workshops(), integer=[True, False]).relaxed()
    assert not relaxed.integer.any()
    assert relaxed.row_names == workshops().row_names
    assert relaxed.structure == workshops().structure


def test_problems_and_results_print_their_facts_as_text():
    assert "blocks 2, linking rows 1, linking columns 0" in repr(workshops())
    assert "<td>max</td>" in workshops()._repr_html_()
    result = lc.Result(status="stalled", objective=1.5, notes=("Row '<script>' failed.",))
    assert "status stalled, objective 1.5" in repr(result)
    assert "&lt;script&gt;" in result._repr_html_()

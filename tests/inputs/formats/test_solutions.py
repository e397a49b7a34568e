import csv

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes

NAMES = ["=1+1", "007", "MAR1", '\'a, "b"', "é"]
OPTIMAL = lc.Problem(c=[1, 2, 3, 4, 1 / 3], A=[[1] * 5], row_lower=1, col_names=NAMES, row_names=["need"])
INFEASIBLE = lc.Problem(c=[1], A=[[1]], row_upper=-1)
UNBOUNDED = lc.Problem(c=[-1], A=[[1]], row_lower=1)


def saved(problem, path):
    lc.write_solution(problem, result := recipes.direct().solve(problem), path)
    return result


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.csv.gz"])
@pytest.mark.parametrize("problem", [OPTIMAL, INFEASIBLE, UNBOUNDED])
def test_a_solution_comes_back_to_the_last_digit(tmp_path, problem, name):
    result, back = saved(problem, tmp_path / name), lc.read_solution(problem, tmp_path / name)
    assert lc.verify(problem, back)
    for field in ("status", "objective", "bound", "tolerance", "x", "row_duals", "col_duals", "ray"):
        assert np.array_equal(getattr(back, field), getattr(result, field))


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    saved(OPTIMAL, tmp_path / "a.csv")
    rows = csv.reader((tmp_path / "a.csv").read_text(encoding="utf-8").splitlines())
    assert [row[1] for row in rows if row[0] == "column"] == [*(f"'{name}" for name in NAMES[:4]), "é"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.csv", "version,1", "version,2", "line 3: its version is 2"),
        ("a.csv", "'007,0.0", "'007,nan", "line 9: 'nan' is NaN"),
        ("a.csv", "'007,0.0", "'007,", "line 9: column '007' has no value"),
        ("a.csv", "'007", "'MAR1", "line 10: column 'MAR1' is also on line 9"),
        ("a.csv", "row,need", "fact,need", "line 13: it ends without row 'need'"),
        ("a.csv", "1e-06", "7", "line 7: the tolerance"),
        ("a.json", '"007"', '"008"', "line 10: the model has no column '008'"),
        ("a.json", "\n]\n}", "", r"line \d+: the JSON is damaged or cut short"),
    ],
)
def test_damage_is_named_with_its_line(tmp_path, name, old, new, message):
    saved(OPTIMAL, path := tmp_path / name)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(lc.InputError, match=f"{name}, {message}"):
        lc.read_solution(OPTIMAL, path)


def test_a_model_with_an_oracle_is_not_written(tmp_path):
    class Origin:
        def minimize(self, costs):
            return 0 * costs

    with pytest.raises(lc.InputError, match="Block 0 is an oracle"):
        lc.write(lc.from_blocks([lc.Block(c=[1], oracle=Origin())]), tmp_path / "a.mps")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("delimiter", [";", "\t", ","])
def test_decimal_commas_are_read(tmp_path, delimiter):
    result = saved(OPTIMAL, path := tmp_path / "a.csv")
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(
            [*row[:2], *(c.replace(".", ",") for c in row[2:])] for row in rows
        )
    back = lc.read_solution(OPTIMAL, path)
    assert (back.objective, back.col_duals.tolist()) == (result.objective, result.col_duals.tolist())


def test_a_comma_that_may_set_off_thousands_is_refused(tmp_path):
    saved(OPTIMAL, path := tmp_path / "a.csv")
    path.write_text(path.read_text(encoding="utf-8").replace("'007,0.0", '\'007,"1,234"'), encoding="utf-8")
    with pytest.raises(lc.InputError, match="line 9: '1,234' has a comma"):
        lc.read_solution(OPTIMAL, path)


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_control_characters_are_spelled_out_and_come_back(tmp_path, name):
    names = ["a\x1b[2J", "a\\x1b[2J", "b\nc", "\x9b1m", "d\u202e"]
    problem = attrs.evolve(OPTIMAL, col_names=names)
    result, text = saved(problem, tmp_path / name), (tmp_path / name).read_text(encoding="utf-8")
    assert text.replace("\n", "").isprintable()
    assert lc.read_solution(problem, tmp_path / name).col_duals.tolist() == result.col_duals.tolist()


def test_a_file_with_raw_control_characters_still_opens(tmp_path):
    problem = attrs.evolve(OPTIMAL, row_names=["a\x1b[2J"])
    saved(problem, path := tmp_path / "a.csv")
    path.write_text(path.read_text(encoding="utf-8").replace("\\x1b", "\x1b"), encoding="utf-8")
    assert lc.verify(problem, lc.read_solution(problem, path))

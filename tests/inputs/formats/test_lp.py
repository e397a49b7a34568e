import pytest

from lpcompose import INF, InputWarning
from tests.inputs.formats.samples import LP, MPS, edited, facts


def changed(old, new):
    return {"m.lp": edited(LP, old, new)}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Minimize\n", "\\* a comment *\\\nMIN "),
        ("Subject To", "s.t. \\ the rows"),
        ("oven: 2.0 loaf + roll <= 150.0", "oven :\n+2\nloaf\n+1 roll\n=<\n1.5D+02"),
        ("oven: 2.0 loaf + roll <= 150.0", "oven:loaf+1e0loaf- -roll+10<160"),
        ("loaf >= 3.0\n", "3 <= loaf\n"),
        ("loaf >= 3.0\n", "loaf => 3 "),
        ("loaf <= 40.0", "0 <= loaf <= 40\n 0 <= roll <= +Infinity"),
        ("loaf <= 40.0", "40 >= loaf"),
        ("End", "Generals\nSemi-continuous\nSOS\nend"),
    ],
)
def test_spellings_agree_with_the_mps_file(load, old, new):
    assert facts(load(changed(old, new))) == facts(load({"m.mps": MPS}))


@pytest.mark.parametrize(
    "name",
    [
        "x(a,1)",
        "b_;1;",
        "x#1#2",
        "x_1.0",
        "f[a-b,3]",
        "e1",
        "info",
        "gen",
        "é",
        "a[b[0],c[d[1]]]",
        "p(2020-01-0100:00)#0",
        "x)(",
        "d",
    ],
)
def test_odd_names_are_names(load, name):
    problem = load({"m.lp": edited(LP, "End", "General\n loaf\nEnd").replace("loaf", name)})
    assert (problem.col_names[0], problem.c[0], problem.col_upper[0]) == (name, 1.5, 40)
    assert problem.integer.tolist() == [True, False]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("Minimize", "Maximise", {"sense": "max"}),
        ("2.0 roll", "2 roll + 7 - 1", {"offset": 6}),
        ("1.5 loaf - 2.0 roll", "", {"c": [0, 0]}),
        ("loaf >= 3.0", "-1 <= loaf + 1 <= 3", {"row_lower": [-INF, -2, 8], "row_upper": [150, 2, 8]}),
        ("loaf >= 3.0", ">= -3", {"row_lower": [-INF, -3, 8], "A": [[2, 1], [0, 0], [0, 4]]}),
        ("rye: loaf >= 3.0\n wheat", "loaf >= 3\n c2", {"rows": ["oven", "c2_", "c2"]}),
        ("loaf <= 40.0", "loaf Free\n roll = -2", {"col_lower": [-INF, -2], "col_upper": [INF, -2]}),
        ("loaf <= 40.0", "-inf <= loaf <= -1", {"col_lower": [-INF, 0], "col_upper": [-1, INF]}),
        ("End", "Binaries\n loaf roll\nEnd", {"col_upper": [1, 1], "integer": [True, True]}),
    ],
)
def test_values(load, old, new, expected):
    found = facts(load(changed(old, new)))
    assert {name: found[name] for name in expected} == expected


def test_a_column_met_only_in_the_bounds_is_reported(load):
    with pytest.warns(InputWarning, match="line 8: column 'laof' is unknown"):
        assert load(changed("loaf <= 40", "laof <= 40")).col_names == ("loaf", "roll", "laof")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("1.5", "1,5", 2, "decimal comma"),
        ("150.0", "150,0", 4, "decimal comma"),
        ("1.5", "nan", 2, "NaN"),
        ("1.5", "1.5.1", 2, "where a number should"),
        ("1.5 loaf", "\N{MINUS SIGN}loaf", 2, "expected a number or a column"),
        ("End\n", "", 8, "truncated"),
        ("rye:", "oven:", 5, "'oven' is repeated"),
        ("loaf + roll", "loaf roll", 4, "found 'roll'"),
        (">= 3.0", ">= 3 - roll", 5, "single number"),
        (">= 3.0", ">= roll", 5, "expected a number"),
        ("loaf >= 3.0", "1 <= loaf >= 3", 5, "disagree"),
        ("loaf >= 3.0", "4 <= loaf <= 3", 5, "no value lies"),
        ("40.0", "-1", 8, "above its upper bound"),
        ("= 8.0\nBounds", "+ Bounds = 8\nBounds", 7, "section or the column"),
        ("2.0 roll", "[ roll ^ 2 ] / 2", 2, "quadratic"),
        ("loaf >= 3.0", "roll = 1 -> loaf >= 3", 5, "indicator"),
        ("End", "SOS\n s: S1:: loaf:1 roll:2\nEnd", 10, "SOS"),
        ("End", "Semi-continuous\n loaf\nEnd", 10, "semi-continuous"),
        ("End", "General Constraints\n g: loaf = ABS ( roll )\nEnd", 10, "general"),
        ("Minimize", "Minimize multi-objectives", 1, "several objectives"),
    ],
)
def test_errors(refused, old, new, line, cause):
    refused(changed(old, new), "m.lp", line, cause)


def test_a_hyphen_is_a_minus_sign_with_a_warning_unless_only_a_name_fits(load):
    with pytest.warns(InputWarning, match="line 4: in 'loaf-roll', the hyphen was read as a minus"):
        assert facts(load(changed("loaf + roll", "loaf-roll")))["A"][0] == [2, -1]
    hyphened = LP.replace("loaf", "rye-loaf")
    with pytest.warns(InputWarning, match="line 2: 'rye-loaf' was read as one name"):
        assert load({"m.lp": hyphened}).col_names == ("rye-loaf", "roll")
    by_gurobi = "\\ Model m\n\\ LP format - for model browsing.\n" + hyphened
    assert load({"m.lp": by_gurobi}).col_names == ("rye-loaf", "roll")


def test_d_after_a_number_is_a_column_unless_the_file_plainly_has_fortran_exponents(load):
    with pytest.warns(InputWarning, match=r"line 2: in '1.5D\+1', the letter was read as a column"):
        assert load(changed("1.5 loaf", "1.5D+1 loaf")).col_names == ("D", "loaf", "roll")
    assert load(changed("1.5 loaf", "1.5D+01 loaf")).c.tolist() == [15, -2]

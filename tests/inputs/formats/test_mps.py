import pytest

from lpcompose import INF, InputWarning
from tests.inputs.formats.samples import MPS, edited, facts

BOUND = " UP BND       loaf      40.0\n"


def changed(old, new):
    return {"m.mps": edited(MPS, old, new)}


def test_every_part_of_a_small_file(load):
    assert facts(load({"m.mps": MPS})) == {
        "c": [1.5, -2],
        "A": [[2, 1], [1, 0], [0, 4]],
        "row_lower": [-INF, 3, 8],
        "row_upper": [150, INF, 8],
        "col_lower": [0, 0],
        "col_upper": [40, INF],
        "integer": [False, False],
        "sense": "min",
        "offset": 0,
        "rows": ["oven", "rye", "wheat"],
        "columns": ["loaf", "roll"],
        "blocks": None,
    }


@pytest.mark.parametrize(
    "text",
    [
        MPS.replace("    RHS    ", " "),
        MPS.replace(" BND ", " "),
        MPS.replace("RHS\n", "RHS RIGHT\n"),
        MPS.replace("BAKERY", "BAKERY (a SIZE of 3)"),
        MPS.replace("NAME          BAKERY\n", ""),
        MPS.replace(" N  cost\n L  oven\n", " L  oven\n N  cost\n"),
        MPS.replace("150.0", "1.5D+02"),
        MPS.replace("COLUMNS\n", "COLUMNS\n* ROWS\n"),
        MPS.replace(" G  rye", " G  rye $ at least").replace("40.0", "40.0 $a limit").replace("8.0", "8.0 $"),
        MPS.lower(),
        "".join(" " + line for line in ("* shifted\n" + MPS).splitlines(keepends=True)),
        "".join(line.lstrip() for line in MPS.splitlines(keepends=True)),
    ],
)
def test_other_spellings_mean_the_same(load, text):
    assert facts(load({"other": text})) == facts(load({"m.mps": MPS}))


@pytest.mark.parametrize(
    "name", ["a b ", "12.5", "a_name_of_many_letters", "RHS", "BOUNDS", "*star", "NAME", "$cash"]
)
def test_odd_names_are_names(load, name):
    row = load({"m.mps": MPS.replace("oven", name)})
    column = load({"m.mps": MPS.replace("loaf", name)})
    assert (row.row_names[0], row.row_upper[0]) == (name.strip(), 150)
    assert (column.col_names[0], column.col_upper[0], column.c[0]) == (name.strip(), 40, 1.5)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["LO BND loaf -1"], (-1, INF, False)),
        (["FX BND loaf 2"], (2, 2, False)),
        (["FR BND loaf"], (-INF, INF, False)),
        (["FR loaf"], (-INF, INF, False)),
        (["MI BND loaf", "UP BND loaf -3"], (-INF, -3, False)),
        (["PL BND loaf"], (0, INF, False)),
        (["UP BND loaf 1e30", "LO BND loaf -Inf"], (-INF, INF, False)),
        (["BV BND loaf 1.0"], (0, 1, True)),
        (["BV loaf 1.0"], (0, 1, True)),
        (["UI BND loaf 7"], (0, 7, True)),
        (["LI BND loaf 2"], (2, INF, True)),
    ],
)
def test_bounds(load, lines, expected):
    problem = load(changed(BOUND, "".join(f" {line}\n" for line in lines)))
    assert (problem.col_lower[0], problem.col_upper[0], problem.integer[0]) == expected


@pytest.mark.parametrize(("width", "equality"), [(2, (8, 10)), (-2, (6, 8))])
def test_ranges(load, width, equality):
    problem = load(changed("BOUNDS", f"RANGES\n R oven {width} rye {width}\n R wheat {width}\nBOUNDS"))
    assert list(zip(problem.row_lower, problem.row_upper, strict=True)) == [(148, 150), (3, 5), equality]


def test_rhs_of_the_objective_is_minus_the_constant(load):
    assert load(changed("wheat     8.0", "wheat 8.0 cost 7")).offset == -7


@pytest.mark.parametrize("lines", ["OBJSENSE\n    MAX\n", "OBJSENSE maximize\n"])
def test_objsense(load, lines):
    assert load(changed("ROWS\n", lines + "ROWS\n")).sense == "max"
    assert load({"m.mps": lines + MPS}).sense == "max"


def test_a_second_n_row_is_kept_as_a_free_row_unless_objname_picks_it(load):
    text = edited(MPS, " G  rye", " N  rye")
    problem = load({"m.mps": text})
    assert (problem.row_names[1], problem.row_lower[1], problem.row_upper[1]) == ("rye", -INF, INF)
    assert load({"m.mps": edited(text, "ROWS", "OBJNAME\n rye\nROWS")}).c.tolist() == [1, 0]


def test_markers_make_columns_integer(load):
    text = edited(MPS, "COLUMNS\n", "COLUMNS\n M 'MARKER' 'INTORG'\n")
    text = edited(text, "    roll", " M 'MARKER' 'INTEND'\n    roll")
    assert load({"m.mps": text}).integer.tolist() == [True, False]


@pytest.mark.parametrize(
    ("old", "new", "cause", "fact", "value"),
    [
        ("40.0", "-4.0", "line 16: column 'loaf' has a negative upper", "col_lower", [-INF, 0]),
        (
            "    roll",
            " M 'MARKER' 'INTORG'\n    roll",
            "'roll' has no .* --unbounded-int",
            "col_upper",
            [40, 1],
        ),
        (
            "BND       loaf",
            "BND       laof",
            "line 16: column 'laof' is unknown",
            "col_upper",
            [INF, INF, 40],
        ),
        ("BOUNDS", "RANGES\n R cost 1\nBOUNDS", "line 16: the N row 'cost'", "row_lower", [-INF, 3, 8]),
        ("NAME", "*SENSE:Maximize\nNAME", "line 1: only a comment", "sense", "max"),
        ("8.0\n", "8.0 rye 3\n", "line 14: row 'rye' is repeated", "row_lower", [-INF, 3, 8]),
        ("ENDATA\n", "ENDATA\nQUADOBJ\n", "line 18: the text after ENDATA", "c", [1.5, -2]),
    ],
)
def test_doubtful_files_are_read_with_a_warning(load, old, new, cause, fact, value):
    with pytest.warns(InputWarning, match=cause):
        assert facts(load(changed(old, new)))[fact] == value


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("1.5", "1,5", 8, "decimal comma"),
        ("1.5", "NaN", 8, "NaN"),
        ("1.5", "1_5", 8, "where a number should"),
        ("1.5", "1e30", 8, "too large"),
        ("    RHS       wheat     8.0", "RHS wheat 8,0", 14, "decimal comma"),
        ("ENDATA\n", "", 16, "truncated"),
        (" G  rye", " G  oven", 5, "'oven' is repeated"),
        (" G  rye", " X  rye", 5, "row's type"),
        ("loaf      rye", "loaf      rey", 9, "row 'rey' is unknown"),
        ("loaf      rye", "loaf      oven", 9, "in row 'oven' is repeated"),
        ("roll      wheat", "loaf      wheat", 11, "'loaf' is repeated"),
        ("wheat     4.0", "wheat", 11, "missing or extra field"),
        ("wheat     8.0", "wheat", 14, "a value after each row"),
        ("wheat     8.0", "rye 8.0", 14, "another value"),
        ("RHS       wheat", "RHS2      wheat", 14, "second set"),
        ("BOUNDS", "BONDS", 15, "misspelt section"),
        ("BND       loaf", "BND", 16, "column 'BND' is unknown"),
        (BOUND, BOUND * 2, 17, "UP bound of 'loaf' is repeated"),
        (BOUND, BOUND + " LO BND loaf 41\n", 17, "above its upper bound"),
        (BOUND, " LO BND loaf 1e30\n", 16, "wrong side"),
        (" UP BND", " SC BND", 16, "semi-continuous"),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", 17, "SOS"),
        ("COLUMNS", "COLUMNS\n S1 s 'MARKER' 'SOSORG'", 8, "SOS"),
        ("ENDATA", "INDICATORS\n IF rye roll 1\nENDATA", 17, "indicator"),
        ("ENDATA", "QCMATRIX\n loaf loaf 1\nENDATA", 17, "quadratic"),
        ("ENDATA", "QCMATRIX oven\n loaf loaf 1\nENDATA", 17, "quadratic"),
        ("ENDATA", "CSECTION k 0.0 QUAD\n loaf\nENDATA", 17, "conic"),
    ],
)
def test_errors(refused, old, new, line, cause):
    refused(changed(old, new), "m.mps", line, cause)


def test_an_error_in_a_fixed_file_is_not_blamed_on_its_spaces(refused):
    refused({"m.mps": MPS.replace("oven", "o en").replace("40.0", "40,0")}, "m.mps", 16, "comma")


def test_marked_integers_can_be_read_as_unbounded(load):
    files = changed("    roll", " M 'MARKER' 'INTORG'\n    roll")
    assert load(files, unbounded_integers=True).col_upper.tolist() == [40, INF]


@pytest.mark.parametrize("stated", ["", "*SENSE:Maximize\n", "OBJSENSE\n MAX\n", "OBJSENSE\n MIN\n"])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_given_sense_settles_it_without_a_warning(load, stated, sense):
    problem = load({"m.mps": stated + MPS}, sense=sense)
    assert (problem.sense, problem.c.tolist()) == (sense, [1.5, -2])


def test_maximising_costs_that_pulp_4_has_negated_is_warned_of(load):
    files = {"m.mps": "*SENSE:Maximize\n" + MPS.replace("40.0", "4.000000000000e1  ")}
    assert load(files, sense="min").sense == "min"
    with pytest.warns(InputWarning, match="solves the model backwards"):
        assert load(files, sense="max").sense == "max"

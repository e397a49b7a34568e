import attrs
import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpcompose import (
    INF,
    LINKING,
    Block,
    InputError,
    InputWarning,
    Problem,
    Structure,
    from_blocks,
    from_scenarios,
    generators,
)
from lpcompose.inputs.formats import read, write
from lpcompose.inputs.formats.dec import KEYWORDS
from tests.inputs.formats.samples import SETS, facts, optimum

NUMBERS = st.sampled_from([0.0, 0.0, 1.0, -0.1]) | st.floats(-1e19, 1e19)
AWKWARD = st.sampled_from(
    ["RHS", "BOUND", "objective", "MARKER", "ENDATA", "block", "*", "1e5", "N", "NAME", "$", "END"]
)
LETTERS = st.characters(categories=["L", "N", "P"], exclude_characters="\\'")
NAMES = AWKWARD | st.text(LETTERS, min_size=1, max_size=12).filter(lambda name: name not in KEYWORDS)


@st.composite
def problems(draw):
    def several(values, size):
        return draw(st.lists(values, min_size=size, max_size=size, unique=values is NAMES))

    def bounds(size):
        pairs = [sorted(several(NUMBERS, 2)) for _ in range(size)]
        lower = [draw(st.sampled_from([low, -INF])) for low, _ in pairs]
        return lower, [draw(st.sampled_from([high, INF])) for _, high in pairs]

    m, n = draw(st.integers(0, 4)), draw(st.integers(0, 4))
    A, structure = np.reshape(several(NUMBERS, m * n), (m, n)), None
    if draw(st.booleans()):
        rows, columns = (np.array(several(st.integers(LINKING, 3), size), dtype=int) for size in (m, n))
        A = A * ((rows[:, None] == columns) | (rows[:, None] == LINKING) | (columns == LINKING))
        structure = Structure(rows=rows, columns=columns)
    return Problem(
        c=several(NUMBERS, n),
        A=A,
        **dict(zip(("row_lower", "row_upper", "col_lower", "col_upper"), bounds(m) + bounds(n), strict=True)),
        sense=draw(st.sampled_from(["min", "max"])),
        offset=draw(NUMBERS),
        integer=several(st.booleans(), n),
        row_names=several(NAMES, m),
        col_names=several(NAMES, n),
        structure=structure,
    )


@given(problem=problems(), name=st.sampled_from(["m.mps", "m", "m.mps.gz", "m.mps.bz2"]))
def test_writing_then_reading_preserves_a_problem(tmp_path_factory, problem, name):
    path = tmp_path_factory.mktemp("written") / name
    write(problem, path)
    before, after = facts(problem), facts(read(path))
    # MPS gives a ranged row's second bound as a difference, which rounds.
    for side in ("row_lower", "row_upper"):
        assert after.pop(side) == pytest.approx(before.pop(side), rel=5e-16, abs=0)
    assert after == before


@pytest.mark.parametrize("name", ["scenarios", "guide", "network", "warehouses"])
def test_highs_reads_what_is_written(load, tmp_path, name):
    problem, path = load(SETS[name]), tmp_path / "written.mps"
    write(problem, path)
    assert facts(read(path)) == facts(problem)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(problem, integer=True))


@pytest.mark.parametrize("name", ["two words", "", "tab\t", "'MARKER'", "BLOCK", "\\row"])
def test_a_name_that_cannot_be_held_is_refused_and_the_old_files_stay(load, tmp_path, name):
    problem = load(SETS["dec"])
    with pytest.raises(InputError, match="rename=True"):
        write(attrs.evolve(problem, row_names=[name, "b", "c"]), tmp_path / "m.mps")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == SETS["dec"]


@pytest.mark.parametrize("side", ["row_names", "col_names"])
@pytest.mark.parametrize(
    "name", ["NAME", "name", "OBJSENSE", "RHS", "RANGE", "BOUND", "QSECTION", "csection"]
)
def test_highs_and_we_read_names_that_are_keywords(tmp_path, side, name):
    bounds = {"row_lower": [3, 1, -INF], "row_upper": [INF, 4, 50], "col_upper": [2, 9, INF]}
    structure, names = (
        Structure(rows=[0, 0, LINKING], columns=[LINKING, 0, 0]),
        {side: [name, f"{name}_", "z"]},
    )
    problem = Problem(
        c=[1, 2, -1], A=[[1, 1, 0], [0, 1, 1], [1, 0, 1]], structure=structure, **bounds, **names
    )
    write(problem, path := tmp_path / "m.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert (highs.getNumCol(), highs.getObjectiveValue()) == (3, 1)
    assert facts(read(path)) == facts(problem)


def test_names_are_replaced_on_request_and_stay_distinct(load, tmp_path):
    problem = attrs.evolve(load(SETS["dec"]), row_names=["a b", "a_b", "BLOCK"], col_names=["", "x\ty"])
    write(problem, tmp_path / "m.mps", rename=True)
    renamed = attrs.evolve(problem, row_names=["a_b_0", "a_b", "_BLOCK"], col_names=["_", "x_y"])
    assert facts(read(tmp_path / "m.mps")) == facts(renamed)


def _random_in_every_way():
    draw = np.random.default_rng(0).uniform
    lower = np.column_stack([draw(1, 2, 3), np.full(3, -INF), [1, 1, 2]])
    second = Block(
        c=np.column_stack([draw(1, 2, 3), np.ones((3, 2))]),
        A=[[[1, k, 0], [0, 1, 1], [1, 0, 1]] for k in range(3)],
        T=draw(0, 1, (3, 3, 1)),
        row_lower=lower,
        row_upper=np.column_stack([np.full(3, INF), draw(8, 9, 3), [1, 3, 5]]),
        col_lower=draw(-1, 0, (3, 3)),
        col_upper=[[5, 5, INF], [6, 5, 7], [5, 5, INF]],
        col_names=["RHS", "NAME", "UP"],
    )
    return from_scenarios(Block(c=[1]), second, probabilities=[0.5, 0.125, 0.375], sense="max", offset=2)


@pytest.mark.filterwarnings("error::lpcompose.InputWarning")
@pytest.mark.parametrize("name", ["m.smps", "m.cor.gz"])
@pytest.mark.parametrize(
    "problem",
    [
        _random_in_every_way(),
        generators.scenario_tree(2, stages=4, products=2, independent=False),
        generators.inventory(3),
        generators.bordered(3, linking_rows=0),
        from_scenarios(Block(c=[1], A=[[1]], row_upper=4), Block(c=[[1], [2]]), probabilities=[0.5, 0.5]),
    ],
)
def test_smps_keeps_a_tree(tmp_path, problem, name):
    write(problem, tmp_path / name)
    back = read(tmp_path / name)
    assert back.tree is not None
    assert back.stages == problem.stages if problem.tree else back.A.shape == problem.shape
    assert back.sense == problem.sense
    assert (back.A != problem.A).nnz == 0
    for field in ("c", "row_lower", "row_upper", "col_lower", "col_upper", "offset"):
        assert getattr(back, field) == pytest.approx(getattr(problem, field), rel=1e-14), field


def test_smps_keeps_the_probabilities_and_names(tmp_path):
    write(problem := _random_in_every_way(), tmp_path / "m.smps")
    lines = (tmp_path / "m.sto").read_text().splitlines()
    assert [float(line.split()[3]) for line in lines if line.startswith(" SC")] == [0.5, 0.125, 0.375]
    assert read(tmp_path / "m.smps").col_names == problem.col_names


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (generators.bordered(3), r"the row 'row\[0\]' links its blocks"),
        (Problem(c=[1], A=[[1]]), "neither stages nor blocks"),
        (from_blocks([Block(c=[1], A=[[1]]), Block(c=[1, 2], A=[[1, 1]])]), "differ in size"),
        (from_blocks([Block(c=[1], A=[[1]]), Block(c=[1], A=[[1]], row_upper=1)]), "which sides it bounds"),
    ],
)
def test_what_smps_cannot_hold_is_refused(tmp_path, problem, reason):
    with pytest.raises(InputError, match=f"{reason}.*Write it as one .mps"):
        write(problem, tmp_path / "m.smps")
    assert not list(tmp_path.iterdir())


def test_an_older_structure_file_is_reported(load, tmp_path):
    problem = attrs.evolve(load(SETS["dec"]), structure=None)
    with pytest.warns(InputWarning, match="m.dec: the problem has no structure"):
        write(problem, tmp_path / "m.mps")


@pytest.mark.parametrize(("name", "cause"), [("absent/m.mps", "cannot be written"), ("m.lp", "MPS format")])
def test_bad_paths(load, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write(load(SETS["mps"]), tmp_path / name)

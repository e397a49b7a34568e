import attrs
import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpcompose import INF, LINKING, InputError, InputWarning, Problem, Structure
from lpcompose.inputs.formats import read, write
from lpcompose.inputs.formats.dec import KEYWORDS
from tests.inputs.formats.samples import SETS, facts, optimum

NUMBERS = st.sampled_from([0.0, 0.0, 1.0, -0.1]) | st.floats(-1e19, 1e19)
AWKWARD = st.sampled_from(["RHS", "BOUND", "objective", "MARKER", "ENDATA", "block", "*", "1e5", "N"])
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
    with pytest.raises(InputError, match="name"):
        write(attrs.evolve(problem, row_names=[name, "b", "c"]), tmp_path / "m.mps")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == SETS["dec"]


def test_an_older_structure_file_is_reported(load, tmp_path):
    problem = attrs.evolve(load(SETS["dec"]), structure=None)
    with pytest.warns(InputWarning, match="m.dec: the problem has no structure"):
        write(problem, tmp_path / "m.mps")


@pytest.mark.parametrize(("name", "cause"), [("absent/m.mps", "cannot be written"), ("m.lp", "MPS format")])
def test_bad_paths(load, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write(load(SETS["mps"]), tmp_path / name)

import tracemalloc

import numpy as np
import pytest

from lpcompose import INF, InputWarning
from tests.inputs.formats.samples import BLOCKS, CORE, INDEP, SCENARIOS, TIME, TIME3, edited, facts


def smps(stoch, time=TIME, core=CORE):
    return {"m.sto": stoch, "m.tim": time, "m.cor": core}


def stoch(*lines):
    return "STOCH STOCK\n" + "\n ".join(lines) + "\nENDATA\n"


def parents(problem):
    return [stage.parents.tolist() for stage in problem.matrix.stages[1:]]


def test_blocks_with_a_later_outcome_inheriting_from_the_first(load):
    assert facts(load(smps(BLOCKS))) == {
        "c": [1, 0.75, 1.25, 2.25, 3.75],
        "A": [[1, 0, 0, 0, 0], [0.5, 1, 0, 0, 0], [0, 0.5, 1, 0, 0], [2, 0, 0, 1, 0], [0, 0, 0, 0.5, 1]],
        "row_lower": [-INF, 2, 1, 8, 1],
        "row_upper": [10, INF, 51, INF, 51],
        "col_lower": [0] * 5,
        "col_upper": [INF, INF, 20, INF, 20],
        "integer": [False] * 5,
        "sense": "min",
        "offset": 0,
        "rows": ["room", "need1[0]", "need2[0]", "need1[1]", "need2[1]"],
        "columns": ["buy", "rush[0]", "late[0]", "rush[1]", "late[1]"],
        "blocks": [[-1, 0, 0, 1, 1], [-1, 0, 0, 1, 1]],
    }


def test_only_random_coefficients_are_stored_for_each_node(load):
    own, earlier = load(smps(BLOCKS)).matrix.stages[1].matrices
    assert not own.varies
    assert earlier.values.tolist() == [[0.5], [2]]


def test_independent_entries_multiply(load):
    problem = load(smps(INDEP))
    assert problem.row_lower[1:].tolist() == [2, 1, 2, 7, 8, 1, 8, 7]
    assert problem.c[1::2].tolist() == [3 * p for p in (0.125, 0.125, 0.375, 0.375)]


def test_an_entry_with_no_period_branches_at_its_own_stage(load):
    problem = load(smps(INDEP, TIME3))
    assert parents(problem) == [[0, 0], [0, 0, 1, 1]]
    assert problem.row_lower[1:].tolist() == [2, 8, 1, 7, 1, 7]


def test_an_entry_can_be_revealed_early(load):
    problem = load(smps(INDEP.replace(" 0.5", " T2 0.5"), TIME3))
    assert parents(problem) == [[0, 0, 0, 0], [0, 1, 2, 3]]
    assert problem.row_lower[1:].tolist() == [2, 2, 8, 8, 1, 7, 1, 7]


@pytest.mark.parametrize(
    "text",
    [
        SCENARIOS,
        SCENARIOS.replace("ROOT 0.125 T2", "'ROOT' 0.125 T1 -10.0"),
        SCENARIOS.replace("STOCH", "NAME").replace(" DISCRETE", ""),
        SCENARIOS.replace("STOCH STOCK\n", "").replace("RHS", "RIGHT"),
        SCENARIOS.replace(" T", " t"),
        SCENARIOS + "\x1a",
    ],
)
def test_scenarios_share_nodes_with_their_parent(load, text):
    problem = load(smps(text, TIME3))
    assert parents(problem) == [[0, 0], [0, 0, 1]]
    assert problem.row_lower[1:].tolist() == [2, 8, 1, 7, 9]
    assert problem.c.tolist() == [1, 1.5, 1.5, 0.625, 1.875, 2.5]


def test_a_period_that_the_time_file_lacks_is_warned_of(load):
    with pytest.warns(InputWarning, match="line 3: the period 'PERIOD2' is not in the time file"):
        assert parents(load(smps(SCENARIOS.replace(" T", " PERIOD"), TIME3))) == [[0, 0], [0, 0, 1]]


def test_scenarios_that_branch_late_from_the_root_share_the_cores_path(load):
    text = stoch("SCENARIOS", "SC a ROOT 0.5 T3", "RHS need2 1", "SC b ROOT 0.5 T3", "RHS need2 2")
    problem = load(smps(text, TIME3))
    assert (parents(problem), problem.row_lower[1:].tolist()) == ([[0], [0, 0]], [4, 1, 2])


def test_omitted_values_have_two_readings(load):
    files = smps(edited(SCENARIOS, "    RHS need2 9.0\n", ""), TIME3)
    with pytest.warns(InputWarning, match="line 8: scenario 'c' omits.*omitted='core'"):
        assert load(files).row_lower[-1] == 1
    assert load(files, omitted="parent").row_lower[-1] == 1
    assert load(files, omitted="core").row_lower[-1] == 6


@pytest.mark.parametrize(
    ("mode", "entry", "fact", "expected"),
    [
        ("REPLACE", "RHS need1 2", "row_lower", [-INF, 2, 6]),
        ("ADD", "RHS need1 2", "row_lower", [-INF, 6, 6]),
        ("MULTIPLY", "RHS need1 2", "row_lower", [-INF, 8, 6]),
        ("", "RNG need2 2", "row_upper", [10, INF, 8]),
        ("", "late cost 2", "c", [1, 3, 2]),
        ("", "RHS cost 2", "offset", -2),
        ("", "UP BND rush 2", "col_upper", [INF, 2, 20]),
        ("", "FX BND late 2", "col_lower", [0, 0, 2]),
        ("", "buy need2 2", "A", [[1, 0, 0], [1, 1, 0], [2, 0.5, 1]]),
        ("ADD", "rush need2 2", "A", [[1, 0, 0], [1, 1, 0], [0, 2.5, 1]]),
    ],
)
def test_what_can_be_random(load, mode, entry, fact, expected):
    for lines in (["INDEP", f"{entry} T2 1"], ["BLOCKS", "BL b T2 1", entry]):
        text = stoch(f"{lines[0]} DISCRETE {mode}", *lines[1:])
        assert facts(load(smps(text)))[fact] == expected


@pytest.mark.parametrize(
    "time",
    [
        TIME.replace("PERIODS", "PERIODS LP"),
        TIME.replace("PERIODS", "PERIODS 2").replace("TIME", "NAME"),
        TIME.replace("room", "cost"),
        "PERIODS EXPLICIT\n T1\n T2\nROWS\n cost T1\n need2 T2\n need1 T2\n room T1\n"
        "COLS\n buy T1\n rush T2\n late T2\nENDATA\n",
    ],
)
def test_time_files_that_mean_the_same(load, time):
    assert facts(load(smps(INDEP, time))) == facts(load(smps(INDEP)))


def test_a_first_stage_may_have_no_rows(load):
    problem = load(smps(INDEP, TIME.replace("room", "cost").replace("need1", "room")))
    assert [stage.shape for stage in problem.matrix.stages] == [(0, 1), (3, 2)]


def test_no_random_entries_give_the_core(load):
    assert load(smps(stoch("INDEP DISCRETE"))).row_lower.tolist() == [-INF, 4, 6]


def test_integrality_is_kept(load):
    assert load(smps(BLOCKS, core=CORE.replace(" UP ", " UI "))).integer.tolist() == [0, 0, 1, 0, 1]


def test_probabilities_are_used_as_written_and_reported(load):
    with pytest.warns(InputWarning, match=r"m.sto, line 3: .*'weather' sum to 0.99, not 1"):
        assert load(smps(BLOCKS.replace("0.75", "0.74"))).c[-1] == 0.74 * 5


@pytest.mark.parametrize("name", ["m.sto", "m.tim"])
def test_a_missing_endata_is_reported(load, name):
    files = smps(INDEP)
    with pytest.warns(InputWarning, match=f"{name}, line .*without ENDATA"):
        assert load(files | {name: files[name].replace("ENDATA", "")}).structure.blocks == 4


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (edited(INDEP, "need1", "nede1"), 3, "row 'nede1' is unknown"),
        (edited(BLOCKS, "buy", "bye"), 5, "column 'bye' is unknown"),
        (edited(INDEP, "0.25", "0,25"), 3, "decimal comma"),
        (edited(INDEP, "2.0", "nan"), 3, "NaN"),
        (edited(INDEP, "0.25", "-0.25"), 3, "probability"),
        (INDEP[: INDEP.index("    RHS need2 7")], 5, "truncated"),
        (INDEP.replace("T2", "T1"), 3, "first period"),
        (INDEP.replace("T2", "T3"), 3, "changes data of the earlier period 'T2'"),
        (edited(INDEP, "T2", "T3"), 4, "another period"),
        (edited(INDEP, "DISCRETE", "SUB"), 2, "'SUB' is not read"),
        (edited(INDEP, "ENDATA", "BLOCKS\n BL b T2 1\n RHS need1 3\nENDATA"), 8, "also changes"),
        (edited(BLOCKS, "buy need1", "RHS need1"), 5, "repeated"),
        (edited(BLOCKS, "buy need1", "late need1"), 5, "later period"),
        (edited(BLOCKS, " BL weather T2 0.25\n", ""), 3, "starts with BL"),
        (edited(SCENARIOS, "SC b a", "SC b z"), 6, "parent 'z' is unknown"),
        (edited(SCENARIOS, "SC b", "SC a"), 6, "'a' is repeated"),
        (edited(SCENARIOS, "need2 7", "need1 7"), 6, "branch earlier"),
        (edited(SCENARIOS, "ENDATA", "INDEP\n late cost 1 1\nENDATA"), 3, "cannot be mixed"),
        (stoch("CHANCE", "G cc need1 0.9"), 2, "chance constraints"),
        (stoch("ICC", "L cc need1 1"), 2, "integrated chance constraints"),
        (stoch("INDEP NORMAL", "RHS need1 5 4"), 3, "continuous.*--sample"),
        (stoch("INDEP NORMAL", "RHS need1 5 -4"), 3, "variance"),
    ],
)
def test_stoch_errors(refused, text, line, cause):
    refused(smps(text, TIME3), "m.sto", line, cause)


@pytest.mark.parametrize(
    ("time", "line", "cause"),
    [
        (TIME.replace("rush", "rash"), 4, "column 'rash' is unknown"),
        (TIME.replace("T2", "T1"), 4, "'T1' is repeated"),
        (TIME[: TIME.index("    rush")], 3, "fewer than two"),
        (TIME.replace("buy room", "rush room"), 3, "first column and row"),
        (TIME3.replace("late", "buy"), 5, "starts before"),
        (TIME.replace("need1", "need2"), None, "row 'need1' .* uses column 'rush'"),
        ("PERIODS\n T1\n T2\nROWS\n room T1\nENDATA", None, "row 'need1' has no period"),
    ],
)
def test_time_errors(refused, time, line, cause):
    refused(smps(INDEP, time), "m.tim", line, cause)


@pytest.mark.parametrize("text", [INDEP, BLOCKS, SCENARIOS])
def test_a_sample_has_exactly_its_size_in_blocks_of_equal_weight(load, text):
    problem = load(smps(text), sample=4000, seed=1, omitted="parent")
    assert problem.structure.blocks == 4000
    assert set(problem.c[1::2]) == {(1 / 4000) * 3}
    assert np.mean(problem.row_lower[1::2] == 8) == pytest.approx(
        0.5 if text is SCENARIOS else 0.75, abs=0.03
    )


def test_a_sample_is_fixed_by_its_seed_and_extends_a_smaller_one(load):
    def demands(size, seed):
        return load(smps(INDEP), sample=size, seed=seed).row_lower[1:].tolist()

    assert demands(6, 0) == [8, 7, 8, 1, 8, 7, 2, 1, 8, 7, 8, 7]
    assert demands(50, 0)[:12] == demands(6, 0)
    assert demands(50, 0) != demands(50, 1)


def test_continuous_entries_are_drawn_independently_with_their_moments(load):
    text = stoch("INDEP NORMAL ADD", "RHS need1 1 4\nINDEP UNIFORM", "RHS need2 2 T2 8")
    normal, uniform = load(smps(text), sample=20000).row_lower[1:].reshape(-1, 2).T
    assert [normal.mean(), normal.var(), uniform.mean(), uniform.var()] == pytest.approx(
        [5, 4, 5, 3], rel=0.03
    )
    assert abs(np.corrcoef(normal, uniform)[0, 1]) < 0.03


def test_a_sampled_tree_still_branches_after_the_second_stage(load):
    assert parents(load(smps(INDEP, TIME3), sample=3)) == [[0, 0, 0], [0, 0, 1, 1, 2, 2]]
    problem = load(smps(SCENARIOS, TIME3), sample=8)
    leaves = zip(parents(problem)[1], problem.row_lower[9:], problem.c[9:] * 8 / 5, strict=True)
    found = {(problem.row_lower[1 + parent], demand, share) for parent, demand, share in leaves}
    assert found == {(2, 1, 0.25), (2, 7, 0.75), (8, 9, 1)}


@pytest.mark.parametrize("text", [INDEP, SCENARIOS])
def test_limits_name_the_way_out(load, refused, text):
    files = smps(text, TIME3)
    refused(files, "m.sto", None, "scenarios.*--sample N .sample=N.*max_scenarios", max_scenarios=2)
    refused(files, "m.sto", None, "--sample.*max_size", max_size=10)
    refused(files, "m.sto", None, "smaller --sample", sample=10**12)
    assert load(files, max_scenarios=2, sample=1).structure.blocks == 1


def test_scenarios_are_counted_before_they_are_expanded(refused):
    entries = ("RHS need1", "RHS need2", "late cost", "rush cost")
    text = stoch("INDEP", *(f"{entry} {k} 0.01" for entry in entries for k in range(100)))
    tracemalloc.start()
    refused(smps(text), "m.sto", None, "100,000,000 scenarios")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6

import pytest

from lpcompose import InputWarning
from tests.inputs.formats.samples import BLK, BLOCK, DEC, MPS, facts


def with_model(text):
    return {"m.dec": text, "m.mps": MPS}


@pytest.mark.parametrize(
    "text",
    [
        DEC,
        DEC.lower(),
        DEC.replace("BLOCK 1", "BLOCK 0").replace("BLOCK 2", "BLOCK 1"),
        DEC.replace("MASTERCONSS\noven\n", ""),
        "\\\\ by hand\nPRESOLVED\n0\n" + DEC,
        BLK,
        BLOCK,
        "0 1\n1 2\n",
    ],
)
def test_each_way_to_state_a_structure(load, text):
    assert facts(load(with_model(text)))["blocks"] == [[-1, 0, 1], [0, 1]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("NBLOCKS 2\nBLOCK 1\nrye\nBLOCK 2\nwheat\noven\n", [[1, 0, 1], [-1, 1]]),
        (DEC + "LINKINGVARS\nroll\n", [[-1, 0, 1], [0, -1]]),
        (BLK + " loaf\n", [[1, -1, 1], [-1, 1]]),
        ("0 3\n0 1\n2\n", [[0, 0, 0], [0, 0]]),
    ],
)
def test_linking_columns(load, text, expected):
    assert facts(load(with_model(text)))["blocks"] == expected


def test_a_structure_for_the_presolved_model_is_reported(load):
    with pytest.warns(InputWarning, match="PRESOLVED 1"):
        assert load(with_model("PRESOLVED\n1\n" + DEC)).structure.blocks == 2


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (DEC.replace("wheat", "what"), 6, "row 'what' is unknown"),
        (DEC.replace("oven", "rye"), 8, "row 'rye' is repeated"),
        (DEC[: DEC.index("BLOCK 2")], 4, "lists 1 blocks, but NBLOCKS is 2"),
        (DEC[: DEC.index(" 2\nwheat")], 5, "truncated"),
        (DEC.replace("BLOCK 2", "BLOCK -2"), 5, "whole number"),
        (DEC + "BLOCKVARS 2\nloaf\n", None, "Row 'rye' is in block 0 but uses column 'loaf'"),
        ("0 1\n1 3\n", 2, "row 3 is unknown"),
        ("0 1\n1 1\n", 2, r"row 1 \('rye'\) is repeated"),
        ("0 3\n1\n", 2, "truncated"),
        ("0 1\n1 2 0\n", 2, "does not fit"),
        ("0 2\n0 1\n", 1, "two pairs or one list"),
        ("", 1, "NBLOCKS is missing"),
    ],
)
def test_errors(refused, text, line, cause):
    refused(with_model(text), "m.dec", line, cause)

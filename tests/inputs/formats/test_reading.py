"""Finding, unpacking and decoding files."""

import bz2
import gzip
import itertools
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpcompose import InputError, InputWarning, Problem
from lpcompose.inputs.formats import read
from tests.inputs.formats.samples import BLOCK, BLOCKS, CORE, DEC, INDEP, LP, MPS, SETS, TIME, facts, saved

WAYS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no last line feed": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@pytest.mark.parametrize("name", SETS)
def test_files_as_they_are_really_saved(load, tmp_path, name):
    clean = facts(load(SETS[name]))
    for way, save in WAYS.items():
        folder = tmp_path / f"données {way}"
        folder.mkdir()
        paths = saved(folder, {file: save(text) for file, text in SETS[name].items()})
        assert facts(read(str(paths[0]))) == clean, way


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_accents_in_names(load, encoding):
    assert load({"m": MPS.replace("rye", "blé").encode(encoding)}).row_names[1] == "blé"


@pytest.mark.parametrize(("texts", "blocks"), [([CORE, TIME, INDEP], 4), ([LP, DEC], 2), ([MPS, BLOCK], 2)])
def test_formats_are_told_by_content_in_any_order(tmp_path, texts, blocks):
    paths = saved(tmp_path, dict(zip(["a.sto", "b.lp", "c"], texts, strict=False)))
    assert {read(*order).structure.blocks for order in itertools.permutations(paths)} == {blocks}


@pytest.mark.parametrize(
    ("files", "blocks"),
    [
        ({"m.mps": MPS, "m.dec": DEC, "other.dec": ""}, 2),
        ({"m.mps.gz": gzip.compress(MPS.encode()), "m.block": BLOCK}, 2),
        ({"m.mps": MPS, "other.dec": DEC, "m.sol": "1 2\n"}, None),
        ({"m.mps": CORE, "m.time": TIME, "m.stoch": INDEP, "other.sto": BLOCKS}, 4),
        ({"a.cor": CORE, "b.tim": TIME, "c.sto": INDEP}, 4),
        ({"a.sto": BLOCKS, "b.sto": INDEP, "m.cor": CORE, "m.tim": TIME}, 2),
        ({"m.cor": CORE, "m.tim": TIME, "a.sto": BLOCKS, "b.sto": INDEP, "x.smps": "m.cor\nm.tim\nb.sto"}, 4),
    ],
)
def test_companions_are_found(load, files, blocks):
    structure = load(files).structure
    assert (structure and structure.blocks) == blocks


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"m.cor": CORE, "m.tim": TIME, "a.sto": BLOCKS, "b.sto": INDEP}, "any of a.sto, b.sto"),
        ({"m-1.sto": INDEP, "m.cor": CORE, "m-base.cor": CORE, "m.tim": TIME}, "any of m-base.cor, m.cor"),
        ({"m.mps": MPS, "m.dec": DEC, "m.block": BLOCK}, "any of m.block, m.dec"),
        ({"m.cor": CORE}, "needs a time file"),
        ({"m.dec": DEC}, "needs a model file"),
        ({"m": ""}, "empty"),
        ({"m": gzip.compress(MPS.encode())[:-20]}, "truncated or damaged"),
        ({"m": bz2.compress(MPS.encode())[:-20]}, "truncated or damaged"),
        ({"m": b"PK\x03\x04"}, "zip"),
    ],
)
def test_nothing_is_guessed(refused, files, cause):
    refused(files, next(iter(files)), None, cause)


def test_files_that_do_not_go_together(tmp_path):
    mps, lp, dec, time = saved(tmp_path, {"a": MPS, "b": LP, "c": DEC, "d": TIME})
    with pytest.raises(InputError, match="b: it is a second model file"):
        read(mps, lp)
    with pytest.raises(InputError, match="c: this structure file does not go"):
        read(mps, dec, time)


@pytest.mark.parametrize("name", ["absent.mps", "."])
def test_a_path_that_is_no_file(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sample": 0}, "sample is 0"),
        ({"sample": 2.5}, "sample is 2.5"),
        ({"sample": 2, "seed": -1}, "seed is -1"),
        ({"sample": 2}, "no scenarios to sample"),
        ({"omitted": "root"}, "'parent' or 'core'"),
    ],
)
def test_bad_options(load, options, cause):
    with pytest.raises(InputError, match=cause):
        load({"m": MPS}, **options)


def test_the_limit_on_bytes_counts_them_unpacked(load, refused):
    files = {"m.gz": gzip.compress((MPS + "\n" * 100_000).encode())}
    refused(files, "m.gz", None, "max_bytes", max_bytes=100_000)
    assert load(files, max_bytes=200_000).shape == (3, 2)


@pytest.mark.parametrize("text", [MPS, LP])
def test_a_model_cut_anywhere_is_refused(load, text):
    for length in range(len(text) - 1):
        with pytest.raises(InputError):
            load({"m": text[:length]})


ODD_WORDS = ["", "\n", "\0", "nan", "-inf", "1e30", "-1", "0", "1e19", "2000000000", "²", "*", ":", "ENDATA"]


@pytest.mark.parametrize("name", SETS)
@given(data=st.data())
def test_a_mutated_file_gives_a_problem_or_an_input_error(tmp_path_factory, name, data):
    files = dict(SETS[name])
    for _ in range(data.draw(st.integers(1, 3))):
        file = data.draw(st.sampled_from(sorted(files)))
        words = files[file].replace("\n", " \n ").split(" ")
        start = data.draw(st.integers(0, len(words) - 1))
        end = start + data.draw(st.sampled_from([0, 1, 1, 1, 5, len(words)]))
        words[start:end] = [data.draw(st.sampled_from(ODD_WORDS + words) | st.text(max_size=3))]
        files[file] = " ".join(words).replace(" \n ", "\n")
    path = saved(tmp_path_factory.mktemp(name), files)[0]
    sample = data.draw(st.sampled_from([None, 3])) if "m.sto" in files else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            outcome = read(path, sample=sample)
        except InputError as error:
            outcome = str(error)
    if isinstance(outcome, Problem):
        assert outcome.A.shape == (len(outcome.row_names), len(outcome.col_names))
    else:
        assert str(path.parent) in outcome


@pytest.mark.parametrize(
    "endings", [(".txt", ".txt", ".txt"), (".txt", "", ""), ("", ".txt", ""), (".1", ".1", ".1")]
)
def test_companions_are_found_under_a_further_extension(load, endings):
    files = {name: SETS["scenarios"][name] for name in ("m.cor", "m.tim", "m.sto")}
    renamed = {name + ending: text for (name, text), ending in zip(files.items(), endings, strict=True)}
    assert facts(load(renamed)) == facts(load(files))


def test_a_core_with_a_further_extension_is_never_read_alone(refused):
    refused({"m.cor.txt": SETS["scenarios"]["m.cor"]}, "m.cor.txt", None, "needs a time file")


def test_a_companion_that_was_put_aside_is_not_taken(load):
    assert load({"m.mps": SETS["dec"]["m.mps"], "m.dec.old": SETS["dec"]["m.dec"]}).structure is None

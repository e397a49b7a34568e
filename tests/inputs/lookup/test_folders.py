from pathlib import Path

import pytest

import lpcompose as lc
from lpcompose import generators
from lpcompose.inputs.lookup.folders import find_models
from tests.instances import FOLDER, files, needs_instances


def grouped(*given):
    models = find_models([str(path) for path in given])
    return {model.name: sorted(Path(file).name for file in model.source) for model in models}


def smps(folder, **stems):
    for kind, opening in (("cor", "NAME\nROWS\n"), ("tim", "TIME\nPERIODS\n"), ("sto", "STOCH\nINDEP\n")):
        for stem in stems[kind].split():
            (folder / f"{stem}.{kind}").write_text(opening)


def test_a_model_and_its_structure_are_one_model_in_a_folder_or_in_a_list(tmp_path):
    for name in ("a", "ab"):
        lc.write(generators.two_stage(2), tmp_path / f"{name}.mps")
    expected = {"a": ["a.dec", "a.mps"], "ab": ["ab.dec", "ab.mps"]}
    assert grouped(tmp_path) == grouped(*tmp_path.iterdir()) == expected
    assert grouped(tmp_path / "a.mps", tmp_path / "ab.dec") == {"a": ["a.mps"], "ab": ["ab.dec"]}


def test_each_stoch_file_makes_a_model_and_what_is_left_out_is_named(tmp_path):
    smps(tmp_path, cor="net net-old", tim="net", sto="net-2 net-4")
    (tmp_path / "README").write_text("Some words.\n")
    with pytest.warns(lc.InputWarning, match=r"README, net-old\.cor"):
        found = grouped(tmp_path)
    assert found == {name: [f"{name}.sto", "net.cor", "net.tim"] for name in ("net-2", "net-4")}


def test_three_files_of_different_names_are_one_model(tmp_path):
    smps(tmp_path, cor="a", tim="b", sto="c")
    assert grouped(*tmp_path.iterdir()) == {"c": ["a.cor", "b.tim", "c.sto"]}


def test_namesakes_are_told_by_their_folders(tmp_path):
    for folder in ("new", "old"):
        (tmp_path / folder).mkdir()
        lc.write(lc.Problem(c=[1], A=[[1]]), tmp_path / folder / "m.mps")
    assert list(grouped(tmp_path)) == ["new/m.mps", "old/m.mps"]


def test_a_folder_without_models_is_refused(tmp_path):
    with pytest.raises(lc.InputError, match="holds no model"):
        grouped(tmp_path)


@needs_instances
def test_public_folders_are_grouped_as_their_manifest_says():
    assert grouped(FOLDER / "smps/airlift")["airl-first"] == sorted(f.name for f in files("airlift_first"))
    assert grouped(FOLDER / "blocks/book_lasdon") == {"book_lasdon": ["guidefile"]}

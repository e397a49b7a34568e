"""Sort many files, and the folders that hold them, into models."""

from __future__ import annotations

import glob
import os
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from lpcompose.errors import InputError, InputWarning
from lpcompose.files.source import Source
from lpcompose.inputs.formats.kinds import Kind, extension, kind_of, named_kind
from lpcompose.inputs.lookup.generator_specs import is_spec
from lpcompose.inputs.lookup.models import NamedModel, one_model, stem

# Each file of these kinds makes one problem, together with files that several problems may share.
_PARTNERS = {Kind.STOCH: (Kind.MODEL, Kind.TIME), Kind.STRUCTURE: (Kind.MODEL,)}


def find_models(given: Sequence[str]) -> list[NamedModel]:
    """The models in files, folders and specs, in the order given. Namesakes are told by their folders."""
    given = list(dict.fromkeys(given))
    for text in given:
        if not is_spec(text) and not os.path.exists(text):
            raise InputError(f"{text}: there is no such file or folder. Check the path.")
    loose = _grouped([Path(text) for text in given if not is_spec(text) and not os.path.isdir(text)], False)
    found: list[NamedModel] = []
    for text in given:
        if is_spec(text):
            found.append(one_model([text]))
        elif os.path.isdir(text):
            found += _in_folder(Path(text))
        elif Path(text) in loose:
            found.append(loose[Path(text)])
    found = list(dict.fromkeys(found))
    uses = Counter(model.name for model in found)
    return [model if uses[model.name] == 1 else _with_folder(model) for model in found]


def _with_folder(model: NamedModel) -> NamedModel:
    assert isinstance(model.source, tuple)
    path = Path(os.path.abspath(model.source[0]))
    return NamedModel(f"{path.parent.name}/{path.name}", model.source)


def _in_folder(top: Path) -> list[NamedModel]:
    def unreadable(error: OSError) -> None:
        raise InputError(f"{error.filename}: it cannot be listed ({error.strerror}). Check its permissions.")

    found: list[NamedModel] = []
    for folder, folders, files in os.walk(top, onerror=unreadable):
        folders[:] = sorted(name for name in folders if name[0] != ".")
        found += _grouped([Path(folder, name) for name in sorted(files) if name[0] != "."], True).values()
    if not found:
        raise InputError(f"{top}: the folder holds no model. Give a folder of MPS, LP or SMPS files.")
    return found


def _grouped(paths: list[Path], in_folder: bool) -> dict[Path, NamedModel]:
    """Each model, under the file that tells it from the others."""
    kinds = {path: _kind(path) for path in paths}
    indexes = [path for path in paths if kinds[path] in (Kind.GUIDE, Kind.LIST)]
    listed = {named for index in indexes for named in _named_in(index)}
    free = {path: kind for path, kind in kinds.items() if Path(os.path.abspath(path)) not in listed}
    partners = {
        path: [partner for wanted in _PARTNERS[kind] for partner in _partner(path, wanted, kinds)]
        for path, kind in free.items()
        if kind in _PARTNERS
    }
    taken = {partner for group in partners.values() for partner in group}
    models, passed_over = {}, []
    for path, kind in free.items():
        if path in taken:
            continue
        # Read alone, a core would have to guess its stoch file.
        core = named_kind(path) is Kind.MODEL
        if in_folder and (kind in (None, Kind.TIME) or core):
            passed_over.append(path.name)
            continue
        # A guide's own name says nothing: each has a folder to itself.
        name = path.absolute().parent.name if kind is Kind.GUIDE else stem(path)
        models[path] = NamedModel(name, tuple(map(str, [path, *partners.get(path, [])])))
    if passed_over:
        message = f"{paths[0].parent}: left out, as part of no model: {', '.join(passed_over)}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return models


def _partner(path: Path, wanted: Kind, kinds: dict[Path, Kind | None]) -> list[Path]:
    """The file whose name begins that of `path`, or the only one. With neither, the reader will look."""
    candidates = [other for other, kind in kinds.items() if kind is wanted]
    merit = {
        other: (len(stem(other)), other.parent == path.parent)
        for other in candidates
        if stem(path).lower().startswith(stem(other).lower())
    }
    best = [other for other in merit if merit[other] == max(merit.values())]
    namesakes = [
        other for other in path.parent.glob(f"{glob.escape(stem(path))}.*") if _kind(other) is wanted
    ]
    if namesakes and not any(stem(other) == stem(path) for other in best):
        return []
    found = best or candidates
    return found if len(found) == 1 else []


def _named_in(index: Path) -> Iterator[Path]:
    return (Path(os.path.abspath(index.parent / name)) for _, name in Source.opening(index).content())


def _kind(path: Path) -> Kind | None:
    """A damaged file counts as what its extension says, so that reading it gives the error."""
    try:
        kind = kind_of(Source.opening(path)) if path.is_file() else None
    except (InputError, OSError):
        kind = None
    return kind or (Kind.MODEL if extension(path) in (".mps", ".lp") else named_kind(path))

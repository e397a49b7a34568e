"""Which files make up a problem: those that were given, and those found beside them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from lpcompose.errors import InputError
from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats.kinds import (
    Kind,
    bare,
    extension,
    kind_of,
    leading_lines,
    named_kind,
    required_kind,
    unpacked,
)

_SMPS = (Kind.MODEL, Kind.TIME, Kind.STOCH)


def gathered(paths: Sequence[Path], max_bytes: int) -> dict[Kind, Source]:
    """A model, alone or with a structure or with time and stoch files; a guide; or a numeric file."""
    sources = [Source.load(path, max_bytes) for path in paths]
    for index in sources:
        if required_kind(index) is Kind.GUIDE:
            if strangers := _strangers(index, sources):
                index.warn(None, f"it does not name {strangers}, which were not read. Give the guide alone.")
            return {Kind.GUIDE: index}
        if required_kind(index) is Kind.LIST:
            if strangers := _strangers(index, sources):
                raise index.error(None, f"it does not name {strangers}. Give the list, or the three files.")
            sources = [Source.load(path, max_bytes) for path in _listed(index)]
            break
    files: dict[Kind, Source] = {}
    for source in sources:
        kind = required_kind(source)
        kind = Kind.STRUCTURE if kind is Kind.NUMBERS and len(sources) > 1 else kind
        if files.setdefault(kind, source) is not source:
            raise source.error(None, f"it is a second {kind.value} file, after {files[kind].path}. Give one.")
    if Kind.NUMBERS in files:
        return files
    folder = _Folder([source.path for source in sources])
    needed = _needed(files, folder)
    for kind, source in files.items():
        if kind not in needed:
            wanted = " and ".join(f"a {kind.value} file" for kind in needed)
            raise source.error(None, f"this {kind.value} file does not go with the others. Give {wanted}.")
    for kind in needed:
        if kind not in files:
            files[kind] = Source.load(folder.find(kind), max_bytes)
    return files


def named_file(source: Source, line: int, name: str) -> Path:
    """The file that a line of `source` names, which is relative to the folder of `source`."""
    if "\0" in name:
        raise source.error(line, f"{quoted(name)} is no file name. Correct it.")
    path = source.path.parent / name
    try:
        path.stat()
    except OSError as error:
        raise source.error(line, f"{quoted(name)} cannot be read ({error.strerror}). Correct it.") from None
    return path


def _strangers(index: Source, sources: list[Source]) -> str:
    """The files that were given along with `index`, though it does not name them."""
    named = {os.path.realpath(index.path.parent / name) for _, name in index.content() if "\0" not in name}
    others = (source.path for source in sources if source is not index)
    return ", ".join(path.name for path in others if os.path.realpath(path) not in named)


def _listed(source: Source) -> list[Path]:
    lines = leading_lines(source, 4)
    if len(lines) != 3:
        raise source.error(source.last_line, "expected three lines. List the core, time and stoch files.")
    return [named_file(source, line, name) for line, name in lines]


def _needed(files: dict[Kind, Source], folder: _Folder) -> Sequence[Kind]:
    if Kind.TIME in files or Kind.STOCH in files:
        return _SMPS
    if Kind.STRUCTURE in files or Kind.MODEL not in files:
        return Kind.MODEL, Kind.STRUCTURE
    # A core that was read as a plain model would give the answer to another problem.
    if named_kind(files[Kind.MODEL].path) is Kind.MODEL:
        return _SMPS
    stochastic, structured = folder.namesakes(Kind.TIME, Kind.STOCH), folder.namesakes(Kind.STRUCTURE)
    if stochastic and structured:
        raise folder.ambiguity("companion", [*stochastic, *structured])
    return _SMPS if stochastic else (Kind.MODEL, Kind.STRUCTURE) if structured else (Kind.MODEL,)


def _added(path: Path) -> str:
    return "" if bare(path) == unpacked(path) else extension(path)


class _Folder:
    """The files beside those of a problem. Each is opened only if it has to be, and only at its start."""

    def __init__(self, known: list[Path]) -> None:
        self._known = known
        self._kinds: dict[Path, Kind | None] = {}

    def find(self, kind: Kind) -> Path:
        found = self._in_lists(kind) or self.namesakes(kind) or self._among(self._paths, [kind])
        if len(found) > 1:
            raise self.ambiguity(kind.value, found)
        if not found:
            raise InputError(
                f"{self._known[0]}: it needs a {kind.value} file, and there is none beside it. Give that too."
            )
        self._known.append(found[0])
        return found[0]

    def ambiguity(self, what: str, found: list[Path]) -> InputError:
        names = ", ".join(path.name for path in found)
        return InputError(f"{self._known[0]}: its {what} file could be any of {names}. Give the one to use.")

    def namesakes(self, *kinds: Kind) -> list[Path]:
        """The files of these kinds with the stem of a known file, in the same case if there are any."""
        stems = {bare(path).stem for path in self._known}
        folded = {stem.lower() for stem in stems}
        # A further extension, but for a browser's or the known files' own, marks a copy that was put aside.
        endings = {_added(path) for path in self._known}
        named = (
            p for p in self._paths if bare(p).stem.lower() in folded and _added(p) in {"", ".txt", *endings}
        )
        similar = self._among(named, kinds)
        similar = [path for path in similar if bare(path).stem in stems] or similar
        return [path for path in similar if _added(path) in endings] or similar

    def _in_lists(self, kind: Kind) -> list[Path]:
        """The files of this kind in the `.smps` lists that name every known file."""
        found: set[Path] = set()
        for path in self._among((path for path in self._paths if named_kind(path) is Kind.LIST), [Kind.LIST]):
            listed = {path.parent / name for _, name in leading_lines(Source.opening(path), 3)}
            if listed.issuperset(self._known):
                found.update(self._among(listed.intersection(self._paths), [kind]))
        # A list is no reason to pass over a file that is named after the model.
        return sorted(found.union(self.namesakes(kind))) if found else []

    @cached_property
    def _paths(self) -> list[Path]:
        try:
            folders = {path.parent for path in self._known}
            return sorted(path for folder in folders for path in folder.iterdir() if path.name[0] != ".")
        except OSError:
            return []

    def _among(self, paths: Iterable[Path], kinds: Sequence[Kind]) -> list[Path]:
        return [path for path in paths if self._kind(path) in kinds]

    def _kind(self, path: Path) -> Kind | None:
        if path not in self._kinds:
            backup = path.name.endswith(("~", ".bak", ".orig"))
            try:
                self._kinds[path] = kind_of(Source.opening(path)) if path.is_file() and not backup else None
            except (InputError, OSError):
                self._kinds[path] = kind_of(Source(path, ""))
        return self._kinds[path]

"""The names under which rows and columns are written, since files cannot hold every name."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence

from lpcompose.errors import InputError
from lpcompose.files.source import Source
from lpcompose.problems.problem import Problem

MARKER = "'MARKER'"
# Other readers take a line that starts with one of these for a header, whatever follows.
_HEADERS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}
_NOTE = "* lpcompose 1: the column {} stands for {}\n"
_NOTED = re.compile(re.escape(_NOTE).replace(r"\{\}", r"(\S+)"))
_RENAME = "Give other names, or have such names replaced with lc.write(..., rename=True)"


class Names:
    """With `rename`, each character that a file cannot hold becomes `_`, and so does the start of a `reserved` name.

    A column that is named like a header always gets a stand-in, and the `notes` that open the file say so.
    """

    def __init__(self, problem: Problem, rename: bool, reserved: Callable[[str], bool]) -> None:
        self.rows, columns = (
            _replaced(list(given), reserved) if rename else checked(kind, list(given))
            for kind, given in (("row", problem.row_names), ("column", problem.col_names))
        )
        self.notes: list[str] = []
        for at in [at for at, name in enumerate(columns) if name.upper() in _HEADERS]:
            stand_in = unused(columns[at], columns)
            self.notes.append(_NOTE.format(stand_in, columns[at]))
            columns[at] = stand_in
        self.columns = columns


def stand_ins(source: Source, columns: Collection[str]) -> dict[str, str]:
    """The name that each stand-in has taken the place of, by the notes that open a file."""
    return {name: original for name, original in _notes(source.text) if original not in columns}


def _notes(text: str) -> Iterator[tuple[str, str]]:
    at = 0
    while note := _NOTED.match(text, at):
        at = note.end()
        yield note[1], note[2]


def unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def refusal(reason: str) -> InputError:
    return InputError(f"{reason}. {_RENAME}.")


def _fits(name: str) -> bool:
    return bool(name) and " " not in name and name.isprintable() and name != MARKER


def checked(kind: str, names: list[str]) -> list[str]:
    for name in names:
        if not _fits(name):
            raise refusal(
                f"MPS cannot hold the {kind} name {name!r}, as its names are printable and have no spaces"
            )
    if len(set(names)) < len(names):
        raise refusal(f"More than one {kind} is named {Counter(names).most_common(1)[0][0]!r}")
    return names


def _replaced(names: Sequence[str], reserved: Callable[[str], bool]) -> list[str]:
    """A name that can stay does, and the others make way for it."""
    staying = {name: at for at, name in enumerate(names) if _fits(name) and not reserved(name)}
    taken, new = set(staying), list(names)
    for at, name in enumerate(names):
        if staying.get(name) != at:
            name = name.replace(" ", "_")
            name = name if name.isprintable() else "".join(c if c.isprintable() else "_" for c in name)
            name = f"_{name}" if not _fits(name) or reserved(name) else name
            new[at] = unused(f"{name}_{at}", taken) if name in taken else name
            taken.add(new[at])
    return new

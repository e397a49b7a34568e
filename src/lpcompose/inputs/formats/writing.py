"""Write a problem as an MPS file, with its structure in a `.dec` file beside it."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from lpcompose.errors import InputError, InputWarning
from lpcompose.files import atomic
from lpcompose.files.source import as_path
from lpcompose.inputs.formats.dec_writer import dec_lines
from lpcompose.inputs.formats.kinds import EXTENSIONS, extension, unpacked
from lpcompose.inputs.formats.mps_writer import MARKER, mps_lines
from lpcompose.problems.problem import Problem


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write free-format MPS to `path`, and the structure, if any, to the same stem with `.dec`.

    A path that ends in `.gz` or `.bz2` is packed. Files are replaced only once all are written, so a failure
    leaves the old ones as they were. A scenario tree is written as the one LP that it stands for. A name that
    the formats cannot hold, such as one with a space, raises `InputError`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"write was given a {type(problem).__name__}. Give a Problem, and then a path.")
    if problem.oracles:
        raise InputError(
            f"Block {min(problem.oracles)} is an oracle, whose constraints no file can hold. State them as rows."
        )
    if problem.curves:
        raise InputError(f"MPS cannot hold the {problem.curves[0].name}. Give a linear problem.")
    target = as_path(path)
    if not target.name or extension(target) in (".lp", *EXTENSIONS):
        raise InputError(f"{target}: the file will be in MPS format. Give a name that ends in .mps.")
    rows, columns = _writable("row", problem.row_names), _writable("column", problem.col_names)
    beside = unpacked(target).with_suffix(".dec")
    contents = {target: mps_lines(problem, rows, columns)}
    if problem.structure is not None:
        contents[beside] = dec_lines(problem.structure, problem.A, rows, columns)
    atomic.replace(contents)
    if problem.structure is None and beside.exists():
        message = (
            f"{beside}: the problem has no structure, but this older file will be read with it. Delete it."
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def write_structure(problem: Problem, target: Path) -> None:
    """Write the `.dec` file alone."""
    if problem.structure is None:
        raise InputError(f"{target}: no block structure was found, so there is none to write.")
    rows, columns = _writable("row", problem.row_names), _writable("column", problem.col_names)
    atomic.replace({target: dec_lines(problem.structure, problem.A, rows, columns)})


def _writable(kind: str, given: Sequence[str]) -> list[str]:
    names = list(given)
    for name in names:
        if not name or " " in name or not name.isprintable() or name == MARKER:
            raise InputError(
                f"MPS cannot hold the {kind} name {name!r}. Give names of printable characters and no "
                f"spaces, as in attrs.evolve(problem, {kind[:3]}_names=...)."
            )
    if len(set(names)) < len(names):
        raise InputError(
            f"More than one {kind} is named {Counter(names).most_common(1)[0][0]!r}. Rename one."
        )
    return names

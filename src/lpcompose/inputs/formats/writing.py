"""Write a problem as an MPS file, with its structure in a `.dec` file beside it, or its tree as SMPS files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from lpcompose.errors import InputError, InputWarning
from lpcompose.files import atomic
from lpcompose.files.source import as_path
from lpcompose.inputs.formats.dec_writer import dec_lines, is_reserved
from lpcompose.inputs.formats.kinds import EXTENSIONS, Kind, extension, unpacked
from lpcompose.inputs.formats.mps_writer import Sets, mps_lines
from lpcompose.inputs.formats.names import Names, checked
from lpcompose.inputs.formats.smps.writer import Tree
from lpcompose.problems.problem import Problem


def write(problem: Problem, path: str | os.PathLike[str], *, rename: bool = False) -> None:
    """Write free-format MPS to `path`, and the structure, if any, to the same stem with `.dec`.

    A scenario tree is then written as the one LP that it stands for. To keep the tree, give a path that ends in `.cor`,
    which gets a `.tim` and a `.sto` file beside it, or in `.smps`, which lists those three.

    A path that ends in `.gz` or `.bz2` is packed. Files are replaced only once all are written, so a failure
    leaves the old ones as they were. A name that the formats cannot hold, such as one with a space, raises
    `InputError`. With `rename`, it is written with underscores.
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
    if EXTENSIONS.get(extension(target)) in (Kind.MODEL, Kind.LIST):
        atomic.replace(_as_smps(problem, target, rename))
        return
    if not target.name or extension(target) in (".lp", *EXTENSIONS):
        raise InputError(
            f"{target}: the file will be in MPS format. Give a name that ends in .mps, or for SMPS in .smps or .cor."
        )
    names, beside = Names(problem, rename, is_reserved), unpacked(target).with_suffix(".dec")
    contents = {target: mps_lines(problem, names, Sets.beside(names))}
    if problem.structure is not None:
        contents[beside] = dec_lines(problem.structure, problem.A, names.rows, names.columns)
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
    # The model's own file is there already, so its names need no stand-ins.
    rows, columns = checked("row", list(problem.row_names)), checked("column", list(problem.col_names))
    atomic.replace({target: dec_lines(problem.structure, problem.A, rows, columns)})


def _as_smps(problem: Problem, target: Path, rename: bool) -> dict[Path, Iterable[str]]:
    tree, stem = Tree(problem), unpacked(target)
    sets, packing = (
        Sets.beside(names := Names(tree.core, rename, lambda name: False)),
        target.name[len(stem.name) :],
    )
    core, time, stoch = (stem.with_name(stem.stem + ending + packing) for ending in (".cor", ".tim", ".sto"))
    listed = EXTENSIONS[extension(target)] is Kind.LIST
    contents: dict[Path, Iterable[str]] = {
        core if listed else target: mps_lines(tree.core, names, sets),
        time: tree.time_lines(names, sets),
        stoch: tree.stoch_lines(names, sets),
    }
    return contents | ({target: [f"{path.name}\n" for path in contents]} if listed else {})

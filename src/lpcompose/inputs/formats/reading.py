"""Read a problem from files of any format."""

from __future__ import annotations

import os
from collections.abc import Collection
from numbers import Integral
from typing import Literal, TypedDict

import numpy as np

from lpcompose.errors import InputError
from lpcompose.files.limits import MAX_BYTES, MAX_SCENARIOS, Limits
from lpcompose.files.source import Source, as_path
from lpcompose.inputs.formats.block_files import read_row_numbers
from lpcompose.inputs.formats.companions import gathered, named_file
from lpcompose.inputs.formats.dec import read_dec
from lpcompose.inputs.formats.guide import PLACEHOLDER, joined, read_guide
from lpcompose.inputs.formats.kinds import Kind, is_lp, is_numeric
from lpcompose.inputs.formats.lp import read_lp
from lpcompose.inputs.formats.model import Model, Reading
from lpcompose.inputs.formats.mps import read_mps
from lpcompose.inputs.formats.multicommodity import multicommodity_length, read_multicommodity
from lpcompose.inputs.formats.number_files import Numbers
from lpcompose.inputs.formats.smps import read_smps
from lpcompose.inputs.formats.smps.sampling import Sample
from lpcompose.inputs.formats.warehouses import read_warehouses, warehouses_length
from lpcompose.problems.checked import MAX_SIZE
from lpcompose.problems.problem import Problem


class ReadOptions(TypedDict, total=False):
    """The keywords of `read`."""

    sample: int | None
    seed: int
    omitted: Literal["parent", "core"] | None
    sense: Literal["min", "max"] | None
    unbounded_integers: bool
    max_bytes: int
    max_scenarios: int
    max_size: int


def read(
    model: str | os.PathLike[str],
    *companions: str | os.PathLike[str],
    sample: int | None = None,
    seed: int = 0,
    omitted: Literal["parent", "core"] | None = None,
    sense: Literal["min", "max"] | None = None,
    unbounded_integers: bool = False,
    max_bytes: int = MAX_BYTES,
    max_scenarios: int = MAX_SCENARIOS,
    max_size: int = MAX_SIZE,
) -> Problem:
    """The problem that these files state. Each is told by its content, so they may come in any order.

    A model in MPS or LP format may have a structure file (`.dec`, `.blk` or `.block`), or SMPS time and stoch
    files. Companions that are left out are looked for beside it. A `.smps` list, a guide file, a
    multicommodity file or a warehouse file stands alone. Any of them may be packed by gzip or bzip2.

    `sample` replaces an SMPS problem's scenarios by that many independent draws of equal weight, which
    depend on the files, `sample` and `seed` alone. `omitted` says where a scenario gets the values that it
    does not list: from its `"parent"`, as the standard says, or from the `"core"`. Left as None it is the
    parent, with a warning if the choice matters.

    `sense` minimises or maximises the costs as they are written, whatever the file says. In an MPS file, an integer
    column with no bounds is binary, or with `unbounded_integers` runs from 0 to infinity.

    `max_bytes` limits each file's unpacked size, `max_scenarios` the leaves of a tree, and `max_size` the
    rows, columns and stored values of a tree or a network.

    Bad data raises `InputError`. Data that was read but deserves a look gives an `InputWarning`.
    """
    draws = None if sample is None else Sample(_whole("sample", sample, 1), _whole("seed", seed, 0))
    if omitted not in (None, "parent", "core"):
        raise InputError(f"omitted is {omitted!r}. Give 'parent' or 'core'.")
    if sense not in (None, "min", "max"):
        raise InputError(f"sense is {sense!r}. Give 'min' or 'max'.")
    reading = Reading(sense, unbounded_integers)
    limits = Limits(scenarios=_whole("max_scenarios", max_scenarios, 1), size=_whole("max_size", max_size, 1))
    files = gathered([as_path(given) for given in (model, *companions)], _whole("max_bytes", max_bytes, 1))
    if draws and Kind.STOCH not in files:
        raise InputError(f"{model}: it has no scenarios to sample. Leave out --sample (sample= in Python).")
    if Kind.GUIDE in files:
        return _guided(files[Kind.GUIDE], reading, max_bytes)
    if Kind.NUMBERS in files:
        problem = _numeric(files[Kind.NUMBERS], limits)
        return problem.renumbered(sense=sense or problem.sense)
    core = _model(files[Kind.MODEL], reading)
    if Kind.STOCH in files:
        return read_smps(core, files[Kind.TIME], files[Kind.STOCH], draws, limits, omitted)
    if Kind.STRUCTURE not in files:
        return core.problem
    structure = files[Kind.STRUCTURE]
    return read_row_numbers(structure, core.problem) if is_numeric(structure) else read_dec(structure, core)


def _model(source: Source, reading: Reading, spare: Collection[str] = ()) -> Model:
    return read_lp(source, reading, spare) if is_lp(source) else read_mps(source, reading)


def _guided(source: Source, reading: Reading, max_bytes: int) -> Problem:
    guide = read_guide(source)
    *parts, master = (Source.load(named_file(source, *part), max_bytes) for part in guide.parts)
    blocks = [_model(part, reading, [PLACEHOLDER]) for part in parts]
    known = {PLACEHOLDER}.union(*(block.columns for block in blocks))
    return joined(source, _model(master, reading, known), blocks, guide.constant)


def _numeric(source: Source, limits: Limits) -> Problem:
    """The counts that open the file say how long it is, and so which of the two formats it has."""
    numbers = Numbers(source)
    length = len(numbers.values)
    network, sites = numbers.counts(3), numbers.counts(2)
    needs = {
        "multicommodity": multicommodity_length(*network[1:]) if network else None,
        "warehouse": warehouses_length(*sites) if sites else None,
    }
    # A warehouse file is commonly saved with its two counts on a line of their own.
    two_open = np.count_nonzero(numbers.lines == numbers.lines[0]) == 2
    if sites and length == needs["warehouse"] and (two_open or length != needs["multicommodity"]):
        return read_warehouses(numbers, sites)
    if network and length == needs["multicommodity"]:
        return read_multicommodity(numbers, network, limits)
    wanted = " or ".join(f"{need:,} for a {name} file" for name, need in needs.items() if need)
    raise source.error(
        source.last_line,
        f"it holds {length:,} numbers, but its opening counts call for {wanted or 'none'}. Check whether it "
        "is truncated. If it is a .block file, give its model too.",
    )


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    return int(value)

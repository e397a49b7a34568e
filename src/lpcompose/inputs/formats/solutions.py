"""Save a result under its problem's names, and read it back to be verified."""

from __future__ import annotations

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from lpcompose.arrays import Floats, read_only
from lpcompose.errors import InputError
from lpcompose.files import atomic
from lpcompose.files.limits import MAX_BYTES
from lpcompose.files.source import Source, as_path, quoted
from lpcompose.inputs.formats.kinds import extension
from lpcompose.inputs.formats.solution_records import (
    FIELDS,
    FORMAT,
    Entry,
    Record,
    csv_lines,
    json_lines,
    records,
    spellings,
)
from lpcompose.problems.binaries import IF_UNBOUNDED, binaries
from lpcompose.problems.functions import Tangents
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status

VERSION = 1
_SPELLINGS = {".csv": csv_lines, ".json": json_lines}
_MISMATCH = "Give the model that was solved, with the same sample and seed"


def solution_path(path: object) -> Path:
    """A path to which a solution can be written."""
    target = as_path(path)
    if not target.name or extension(target) not in _SPELLINGS:
        raise InputError(f"{target}: a solution is CSV or JSON. Give a name that ends in .csv or .json.")
    atomic.require_writable(target)
    return target


def write_solution(problem: Problem, result: Result, path: str | os.PathLike[str]) -> None:
    """Write the status, values, duals and ray by name, as CSV or JSON according to the path's ending.

    Numbers keep every digit. An older file is replaced only once the new one is whole.
    """
    if not isinstance(problem, Problem) or not isinstance(result, Result):
        raise InputError("write_solution takes a Problem, its Result and a path. Give them in that order.")
    target, over_rows = solution_path(path), result.status is Status.INFEASIBLE
    facts: dict[str, object] = {"format": FORMAT, "version": VERSION, "status": result.status.value}
    for name, value in (
        ("objective", result.objective),
        ("bound", result.bound),
        ("tolerance", result.tolerance),
    ):
        facts[name] = float(value) if value is not None and math.isfinite(value) else None
    if result.tangents:
        facts["tangents"] = json.dumps(
            {int(n): [v.tolist() for v in own] for n, own in result.tangents.items()}
        )
    row_names, col_names = (
        _spelt(names) if extension(target) == ".csv" else names
        for names in (problem.row_names, problem.col_names)
    )
    sides = {
        "column": _entries(col_names, result.x, result.col_duals, None if over_rows else result.ray),
        "row": _entries(row_names, None, result.row_duals, result.ray if over_rows else None),
    }
    atomic.replace({target: _SPELLINGS[extension(target)](facts, sides)})


def _spelt(names: Sequence[str]) -> Sequence[str]:
    odd = spellings(names)
    return [odd.get(name, name) for name in names] if odd else names


def _entries(names: Sequence[str], *vectors: Floats | None) -> Iterable[Entry]:
    if any(v is not None and (np.shape(v) != (len(names),) or not np.isfinite(v).all()) for v in vectors):
        raise InputError("The result does not fit the problem. Give the problem that was solved.")
    values, duals, rays = (itertools.repeat(None) if v is None else map(float, v) for v in vectors)
    return zip(names, values, duals, rays, strict=False)


def read_solution(problem: Problem, path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> Result:
    """The result that a file claims for `problem`, matched by name. Only `verify` says whether it is true."""
    if not isinstance(problem, Problem):
        raise InputError(f"read_solution was given a {type(problem).__name__}. Give a Problem, then a path.")
    source, facts = Source.load(as_path(path), max_bytes), dict[str, Record]()
    columns, rows = _Side(source, "column", problem.col_names), _Side(source, "row", problem.row_names)
    for record in records(source):
        if record.kind in ("column", "row"):
            (columns if record.kind == "column" else rows).enter(record)
        elif record.kind != "fact":
            raise source.error(record.line, f"{quoted(record.kind)} is no kind. Give fact, column or row.")
        elif facts.setdefault(name := record.name.strip().lower(), record) is not record:
            raise source.error(record.line, f"{quoted(name)} is given twice. Keep one.")
        elif (
            name == "version" and (found := source.whole(record.line or 1, record.words[0], name)) != VERSION
        ):
            raise source.error(
                record.line, f"its version is {found}, and only {VERSION} can be read. Upgrade lpcompose."
            )
    status = _status(source, facts)
    objective, bound, tolerance = (
        _number(source, facts[name].line, facts[name].words[0])
        for name in ("objective", "bound", "tolerance")
    )
    if tolerance is None or not 0 < tolerance < 1:
        raise source.error(
            facts["tolerance"].line, "the tolerance is out of range. Give one between 0 and 1."
        )
    (x, col_duals, direction), (_, row_duals, farkas) = columns.vectors(), rows.vectors()
    ray = farkas if status is Status.INFEASIBLE else direction
    _warn_of_binaries(source, problem, x, direction)
    tangents = _tangents(source, facts["tangents"]) if "tangents" in facts else None
    return Result(
        status=status,
        objective=objective,
        bound=bound,
        x=x,
        row_duals=row_duals,
        col_duals=col_duals,
        ray=ray,
        tangents=tangents,
        tolerance=tolerance,
    )


def _warn_of_binaries(source: Source, problem: Problem, x: Floats | None, ray: Floats | None) -> None:
    beyond = (False if x is None else x > 1.5) | (False if ray is None else ray > 0)
    if len(found := np.flatnonzero(binaries(problem) & beyond)):
        source.warn(
            None, f"it takes the binary column {problem.col_names[int(found[0])]!r} above 1. {IF_UNBOUNDED}"
        )


def _status(source: Source, facts: Mapping[str, Record]) -> Status:
    for name in ("format", "version", "status", "objective", "bound", "tolerance"):
        if name not in facts or (name == "format" and facts[name].words[0].lower() != FORMAT):
            raise source.error(1, f"it lacks a solution's {name!r}. Give a whole file from --solution.")
    line, _, _, (word, *_) = facts["status"]
    if word.lower() not in list(Status):
        raise source.error(line, f"{quoted(word)} is no status. Give one of {', '.join(Status)}.")
    return Status(word.lower())


def _number(source: Source, line: int | None, word: str) -> float | None:
    if not word:
        return None
    if math.isinf(value := source.bound(line or 1, word)):
        raise source.error(line, f"{quoted(word)} is infinite. Give a finite number.")
    return value


def _tangents(source: Source, record: Record) -> dict[int, Tangents]:
    try:
        return {
            int(number): Tangents(np.array(points, float, ndmin=2), np.array(weights, float, ndmin=1))
            for number, (points, weights) in json.loads(record.words[0]).items()
        }
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise source.error(record.line, "the tangents are damaged. Write the solution again.") from None


class _Side:
    """The columns or the rows, as their records come in."""

    def __init__(self, source: Source, kind: str, names: Sequence[str]) -> None:
        self._source, self._kind, self._names = source, kind, names
        self._places = {name: at for at, name in enumerate(names)}
        self._places |= {spelt: self._places[name] for name, spelt in spellings(list(self._places)).items()}
        self._lines = np.zeros(len(names), dtype=np.int64)
        self._numbers = np.full((len(FIELDS), len(names)), np.nan)

    def enter(self, record: Record) -> None:
        source, what = self._source, f"{self._kind} {quoted(record.name)}"
        at = self._places.get(record.name, self._places.get(record.name.strip()))
        if at is None:
            raise source.error(record.line, f"the model has no {what}. {_MISMATCH}.")
        if self._lines[at]:
            raise source.error(record.line, f"{what} is also on line {self._lines[at]}. Keep one.")
        self._lines[at] = record.line or 1
        self._numbers[:, at] = [_number(source, record.line, word) for word in record.words]

    def vectors(self) -> list[Floats | None]:
        """One for each of `FIELDS`. Each is given for all or for none."""
        source = self._source
        if not self._lines.all():
            what = f"{self._kind} {self._names[int(self._lines.argmin())]!r}"
            raise source.error(source.last_line, f"it ends without {what}. {_MISMATCH}, and the whole file.")
        absent = np.isnan(self._numbers)
        for field, missing in zip(FIELDS, absent, strict=True):
            if missing.any() and not missing.all():
                at = int(missing.argmax())
                what = f"{self._kind} {self._names[at]!r}"
                raise source.error(int(self._lines[at]), f"{what} has no {field}, though others do. Give it.")
        return [
            None if missing.any() else read_only(v) for v, missing in zip(self._numbers, absent, strict=True)
        ]

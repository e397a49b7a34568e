"""The numbers of a core that a stoch file can change, and how its lines name them."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

from lpcompose.files.source import quoted
from lpcompose.inputs.formats.cards import Cards
from lpcompose.inputs.formats.model import Model
from lpcompose.inputs.formats.smps.periods import Periods, position


class Part(enum.Enum):
    COEFFICIENT = enum.auto()
    COST = enum.auto()
    RHS = enum.auto()
    RANGE = enum.auto()
    LOWER = enum.auto()
    UPPER = enum.auto()
    OBJECTIVE_RHS = enum.auto()


class Entry(NamedTuple):
    """One number of the core: `core` is its value there, and `stage` is that of the nodes that hold it."""

    part: Part
    row: int
    column: int
    stage: int
    core: float


_BOUNDS = {"LO": (Part.LOWER,), "UP": (Part.UPPER,), "FX": (Part.LOWER, Part.UPPER)}


class Entries:
    """Finds entries by name. A file names the same few many times, so each is looked up once."""

    def __init__(self, cards: Cards, core: Model, periods: Periods) -> None:
        self._cards, self._core, self._periods = cards, core, periods
        self._found: dict[tuple[str, ...], tuple[Entry, ...]] = {}

    def is_data(self, fields: list[str]) -> bool:
        """Whether a line opens with a column and a row, even a column that is named like a keyword."""
        core = self._core
        return fields[0] in core.columns and (fields[1] in core.rows or fields[1] == core.objective)

    def leading(self, fields: list[str]) -> tuple[tuple[Entry, ...], list[str]]:
        """The entries that a line opens with (two for a fixed bound), and the fields after their names."""
        if len(fields) < 3:
            raise self._cards.misshapen(fields, "a column or right-hand side, a row and a value")
        bound = fields[0].upper() in _BOUNDS and fields[0] != self._core.rhs_set and not self.is_data(fields)
        names = tuple(fields[: 3 if bound else 2])
        if names not in self._found:
            self._found[names] = self._bounds(*names) if bound else (self._in_row(*names),)
        return self._found[names], fields[len(names) :]

    def _bounds(self, kind: str, _set: str, name: str) -> tuple[Entry, ...]:
        column, problem = position(self._cards, self._core, "column", name), self._core.problem
        stage = int(self._periods.columns[column])
        values = {Part.LOWER: problem.col_lower, Part.UPPER: problem.col_upper}
        return tuple(Entry(part, -1, column, stage, values[part][column]) for part in _BOUNDS[kind.upper()])

    def _in_row(self, name: str, row_name: str) -> Entry:
        cards, core, periods = self._cards, self._core, self._periods
        if name in core.columns and name in (core.rhs_set, core.range_set):
            raise cards.error(f"{quoted(name)} names both a column and a set of the core. Rename the set.")
        # Any other name is more likely a misspelt column than another name for the right-hand side.
        is_set = name in (core.rhs_set, core.range_set) or name.upper().startswith(("RHS", "RIGHT"))
        column = -1 if is_set and name not in core.columns else position(cards, core, "column", name)
        if row_name == core.objective:
            if column < 0:
                return Entry(Part.OBJECTIVE_RHS, -1, -1, len(periods.names) - 1, -core.problem.offset)
            return Entry(Part.COST, -1, column, int(periods.columns[column]), core.problem.c[column])
        row = position(cards, core, "row", row_name)
        stage = int(periods.rows[row])
        if column >= 0:
            if periods.columns[column] > stage:
                raise cards.error(
                    f"column {quoted(name)} is of a later period than row {quoted(row_name)}. Move the row "
                    "to that period."
                )
            return Entry(Part.COEFFICIENT, row, column, stage, float(core.problem.A[row, column]))
        if core.senses[row] == "R":
            raise cards.error(
                f"row {quoted(row_name)} has two bounds, so its right-hand side is ambiguous. Split the row."
            )
        if name != core.range_set or name == core.rhs_set:
            return Entry(Part.RHS, row, -1, stage, core.rhs[row])
        if math.isnan(core.ranges[row]):
            raise cards.error(f"row {quoted(row_name)} has no range in the core. Give it one under RANGES.")
        return Entry(Part.RANGE, row, -1, stage, core.ranges[row])

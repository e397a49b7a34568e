"""The columns of a model file as they are met: names, costs, bounds and integrality."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Iterable, Sequence
from typing import TypedDict

import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats.words import numbered
from lpcompose.problems.checked import HUGE


class ColumnArguments(TypedDict):
    """What `Problem` takes about its columns."""

    c: Floats
    col_lower: Floats
    col_upper: Floats
    integer: Floats
    col_names: Iterable[str]


class Columns:
    """Bounds are kept only where the file gives them, each with its line."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.positions: dict[str, int] = {}
        self.costs = array("d")
        self.integer: set[int] = set()
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.bound_lines: dict[int, int] = {}

    def add(self, name: str) -> int:
        position = self.positions[name] = len(self.costs)
        self.costs.append(0.0)
        return position

    def extended(self, names: Sequence[str]) -> bool:
        """Add these columns, unless any is known or repeated."""
        if added := numbered(self.positions, names, itertools.count(len(self.costs))):
            self.costs.frombytes(np.zeros(len(names)).tobytes())
        return added

    def bound_many(self, lines: Indices, columns: Indices, lower: Floats, upper: Floats) -> bool:
        """As `bound` for each, with NaN for None. If that would refuse any, none is taken."""
        if ((lower >= HUGE) | (upper <= -HUGE)).any():
            return False
        for held, values in ((self.lower, lower), (self.upper, upper)):
            given = ~np.isnan(values)
            held.update(zip(columns[given].tolist(), values[given].tolist(), strict=True))
        self.bound_lines.update(zip(columns.tolist(), lines.tolist(), strict=True))
        return True

    def bound(self, line: int, column: int, lower: float | None, upper: float | None) -> None:
        if (lower is not None and lower >= HUGE) or (upper is not None and upper <= -HUGE):
            raise self._source.error(line, "this bound is infinite on the wrong side. Check its sign.")
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper
        self.bound_lines[column] = line

    def name(self, column: int) -> str:
        return quoted(list(self.positions)[column])

    def arguments(self) -> ColumnArguments:
        lower, upper = self._filled(self.lower, 0.0), self._filled(self.upper, INF)
        if (lower > upper).any():
            column = int((lower > upper).argmax())
            raise self._source.error(
                self.bound_lines[column],
                f"column {self.name(column)} has lower bound {lower[column]:g} above its upper bound "
                f"{upper[column]:g}. Correct one of them; a lower bound that is not given is 0.",
            )
        return {
            "c": np.array(self.costs),
            "col_lower": lower,
            "col_upper": upper,
            "integer": self._filled(dict.fromkeys(self.integer, 1.0), 0.0),
            "col_names": self.positions,
        }

    def _filled(self, given: dict[int, float], default: float) -> Floats:
        values = np.full(len(self.costs), default)
        values[list(given)] = list(given.values())
        return values

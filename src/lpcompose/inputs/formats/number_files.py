"""Files that hold only numbers, in which line breaks mean nothing."""

from __future__ import annotations

from array import array

import numpy as np

from lpcompose.arrays import Floats, Mask
from lpcompose.files.source import Source


class Numbers:
    """Every number of a file, and the line of each."""

    def __init__(self, source: Source) -> None:
        values, lines = array("d"), array("q")
        for line, text in source.content():
            for word in text.split():
                values.append(source.number(line, word))
                lines.append(line)
        self.source = source
        self.values: Floats = np.array(values)
        self.lines = np.array(lines)

    def counts(self, how_many: int) -> list[int] | None:
        """The numbers that open the file, if they can be counts."""
        first = self.values[:how_many].tolist()
        whole = len(first) == how_many and all(value >= 1 and value.is_integer() for value in first)
        return [int(value) for value in first] if whole else None

    def table(self, start: int, height: int, width: int) -> Floats:
        return self.values[start : start + height * width].reshape(height, width)

    def require(self, start: int, good: Mask, message: str) -> None:
        """`good` lies over the table that begins at `start`. The message may hold `{}` for the bad value."""
        if not good.all():
            at = start + int(good.argmin())
            raise self.source.error(int(self.lines[at]), message.format(f"{self.values[at]:g}"))

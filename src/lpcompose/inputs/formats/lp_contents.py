"""What an LP file has said so far, and the model that this makes."""

from __future__ import annotations

from array import array
from collections.abc import Iterable

import numpy as np

from lpcompose.arrays import sparse
from lpcompose.files.source import Source
from lpcompose.inputs.formats.columns import Columns
from lpcompose.inputs.formats.model import Model
from lpcompose.inputs.formats.names import unused
from lpcompose.problems.problem import Problem


class Contents:
    def __init__(self, source: Source) -> None:
        self.source, self.columns = source, Columns(source)
        self.objective: str | None = None
        self.offset = 0.0
        self.binaries: set[int] = set()
        self.labels: dict[str, int] = {}
        self.senses: list[str] = []
        self.lower, self.upper = array("d"), array("d")
        self.entry_rows, self.entry_columns, self.entry_values = array("i"), array("i"), array("d")

    def _row_names(self) -> Iterable[str]:
        if len(self.labels) == len(self.senses):
            return self.labels
        names = {row: name for name, row in self.labels.items()}
        return [names.get(row) or unused(f"c{row + 1}", self.labels) for row in range(len(self.senses))]

    def model(self, sense: str) -> Model:
        columns = self.columns
        for column in self.binaries:
            columns.integer.add(column)
            columns.lower[column] = max(columns.lower.get(column, 0.0), 0.0)
            columns.upper[column] = min(columns.upper.get(column, 1.0), 1.0)
        senses, lower, upper = np.array(self.senses, dtype="U1"), np.array(self.lower), np.array(self.upper)
        at = np.asarray(self.entry_rows), np.asarray(self.entry_columns)
        arguments = columns.arguments()
        with self.source.blamed():
            problem = Problem(
                A=sparse(np.asarray(self.entry_values), *at, (len(senses), len(columns.costs))),
                row_lower=lower,
                row_upper=upper,
                sense=sense,
                offset=self.offset,
                row_names=self._row_names(),
                **arguments,
            )
        return Model(
            source=self.source,
            problem=problem,
            columns=columns.positions,
            objective=self.objective,
            senses=senses,
            stated_lower=list(columns.lower),
            rhs=np.where(senses == "L", upper, lower),
            ranges=np.full(len(senses), np.nan),
        )

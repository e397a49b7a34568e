"""What an MPS file has said so far, and the model that this makes, with whatever solvers dispute settled."""

from __future__ import annotations

import re
from array import array

import numpy as np

from lpcompose.arrays import INF, Sparse, sparse
from lpcompose.files.source import Source
from lpcompose.inputs.formats.columns import Columns
from lpcompose.inputs.formats.model import Model, Reading, row_bounds
from lpcompose.inputs.formats.names import stand_ins
from lpcompose.problems.problem import Problem

WITH_VALUE = ("LO", "UP", "FX", "LI", "UI")
WITHOUT_VALUE = {"FR": (-INF, INF), "MI": (-INF, None), "PL": (None, INF), "BV": (0.0, 1.0)}
OBJECTIVE = -1
# PuLP 3 gives every exponent a sign and two digits.
_BY_PULP_4 = re.compile(r"\.\d{12}e(?:\d+|-\d)(?!\S)")


class Contents:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.sense: str | None = None
        self.objective: str | None = None
        self.objective_position = 0
        self.rows: dict[str, int] = {}
        self.senses: list[str] = []
        self.columns = Columns(source)
        self.column_name: str | None = None
        self.column_rows: set[int] = set()
        self.marked = False
        self.entry_rows, self.entry_values, self.column_starts = array("i"), array("d"), array("q")
        self.rhs: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.quadratic: dict[tuple[int, int], float] = {}
        self.sets: dict[str, str] = {}
        self.bounded = {kind: set[int]() for kind in (*WITH_VALUE, *WITHOUT_VALUE)}
        # The first doubt of each kind, with its line. They are told only if this reading of the file stands.
        self.doubts: dict[str, tuple[int, str]] = {}

    def is_free(self, row: int) -> bool:
        return row == OBJECTIVE or self.senses[row] == "N"

    def model(self, reading: Reading, fixed: bool) -> Model:
        for doubt in self.doubts.values():
            self.source.warn(*doubt)
        self._settle_negative_bounds()
        if not reading.unbounded_integers:
            self._settle_integers()
        offset = 0.0 - self.rhs.pop(OBJECTIVE, 0.0)
        senses = np.array(self.senses, dtype="U1")
        rhs, ranges = np.zeros(len(senses)), np.full(len(senses), np.nan)
        rhs[list(self.rhs)], ranges[list(self.ranges)] = list(self.rhs.values()), list(self.ranges.values())
        lower, upper = row_bounds(senses, rhs, ranges)
        counts = np.diff(np.append(self.column_starts, len(self.entry_rows))).astype(np.intp)
        entry_columns = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        shape = (len(senses), len(counts))
        columns, originals = self.columns.arguments(), stand_ins(self.source, self.columns.positions)
        self.rows.pop(self.objective or "", None)
        if originals:
            columns["col_names"] = (originals.get(name, name) for name in self.columns.positions)
        with self.source.blamed():
            problem = Problem(
                A=sparse(np.asarray(self.entry_values), np.asarray(self.entry_rows), entry_columns, shape),
                row_lower=lower,
                row_upper=upper,
                sense=self._settled_sense(reading.sense),
                offset=offset,
                Q=self._quadratic_matrix(shape[1]),
                row_names=self.rows,
                **columns,
            )
        return Model(
            source=self.source,
            problem=problem,
            columns=self.columns.positions,
            objective=self.objective,
            objective_position=self.objective_position,
            senses=senses,
            stated_lower=list(self.columns.lower),
            rhs=rhs,
            ranges=ranges,
            rhs_set=self.sets.get("RHS"),
            range_set=self.sets.get("RANGES"),
            fixed=fixed,
        )

    def _quadratic_matrix(self, width: int) -> Sparse | None:
        if not self.quadratic:
            return None
        i, j = np.array(list(self.quadratic)).T
        return sparse(np.array(list(self.quadratic.values())), i, j, (width, width))

    def _settled_sense(self, given: str | None) -> str:
        """PuLP states the direction only in a comment, and from version 4 also negates the costs."""
        if self.sense or not self.source.text.startswith("*SENSE:Max"):
            return given or self.sense or "min"
        negated = _BY_PULP_4.search(self.source.text) is not None
        if negated and given != "min":
            outcome = (
                "Maximising them solves the model backwards. Give --sense min"
                if given
                else "They were minimised, which gives the model's point, and minus its objective. To settle it, "
                "give --sense min"
            )
            self.source.warn(
                1,
                f"a comment says to maximise, but the numbers are those of PuLP 4, which negates the costs. {outcome} "
                "(sense='min' in Python), or write the file with with_objsense=True.",
            )
        elif not given:
            self.source.warn(
                1,
                "only a comment says to maximise, and it was followed. Add an OBJSENSE section, or give --sense "
                "(sense= in Python).",
            )
        return given or ("min" if negated else "max")

    def _settle_negative_bounds(self) -> None:
        columns = self.columns
        if negative := [j for j, upper in columns.upper.items() if upper < 0 and j not in columns.lower]:
            columns.lower.update(dict.fromkeys(negative, -INF))
            self.source.warn(
                columns.bound_lines[negative[0]],
                f"column {columns.name(negative[0])} has a negative upper bound and no lower bound, so it "
                f"was read as unbounded below ({len(negative):,} such in all). Add an MI or LO bound.",
            )

    def _settle_integers(self) -> None:
        columns = self.columns
        if unbounded := columns.integer - columns.bound_lines.keys():
            columns.upper.update(dict.fromkeys(unbounded, 1.0))
            self.source.warn(
                None,
                f"integer column {columns.name(min(unbounded))} has no bounds, and was read as binary, as solvers do "
                f"({len(unbounded):,} such in all). Add a BV or PL bound, or for 0 to infinity give "
                "--unbounded-integers (unbounded_integers=True in Python).",
            )

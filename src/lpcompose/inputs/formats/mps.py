"""MPS and QPS files, in fixed or free format."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable
from functools import partial

import numpy as np

from lpcompose.arrays import INF, Sparse, sparse
from lpcompose.errors import InputError
from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats import unsupported
from lpcompose.inputs.formats.cards import Cards
from lpcompose.inputs.formats.columns import Columns
from lpcompose.inputs.formats.model import Model, row_bounds
from lpcompose.problems.problem import Problem

_REFUSED = {
    **dict.fromkeys(("QSECTION", "QCMATRIX"), unsupported.QUADRATIC),
    **dict.fromkeys(("SOS", "SETS"), unsupported.SOS),
    **dict.fromkeys(("GENCONS", "PWLOBJ"), unsupported.GENERAL),
    **dict.fromkeys(("LAZYCONS", "USERCUTS"), unsupported.LAZY),
    "INDICATORS": unsupported.INDICATORS,
    "CSECTION": unsupported.CONES,
}
_WITH_VALUE = ("LO", "UP", "FX", "LI", "UI")
_WITHOUT_VALUE = {"FR": (-INF, INF), "MI": (-INF, None), "PL": (None, INF), "BV": (0.0, 1.0)}
_OBJECTIVE = -1


def read_mps(source: Source) -> Model:
    """Fields are split at spaces. Only where that fails are they cut at the fixed columns."""
    failures = []
    for fixed in (False, True):
        parser = _Parser(source, fixed)
        try:
            parser.parse()
        except InputError as error:
            failures.append((parser.cards.line, error))
        else:
            return parser.model()
    # The reading that got further is the one that the file's author meant.
    raise max(failures, key=lambda failure: failure[0])[1]


class _Parser:
    def __init__(self, source: Source, fixed: bool) -> None:
        self.source, self.fixed = source, fixed
        self.readers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._entries,
            "RHS": self._rhs,
            "RANGES": self._range,
            "BOUNDS": self._bound,
            "QUADOBJ": partial(self._quadratic, True),
            "QMATRIX": partial(self._quadratic, False),
        }
        self.cards = Cards(source, self.readers, _REFUSED, fixed)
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
        self.bounded: set[tuple[str, int]] = set()
        self.repeat: tuple[int, str] | None = None

    def parse(self) -> None:
        opened = set()
        for section, fields in self.cards:
            if fields:
                self.readers[section](fields)
                continue
            options = self.cards.options
            if options and section in ("OBJSENSE", "OBJNAME"):
                self.readers[section](options)
            elif len(options) > 1 or (options and section in opened):
                # This is no header, but a damaged line of a set that is named after its section.
                self.readers[section]([section, *options])
            opened.add(section)
        if not self.cards.ended:
            raise self.source.error(
                self.source.last_line,
                "the file ends without ENDATA, so it looks truncated. Copy it again, or add ENDATA if it is "
                "whole.",
            )
        if self.objective is not None and self.rows.get(self.objective) != _OBJECTIVE:
            raise self.cards.error(f"OBJNAME names {quoted(self.objective)}, which is no N row. Name one.")

    def _sense(self, fields: list[str]) -> None:
        if self.sense or not re.fullmatch("(min|max)(imi[sz]e)?", " ".join(fields).lower()):
            raise self.cards.misshapen(fields, "one MIN or MAX")
        self.sense = fields[0][:3].lower()

    def _objective_name(self, fields: list[str]) -> None:
        if len(fields) != 1 or self.rows:
            raise self.cards.misshapen(fields, "the objective's name, before ROWS")
        self.objective = fields[0]

    def _row(self, fields: list[str]) -> None:
        sense = fields[0].upper()
        if sense == "N" and len(fields) == 6:
            raise unsupported.refusal(self.source, self.cards.line, "This row", unsupported.OBJECTIVES)
        if len(fields) != 2 or sense not in ("N", "L", "G", "E"):
            raise self.cards.misshapen(fields, "a row's type (N, L, G or E) and its name")
        name = fields[1]
        if name in self.rows:
            raise self.cards.error(f"the row name {quoted(name)} is repeated. Give each row its own name.")
        if sense == "N" and self.objective in (None, name):
            self.objective, self.objective_position, self.rows[name] = name, len(self.senses), _OBJECTIVE
        else:
            self.rows[name] = len(self.senses)
            self.senses.append(sense)

    def _entries(self, fields: list[str]) -> None:
        """Nearly every line of a large file comes here, so it makes few calls."""
        count, rows = len(fields), self.rows
        if count > 2 and fields[-2] not in rows and fields[-2].strip("'\"").upper() == "MARKER":
            self._marker(fields)
            return
        if count != 3 and count != 5:
            raise self.cards.misshapen(fields, "a column, then one or two rows, each with a value")
        if fields[0] != self.column_name:
            self._start_column(fields[0])
        for at in (1,) if count == 3 else (1, 3):
            row = rows.get(fields[at])
            if row is None:
                raise self._unknown("row", fields[at])
            if row in self.column_rows:
                raise self.cards.error(
                    f"the entry of column {quoted(fields[0])} in row {quoted(fields[at])} is repeated. "
                    "Give it once."
                )
            self.column_rows.add(row)
            value = self.source.number(self.cards.line, fields[at + 1])
            if row == _OBJECTIVE:
                self.columns.costs[-1] = value
            else:
                self.entry_rows.append(row)
                self.entry_values.append(value)

    def _marker(self, fields: list[str]) -> None:
        word = fields[-1].strip("'\"").upper()
        if word.startswith("SOS"):
            raise unsupported.refusal(self.source, self.cards.line, word, unsupported.SOS)
        if word not in ("INTORG", "INTEND"):
            raise self.cards.misshapen(fields, "the marker 'INTORG' or 'INTEND'")
        self.marked = word == "INTORG"

    def _start_column(self, name: str) -> None:
        if name in self.columns.positions:
            raise self.cards.error(
                f"the column name {quoted(name)} is repeated after other columns. Keep a column's entries "
                "together, or give each column its own name."
            )
        column = self.columns.add(name)
        self.column_name = name
        self.column_rows.clear()
        self.column_starts.append(len(self.entry_rows))
        if self.marked:
            self.columns.integer.add(column)

    def _unknown(self, kind: str, name: str) -> InputError:
        return self.cards.error(
            f"{kind} {quoted(name)} is unknown. Check its spelling, or add it to {kind.upper()}S."
        )

    def _rhs(self, fields: list[str]) -> None:
        self._row_values("RHS", fields, self.rhs)

    def _range(self, fields: list[str]) -> None:
        self._row_values("RANGES", fields, self.ranges)

    def _row_values(self, section: str, fields: list[str], given: dict[int, float]) -> None:
        if not 2 <= len(fields) <= 5:
            raise self.cards.misshapen(fields, "a set's name, then one or two rows, each with a value")
        named = len(fields) % 2
        if named:
            self._require_one_set(section, fields[0])
        for name, word in zip(fields[named::2], fields[named + 1 :: 2], strict=True):
            if name not in self.rows:
                if not named and word in self.rows:
                    raise self.cards.misshapen(fields, "a value after each row")
                raise self._unknown("row", name)
            row, line = self.rows[name], self.cards.line
            if section == "RANGES" and (row == _OBJECTIVE or self.senses[row] == "N"):
                raise self.cards.error("an N row cannot have a range. Make it an L, G or E row.")
            value = (self.source.number if row == _OBJECTIVE else self.source.bound)(line, word)
            if row in given:
                repeat = f"row {quoted(name)} is repeated in {section}"
                if given[row] != value:
                    raise self.cards.error(f"{repeat}, with another value. Give it one.")
                self.repeat = self.repeat or (line, f"{repeat}. Check whether another row was meant.")
            given[row] = value

    def _require_one_set(self, section: str, name: str) -> None:
        first = self.sets.setdefault(section, name)
        if name != first:
            raise self.cards.error(
                f"{section} has a second set, {quoted(name)}, after {quoted(first)}, and solvers differ on "
                "which to use. Keep one set, or give all its lines one name."
            )

    def _bound(self, fields: list[str]) -> None:
        kind, rest, line = fields[0].upper(), fields[1:], self.cards.line
        if kind in ("SC", "SI"):
            raise unsupported.refusal(self.source, line, kind, unsupported.SEMI_CONTINUOUS)
        lower: float | None
        upper: float | None
        if kind in _WITH_VALUE and len(rest) in (2, 3):
            value = self.source.bound(line, rest.pop())
            lower, upper = None if kind[0] == "U" else value, None if kind[0] == "L" else value
        elif kind in _WITHOUT_VALUE and 1 <= len(rest) <= 3:
            known = self.columns.positions
            # Some writers put a value here all the same.
            if len(rest) == 3 or (len(rest) == 2 and rest[0] in known and rest[1] not in known):
                self.source.bound(line, rest.pop())
            lower, upper = _WITHOUT_VALUE[kind]
        else:
            kinds = ", ".join([*_WITH_VALUE, *_WITHOUT_VALUE])
            raise self.cards.misshapen(fields, f"a bound's type ({kinds}), set, column and value")
        if len(rest) == 2:
            self._require_one_set("BOUNDS", rest[0])
        column = self.columns.positions.get(rest[-1])
        if column is None:
            raise self._unknown("column", rest[-1])
        if (kind, column) in self.bounded:
            raise self.cards.error(f"the {kind} bound of {quoted(rest[-1])} is repeated. Give it once.")
        self.bounded.add((kind, column))
        self.columns.bound(line, column, lower, upper)
        if kind in ("BV", "LI", "UI"):
            self.columns.integer.add(column)

    def _quadratic(self, triangle: bool, fields: list[str]) -> None:
        """QUADOBJ lists one triangle of Q, and QMATRIX all of it."""
        if len(fields) not in (3, 5):
            raise self.cards.misshapen(fields, "a column, then one or two columns, each with a value")
        for name in (fields[0], *fields[1::2]):
            if name not in self.columns.positions:
                raise self._unknown("column", name)
        for name, word in zip(fields[1::2], fields[2::2], strict=True):
            i, j = self.columns.positions[fields[0]], self.columns.positions[name]
            if (i, j) in self.quadratic:
                raise self.cards.error(
                    f"the quadratic entry of {quoted(fields[0])} and {quoted(name)} is repeated. Give it once."
                )
            self.quadratic[i, j] = value = self.source.number(self.cards.line, word)
            if triangle:
                self.quadratic[j, i] = value

    def _quadratic_matrix(self, width: int) -> Sparse | None:
        if not self.quadratic:
            return None
        i, j = np.array(list(self.quadratic)).T
        return sparse(np.array(list(self.quadratic.values())), i, j, (width, width))

    def model(self) -> Model:
        if self.repeat:
            self.source.warn(*self.repeat)
        self._settle_disputed_bounds()
        offset = 0.0 - self.rhs.pop(_OBJECTIVE, 0.0)
        senses = np.array(self.senses, dtype="U1")
        rhs, ranges = np.zeros(len(senses)), np.full(len(senses), np.nan)
        rhs[list(self.rhs)], ranges[list(self.ranges)] = list(self.rhs.values()), list(self.ranges.values())
        lower, upper = row_bounds(senses, rhs, ranges)
        counts = np.diff(np.append(self.column_starts, len(self.entry_rows)))
        entry_columns = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        shape = (len(senses), len(counts))
        columns = self.columns.arguments()
        with self.source.blamed():
            problem = Problem(
                A=sparse(np.asarray(self.entry_values), np.asarray(self.entry_rows), entry_columns, shape),
                row_lower=lower,
                row_upper=upper,
                sense=self.sense or self._sense_in_comment(),
                offset=offset,
                Q=self._quadratic_matrix(shape[1]),
                row_names=(name for name, row in self.rows.items() if row != _OBJECTIVE),
                **columns,
            )
        return Model(
            source=self.source,
            problem=problem,
            objective=self.objective,
            objective_position=self.objective_position,
            senses=senses,
            stated_lower=list(self.columns.lower),
            rhs=rhs,
            ranges=ranges,
            rhs_set=self.sets.get("RHS"),
            range_set=self.sets.get("RANGES"),
            fixed=self.fixed,
        )

    def _sense_in_comment(self) -> str:
        # PuLP states the direction nowhere else.
        if not self.source.text.startswith("*SENSE:Max"):
            return "min"
        self.source.warn(1, "only a comment says to maximise, and it was followed. Add an OBJSENSE section.")
        return "max"

    def _settle_disputed_bounds(self) -> None:
        columns = self.columns
        negative = [j for j, upper in columns.upper.items() if upper < 0 and j not in columns.lower]
        if negative:
            columns.lower.update(dict.fromkeys(negative, -INF))
            self.source.warn(
                columns.bound_lines[negative[0]],
                f"column {columns.name(negative[0])} has a negative upper bound and no lower bound, so it "
                f"was read as unbounded below ({len(negative):,} such in all). Add an MI or LO bound.",
            )
        unbounded = columns.integer - columns.bound_lines.keys()
        if unbounded:
            self.source.warn(
                None,
                f"integer column {columns.name(min(unbounded))} has no bounds, and was read as 0 to infinity "
                f"({len(unbounded):,} such in all). Some solvers take it as binary. Add a BV or PL bound.",
            )

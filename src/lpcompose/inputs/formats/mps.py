"""MPS and QPS files, in fixed or free format."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from lpcompose.errors import InputError
from lpcompose.files.source import Source, is_number, quoted
from lpcompose.inputs.formats import mps_bulk, unsupported
from lpcompose.inputs.formats.cards import Cards
from lpcompose.inputs.formats.model import Model, Reading
from lpcompose.inputs.formats.mps_contents import OBJECTIVE, WITH_VALUE, WITHOUT_VALUE, Contents

_REFUSED = {
    **dict.fromkeys(("QSECTION", "QCMATRIX"), unsupported.QUADRATIC),
    **dict.fromkeys(("SOS", "SETS"), unsupported.SOS),
    **dict.fromkeys(("GENCONS", "PWLOBJ"), unsupported.GENERAL),
    **dict.fromkeys(("LAZYCONS", "USERCUTS"), unsupported.LAZY),
    "INDICATORS": unsupported.INDICATORS,
    "CSECTION": unsupported.CONES,
}
# How many fields of a line can be no comment.
_NAMING = {"ROWS": 2, "COLUMNS": 2, "RHS": 2, "RANGES": 2, "BOUNDS": 3}


def read_mps(source: Source, reading: Reading) -> Model:
    """Fields are split at spaces. Only where that fails are they cut at the fixed columns."""
    failures = []
    for fixed in (False, True):
        parser = _Parser(source, fixed)
        try:
            parser.parse()
        except InputError as error:
            failures.append((parser.cards.line, error))
        else:
            return parser.model(reading, fixed)
    # The reading that got further is the one that the file's author meant.
    raise max(failures, key=lambda failure: failure[0])[1]


class _Parser(Contents):
    def __init__(self, source: Source, fixed: bool) -> None:
        super().__init__(source)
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
        self.cards = Cards(
            source, self.readers, _REFUSED, fixed, None if fixed else partial(mps_bulk.taken, self)
        )

    def parse(self) -> None:
        opened = set()
        for section, fields in self.cards:
            if fields:
                self.readers[section](self._uncommented(section, fields))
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
        if self.objective is not None and self.rows.get(self.objective) != OBJECTIVE:
            raise self.cards.error(f"OBJNAME names {quoted(self.objective)}, which is no N row. Name one.")

    def _uncommented(self, section: str, fields: list[str]) -> list[str]:
        """A field that starts with `$` opens a comment, unless it stands for a name that is needed there or known."""
        least = _NAMING.get(section, len(fields))
        for at, field in enumerate(fields[least:], least):
            if field[0] == "$" and (
                section == "ROWS"
                or field not in (self.columns.positions if section == "BOUNDS" else self.rows)
            ):
                return fields[:at]
        return fields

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
            self.objective, self.objective_position, self.rows[name] = name, len(self.senses), OBJECTIVE
        else:
            self.rows[name] = len(self.senses)
            self.senses.append(sense)

    def _entries(self, fields: list[str]) -> None:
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
            if row == OBJECTIVE:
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
            value = (self.source.number if row == OBJECTIVE else self.source.bound)(line, word)
            if section == "RANGES" and self.is_free(row):
                doubt = f"the N row {quoted(name)} has a range, which was ignored. Make it an L, G or E row."
                self.doubts.setdefault("range", (line, doubt))
                continue
            if row in given:
                repeat = f"row {quoted(name)} is repeated in {section}"
                if given[row] != value:
                    raise self.cards.error(f"{repeat}, with another value. Give it one.")
                self.doubts.setdefault("repeat", (line, f"{repeat}. Check whether another row was meant."))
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
        if kind in WITH_VALUE and len(rest) in (2, 3):
            value = self.source.bound(line, rest.pop())
            lower, upper = None if kind[0] == "U" else value, None if kind[0] == "L" else value
        elif kind in WITHOUT_VALUE and 1 <= len(rest) <= 3:
            known = self.columns.positions
            # Some writers put a value here all the same.
            if len(rest) == 3 or (len(rest) == 2 and rest[0] in known and rest[1] not in known):
                self.source.bound(line, rest.pop())
            lower, upper = WITHOUT_VALUE[kind]
        else:
            kinds = ", ".join([*WITH_VALUE, *WITHOUT_VALUE])
            raise self.cards.misshapen(fields, f"a bound's type ({kinds}), set, column and value")
        if len(rest) == 2:
            self._require_one_set("BOUNDS", rest[0])
        column = self.columns.positions.get(rest[-1])
        if column is None:
            column = self._column_of_bound(rest)
        if column in self.bounded[kind]:
            raise self.cards.error(f"the {kind} bound of {quoted(rest[-1])} is repeated. Give it once.")
        self.bounded[kind].add(column)
        self.columns.bound(line, column, lower, upper)
        if kind in ("BV", "LI", "UI"):
            self.columns.integer.add(column)

    def _column_of_bound(self, names: list[str]) -> int:
        """Writers leave a column out of COLUMNS if nothing uses it. A line that has lost a field names no new one."""
        name = names[-1]
        if is_number(name) or (len(names) == 1 and (self.sets.get("BOUNDS") or not self.columns.bound_lines)):
            raise self._unknown("column", name)
        doubt = (
            f"column {quoted(name)} is unknown to COLUMNS. It was added as a new column; check its spelling."
        )
        self.doubts.setdefault("column", (self.cards.line, doubt))
        self.marked = False
        self._start_column(name)
        return self.columns.positions[name]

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

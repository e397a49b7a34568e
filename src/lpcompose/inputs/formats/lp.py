"""Files in CPLEX LP format."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection

import numpy as np

from lpcompose.arrays import INF
from lpcompose.errors import InputError
from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats import unsupported
from lpcompose.inputs.formats.lp_bulk import Bulk
from lpcompose.inputs.formats.lp_contents import Contents
from lpcompose.inputs.formats.lp_tokens import KEYWORDS, Token, Tokens
from lpcompose.inputs.formats.model import Model, Reading
from lpcompose.problems.checked import HUGE

_FLIPPED = {"L": "G", "G": "L", "E": "E"}
_LONG_SUM = 20
_BY_GUROBI, _OPENING = re.compile(r"\\\sLP\sformat\s.\sfor\smodel\sbrowsing"), 1000


def read_lp(source: Source, reading: Reading, spare: Collection[str] = ()) -> Model:
    """A column that no row or cost uses may be a misspelling, and is reported unless it is in `spare`."""
    parser = _parsed(source)
    unused = [token for token in parser.unused if token.text not in spare]
    if unused:
        source.warn(
            unused[0].line,
            f"column {quoted(unused[0].text)} is unknown to the objective and the constraints "
            f"({len(unused):,} such in all). It was added as a new column; check its spelling.",
        )
    if doubt := parser.tokens.doubts.get("exponent"):
        source.warn(doubt[0], f"in {doubt[1]}, the letter was read as a column. For an exponent, write e.")
    return parser.model(reading.sense or parser.sense)


def _parsed(source: Source) -> _Parser:
    """Gurobi lets a name hold hyphens. They are so read in its own files, and in those that make no sense otherwise."""
    parser = _Parser(source, hyphens=_BY_GUROBI.search(source.text, 0, _OPENING) is not None)
    try:
        parser.parse()
    except InputError as error:
        if (doubt := parser.tokens.doubts.get("hyphen")) is None:
            raise
        try:
            (parser := _Parser(source, hyphens=True)).parse()
        except InputError:
            raise error from None
        source.warn(doubt[0], f"{doubt[1]} was read as one name. For a minus sign, put spaces around it.")
        return parser
    # A file with no spaces around any sign leaves no doubt.
    if (doubt := parser.tokens.doubts.get("hyphen")) and (" + " in source.text or " - " in source.text):
        source.warn(
            doubt[0],
            f"in {doubt[1]}, the hyphen was read as a minus sign. If that is meant, put spaces around it. If it is "
            "one name, rename it, or use MPS.",
        )
    return parser


def _sides(sense: str, value: float) -> tuple[float | None, float | None]:
    return None if sense == "L" else value, None if sense == "G" else value


class _Parser(Contents):
    def __init__(self, source: Source, hyphens: bool) -> None:
        super().__init__(source)
        self.tokens = Tokens(source, self.columns.positions, hyphens)
        self.stream, self.bulk = self.tokens.following(), Bulk(self, self.tokens.name)
        self.token = next(self.stream)
        self.sense = self.token.text
        self.unused: list[Token] = []

    def parse(self) -> None:
        self._take("section", "Minimize or Maximize")
        self._objective()
        readers: dict[str, Callable[[], None]] = {
            "constraints": self._constraint,
            "bounds": self._bound,
            "integers": lambda: self.columns.integer.add(self._declared()),
            "binaries": lambda: self.binaries.add(self._declared()),
        }
        while self.token[:2] != ("section", "end"):
            section = self._take("section", "+, - or Subject To").text
            while self.token.kind != "section":
                self._take_plain(section)
                readers[section]()

    def _take_plain(self, section: str) -> None:
        """Go past the statements that can be taken in bulk. Another always follows those."""
        while (place := self.bulk.taken(section, self.token)) is not None:
            self.stream = self.tokens.following(*place)
            self.token = next(self.stream)

    def _column(self, name: str) -> int:
        if (column := self.columns.positions.get(name)) is None:
            column = self.columns.add(name)
            if name.lower() in KEYWORDS:
                self.bulk.awkward.append(column)
        return column

    def _take(self, kind: str, expected: str = "") -> Token:
        if self.token.kind != kind:
            raise self._unexpected(expected)
        taken, self.token = self.token, next(self.stream)
        return taken

    def _unexpected(self, expected: str) -> InputError:
        kind, text, line, _ = self.token
        if kind == "number":
            self.source.bound(line, text)
        found = "the end of the section" if kind == "section" else quoted(text)
        return self.source.error(line, f"expected {expected}, but found {found}. Correct the line.")

    def _objective(self) -> None:
        if self.token.text.lower() == "multi":
            raise unsupported.refusal(self.source, self.token.line, "This line", unsupported.OBJECTIVES)
        if self.token.kind == "label":
            self.objective = self._take("label").text
        if self.token.kind != "section":
            _, self.offset = self._expression()
            np.add.at(
                np.frombuffer(self.columns.costs), np.array(self.entry_columns), np.array(self.entry_values)
            )
            del self.entry_columns[:], self.entry_values[:]

    def _sign(self) -> float:
        sign = 1.0
        while self.token.kind == "sign":
            sign *= -1.0 if self._take("sign").text == "-" else 1.0
        return sign

    def _value(self) -> float:
        sign, (_, text, line, _) = self._sign(), self._take("number", "a number")
        return sign * self.source.bound(line, text)

    def _relation(self) -> str:
        text = self._take("relation", "+, -, <=, >= or =").text
        return "L" if "<" in text else "G" if ">" in text else "E"

    def _expression(self) -> tuple[int, float]:
        """Add its terms to the entries, and give their number and its constant."""
        before, constant = len(self.entry_values), 0.0
        while True:
            value = self._sign()
            number = self._take("number") if self.token.kind == "number" else None
            if number and self.token.kind != "name":
                constant += value * self.source.bound(number.line, number.text)
            else:
                value *= self.source.number(number.line, number.text) if number else 1.0
                self.entry_columns.append(self._column(self._take("name", "a number or a column").text))
                self.entry_values.append(value)
            terms = len(self.entry_values) - before
            if self.token.kind != "sign":
                return terms, constant
            if terms > _LONG_SUM:
                self._take_plain("terms")

    def _constraint(self) -> None:
        row, line = len(self.senses), self.token.line
        if self.token.kind == "label":
            name = self._take("label").text
            if self.labels.setdefault(name, row) != row:
                raise self.source.error(line, f"the row name {quoted(name)} is repeated. Rename one row.")
        empty = self.token.kind == "relation" and row == next(reversed(self.labels.values()), None)
        terms, constant = (0, 0.0) if empty else self._expression()
        sense = self._relation()
        limits = []
        if not terms and not empty:
            limits.append((_FLIPPED[sense], constant))
            terms, constant = self._expression()
            sense = self._relation() if self.token.kind == "relation" else ""
        if sense:
            limits.append((sense, self._last_value()))
        elif terms and self.token.kind not in ("label", "section"):
            raise self._unexpected("a named constraint after one with its columns on the right")
        self._add_row(line, terms, [(sense, limit - constant) for sense, limit in limits])

    def _last_value(self) -> float:
        """The number that ends a constraint. More on its line would be taken for the next constraint."""
        sign, line = self._sign(), self.token.line
        value = sign * self._value()
        if self.token.line == line and self.token.kind != "label":
            raise self._unexpected("a single number on the right-hand side")
        return value

    def _add_row(self, line: int, terms: int, limits: list[tuple[str, float]]) -> None:
        if len(limits) == 2 and {sense for sense, _ in limits} != {"L", "G"}:
            raise self.source.error(line, "the two relations disagree. Write lower <= terms <= upper.")
        lower = next((limit for sense, limit in limits if sense != "L"), -INF)
        upper = next((limit for sense, limit in limits if sense != "G"), INF)
        if not (lower <= upper and lower < HUGE and upper > -HUGE):
            raise self.source.error(line, f"no value lies from {lower:g} to {upper:g}. Correct the bounds.")
        self.entry_rows.extend([len(self.senses)] * terms)
        self.senses.append(limits[0][0] if len(limits) == 1 else "R")
        self.lower.append(lower)
        self.upper.append(upper)

    def _declared(self) -> int:
        token = self._take("name", "a column")
        if token.text not in self.columns.positions:
            self.unused.append(token)
        return self._column(token.text)

    def _bound(self) -> None:
        line = self.token.line
        if self.token.kind == "name":
            column = self._declared()
            if self.token.text.lower() == "free":
                self._take("name", "free")
                self.columns.bound(line, column, -INF, INF)
                return
        else:
            value, sense = self._value(), _FLIPPED[self._relation()]
            column = self._declared()
            self.columns.bound(line, column, *_sides(sense, value))
            if self.token.kind != "relation":
                return
        self.columns.bound(line, column, *_sides(self._relation(), self._value()))

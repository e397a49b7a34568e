"""The sections and tokens of a file in CPLEX LP format."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats import unsupported
from lpcompose.inputs.formats.cards import warn_of_rest

OBJECTIVE = re.compile(r"\s*+(?P<sense>min|max)(?:imi[sz]e|imum)?(?:\s*+:|(?!\S))", re.I | re.A)
_CONSTRAINTS = re.compile(r"\s*+(?:subject\s++to:?|such\s++that:?|s\.t\.:?|st\.?)(?!\S)(?!\s*+:)", re.I)
# A column may share its name with a section, so a word that is followed by an operator opens none.
_SECTION = re.compile(
    r"\s*+(?:(?P<bounds>bounds?)|(?P<general_constraints>general\s++constraints?|genconstrs?|pwl(?:obj)?)"
    r"|(?P<integers>generals?|gen|integers?)|(?P<binaries>binary|binaries|bin)"
    r"|(?P<semis>semi-continuous|semis?)|(?P<sos>sos)|(?P<lazy>lazy\s++constraints|user\s++cuts)|(?P<end>end))"
    r"(?!\S)(?!\s*+(?:[-+<>=:]|free\b))",
    re.I,
)
# Every word that may open a section, or that may be read as something other than a name.
KEYWORDS = frozenset(
    "subject such s.t. st st. bound bounds general generals gen genconstr genconstrs pwl pwlobj integer integers "  # noqa: SIM905
    "binary binaries bin semi-continuous semi semis sos lazy user end free nan inf infinity".split()
)
_REFUSED = {
    "general_constraints": unsupported.GENERAL,
    "semis": unsupported.SEMI_CONTINUOUS,
    "sos": unsupported.SOS,
    "lazy": unsupported.LAZY,
}
# A word processor's dashes and minus sign are kept out of names, where they would lose a sign in silence.
_LETTER = r"[^\s+\-*^<>=:\[\](\u2010-\u2015\u2212]"
_DEPTH, _LONGEST_WORD = 5, 255
# Written without spaces, 2d+3 is a sum. So a Fortran exponent needs a capital D or a decimal point.
_FORTRAN = r"(?:[0-9]++\.[0-9]*+d|[0-9.]++D)[+-][0-9]++(?![\w.])"
# Even then it may be a column and a coefficient, unless the file has one with a leading zero, or after a relation.
_PLAINLY_FORTRAN = re.compile(r"[0-9.][dD][+-]0[0-9](?![\w.])|[<>=]\s*+[+-]?\s*+" + _FORTRAN)
_NUMBER = r"[0-9.]++(?:[eE][+-]?[0-9]++)?(?:,[0-9]++)?|(?i:nan|inf|infinity)(?![^\s+\-<>=])"


def _enclosed(opening: str, closing: str) -> str:
    """A pattern for an index, which may hold anything but spaces, and further indices."""
    pattern = "(?!)"
    for _ in range(_DEPTH):
        pattern = rf"\{opening}(?:[^\s\{opening}\{closing}]++|{pattern})*+\{closing}"
    return pattern


def name_pattern(hyphens: bool) -> str:
    inner = [rf"{_LETTER}++", _enclosed("[", "]"), _enclosed("(", ")"), r"\(", *[r"-(?![\s>])"] * hyphens]
    return rf"(?:{_LETTER}|\()(?:{'|'.join(inner)})*+"


class Token(NamedTuple):
    """`kind` is label, sign, relation, number, name or other; or section, whose `text` says which."""

    kind: str
    text: str
    line: int
    at: int


class Tokens:
    """The last token is the section `end`. `columns` holds the names that the reader has met so far.

    With `hyphens`, a name may hold them. Without, `doubts` tells of a word that may have been meant so.
    """

    def __init__(self, source: Source, columns: Container[str], hyphens: bool) -> None:
        self._source, self._columns, self._section = source, columns, ""
        self.name, self.doubts = name_pattern(hyphens), dict[str, tuple[int, str]]()
        suspect = any(
            letter in source.text and re.search(rf"{letter}(?<=[0-9.].)[+-]", source.text) for letter in "dD"
        )
        exponent = f"{_FORTRAN}|" if suspect and _PLAINLY_FORTRAN.search(source.text) else ""
        self._token = re.compile(
            rf"(?P<label>{self.name})\s*+:|(?P<arrow><?->)|(?P<sign>[+-])|(?P<relation><=|=<|>=|=>|==|[<>=])"
            rf"|(?P<number>[0-9.]*+,[0-9][0-9.,]*+|{exponent}{_NUMBER})|(?P<name>{self.name})"
            r"|(?P<quadratic>[\[^])|(?P<other>\S)"
        )

    def following(self, at: int = 0, line: int = 1) -> Iterator[Token]:
        """The tokens from this place in the text on, where one begins."""
        source, whole = self._source, self._source.text
        start, resumed = at, at > 0
        while start < len(whole):
            end = whole.find("\n", start)
            end = len(whole) if end < 0 else end
            comment, skipped = whole.find("\\", start, end), start
            stop = end if comment < 0 else comment
            if not resumed and (opened := self._opened(whole[start:stop], line)):
                self._section, skipped = opened[0], start + len(opened[1])
                if self._section == "end":
                    after = whole[skipped:stop]
                    rest = iter([(line, after)]) if after.strip() else source.lines(end + 1, line + 1)
                    warn_of_rest(source, rest, "End", "\\")
                # Some writers leave such a section empty, so only its content is refused.
                yield Token("section", self._section, line, start)
            yield from self._within(skipped, stop, line)
            start, line, resumed = end + 1, line + 1, False
        raise source.error(
            source.last_line,
            "the file ends without End, so it looks truncated. Copy it again, or add End if it is whole.",
        )

    def _within(self, start: int, stop: int, line: int) -> Iterator[Token]:
        earlier = None
        for match in self._token.finditer(self._source.text, start, stop):
            kind = str(match.lastgroup)
            if self._section in _REFUSED:
                raise unsupported.refusal(self._source, line, "This section", _REFUSED[self._section])
            if kind in ("arrow", "quadratic"):
                part = unsupported.INDICATORS if kind == "arrow" else unsupported.QUADRATIC
                raise unsupported.refusal(self._source, line, repr(match[0]), part)
            if earlier is not None and earlier.end() == match.start() and earlier.lastgroup != "sign":
                self._look_at_join(
                    self._source.text[earlier.start() : min(stop, match.end() + _LONGEST_WORD)],
                    earlier,
                    match,
                    line,
                )
            earlier = match
            yield Token(kind, match[kind], line, match.start())

    def _look_at_join(self, text: str, earlier: re.Match[str], match: re.Match[str], line: int) -> None:
        """`text` begins with two tokens that no space parts."""
        if earlier.lastgroup == "name" and match[0] == "-" and "hyphen" not in self.doubts:
            word = text.split(maxsplit=1)[0].rstrip(":")
            if re.fullmatch(name_pattern(hyphens=True), word) and not word.endswith("-"):
                self.doubts["hyphen"] = line, quoted(word)
        elif match[0] not in self._columns and (number := re.match(_FORTRAN, text)):
            self.doubts.setdefault("exponent", (line, quoted(number[0])))

    def _opened(self, text: str, line: int) -> tuple[str, str] | None:
        """The section that this line opens, and the text that says so."""
        if not self._section:
            return (match["sense"].lower(), match[0]) if (match := OBJECTIVE.match(text)) else None
        if self._section in ("min", "max") and (match := _CONSTRAINTS.match(text)):
            section = "constraints"
        elif match := _SECTION.match(text):
            section = str(match.lastgroup)
        else:
            return None
        if (word := match[0].strip()) not in self._columns:
            return section, match[0]
        if not text[0].isspace():
            raise self._source.error(line, f"{word!r} may be a section or the column. Rename the column.")
        return None

"""The sections and tokens of a file in CPLEX LP format."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from lpcompose.files.source import Source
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
_REFUSED = {
    "general_constraints": unsupported.GENERAL,
    "semis": unsupported.SEMI_CONTINUOUS,
    "sos": unsupported.SOS,
    "lazy": unsupported.LAZY,
}
# A word processor's dashes and minus sign are kept out of names, where they would lose a sign in silence.
_LETTER = r"[^\s+\-*^<>=:\[\]\u2010-\u2015\u2212]"
_NAME = rf"{_LETTER}(?:{_LETTER}|\[[^\s\[\]]*+\])*+"
# Written without spaces, 2d+3 is a sum. So a Fortran exponent needs a capital D or a decimal point.
_NUMBER = (
    r"[0-9.]*+,[0-9][0-9.,]*+|(?:[0-9]++\.[0-9]*+d|[0-9.]++D)[+-][0-9]++(?![\w.])"
    r"|[0-9.]++(?:[eE][+-]?[0-9]++)?(?:,[0-9]++)?|(?i:nan|inf|infinity)(?![^\s+\-<>=])"
)
_TOKEN = re.compile(
    rf"(?P<label>{_NAME})\s*+:|(?P<arrow><?->)|(?P<sign>[+-])|(?P<relation><=|=<|>=|=>|==|[<>=])"
    rf"|(?P<number>{_NUMBER})|(?P<name>{_NAME})|(?P<quadratic>[\[^])|(?P<other>\S)"
)


class Token(NamedTuple):
    """`kind` is label, sign, relation, number, name or other; or section, whose `text` says which."""

    kind: str
    text: str
    line: int


def tokens(source: Source, columns: Container[str]) -> Iterator[Token]:
    """The last token is the section `end`. `columns` holds the names that the reader has met so far."""
    section = ""
    lines = source.lines()
    for line, whole in lines:
        text = whole.partition("\\")[0]
        opened = _opening(text, section)
        if opened and (word := opened[1].strip()) in columns:
            if not text[0].isspace():
                raise source.error(line, f"{word!r} may be a section or the column. Rename the column.")
        elif opened:
            section, keyword = opened
            text = text[len(keyword) :]
            if section == "end":
                warn_of_rest(source, iter([(line, text)]) if text.strip() else lines, "End", "\\")
            # Some writers leave such a section empty, so only its content is refused.
            yield Token("section", section, line)
        for match in _TOKEN.finditer(text):
            kind = str(match.lastgroup)
            if section in _REFUSED:
                raise unsupported.refusal(source, line, "This section", _REFUSED[section])
            if kind in ("arrow", "quadratic"):
                part = unsupported.INDICATORS if kind == "arrow" else unsupported.QUADRATIC
                raise unsupported.refusal(source, line, repr(match[0]), part)
            yield Token(kind, match[kind], line)
    raise source.error(
        source.last_line,
        "the file ends without End, so it looks truncated. Copy it again, or add End if it is whole.",
    )


def _opening(text: str, section: str) -> tuple[str, str] | None:
    """The section that this line opens, and the text that says so."""
    if not section:
        return (match["sense"].lower(), match[0]) if (match := OBJECTIVE.match(text)) else None
    if section in ("min", "max") and (match := _CONSTRAINTS.match(text)):
        return "constraints", match[0]
    return (str(match.lastgroup), match[0]) if (match := _SECTION.match(text)) else None

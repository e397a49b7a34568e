"""Take many plain statements of an LP file at once: those whose tokens all stand apart.

Each word becomes a letter for its kind, and a pattern over those letters finds how far the text is plain. Whatever is
not, and the last statement before it, is read token by token, so every warning and error comes from that one place.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.inputs.formats.lp_contents import Contents
from lpcompose.inputs.formats.lp_tokens import KEYWORDS, Token
from lpcompose.inputs.formats.words import ABSENT, Texts, Words, numbers, places
from lpcompose.problems.checked import HUGE

# A capital has a sign before it. `?` is anything else.
_LABEL, _NUMBER, _NAME, _RELATION, _SIGN, _FREE, _OTHER = b"lnxrsf?"
_CAPITAL = ord("a") - ord("A")
_TERM = b"(?:X|Nx)"
_STATEMENTS = {
    "objective": _TERM,
    "constraints": b"l?+(?:[nN]x|[xX])%b*+r[nN]" % _TERM,
    "bounds": b"[nN]rx(?:r[nN]|(?!r))|xr[nN]|xf",
    "integers": b"x",
    "binaries": b"x",
}
# Each matches the statements that another follows.
_PLAIN = {section: re.compile(b"(?:(?:%b)(?=%b))*+" % (own, own)) for section, own in _STATEMENTS.items()}
_BY_FIRST = np.full(256, _NAME, dtype=np.uint8)
_BY_FIRST[list(b"0123456789.")], _BY_FIRST[list(b"<>=")], _BY_FIRST[list(b" \t\n")] = (
    _NUMBER,
    _RELATION,
    _SIGN,
)
# Towards which side each relation bounds what stands before it.
_RELATIONS = {"<=": 1, "=<": 1, "<": 1, ">=": -1, "=>": -1, ">": -1, "=": 0, "==": 0}
_IN_BOUNDS = {
    spelt: kind
    for word, kind in (("inf", _NUMBER), ("infinity", _NUMBER), ("free", _FREE))
    for spelt in (word, word.title(), word.upper())
}
_COMMENT = re.compile(r"\\.*")
# In characters. The stretch doubles while it goes well. A file has to be longer than the first to gain from this.
_SHORTEST, _LONGEST = 1 << 12, 1 << 19


class _Stretch(NamedTuple):
    """The tokens but for signs, each of which has gone into the `values`, `starts` and `lines` of the next.

    The value of a name is its sign, and that of a relation its direction.
    """

    kinds: Indices
    texts: Texts
    values: Floats
    starts: Indices
    lines: Indices

    def where(self, kind: int) -> Indices:
        return np.flatnonzero(self.kinds | _CAPITAL == kind)

    def terms(self) -> tuple[Indices, Floats]:
        """Where the names stand, and their coefficients."""
        at = self.where(_NAME)
        numbered = (self.kinds[at - 1] | _CAPITAL == _NUMBER) & (at > 0)
        # A number that follows a relation ends the statement before.
        numbered &= self.kinds.take(at - 2, mode="clip") != _RELATION
        return at, self.values[at - numbered]


class Bulk:
    """`name` is the pattern of a name."""

    def __init__(self, contents: Contents, name: str) -> None:
        self._contents, self._names = contents, re.compile(rf"(?:(?![0-9.,]){name}\n)*+")
        self._length, self._resting, self._rest = _SHORTEST, 0, 1
        # The columns that are named like a keyword.
        self.awkward: list[int] = []
        self._takers: dict[str, Callable[[_Stretch, Indices], bool]] = {
            "objective": self._costs,
            "constraints": self._rows,
            "bounds": self._bounds,
            "integers": partial(_marked, contents.columns.integer),
            "binaries": partial(_marked, contents.binaries),
        }

    def taken(self, section: str, token: Token) -> tuple[int, int] | None:
        """Take statements from the token on. If there were any, say at what place and line the next begins."""
        if self._resting:
            self._resting -= 1
            return None
        found = (
            self._tried(section, token) if len(self._contents.source.text) - token.at > _SHORTEST else None
        )
        if found is not None and 2 * (found[0] - token.at) > self._length:
            self._length, self._rest = min(2 * self._length, _LONGEST), 1
        elif found is not None and found[0] - token.at > _SHORTEST:
            self._length = found[0] - token.at
        else:
            self._length, self._resting, self._rest = _SHORTEST, self._rest, min(2 * self._rest, _SHORTEST)
        return found

    def _tried(self, section: str, token: Token) -> tuple[int, int] | None:
        whole, length = self._contents.source.text, self._length
        while (stretch := _stretch(whole[token.at : token.at + length], token.line, section)) is not None:
            names = stretch.where(_NAME)
            columns = self._columns(stretch, names, declares=section in ("objective", "constraints"))
            if section == "constraints":
                self._judge_rows(stretch)
            letters = stretch.kinds.astype(np.uint8).tobytes()
            plain = _PLAIN[section].match(letters)
            if plain and (end := plain.end()):
                some, count = _Stretch._make(own[:end] for own in stretch), int(np.searchsorted(names, end))
                if not self._takers[section](some, columns[:count]):
                    return None
                return token.at + int(stretch.starts[end]), int(stretch.lines[end])
            if section != "constraints" or _OTHER in letters or letters.count(_RELATION) > 2:
                return None
            if token.at + length >= len(whole):
                return None
            # The row is longer than the stretch.
            length *= 4
        return None

    def _columns(self, stretch: _Stretch, at: Indices, declares: bool) -> Indices:
        """The column of each name, with new ones numbered in order. A name that is not plain loses its kind."""
        known, texts = self._contents.columns.positions, stretch.texts[at]
        columns = places(texts, known)
        unknown = np.flatnonzero(columns == ABSENT)
        fresh = list(dict.fromkeys(texts[unknown].tolist())) if declares else []
        new = dict(zip(fresh[: self._plain(fresh)], itertools.count(len(known))))
        columns[unknown] = places(texts[unknown], new)
        stretch.kinds[at[(columns == ABSENT) | np.isin(columns, self.awkward)]] = _OTHER
        return columns

    def _plain(self, names: list[str]) -> int:
        """How many of these are names and nothing else, from the first on."""
        joined = "\n".join([*names, ""])
        sound = self._names.match(joined)
        lowered = joined[: sound.end() if sound else 0].lower().split()
        return min(map(lowered.index, KEYWORDS.intersection(lowered)), default=len(lowered))

    def _judge_rows(self, stretch: _Stretch) -> None:
        labels = stretch.where(_LABEL)
        names = [label[:-1] for label in stretch.texts[labels].tolist()]
        stretch.texts[labels] = names
        stretch.kinds[labels[self._plain(names) :]] = _OTHER
        # Only a label may follow a right-hand side on its line, which must be that of its sign.
        ends = stretch.where(_RELATION) + 1
        ends = ends[ends < len(stretch.kinds) - 1]
        crowded = (stretch.lines[ends + 1] == stretch.lines[ends]) & (stretch.kinds[ends + 1] != _LABEL)
        stretch.kinds[ends[crowded]] = _OTHER

    def _declare(self, stretch: _Stretch, at: Indices, columns: Indices) -> None:
        known = self._contents.columns
        new = columns >= len(known.positions)
        known.extend(dict(zip(stretch.texts[at[new]].tolist(), columns[new].tolist(), strict=True)))

    def _costs(self, stretch: _Stretch, columns: Indices) -> bool:
        at, values = stretch.terms()
        self._declare(stretch, at, columns)
        np.add.at(np.frombuffer(self._contents.columns.costs), columns, values)
        return True

    def _rows(self, stretch: _Stretch, columns: Indices) -> bool:
        contents, relations, labels = self._contents, stretch.where(_RELATION), stretch.where(_LABEL)
        first, (at, values) = len(contents.senses), stretch.terms()
        rows = first + np.searchsorted(relations, labels)
        new = dict(zip(stretch.texts[labels].tolist(), rows.tolist(), strict=True))
        if len(new) < len(labels) or not contents.labels.keys().isdisjoint(new):
            return False
        self._declare(stretch, at, columns)
        contents.labels.update(new)
        toward, limits = stretch.values[relations], stretch.values[relations + 1]
        contents.senses += np.array(["E", "L", "G"])[toward.astype(np.intp)].tolist()
        for held, more in (
            (contents.lower, np.where(toward > 0, -INF, limits)),
            (contents.upper, np.where(toward < 0, INF, limits)),
            (contents.entry_rows, (first + np.searchsorted(relations, at)).astype(np.intc)),
            (contents.entry_columns, columns.astype(np.intc)),
            (contents.entry_values, values),
        ):
            held.frombytes(more.tobytes())
        return True

    def _bounds(self, stretch: _Stretch, columns: Indices) -> bool:
        kinds, values, names = stretch.kinds, stretch.values, stretch.where(_NAME)
        at = np.flatnonzero((kinds == _RELATION) | (kinds == _FREE))
        # From the name, this is the way to the relation, and on to the number.
        way, free = np.where(kinds[at - 1] == _NAME, 1, -1), kinds[at] == _FREE
        toward, limits, own = way * values[at], values[np.where(free, at, at + way)], at - way
        firsts = np.where((kinds[own - 1] == _RELATION) & (own > 0), own - 2, own)
        return self._contents.columns.bound_many(
            stretch.lines[firsts],
            columns[np.searchsorted(names, own)],
            np.select([free, toward <= 0], [-INF, limits], np.nan),
            np.select([free, toward >= 0], [INF, limits], np.nan),
        )


def _marked(marks: set[int], _: _Stretch, columns: Indices) -> bool:
    marks.update(columns.tolist())
    return True


def _stretch(text: str, line: int, section: str) -> _Stretch | None:
    if "\\" in text:
        text = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    if (words := Words.of(text)) is None or len(words.texts) < 2:
        return None
    # The last word may have been cut short.
    texts, starts, ends, lines = words.texts[:-1], words.starts[:-1], words.ends[:-1], words.lines[:-1]
    firsts = words.codes[starts]
    signed, signs = (firsts == ord("+")) | (firsts == ord("-")), np.where(firsts == ord("-"), -1.0, 1.0)
    kinds = _BY_FIRST[words.codes[starts + signed]].astype(np.intp)
    glued = np.flatnonzero(signed & (kinds == _NAME))
    texts[glued] = [word[1:] for word in texts[glued].tolist()]
    if section == "bounds":
        named = np.flatnonzero(kinds == _NAME)
        special = places(texts[named], _IN_BOUNDS)
        kinds[named] = np.where(special == ABSENT, _NAME, special)
    kinds[(kinds == _NAME) & (words.codes[ends - 1] == ord(":"))] = _LABEL
    values, at = signs.copy(), np.flatnonzero(kinds == _NUMBER)
    values[at] = np.copysign(numbers(texts[at]), signs[at])
    kinds[at[np.isnan(values[at]) if section == "bounds" else ~(np.abs(values[at]) < HUGE)]] = _OTHER
    at = np.flatnonzero(kinds == _RELATION)
    values[at] = places(texts[at], _RELATIONS)
    kinds[at[values[at] == ABSENT]] = _OTHER
    apart = np.flatnonzero(kinds[:-1] == _SIGN)
    kinds[apart[signed[apart + 1] | (lines[apart] != lines[apart + 1])] + 1] = _OTHER
    values[apart + 1] *= signs[apart]
    signed[apart + 1], starts[apart + 1], lines[apart + 1] = True, starts[apart], lines[apart]
    kept = kinds != _SIGN
    kinds = np.where(signed, np.where((kinds == _NAME) | (kinds == _NUMBER), kinds - _CAPITAL, _OTHER), kinds)
    return _Stretch(kinds[kept], texts[kept], values[kept], starts[kept], line + lines[kept])

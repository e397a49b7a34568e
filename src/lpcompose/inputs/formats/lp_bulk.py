"""Take many plain statements of an LP file at once: those whose tokens all stand apart.

Each word becomes a letter for its kind, and a pattern over those letters finds how far the text is plain. Whatever is
not, and the last statement before it, is read token by token, so every warning and error comes from that one place.
"""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.inputs.formats.lp_contents import Contents
from lpcompose.inputs.formats.lp_tokens import KEYWORDS, Token
from lpcompose.inputs.formats.words import ABSENT, Words, numbered, places
from lpcompose.problems.checked import HUGE

# A capital has a sign before it. `?` is anything else.
_LABEL, _NUMBER, _NAME, _RELATION, _SIGN, _FREE, _OTHER = b"lnxrsf?"
_CAPITAL = ord("a") - ord("A")
_TERM = b"(?:X|Nx)"
_STATEMENTS = {
    "terms": _TERM,
    "constraints": b"(?:l?+(?:[nN]x|[xX])%b*+|l)r[nN]" % _TERM,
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
_WITH_SIGN = np.full(256, _OTHER, dtype=np.uint8)
_WITH_SIGN[[_NAME, _NUMBER]] = _NAME - _CAPITAL, _NUMBER - _CAPITAL
_KEYWORD = re.compile(rf"\n(?:{'|'.join(map(re.escape, KEYWORDS))})\n")
# Towards which side each relation bounds what stands before it.
_RELATIONS = {"<=": 1, "=<": 1, "<": 1, ">=": -1, "=>": -1, ">": -1, "=": 0, "==": 0}
_IN_BOUNDS = {
    spelt: kind
    for word, kind in (("inf", _NUMBER), ("infinity", _NUMBER), ("free", _FREE))
    for spelt in (word, word.title(), word.upper())
}
_COMMENT = re.compile(r"\\.*")
# Of a stretch, in characters.
_SHORTEST, _LONGEST = 1 << 12, 1 << 20


class _Stretch(NamedTuple):
    """The tokens but for signs, each of which has gone into the `values` and `starts` of the next.

    `words` has each token's place among the words. The value of a name is its sign, and of a relation its direction.
    """

    kinds: NDArray[np.uint8]
    words: Indices
    values: Floats
    starts: Indices
    lines: Indices

    def where(self, kind: int) -> Indices:
        return np.flatnonzero(self.kinds | _CAPITAL == kind)

    def terms(self) -> tuple[Indices, Floats]:
        """Where the names stand, and their coefficients."""
        at = self.where(_NAME)
        counted = (self.kinds[at - 1] | _CAPITAL == _NUMBER) & (at > 0)
        # A number that follows a relation ends the statement before.
        counted &= self.kinds.take(at - 2, mode="clip") != _RELATION
        return at, self.values[at - counted]


@attrs.define
class _Pace:
    """The stretch doubles while it goes well. After a try in vain, ever more chances are let pass."""

    length: int
    resting: int = 0
    rest: int = 1

    def learn(self, taken: int) -> None:
        if 2 * taken > self.length:
            self.length, self.rest = min(2 * self.length, _LONGEST), 1
        elif taken > _SHORTEST:
            self.length = taken
        else:
            self.length, self.resting, self.rest = _SHORTEST, self.rest, min(2 * self.rest, _SHORTEST)


class Bulk:
    """`name` is the pattern of a name. The `terms` of a long sum are added to the entries, with no row."""

    def __init__(self, contents: Contents, name: str) -> None:
        self._contents, self._names = (
            contents,
            re.compile(rf"(?:[A-Za-z][A-Za-z0-9_]*+\n|(?![0-9.,]){name}\n)*+"),
        )
        self._paces = {section: _Pace(_SHORTEST) for section in _STATEMENTS}
        # The columns that are named like a keyword.
        self.awkward: list[int] = []

    def taken(self, section: str, token: Token) -> tuple[int, int] | None:
        """Take statements from the token on. If there were any, say at what place and line the next begins."""
        pace, whole = self._paces[section], self._contents.source.text
        if pace.resting or len(whole) - token.at <= _SHORTEST:
            pace.resting = max(0, pace.resting - 1)
            return None
        text = whole[token.at : token.at + pace.length]
        words = Words.of(_COMMENT.sub(lambda comment: " " * len(comment[0]), text) if "\\" in text else text)
        found = None if words is None else self._tried(section, words, _stretch(words, token.line, section))
        pace.learn(found[0] if found else 0)
        return found and (token.at + found[0], found[1])

    def _tried(self, section: str, words: Words, stretch: _Stretch) -> tuple[int, int] | None:
        contents, at = self._contents, stretch.where(_NAME)
        columns, new = self._columns(words, stretch, at, declares=section in ("terms", "constraints"))
        labels = self._labels(words, stretch) if section == "constraints" else []
        if not (plain := _PLAIN[section].match(stretch.kinds.tobytes())) or not (end := plain.end()):
            return None
        some, columns = _Stretch._make(own[:end] for own in stretch), columns[: np.searchsorted(at, end)]
        if section == "terms":
            contents.entry_columns.frombytes(columns.astype(np.intc).tobytes())
            contents.entry_values.frombytes(some.terms()[1].tobytes())
        elif section in ("integers", "binaries"):
            (contents.binaries if section == "binaries" else contents.columns.integer).update(
                columns.tolist()
            )
        elif not (self._bounds(some, columns) if section == "bounds" else self._rows(some, columns, labels)):
            return None
        contents.columns.extended(new[: max(0, columns.max(initial=-1) + 1 - len(contents.columns.costs))])
        return len(words.codes[: stretch.starts[end]].tobytes().decode()), int(stretch.lines[end])

    def _columns(
        self, words: Words, stretch: _Stretch, at: Indices, declares: bool
    ) -> tuple[Indices, list[str]]:
        """The column of each name, and the new ones, numbered in order. A name that is not plain loses its kind."""
        known, (texts, which) = self._contents.columns.positions, words.distinct(stretch.words[at])
        columns = places(texts, known)
        new = list(itertools.compress(texts, (columns == ABSENT).tolist())) if declares else []
        count = self._plain(new)
        columns[np.flatnonzero(columns == ABSENT)[:count]] = len(known) + np.arange(count)
        stretch.kinds[at[((columns == ABSENT) | np.isin(columns, self.awkward))[which]]] = _OTHER
        return columns[which], new

    def _plain(self, names: list[str]) -> int:
        """How many of these are names and nothing else, from the first on."""
        joined = "\n".join([*names, ""])
        sound = self._names.match(joined)
        joined = "\n" + joined[: sound.end() if sound else 0].lower()
        keyword = _KEYWORD.search(joined)
        return joined.count("\n", 0, keyword.start() if keyword else -1)

    def _labels(self, words: Words, stretch: _Stretch) -> list[str]:
        """The labels. Those that are not plain lose their kind, as do right-hand sides with more on their line."""
        at, ends = stretch.where(_LABEL), stretch.where(_RELATION) + 1
        labels = words.texts(stretch.words[at])
        stretch.kinds[at[self._plain(labels) :]] = _OTHER
        ends = ends[ends < len(stretch.kinds) - 1]
        crowded = (stretch.lines[ends + 1] == stretch.lines[ends]) & (stretch.kinds[ends + 1] != _LABEL)
        stretch.kinds[ends[crowded]] = _OTHER
        return labels

    def _rows(self, stretch: _Stretch, columns: Indices, labels: list[str]) -> bool:
        contents, relations, (at, values) = self._contents, stretch.where(_RELATION), stretch.terms()
        rows = len(contents.senses) + np.cumsum(stretch.kinds == _RELATION)
        labelled = rows[stretch.where(_LABEL)].tolist()
        if not numbered(contents.labels, labels[: len(labelled)], labelled):
            return False
        toward, limits = stretch.values[relations], stretch.values[relations + 1]
        contents.senses += np.frombuffer(b"ELG", dtype=np.uint8)[toward.astype(np.intp)].tobytes().decode()
        for held, more in (
            (contents.lower, np.where(toward > 0, -INF, limits)),
            (contents.upper, np.where(toward < 0, INF, limits)),
            (contents.entry_rows, rows[at].astype(np.intc)),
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


def _stretch(words: Words, line: int, section: str) -> _Stretch:
    """Of all words but the last, which may have been cut short. Names lose their signs, and labels their colons."""
    starts, ends, lines = words.starts[:-1].copy(), words.ends[:-1], words.lines[:-1].copy()
    firsts = words.codes[starts]
    signed, values = (firsts == ord("+")) | (firsts == ord("-")), np.where(firsts == ord("-"), -1.0, 1.0)
    kinds = _BY_FIRST[words.codes[starts + signed]]
    words.starts[:-1] += signed & (kinds == _NAME)
    if section == "bounds":
        special = words.places(named := np.flatnonzero(kinds == _NAME), _IN_BOUNDS)
        kinds[named] = np.where(special == ABSENT, _NAME, special)
    labels = (kinds == _NAME) & (words.codes[ends - 1] == ord(":")) & (ends - words.starts[:-1] > 1)
    kinds[labels], ends[labels] = _LABEL, ends[labels] - 1
    at = np.flatnonzero(kinds == _NUMBER)
    values[at] = found = np.copysign(words.numbers(at), values[at])
    kinds[at[np.isnan(found) if section == "bounds" else ~(np.abs(found) < HUGE)]] = _OTHER
    at = np.flatnonzero(kinds == _RELATION)
    values[at] = found = words.places(at, _RELATIONS).astype(np.float64)
    kinds[at[found == ABSENT]] = _OTHER
    apart = np.flatnonzero(kinds[:-1] == _SIGN)
    kinds[apart[signed[apart + 1] | (lines[apart] != lines[apart + 1])] + 1] = _OTHER
    values[apart + 1] *= values[apart]
    signed[apart + 1], starts[apart + 1] = True, starts[apart]
    kept = np.flatnonzero(kinds != _SIGN)
    kinds = np.where(signed, _WITH_SIGN[kinds], kinds)
    return _Stretch(kinds[kept], kept, values[kept], starts[kept], line + lines[kept])

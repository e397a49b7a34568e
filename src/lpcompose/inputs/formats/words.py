"""A stretch of text as arrays over its words, for the readers to take many plain lines at once.

Making a string of a word costs more than all else that is done with it. So words are compared as numbers, and only
one of each kind becomes a string.
"""

from __future__ import annotations

import itertools
import re
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import Floats, Indices

_Key = TypeVar("_Key")

ABSENT = -2
_LONGEST = 255
_ODD_SPACE = re.compile(r"[^\S \t\n]")
# For each length, the bytes of eight that lie within a word, and spaces for the others.
_WITHIN = np.array([(1 << 8 * length) - 1 for length in range(9)], dtype="<u8")
_SPACES = ~_WITHIN & np.frombuffer(b" " * 8, dtype="<u8")
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Words(NamedTuple):
    """Word `k` runs from `starts[k]` to `ends[k]` in `codes`, the text's UTF-8, after `lines[k]` line ends."""

    starts: Indices
    ends: Indices
    lines: Indices
    codes: NDArray[np.uint8]

    @classmethod
    def of(cls, text: str) -> Words | None:
        """None if it has no word, a very long one, control characters, or spaces of an unusual kind."""
        codes = np.frombuffer(text.encode("utf-8", "replace") + b" " * (_LONGEST + 9), dtype=np.uint8)
        unseen = np.flatnonzero(codes < ord(" "))
        breaks = codes[unseen] == ord("\n")
        if (codes[unseen[~breaks]] != ord("\t")).any() or (not text.isascii() and _ODD_SPACE.search(text)):
            return None
        starts, ends = np.flatnonzero(np.diff(codes > ord(" "), prepend=False)).reshape(-1, 2).T.copy()
        if not len(starts) or (ends - starts).max() > _LONGEST:
            return None
        after_breaks = np.bincount(np.searchsorted(starts, unseen[breaks]), minlength=len(starts) + 1)
        return cls(starts, ends, np.cumsum(after_breaks[:-1]), codes)

    def texts(self, at: Indices) -> list[str]:
        return self._packed(at).tobytes().decode().split()

    def distinct(self, at: Indices) -> tuple[list[str], Indices]:
        """The different words among these in the order of their first use, and which of them each is."""
        packed = self._packed(at)
        marks = packed[:, 0]
        for piece in packed.T[1:]:
            marks = (marks ^ marks >> np.uint64(29)) * _MIXER + piece
        order = np.argsort(marks)
        opens = np.append(True, np.diff(marks[order]) != 0)[: len(at)]
        first = np.empty(len(at), dtype=np.intp)
        first[order] = np.minimum.reduceat(order, np.flatnonzero(opens))[np.cumsum(opens) - 1]
        if packed.shape[1] > 1 and (packed.take(first, axis=0) != packed).any():
            # Two words have the same mark.
            numbers: dict[str, int] = {}
            which = np.array([numbers.setdefault(text, len(numbers)) for text in self.texts(at)])
            return list(numbers), which
        new = first == np.arange(len(at))
        return packed.compress(new, axis=0).tobytes().decode().split(), (np.cumsum(new) - 1)[first]

    def places(self, at: Indices, known: Mapping[str, Any]) -> Indices:
        """What each of these words stands for, or `ABSENT`."""
        texts, which = self.distinct(at)
        return places(texts, known)[which]

    def numbers(self, at: Indices) -> Floats:
        """The numbers that these words plainly are. One that is none gives NaN, and later ones may."""
        texts, which = self.distinct(at)
        return _numbers(texts)[which]

    def _packed(self, at: Indices) -> NDArray[np.uint64]:
        """A line for each word, of its bytes and then at least one space, eight to a number."""
        starts = self.starts[at]
        lengths, eights = (
            self.ends[at] - starts,
            np.ndarray(len(self.codes) - 7, "<u8", self.codes, strides=(1,)),
        )
        packed = np.empty((len(at), lengths.max(initial=0) // 8 + 1), dtype="<u8")
        for k in range(packed.shape[1]):
            left = np.clip(lengths - 8 * k, 0, 8)
            packed[:, k] = eights[starts + 8 * k] & _WITHIN[left] | _SPACES[left]
        return packed


def places(texts: Sequence[str], known: Mapping[str, Any]) -> Indices:
    return np.fromiter(map(known.get, texts, itertools.repeat(ABSENT)), np.intp, len(texts))


def numbered(known: dict[_Key, Any], keys: Sequence[_Key], values: Iterable[object]) -> bool:
    """Add the keys with their values, unless any is known or repeated."""
    before = len(known)
    deque(map(known.setdefault, keys, values), maxlen=0)
    if not (distinct := len(known) == before + len(keys)):
        while len(known) > before:
            known.popitem()
    return distinct


def _numbers(texts: list[str]) -> Floats:
    try:
        # Python alone would also accept 1_000, and digits of other scripts.
        if (joined := "".join(texts)).isascii() and "_" not in joined:
            return np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        pass
    if len(texts) == 1:
        return np.full(1, np.nan)
    first, rest = _numbers(texts[: len(texts) // 2]), texts[len(texts) // 2 :]
    return np.append(first, np.full(len(rest), np.nan) if np.isnan(first).any() else _numbers(rest))

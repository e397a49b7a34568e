"""A stretch of text as arrays of words, for the readers to take many plain lines at once."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import Floats, Indices

Texts: TypeAlias = NDArray[np.object_]
ABSENT = -2


class Words(NamedTuple):
    """Word `k` is `texts[k]`. It runs from `starts[k]` to `ends[k]` in `codes`, after `lines[k]` line ends."""

    texts: Texts
    starts: Indices
    ends: Indices
    lines: Indices
    codes: NDArray[np.uint8]

    @classmethod
    def of(cls, text: str) -> Words | None:
        """None if it holds control characters, or spaces of an unusual kind."""
        codes = np.frombuffer(f"{text}  ".encode("ascii", "replace"), dtype=np.uint8)
        unseen = codes[codes < ord(" ")]
        if ((unseen != ord("\n")) & (unseen != ord("\t"))).any():
            return None
        edges, words = np.flatnonzero(np.diff(codes > ord(" "), prepend=False)), text.split()
        starts, ends = edges[::2], edges[1::2]
        if len(words) != len(starts) or not (text.isascii() or sum(map(len, words)) == (ends - starts).sum()):
            return None
        after_breaks = np.searchsorted(starts, np.flatnonzero(codes == ord("\n")))
        lines = np.cumsum(np.bincount(after_breaks, minlength=len(starts) + 1)[:-1])
        return cls(np.array(words, dtype=object), starts, ends, lines, codes)


def numbers(texts: Texts) -> Floats:
    """The numbers that these words plainly are. From the first that is none, all are NaN."""
    words = texts.tolist()
    try:
        # Python alone would also accept 1_000, and digits of other scripts.
        if (joined := "".join(words)).isascii() and "_" not in joined:
            return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        pass
    if len(words) == 1:
        return np.full(1, np.nan)
    first, rest = numbers(texts[: len(words) // 2]), texts[len(words) // 2 :]
    return np.append(first, np.full(len(rest), np.nan) if np.isnan(first).any() else numbers(rest))


def places(texts: Texts, known: Mapping[str, Any]) -> Indices:
    """What each word stands for, or `ABSENT`."""
    return np.fromiter(map(known.get, texts.tolist(), itertools.repeat(ABSENT)), np.intp, len(texts))

"""Take many plain lines of an MPS file at once.

Each function takes all of its lines, or changes nothing and answers False. They are then read one by one, so every
warning and error comes from that one place.
"""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.inputs.formats.mps_contents import OBJECTIVE, WITH_VALUE, WITHOUT_VALUE, Contents
from lpcompose.inputs.formats.names import MARKER
from lpcompose.inputs.formats.words import ABSENT, Words, numbered
from lpcompose.problems.checked import HUGE

_COMMENT = re.compile(r"^\*.*", re.MULTILINE)
_KINDS = {kind: number for number, kind in enumerate([*WITH_VALUE, *WITHOUT_VALUE])}
# What each kind of bound makes the lower and the upper one: NaN for nothing, and for a kind with a value, 1 for that.
_SIDES = np.array(
    [(None if kind[0] == "U" else 1.0, None if kind[0] == "L" else 1.0) for kind in WITH_VALUE]
    + list(WITHOUT_VALUE.values()),
    dtype=np.float64,
)


_SWITCHES = {"'INTEND'": 0, "'INTORG'": 1}


class _Lines(NamedTuple):
    """Line `k` has the number `numbers[k]`, and `counts[k]` of the words, from `firsts[k]` on."""

    words: Words
    firsts: Indices
    counts: Indices
    numbers: Indices


def taken(contents: Contents, section: str, text: str, line: int) -> bool:
    """`text` holds whole lines of the section, of which the first has the number `line`."""
    if (
        section not in _READERS
        or (words := Words.of(_COMMENT.sub("", text) if "*" in text else text)) is None
    ):
        return False
    firsts = np.flatnonzero(np.diff(words.lines, prepend=-1))
    if (words.codes[words.starts[firsts]] == ord("*")).any():
        return False
    lines = _Lines(words, firsts, np.diff(firsts, append=len(words.starts)), line + words.lines[firsts])
    return _READERS[section](contents, section, lines)


def _rows(contents: Contents, _: str, lines: _Lines) -> bool:
    if (lines.counts != 2).any() or not set(senses := lines.words.texts(lines.firsts)) <= {"L", "G", "E"}:
        return False
    if not numbered(
        contents.rows, lines.words.texts(lines.firsts + 1), itertools.count(len(contents.senses))
    ):
        return False
    contents.senses += senses
    return True


def _pairs(contents: Contents, lines: _Lines) -> tuple[Indices, Indices, Floats] | None:
    """Of lines that hold a name and then one or two rows with values: each pair's line, row and value."""
    if not len(lines.counts) or ((lines.counts != 3) & (lines.counts != 5)).any():
        return None
    owners = np.repeat(np.arange(len(lines.counts)), lines.counts // 2)
    at = lines.firsts[owners] + np.where(np.diff(owners, prepend=-1), 1, 3)
    rows, values = lines.words.places(at, contents.rows), lines.words.numbers(at + 1)
    return (owners, rows, values) if (rows != ABSENT).all() and (np.abs(values) < HUGE).all() else None


def _entries(contents: Contents, _: str, lines: _Lines) -> bool:
    words, columns, markers = lines.words, contents.columns, lines.counts == 3
    markers[markers] = words.codes[words.starts[lines.firsts[markers] + 1]] == ord("'")
    switches = words.places(lines.firsts[markers] + 2, _SWITCHES)
    if (
        set(words.texts(lines.firsts[markers] + 1)) - {MARKER}
        or MARKER in contents.rows
        or ABSENT in switches
    ):
        return False
    states = np.append(contents.marked, switches > 0)
    marked, lines = states[np.cumsum(markers)[~markers]], _Lines(words, *(own[~markers] for own in lines[1:]))
    if (pairs := _pairs(contents, lines)) is None:
        return False
    (owners, rows, values), (names, which), first = pairs, words.distinct(lines.firsts), len(columns.costs)
    going_on = int(names[0] == contents.column_name)
    of, steps = first - going_on + which[owners], np.diff(which, prepend=going_on - 1)
    keys = np.sort(of * (len(contents.senses) + 1) + rows)
    repeats = not (np.diff(keys).all() and contents.column_rows.isdisjoint(rows[of < first].tolist()))
    if repeats or (steps < 0).any() or not columns.extended(names[going_on:]):
        return False
    columns.integer.update((first + np.flatnonzero(marked[steps > 0])).tolist())
    costs = rows == OBJECTIVE
    np.frombuffer(columns.costs)[of[costs]] = values[costs]
    starts = len(contents.entry_rows) + np.searchsorted(of[~costs], np.arange(first, len(columns.costs)))
    contents.column_starts.frombytes(starts.astype(np.int64).tobytes())
    contents.entry_rows.frombytes(rows[~costs].astype(np.intc).tobytes())
    contents.entry_values.frombytes(values[~costs].tobytes())
    contents.column_rows = set(rows[of == of[-1]].tolist()) | (set() if steps.any() else contents.column_rows)
    contents.column_name, contents.marked = names[-1], bool(states[-1])
    return True


def _row_values(contents: Contents, section: str, lines: _Lines) -> bool:
    if lines.words.distinct(lines.firsts)[0] != [contents.sets.get(section)] or not (
        pairs := _pairs(contents, lines)
    ):
        return False
    rows = pairs[1].tolist()
    if section == "RANGES" and any(map(contents.is_free, rows)):
        return False
    return numbered(contents.rhs if section == "RHS" else contents.ranges, rows, pairs[2].tolist())


def _bounds(contents: Contents, section: str, lines: _Lines) -> bool:
    words, firsts, columns = lines.words, lines.firsts, contents.columns
    kinds = words.places(firsts, _KINDS)
    valued = kinds < len(WITH_VALUE)
    if ((kinds == ABSENT) | (lines.counts != 3 + valued)).any():
        return False
    at, sides, values = (
        words.places(firsts + 2, columns.positions),
        _SIDES[kinds],
        words.numbers(firsts[valued] + 3),
    )
    sides[valued] *= values[:, None]
    if (
        words.distinct(firsts + 1)[0] != [contents.sets.get(section)]
        or ABSENT in at
        or np.isnan(values).any()
    ):
        return False
    new = {kind: set(at[kinds == number].tolist()) for kind, number in _KINDS.items()}
    if sum(map(len, new.values())) < len(at) or any(
        own & contents.bounded[kind] for kind, own in new.items()
    ):
        return False
    if not columns.bound_many(lines.numbers, at, sides[:, 0], sides[:, 1]):
        return False
    for kind, own in new.items():
        contents.bounded[kind] |= own
    columns.integer.update(new["BV"], new["LI"], new["UI"])
    return True


_READERS = {"ROWS": _rows, "COLUMNS": _entries, "RHS": _row_values, "RANGES": _row_values, "BOUNDS": _bounds}

"""Take many plain lines of an MPS file at once.

Each function takes all of its lines, or changes nothing and answers False. They are then read one by one, so every
warning and error comes from that one place.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.inputs.formats.mps_contents import OBJECTIVE, WITH_VALUE, WITHOUT_VALUE, Contents
from lpcompose.inputs.formats.words import ABSENT, Texts, Words, numbers, places
from lpcompose.problems.checked import HUGE

_COMMENT = re.compile(r"^\*.*", re.MULTILINE)
_KINDS = {kind: number for number, kind in enumerate([*WITH_VALUE, *WITHOUT_VALUE])}
# What each kind of bound makes the lower and the upper one: NaN for nothing, and for a kind with a value, 1 for that.
_SIDES = np.array(
    [(None if kind[0] == "U" else 1.0, None if kind[0] == "L" else 1.0) for kind in WITH_VALUE]
    + list(WITHOUT_VALUE.values()),
    dtype=np.float64,
)


class _Lines(NamedTuple):
    """Line `k` has the number `numbers[k]`, and `counts[k]` of the words, from `firsts[k]` on."""

    words: Texts
    firsts: Indices
    counts: Indices
    numbers: Indices


def taken(contents: Contents, section: str, text: str, line: int) -> bool:
    """`text` holds whole lines of the section, of which the first has the number `line`."""
    text = _COMMENT.sub("", text) if text.startswith("*") or "\n*" in text else text
    if section not in _READERS or (words := Words.of(text)) is None or not len(words.texts):
        return False
    firsts = np.flatnonzero(np.diff(words.lines, prepend=-1))
    if (words.codes[words.starts[firsts]] == ord("*")).any():
        return False
    lines = _Lines(words.texts, firsts, np.diff(firsts, append=len(words.texts)), line + words.lines[firsts])
    return _READERS[section](contents, section, lines)


def _rows(contents: Contents, _: str, lines: _Lines) -> bool:
    senses, names, first = lines.words[::2].tolist(), lines.words[1::2].tolist(), len(contents.senses)
    new = dict(zip(names, range(first, first + len(names)), strict=True))
    plain = (lines.counts == 2).all() and set(senses) <= {"L", "G", "E"} and len(new) == len(names)
    if not plain or not contents.rows.keys().isdisjoint(new):
        return False
    contents.rows.update(new)
    contents.senses += senses
    return True


def _pairs(contents: Contents, lines: _Lines) -> tuple[Indices, Indices, Floats] | None:
    """Of lines that hold a name and then one or two rows with values: each pair's line, row and value."""
    if not len(lines.counts) or ((lines.counts != 3) & (lines.counts != 5)).any():
        return None
    owners = np.repeat(np.arange(len(lines.counts)), lines.counts // 2)
    at = lines.firsts[owners] + np.where(np.diff(owners, prepend=-1), 1, 3)
    rows, values = places(lines.words[at], contents.rows), numbers(lines.words[at + 1])
    return (owners, rows, values) if (rows != ABSENT).all() and (np.abs(values) < HUGE).all() else None


def _entries(contents: Contents, _: str, lines: _Lines) -> bool:
    words, columns = lines.words, contents.columns
    markers = lines.counts == 3
    markers[markers] = words[lines.firsts[markers] + 1] == "'MARKER'"
    switches = words[lines.firsts[markers] + 2]
    if "'MARKER'" in contents.rows or not set(switches) <= {"'INTORG'", "'INTEND'"}:
        return False
    states = np.append(contents.marked, switches == "'INTORG'")
    marked, lines = states[np.cumsum(markers)[~markers]], _Lines(words, *(own[~markers] for own in lines[1:]))
    if (pairs := _pairs(contents, lines)) is None:
        return False
    (owners, rows, values), names = pairs, words[lines.firsts]
    opens = np.append(names[0] != contents.column_name, names[1:] != names[:-1])
    first, fresh = len(columns.costs), names[opens].tolist()
    new, of = (
        dict(zip(fresh, range(first, first + len(fresh)), strict=True)),
        (first - 1 + np.cumsum(opens))[owners],
    )
    keys = np.sort(of * (len(contents.senses) + 1) + rows)
    repeats = not (np.diff(keys).all() and contents.column_rows.isdisjoint(rows[of < first].tolist()))
    if repeats or len(new) < len(fresh) or not columns.positions.keys().isdisjoint(new):
        return False
    columns.extend(new)
    columns.integer.update((first + np.flatnonzero(marked[opens])).tolist())
    costs = rows == OBJECTIVE
    np.frombuffer(columns.costs)[of[costs]] = values[costs]
    starts = len(contents.entry_rows) + np.searchsorted(of[~costs], np.arange(first, first + len(new)))
    contents.column_starts.frombytes(starts.astype(np.int64).tobytes())
    contents.entry_rows.frombytes(rows[~costs].astype(np.intc).tobytes())
    contents.entry_values.frombytes(values[~costs].tobytes())
    contents.column_rows = set(rows[of == of[-1]].tolist()) | (set() if new else contents.column_rows)
    contents.column_name, contents.marked = names[-1], bool(states[-1])
    return True


def _row_values(contents: Contents, section: str, lines: _Lines) -> bool:
    given = contents.rhs if section == "RHS" else contents.ranges
    if (pairs := _pairs(contents, lines)) is None or (
        lines.words[lines.firsts] != contents.sets.get(section)
    ).any():
        return False
    new = dict(zip(pairs[1].tolist(), pairs[2].tolist(), strict=True))
    if len(new) < len(pairs[1]) or not given.keys().isdisjoint(new):
        return False
    if section == "RANGES" and any(map(contents.is_free, new)):
        return False
    given.update(new)
    return True


def _bounds(contents: Contents, section: str, lines: _Lines) -> bool:
    words, firsts, columns = lines.words, lines.firsts, contents.columns
    kinds = places(words[firsts], _KINDS)
    valued = kinds < len(WITH_VALUE)
    if ((kinds == ABSENT) | (lines.counts != 3 + valued)).any() or (
        words[firsts + 1] != contents.sets.get(section)
    ).any():
        return False
    at, sides, values = (
        places(words[firsts + 2], columns.positions),
        _SIDES[kinds],
        numbers(words[firsts[valued] + 3]),
    )
    sides[valued] *= values[:, None]
    new = set(zip(words[firsts].tolist(), at.tolist(), strict=True))
    if (
        (at == ABSENT).any()
        or np.isnan(values).any()
        or len(new) < len(at)
        or not contents.bounded.isdisjoint(new)
    ):
        return False
    if not columns.bound_many(lines.numbers, at, sides[:, 0], sides[:, 1]):
        return False
    contents.bounded |= new
    columns.integer.update(at[np.isin(kinds, [_KINDS[kind] for kind in ("BV", "LI", "UI")])].tolist())
    return True


_READERS = {"ROWS": _rows, "COLUMNS": _entries, "RHS": _row_values, "RANGES": _row_values, "BOUNDS": _bounds}

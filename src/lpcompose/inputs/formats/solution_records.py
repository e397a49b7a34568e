"""The two spellings of a solution file, CSV and JSON, as one list of records."""

from __future__ import annotations

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats.names import unused
from lpcompose.problems.display import printable

FORMAT = "lpcompose-solution"
FIELDS = ("value", "dual", "ray")
_HEADER = ("kind", "name", *FIELDS)
_AGAIN = "Write the solution again."
# The start of the header, in any order of columns, up to its first delimiter.
_HEADING = re.compile(rf"^[ \"]*(?:{'|'.join(_HEADER)})[ \"]*([,;\t|])", re.IGNORECASE | re.MULTILINE)
# A spreadsheet would run these as formulas, or turn them into numbers, dates and truth values.
_NOT_TEXT = re.compile(
    r"[\W\d]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d", re.IGNORECASE
)
_DECIMAL, _THOUSANDS = (
    re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.IGNORECASE),
    re.compile(r"[+-]?[1-9]\d{0,2},\d{3}"),
)

# A name, and a number or None for each of FIELDS.
Entry = tuple[str, float | None, float | None, float | None]


class Record(NamedTuple):
    """A `fact`, `column` or `row`, with a word for each of `FIELDS`. An absent one is empty."""

    line: int | None
    kind: str
    name: str
    words: tuple[str, ...]


def csv_lines(facts: Mapping[str, object], sides: Mapping[str, Iterable[Entry]]) -> Iterator[str]:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in itertools.chain(
        [_HEADER],
        (("fact", name, value, None, None) for name, value in facts.items()),
        (
            (kind, "'" * bool(_NOT_TEXT.match(name)) + name, *numbers)
            for kind, entries in sides.items()
            for name, *numbers in entries
        ),
    ):
        writer.writerow(row)
        yield text.getvalue()
        text.seek(0)
        text.truncate()


def json_lines(facts: Mapping[str, object], sides: Mapping[str, Iterable[Entry]]) -> Iterator[str]:
    yield "{" + ",".join(f'\n"{name}": {json.dumps(value)}' for name, value in facts.items())
    for kind, entries in sides.items():
        yield f',\n"{kind}s": ['
        # An encoder for each line would take several times as long, which a job that is being ended may not have.
        for at, (name, *numbers) in enumerate(entries):
            value, dual, ray = ["null" if number is None else repr(number) for number in numbers]
            yield f'{"," * bool(at)}\n{{"name": {json.dumps(name)}, "value": {value}, "dual": {dual}, "ray": {ray}}}'
        yield "\n]"
    yield "\n}\n"


def records(source: Source) -> Iterator[Record]:
    """The spelling is told by the content."""
    return _from_json(source) if source.text.lstrip().startswith("{") else _from_csv(source)


def _from_csv(source: Source) -> Iterator[Record]:
    header = _HEADING.search(source.text)
    if header is None:
        raise source.error(
            1, f"this is no solution, since no line reads {','.join(_HEADER)}. Give a file from --solution."
        )
    above = source.text.count("\n", 0, header.start())
    reader = csv.reader(io.StringIO(source.text[header.start() :]), delimiter=header[1], strict=True)
    try:
        headings = [cell.strip().lower() for cell in next(reader)]
        if any(headings.count(name) != 1 for name in _HEADER):
            raise source.error(above + 1, f"the header must have each of {', '.join(_HEADER)} once. {_AGAIN}")
        places = [headings.index(name) for name in _HEADER]
        for cells in reader:
            if not "".join(cells).strip():
                continue
            line = above + reader.line_num
            if "".join(cells[len(headings) :]).strip():
                raise source.error(line, "there are more cells than headings. Look for a decimal comma.")
            kind, name, *words = (cells[at] if at < len(cells) else "" for at in places)
            numbers = tuple(_with_point(word.strip(), header[1]) for word in words)
            yield Record(line, kind.strip().lower(), name.removeprefix("'"), numbers)
    except csv.Error as error:
        raise source.error(above + reader.line_num, f"the CSV is damaged ({error}). {_AGAIN}") from None


def _with_point(word: str, delimiter: str) -> str:
    """A decimal comma as a point. In `1,234` it may set off thousands, unless semicolons part the cells."""
    if "," not in word or not _DECIMAL.fullmatch(word) or (delimiter != ";" and _THOUSANDS.fullmatch(word)):
        return word
    return word.replace(",", ".")


def spellings(names: Sequence[str]) -> dict[str, str]:
    """How CSV spells each name that has control characters, which a terminal would obey."""
    odd = [name for name in names if not name.isprintable()]
    spelt, taken = {}, set(names if odd else ())
    for name in odd:
        spelt[name] = unused(printable(name), taken)
        taken.add(spelt[name])
    return spelt


def _from_json(source: Source) -> Iterator[Record]:
    # The parser gives no positions, but it meets the named objects in the order of their lines.
    lines = (line for line, text in source.lines() for _ in re.finditer(r'(?<!\\)"name"\s*:', text))

    def located(pairs: list[tuple[str, object]]) -> dict[str | None, object]:
        found: dict[str | None, object] = dict(pairs)
        line = next(lines, None) if "name" in found else None
        if len(found) < len(pairs):
            raise source.error(line, f"an object has the same key twice. {_AGAIN}")
        return found | {None: line} if line else found

    try:
        whole = json.loads(
            source.text, object_pairs_hook=located, parse_float=str, parse_int=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise source.error(
            error.lineno, f"the JSON is damaged or cut short ({error.msg}). {_AGAIN}"
        ) from None
    except RecursionError:
        raise source.error(1, f"the JSON is nested too deeply. {_AGAIN}") from None
    for key, value in whole.items():
        at = source.text.find(f'"{key}"')
        line = source.text.count("\n", 0, at) + 1 if at >= 0 else None
        if key not in ("columns", "rows"):
            yield Record(line, "fact", str(key), (_word(value),))
            continue
        for entry in value if isinstance(value, list) else [None]:
            if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
                raise source.error(line, f"{quoted(key)} is no list of objects with names. {_AGAIN}")
            yield Record(entry.get(None), key[:-1], entry["name"], tuple(_word(entry.get(f)) for f in FIELDS))


def _word(value: object) -> str:
    return "" if value is None else value.strip() if isinstance(value, str) else json.dumps(value)

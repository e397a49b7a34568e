"""The table of one problem's rows. No figure is ever cut short or wrapped to fit."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from rich.cells import cell_len

from lpcompose.cli import streams
from lpcompose.comparison.rows import Row
from lpcompose.comparison.text import COLUMNS, cells, remarks

# The columns from here on say what a run cost, and get a table of their own on a narrow terminal.
_WORK = list(COLUMNS).index("iterations")


def answer_table(problem: str, rows: Sequence[Row]) -> None:
    headings = list(COLUMNS)
    tables = [_lines(headings, rows)]
    if sys.stdout.isatty() and cell_len(tables[0][0]) > streams.console().width:
        tables = [_lines(headings[:_WORK], rows), _lines([headings[0], *headings[_WORK:]], rows)]
    streams.answer("")
    streams.answer("", problem, "bold")
    for head, *lines in tables:
        streams.answer("", head, "underline")
        for row, line in zip(rows, lines, strict=True):
            streams.answer("", line, "" if row.verified else "yellow")
    for remark in remarks(rows):
        streams.answer(remark)


def _lines(headings: Sequence[str], rows: Sequence[Row]) -> list[str]:
    columns = []
    for heading in headings:
        texts = [heading, *(cells(row)[heading] for row in rows)]
        gaps = [" " * (max(map(cell_len, texts)) - cell_len(text)) for text in texts]
        columns.append([g + t if COLUMNS[heading][1] else t + g for t, g in zip(texts, gaps, strict=True)])
    return ["  ".join(line) for line in zip(*columns, strict=True)]

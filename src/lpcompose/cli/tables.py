"""The table of one problem's rows. No figure is ever cut short or wrapped to fit."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence

from rich.cells import cell_len

from lpcompose.cli import streams
from lpcompose.files.terminal import console
from lpcompose.pipelines.reports.row import Row
from lpcompose.pipelines.reports.text import WORD_COLUMNS, cells, headings, remarks


def answer_table(problem: str, rows: Sequence[Row], write: Callable[..., None] = streams.answer) -> None:
    names = headings(rows)
    tables = [_lines(names, rows)]
    if sys.stdout.isatty() and cell_len(tables[0][0]) > console().width:
        # The columns that say what a run cost get a table of their own.
        work = names.index("iterations")
        tables = [_lines(names[:work], rows), _lines([names[0], *names[work:]], rows)]
    write("")
    write("", problem, "bold")
    for head, *lines in tables:
        write("", head, "underline")
        for row, line in zip(rows, lines, strict=True):
            write("", line, "" if row.verified else "yellow")
    for remark in remarks(rows):
        write(remark)


def _lines(names: Sequence[str], rows: Sequence[Row]) -> list[str]:
    columns = []
    for heading in names:
        texts = [heading, *(cells(row)[heading] for row in rows)]
        gaps = [" " * (max(map(cell_len, texts)) - cell_len(text)) for text in texts]
        columns.append(
            [t + g if heading in WORD_COLUMNS else g + t for t, g in zip(texts, gaps, strict=True)]
        )
    return ["  ".join(line) for line in zip(*columns, strict=True)]

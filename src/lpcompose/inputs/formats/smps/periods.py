"""The time file, which gives each row and column of the core its stage."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Indices
from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats.cards import Cards
from lpcompose.inputs.formats.model import Model

_UNASSIGNED = -1


@attrs.frozen(eq=False)
class Periods:
    """The stage, from 0, of each period's name, each row and each column."""

    names: dict[str, int]
    rows: Indices
    columns: Indices


def read_periods(source: Source, core: Model) -> Periods:
    """The form, implicit or explicit, is told by the lines: the word after PERIODS is often neither."""
    cards = Cards(source, ("PERIODS", "ROWS", "COLUMNS", "COLS"), {}, core.fixed)
    names: dict[str, int] = {}
    starts: list[tuple[int, int]] = []
    rows, columns = (np.full(size, _UNASSIGNED) for size in core.problem.shape)
    for section, fields in cards:
        if fields and section == "PERIODS":
            if len(fields) == 3 and len(starts) == len(names):
                starts.append(_start(cards, core, fields, starts))
            elif len(fields) != 1 or starts:
                raise cards.misshapen(fields, "a period's first column, first row and name")
            if fields[-1] in names:
                raise cards.error(f"the period name {quoted(fields[-1])} is repeated. Rename one period.")
            names[fields[-1]] = len(names)
        elif fields:
            if len(fields) != 2 or fields[1] not in names or starts:
                raise cards.misshapen(fields, "a name, then a period that is listed alone under PERIODS")
            if section != "ROWS" or fields[0] != core.objective:
                kind, stages = ("row", rows) if section == "ROWS" else ("column", columns)
                at = position(cards, core, kind, fields[0])
                if stages[at] != _UNASSIGNED:
                    raise cards.error(f"{kind} {quoted(fields[0])} is repeated. Give it one period.")
                stages[at] = names[fields[1]]
    if len(names) < 2:
        raise source.error(
            source.last_line, "it names fewer than two periods. List them all, or copy it again if truncated."
        )
    warn_if_unended(cards)
    if starts:
        rows, columns = (
            np.searchsorted([start[side] for start in starts[1:]], np.arange(size), side="right")
            for side, size in enumerate(core.problem.shape)
        )
    periods = Periods(names, rows, columns)
    _require_staged(source, core, periods)
    return periods


def warn_if_unended(cards: Cards) -> None:
    if not cards.ended:
        message = "the file ends without ENDATA. Check that it is not truncated, and add ENDATA."
        cards.source.warn(cards.source.last_line, message)


def position(cards: Cards, core: Model, kind: str, name: str) -> int:
    """Where a row or column is in the core."""
    found = (core.rows if kind == "row" else core.columns).get(name)
    if found is None:
        raise cards.error(
            f"{kind} {quoted(name)} is unknown to {core.source.path}. Check its spelling, and that the files "
            "belong together."
        )
    return found


def _start(cards: Cards, core: Model, fields: list[str], earlier: list[tuple[int, int]]) -> tuple[int, int]:
    column = position(cards, core, "column", fields[0])
    row = core.objective_position if fields[1] == core.objective else position(cards, core, "row", fields[1])
    if not earlier:
        if column or (row and fields[1] != core.objective):
            raise cards.error("the first period must start at the core's first column and row. Name those.")
        return 0, 0
    if row < earlier[-1][0] or column < earlier[-1][1]:
        raise cards.error(
            f"period {quoted(fields[2])} starts before the one above it. Order the core's rows and columns "
            "by period, or use PERIODS EXPLICIT."
        )
    return row, column


def _require_staged(source: Source, core: Model, periods: Periods) -> None:
    problem, names = core.problem, list(periods.names)
    for kind, labels, stages in (
        ("row", problem.row_names, periods.rows),
        ("column", problem.col_names, periods.columns),
    ):
        if (stages == _UNASSIGNED).any():
            name = quoted(labels[int(stages.argmin())])
            raise source.error(None, f"{kind} {name} has no period. List it under {kind.upper()}S.")
    entries = problem.A.tocoo()
    ahead = periods.rows[entries.row] < periods.columns[entries.col]
    if ahead.any():
        row, column = int(entries.row[ahead.argmax()]), int(entries.col[ahead.argmax()])
        raise source.error(
            None,
            f"row {quoted(problem.row_names[row])} of period {quoted(names[periods.rows[row]])} uses column "
            f"{quoted(problem.col_names[column])} of the later period "
            f"{quoted(names[periods.columns[column]])}. Move the row to that period.",
        )

"""Rows as text, the same in a terminal, a page and a notebook."""

from __future__ import annotations

from collections.abc import Iterable

from lpcompose.comparison.rows import Row

# Each column's heading, its field and its format. Those with no format are words.
COLUMNS = {
    "recipe": ("recipe", ""),
    "status": ("status", ""),
    "objective": ("objective", ".10g"),
    "gap": ("gap", ".1e"),
    "verified": ("verified", ""),
    "iterations": ("iterations", ","),
    "block solves": ("block_solves", ","),
    "seconds": ("seconds", ".3f"),
    "in master": ("master_seconds", ".3f"),
    "in blocks": ("block_seconds", ".3f"),
}


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a name cannot steer what shows it."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shown(value: object, spec: str = "") -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else printable(format(value, spec))


def cells(row: Row) -> dict[str, str]:
    return {heading: shown(getattr(row, field), spec) for heading, (field, spec) in COLUMNS.items()}


def remarks(rows: Iterable[Row]) -> list[str]:
    """Errors and notes, each said once, after the recipes that it concerns."""
    concerned: dict[str, list[str]] = {}
    for row in rows:
        for remark in filter(None, (row.error, *row.notes)):
            concerned.setdefault(remark, []).append(shown(row.recipe))
    return [f"{', '.join(recipes)}: {remark}" for remark, recipes in concerned.items()]


def by_problem(rows: Iterable[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.problem, []).append(row)
    return groups

"""The exit statuses."""

from __future__ import annotations

import enum

from lpcompose.pipelines.reports.row import ERROR, Row


class Exit(enum.IntEnum):
    """Of several that apply, the command gives the highest."""

    PROVEN = 0
    STOPPED_SHORT = 1
    REFUSED = 2
    DISAGREEMENT = 3

    @classmethod
    def of(cls, row: Row) -> Exit:
        return cls.PROVEN if row.verified else cls.REFUSED if row.status == ERROR else cls.STOPPED_SHORT

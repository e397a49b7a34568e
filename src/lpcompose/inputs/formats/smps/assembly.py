"""The problem of a core and a tree: each node is a copy of its stage, with costs weighted by probability."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from lpcompose.arrays import Floats, Indices, read_only, sparse
from lpcompose.files.source import Source
from lpcompose.inputs.formats.model import Model, row_bounds
from lpcompose.inputs.formats.smps.entries import Part
from lpcompose.inputs.formats.smps.level import Level
from lpcompose.inputs.formats.smps.periods import Periods
from lpcompose.problems.checked import HUGE
from lpcompose.problems.names import LazyNames
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.tree import Stage, TreeMatrix


class _Side:
    """The core's rows, or its columns, stage by stage."""

    def __init__(self, stages: Indices, levels: list[Level]) -> None:
        self.stages, self._levels = stages, levels
        order = np.argsort(stages, kind="stable")
        starts = np.searchsorted(stages[order], np.arange(len(levels)))
        self.members = np.split(order, starts[1:])
        self.local = np.empty(len(stages), dtype=np.intp)
        self.local[order] = np.arange(len(stages)) - starts[stages[order]]
        self._sizes = [len(own) * len(level.parents) for own, level in zip(self.members, levels, strict=True)]

    def names(self, core: Iterable[str]) -> LazyNames:
        names = list(core)
        return LazyNames(
            [
                ([names[i] for i in own], len(level.parents) if stage else None)
                for stage, (own, level) in enumerate(zip(self.members, self._levels, strict=True))
            ]
        )

    def spread(self, core: Floats, changes: dict[int, Floats], weighted: bool = False) -> Floats:
        """The core's vector at every node, but for `changes`, which has a value for each node of a stage."""
        if not changes and not weighted and len(core) and (core == core[0]).all():
            return np.broadcast_to(read_only(core[:1].copy()), sum(self._sizes))
        whole = np.empty(sum(self._sizes))
        parts = np.split(whole, np.cumsum(self._sizes)[:-1])
        for part, own, level in zip(parts, self.members, self._levels, strict=True):
            nodes = part.reshape(len(level.parents), len(own))
            nodes[...] = core[own]
            for k, member in enumerate(own.tolist()):
                if member in changes:
                    nodes[:, k] = changes[member]
            if weighted:
                nodes *= level.probabilities[:, None]
        return read_only(whole)


def assembled(source: Source, core: Model, periods: Periods, levels: list[Level]) -> Problem:
    problem = core.linear("a stochastic program")
    rows, columns = _Side(periods.rows, levels), _Side(periods.columns, levels)
    changes: dict[Part, dict[int, Floats]] = {part: {} for part in Part}
    offset = problem.offset
    for level in levels:
        for entry, values in zip(level.entries, level.values.T, strict=True):
            if entry.part is Part.OBJECTIVE_RHS:
                offset = -float(level.probabilities @ values)
            elif entry.part is not Part.COEFFICIENT:
                changes[entry.part][max(entry.row, entry.column)] = values
            elif not (np.abs(values) < HUGE).all():
                raise source.error(
                    None,
                    f"a random coefficient of column {problem.col_names[entry.column]!r} in row "
                    f"{problem.row_names[entry.row]!r} reaches {HUGE:g}. Scale the row or the column.",
                )
    lower, upper = {}, {}
    for row in changes[Part.RHS].keys() | changes[Part.RANGE].keys():
        own = slice(row, row + 1)
        rhs, ranges = (
            changes[Part.RHS].get(row, core.rhs[own]),
            changes[Part.RANGE].get(row, core.ranges[own]),
        )
        lower[row], upper[row] = row_bounds(core.senses[own], rhs, ranges)
    integer = problem.integer.astype(np.float64)
    with source.blamed():
        return Problem(
            c=columns.spread(problem.c, changes[Part.COST], weighted=True),
            A=TreeMatrix(tuple(_stage(problem, rows, columns, *pair) for pair in enumerate(levels))),
            row_lower=rows.spread(problem.row_lower, lower),
            row_upper=rows.spread(problem.row_upper, upper),
            col_lower=columns.spread(problem.col_lower, changes[Part.LOWER]),
            col_upper=columns.spread(problem.col_upper, changes[Part.UPPER]),
            sense=problem.sense,
            offset=offset,
            integer=columns.spread(integer, {}) if integer.any() else None,
            row_names=rows.names(problem.row_names),
            col_names=columns.names(problem.col_names),
        )


def _stage(core: Problem, rows: _Side, columns: _Side, stage: int, level: Level) -> Stage:
    slots = np.flatnonzero([entry.part is Part.COEFFICIENT for entry in level.entries])
    random_rows = rows.local[[level.entries[k].row for k in slots]]
    random_columns = np.array([level.entries[k].column for k in slots], dtype=np.intp)
    fixed = core.A[rows.members[stage]].tocoo()
    width = np.int64(core.shape[1])
    kept = ~np.isin(fixed.row * width + fixed.col, random_rows * width + random_columns)
    fixed_back, random_back = stage - columns.stages[fixed.col], stage - columns.stages[random_columns]
    stacks = []
    for back in range(max(fixed_back.max(initial=0), random_back.max(initial=0)) + 1):
        shape = len(rows.members[stage]), len(columns.members[stage - back])
        own, random = kept & (fixed_back == back), random_back == back
        shared = sparse(fixed.data[own], fixed.row[own], columns.local[fixed.col[own]], shape)
        at = random_rows[random], columns.local[random_columns[random]]
        varying = Stack.of_entries(*at, level.values[:, slots[random]], shape)
        stacks.append(Stack.arranged(shape, [(shared, 0, 0), (varying, 0, 0)]))
    return Stage(read_only(level.parents), tuple(stacks))

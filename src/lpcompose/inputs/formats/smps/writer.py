"""A scenario tree as a core, and the lines of its time and stoch files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, sparse
from lpcompose.inputs.formats.mps_writer import Sets
from lpcompose.inputs.formats.names import Names
from lpcompose.inputs.formats.smps.nodes import Nodes, nodes_by_stage, refusal
from lpcompose.problems.problem import Problem

# Relative. Costs this close differ only by the rounding of a probability.
_ROUNDING = 1e-14
_NODE = re.compile(r"\[[^\[\]]*\]$")
_NO_BOUND = 1e30


@attrs.frozen(eq=False)
class _Random:
    """Numbers of one `kind` that differ between a stage's nodes: their places in the core, and a line for each node."""

    kind: str
    rows: Indices
    columns: Indices
    values: Floats


class Tree:
    """The `core` has one node of each stage. Every scenario lists all that is random from where it branches."""

    def __init__(self, problem: Problem) -> None:
        self._stages = stages = nodes_by_stage(problem)
        self._tops, self._lefts = (
            np.cumsum([0] + [own.shape[1] for own in side])
            for side in ([own.rows for own in stages], [own.columns for own in stages])
        )
        self._reached, self._random = _probabilities(problem, stages), [list[_Random]() for _ in stages]
        parts = [self._part(problem, depth) for depth in range(len(stages))]
        c, row_lower, row_upper, col_lower, col_upper, values, rows, columns = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self.core = Problem(
            c=c,
            A=sparse(values, rows, columns, (self._tops[-1], self._lefts[-1])),
            row_lower=row_lower,
            row_upper=row_upper,
            col_lower=col_lower,
            col_upper=col_upper,
            sense=problem.sense,
            offset=problem.offset,
            integer=np.concatenate([problem.integer[own.columns[0]] for own in stages]),
            row_names=_core_names(problem.row_names, [own.rows[0] for own in stages]),
            col_names=_core_names(problem.col_names, [own.columns[0] for own in stages]),
        )

    def _part(self, problem: Problem, depth: int) -> tuple[Any, ...]:
        """The core's numbers for one stage. Those that vary are noted."""
        own, random, top, left = (
            self._stages[depth],
            self._random[depth],
            self._tops[depth],
            self._lefts[depth],
        )
        rows, columns = top + np.arange(own.rows.shape[1]), left + np.arange(own.columns.shape[1])
        lower, upper = problem.row_lower[own.rows], problem.row_upper[own.rows]
        for kinds, names, places, what in (
            (np.isinf(lower) + 2 * np.isinf(upper), problem.row_names, own.rows, "which sides it bounds"),
            (problem.integer[own.columns], problem.col_names, own.columns, "whether it is integer"),
        ):
            if (odd := kinds != kinds[0]).any():
                raise refusal(f"{names[places[odd][0]]!r} differs from its like in other nodes in {what}")

        def note(kind: str, i: Indices, j: Indices, values: Floats) -> None:
            varies = (values != values[0]).any(axis=0)
            random.append(_Random(kind, i[varies], j[varies], values[:, varies]))

        reached = self._reached[depth]
        costs = problem.c[own.columns] / np.where(reached > 0, reached, np.nan)[:, None]
        usual = costs[reached.argmax()]
        costs = np.where(np.abs(costs - usual) > _ROUNDING * np.abs(usual), costs, usual)
        note("cost", columns, columns, costs)
        # A row with two bounds is stated by that of smaller size in the core, and by its widest range.
        widths = np.where(upper - lower < INF, upper - lower, 0.0)
        widest = widths.argmax(axis=0), np.arange(len(rows))
        from_lower = np.abs(lower[widest]) <= np.abs(upper[widest])
        note("rhs", rows, rows, np.where(from_lower, lower, upper))
        note("range", rows, rows, widths)
        col_lower, col_upper = problem.col_lower[own.columns], problem.col_upper[own.columns]
        for kind, bounds in (("LO", col_lower), ("UP", col_upper)):
            note(kind, columns, columns, np.clip(bounds, -_NO_BOUND, _NO_BOUND))
        i, j, values = own.entries(problem, self._stages)
        note("entry", top + i, j, values)
        # Other readers want an entry in the core wherever a scenario has one.
        largest = values[np.abs(values).argmax(axis=0), np.arange(len(i))]
        return usual, lower[widest], upper[widest], col_lower[0], col_upper[0], largest, top + i, j

    def time_lines(self, names: Names, sets: Sets) -> Iterator[str]:
        periods, heights, widths = range(len(self._stages)), np.diff(self._tops), np.diff(self._lefts)
        yield "TIME problem\n"
        if heights[1:].all() and widths.all():
            yield "PERIODS IMPLICIT\n"
            for k in periods:
                row = names.rows[self._tops[k]] if heights[k] else sets.objective
                yield f"    {names.columns[self._lefts[k]]}  {row}  STAGE{k + 1}\n"
        else:
            yield "PERIODS EXPLICIT\n"
            yield from (f"    STAGE{k + 1}\n" for k in periods)
            for section, own, sizes in (("ROWS", names.rows, heights), ("COLUMNS", names.columns, widths)):
                yield f"{section}\n"
                yield from (
                    f"    {n}  STAGE{k + 1}\n" for n, k in zip(own, np.repeat(periods, sizes), strict=True)
                )
        yield "ENDATA\n"

    def stoch_lines(self, names: Names, sets: Sets) -> Iterator[str]:
        heads = [[head for own in random for head in _heads(own, names, sets)] for random in self._random]
        values = [np.hstack([own.values for own in random]) for random in self._random]
        paths = [np.arange(len(self._reached[-1]))]
        for stage in self._stages[:0:-1]:
            paths.insert(0, stage.parents[paths[0]])
        # The first scenario through each node.
        firsts = [np.unique(own, return_index=True)[1] for own in paths]
        yield "STOCH problem\nSCENARIOS DISCRETE\n"
        for leaf, path in enumerate(np.transpose(paths).tolist()):
            branch = next(depth for depth, node in enumerate(path) if depth and firsts[depth][node] == leaf)
            parent = "ROOT" if branch == 1 else f"SCEN{firsts[branch - 1][path[branch - 1]] + 1}"
            yield f" SC SCEN{leaf + 1}  {parent}  {float(self._reached[-1][leaf])!r}  STAGE{branch + 1}\n"
            for depth in range(branch, len(path)):
                own = values[depth][path[depth]].tolist()
                yield "".join(f"{head}  {value!r}\n" for head, value in zip(heads[depth], own, strict=True))
        yield "ENDATA\n"


def _heads(random: _Random, names: Names, sets: Sets) -> Iterator[str]:
    for i, j in zip(random.rows.tolist(), random.columns.tolist(), strict=True):
        if random.kind in ("LO", "UP"):
            yield f" {random.kind} {sets.bounds}  {names.columns[j]}"
        else:
            first = {"rhs": sets.rhs, "range": sets.ranges}.get(random.kind) or names.columns[j]
            yield f"    {first}  {sets.objective if random.kind == 'cost' else names.rows[i]}"


def _probabilities(problem: Problem, stages: Sequence[Nodes]) -> list[Floats]:
    """For each stage, those of its nodes. A problem keeps only their products with the costs.

    So a leaf's is taken from the median ratio of its costs to those of the dearest leaf, or else all are equal. The
    costs are then written so that the products come out the same.
    """
    costs = problem.c[stages[-1].columns]
    usual = costs[np.abs(costs).sum(axis=1).argmax()]
    if usual.any() and ((ratios := np.median(costs[:, usual != 0] / usual[usual != 0], axis=1)) >= 0).all():
        reached = _reached(stages, ratios)
        if not any(problem.c[own.columns[p == 0]].any() for own, p in zip(stages, reached, strict=True)):
            return reached
    return _reached(stages, np.ones(len(costs)))


def _reached(stages: Sequence[Nodes], weights: Floats) -> list[Floats]:
    reached = [weights / weights.sum()]
    for stage in stages[:1:-1]:
        reached.insert(0, np.bincount(stage.parents, reached[0]).astype(np.float64))
    return [np.ones(1), *reached]


def _core_names(names: Sequence[str], firsts: Sequence[Indices]) -> list[str]:
    """Those of each stage's first node, without the node's own ending, which reading adds."""
    whole = [[names[at] for at in own.tolist()] for own in firsts]
    short = list(whole[0])
    for own in whole[1:]:
        endings = {ending[0] if (ending := _NODE.search(name)) else "" for name in own}
        short += [name.removesuffix(*endings) for name in own] if len(endings) == 1 else own
    return short if len(set(short)) == len(short) else [name for own in whole for name in own]

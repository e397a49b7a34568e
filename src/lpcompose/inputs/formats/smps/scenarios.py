"""The tree of listed scenarios, each of which leaves its parent's path at some period."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.files.limits import Limits
from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats.smps.entries import Entry
from lpcompose.inputs.formats.smps.level import Level, by_stage, widths
from lpcompose.inputs.formats.smps.periods import Periods
from lpcompose.inputs.formats.smps.sampling import Sample
from lpcompose.inputs.formats.smps.stoch import Scenario


def scenario_levels(
    source: Source,
    scenarios: list[Scenario],
    periods: Periods,
    sample: Sample | None,
    limits: Limits,
    omitted: str | None,
) -> list[Level]:
    """A sample draws nodes of the second stage, each with all that descends from it."""
    entries = by_stage([entry for scenario in scenarios for entry in scenario.values], periods)
    branches = [_branch(scenario, len(entries) - 1) for scenario in scenarios]
    sizes = widths(entries, periods)
    nodes = _node_counts(scenarios, branches, len(entries))
    if sample is None:
        limits.check_tree(source.path, nodes, sizes, None)
    else:
        stored = sum(count * (len(own) + 1) for count, own in zip(nodes, entries, strict=True))
        limits.check_size(source.path, stored, "List fewer scenarios")
    tree = _Tree(source, entries, inherit=omitted != "core")
    for scenario, branch in zip(scenarios, branches, strict=True):
        tree.add(scenario, branch)
    if tree.disputed and omitted is None:
        source.warn(
            tree.disputed.line,
            f"scenario {quoted(tree.disputed.name)} omits values that its parent changed. As the standard "
            "says, they were taken from the parent, but files written by COIN-OR Smi mean the core's. Choose "
            "with omitted='parent' or omitted='core'.",
        )
    levels = tree.levels(np.array([scenario.probability for scenario in scenarios]))
    return levels if sample is None else _sampled(source, levels, sizes, sample, limits)


def _branch(scenario: Scenario, last: int) -> int:
    if scenario.period is not None:
        return scenario.period
    return min((entry.stage for entry in scenario.values), default=last)


def _node_counts(scenarios: list[Scenario], branches: list[int], stages: int) -> list[int]:
    """A node for each scenario that has branched, and one on the core's path while some scenario keeps it."""
    on_core = max(branch for s, branch in zip(scenarios, branches, strict=True) if s.parent is None)
    counts = np.cumsum(np.bincount(branches, minlength=stages)) + (np.arange(stages) < on_core)
    return [1, *counts[1:].tolist()]


class _Tree:
    """Node 0 of each stage is the core's. It stays in the tree only if some scenario passes through it."""

    def __init__(self, source: Source, entries: list[list[Entry]], inherit: bool) -> None:
        self._source, self._entries, self._inherit = source, entries, inherit
        self._slots = {entry: k for own in entries for k, entry in enumerate(own)}
        self._values: list[list[Floats]] = [[np.array([entry.core for entry in own])] for own in entries]
        self._parents = [[0] for _ in entries]
        self._paths: list[Sequence[int]] = []
        self.disputed: Scenario | None = None

    def add(self, scenario: Scenario, branch: int) -> None:
        path = [0] * len(self._entries) if scenario.parent is None else list(self._paths[scenario.parent])
        changes: dict[int, dict[int, float]] = {}
        for entry, value in scenario.values.items():
            changes.setdefault(entry.stage, {})[self._slots[entry]] = value
        if not self._paths and branch == 0 and 0 in changes:
            self._values[0][0][list(changes[0])] = list(changes[0].values())
        for stage, nodes in enumerate(self._values):
            own = changes.get(stage, {})
            slots, values = list(own), list(own.values())
            if stage < max(branch, 1):
                if own and (nodes[path[stage]][slots] != values).any():
                    raise self._source.error(
                        scenario.line,
                        f"scenario {quoted(scenario.name)} changes data of period number {stage + 1}, which "
                        "it shares with others. Make it branch earlier; the first period must be certain.",
                    )
                continue
            inherited, fresh = nodes[path[stage]].copy(), nodes[0].copy()
            inherited[slots] = fresh[slots] = values
            if self.disputed is None and (inherited != fresh).any():
                self.disputed = scenario
            path[stage] = len(nodes)
            nodes.append(inherited if self._inherit else fresh)
            self._parents[stage].append(path[stage - 1])
        self._paths.append(path)

    def levels(self, probabilities: Floats) -> list[Level]:
        levels = []
        before: Indices = np.zeros(1, dtype=np.intp)
        for stage, visits in enumerate(np.array(self._paths).T):
            kept, nodes = np.unique(visits, return_inverse=True)
            reached = np.bincount(nodes, probabilities).astype(np.float64) if stage else np.ones(1)
            parents = np.searchsorted(before, np.array(self._parents[stage])[kept])
            levels.append(Level(parents, reached, self._entries[stage], np.array(self._values[stage])[kept]))
            before = kept
        return levels


def _sampled(
    source: Source, levels: list[Level], sizes: list[int], sample: Sample, limits: Limits
) -> list[Level]:
    root, second = levels[:2]
    limits.check_tree(source.path, [1, sample.size], sizes[:2], sample.size)
    chosen = sample.choices(0, second.probabilities)
    copies, nodes = np.bincount(chosen, minlength=len(second.parents)), [1, sample.size]
    for level in levels[2:]:
        copies = copies[level.parents]
        nodes.append(int(copies.sum()))
    limits.check_tree(source.path, nodes, sizes, sample.size)

    weights = np.full(sample.size, 1 / sample.size)
    sampled = [root, Level(second.parents[chosen], weights, second.entries, second.values[chosen])]
    scales = weights / second.probabilities[chosen]
    for level in levels[2:]:
        order = np.argsort(level.parents, kind="stable")
        first, end = (np.searchsorted(level.parents[order], chosen + step) for step in (0, 1))
        parents = np.repeat(np.arange(len(chosen)), end - first)
        siblings_before = np.arange(len(parents)) - np.searchsorted(parents, parents)
        chosen, scales = order[first[parents] + siblings_before], scales[parents]
        sampled.append(
            Level(parents, scales * level.probabilities[chosen], level.entries, level.values[chosen])
        )
    return sampled

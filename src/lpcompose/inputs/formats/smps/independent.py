"""The tree of independent entries and blocks: every node of a stage branches in the same way."""

from __future__ import annotations

import itertools
import math
import operator

import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.files.limits import Limits
from lpcompose.files.source import Source
from lpcompose.inputs.formats.smps.entries import Entry
from lpcompose.inputs.formats.smps.level import Level, by_stage, widths
from lpcompose.inputs.formats.smps.periods import Periods
from lpcompose.inputs.formats.smps.sampling import Sample
from lpcompose.inputs.formats.smps.stoch import Factor


def independent_levels(
    source: Source, factors: list[Factor], periods: Periods, sample: Sample | None, limits: Limits
) -> list[Level]:
    """A sample draws the second stage, and each later stage that has more outcomes than the sample."""
    revealed: list[dict[int, Factor]] = [{} for _ in periods.names]
    for stream, factor in enumerate(factors):
        revealed[_stage(source, factor, periods)][stream] = factor
    entries = by_stage(_distinct_entries(source, factors), periods)
    samples = [_sample_of(source, stage, own, sample) for stage, own in enumerate(revealed)]
    branches = [drawn.size if drawn else _outcomes(own) for own, drawn in zip(revealed, samples, strict=True)]
    nodes = list(itertools.accumulate(branches, operator.mul))
    limits.check_tree(source.path, nodes, widths(entries, periods), sample.size if sample else None)

    levels: list[Level] = []
    # Each entry's value at the nodes of the stage that reveals it, which may come before its own.
    known: dict[Entry, Floats] = {}
    reached = np.ones(1)
    for own, drawn, count, held in zip(revealed, samples, branches, entries, strict=True):
        weights, branch_values = _drawn(own, drawn) if drawn else _combined(own)
        known |= {entry: np.tile(values, len(reached)) for entry, values in branch_values.items()}
        parents = np.repeat(np.arange(len(reached)), count)
        reached = np.outer(reached, weights).ravel()
        values = np.empty((len(reached), len(held)))
        for k, entry in enumerate(held):
            early = known.pop(entry)
            values[:, k] = np.repeat(early, len(reached) // len(early))
        levels.append(Level(parents, reached, held, values))
    return levels


def _entries(factor: Factor) -> list[Entry]:
    return list(dict.fromkeys(entry for outcome in factor.outcomes for entry in outcome.values))


def _distinct_entries(source: Source, factors: list[Factor]) -> list[Entry]:
    owners: dict[Entry, Factor] = {}
    for factor in factors:
        for entry in _entries(factor):
            if owners.setdefault(entry, factor) is not factor:
                raise source.error(
                    factor.outcomes[0].line,
                    f"{factor.name} changes an entry that {owners[entry].name} also changes, though the two "
                    "are independent. Keep the entry in one of them.",
                )
    return list(owners)


def _stage(source: Source, factor: Factor, periods: Periods) -> int:
    """When the factor's outcome becomes known."""
    first, names = factor.outcomes[0], list(periods.names)
    for outcome in factor.outcomes:
        if outcome.period != first.period:
            raise source.error(
                outcome.line, f"{factor.name} has another period than on line {first.line}. Give it one."
            )
    needed = min((entry.stage for entry in _entries(factor)), default=len(names) - 1)
    stage = needed if first.period is None else first.period
    if stage > needed:
        raise source.error(
            first.line,
            f"{factor.name} is revealed in period {names[stage]!r}, but changes data of the earlier period "
            f"{names[needed]!r}. Correct the period here or in the time file.",
        )
    if stage == 0 and (factor.law or len(factor.outcomes) > 1):
        raise source.error(
            first.line, f"{factor.name} is random in the first period, which must be certain. Move it later."
        )
    return stage


def _outcomes(factors: dict[int, Factor]) -> int:
    return math.prod(len(factor.outcomes) for factor in factors.values())


def _sample_of(
    source: Source, stage: int, factors: dict[int, Factor], sample: Sample | None
) -> Sample | None:
    continuous = next((factor for factor in factors.values() if factor.law), None)
    if sample is not None:
        return sample if stage == 1 or continuous or _outcomes(factors) > sample.size else None
    if continuous:
        raise source.error(
            continuous.outcomes[0].line,
            f"{continuous.name} has a continuous distribution, which can only be sampled. Give --sample N "
            "(sample=N in Python).",
        )
    return None


def _probabilities(factor: Factor) -> Floats:
    return np.array([outcome.probability for outcome in factor.outcomes])


def _chosen(factor: Factor, choices: Indices) -> dict[Entry, Floats]:
    """By the standard, an outcome lists only what differs from the first outcome of its block."""
    chosen = {}
    for entry in _entries(factor):
        default = factor.outcomes[0].values.get(entry, entry.core)
        chosen[entry] = np.array([outcome.values.get(entry, default) for outcome in factor.outcomes])[choices]
    return chosen


def _combined(factors: dict[int, Factor]) -> tuple[Floats, dict[Entry, Floats]]:
    """Every combination of outcomes, with the last factor changing fastest."""
    total = period = _outcomes(factors)
    weights = np.ones(total)
    values: dict[Entry, Floats] = {}
    for factor in factors.values():
        period //= len(factor.outcomes)
        choices = np.arange(total) // period % len(factor.outcomes)
        weights *= _probabilities(factor)[choices]
        values |= _chosen(factor, choices)
    return weights, values


def _drawn(factors: dict[int, Factor], sample: Sample) -> tuple[Floats, dict[Entry, Floats]]:
    values: dict[Entry, Floats] = {}
    for stream, factor in factors.items():
        if factor.law:
            values |= dict.fromkeys(_entries(factor), factor.law.quantiles(sample.uniforms(stream)))
        else:
            values |= _chosen(factor, sample.choices(stream, _probabilities(factor)))
    return np.full(sample.size, 1 / sample.size), values

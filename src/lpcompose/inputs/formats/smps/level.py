"""The nodes of one stage of a scenario tree, with the values that they give the random entries."""

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.inputs.formats.smps.entries import Entry
from lpcompose.inputs.formats.smps.periods import Periods


@attrs.frozen(eq=False)
class Level:
    """Node `k` has the parent `parents[k]`, is reached with `probabilities[k]`, and has `values[k]`."""

    parents: Indices
    probabilities: Floats
    entries: list[Entry]
    values: Floats


def by_stage(entries: list[Entry], periods: Periods) -> list[list[Entry]]:
    """The distinct entries of each stage."""
    stages: list[list[Entry]] = [[] for _ in periods.names]
    for entry in dict.fromkeys(entries):
        stages[entry.stage].append(entry)
    return stages


def widths(entries: list[list[Entry]], periods: Periods) -> list[int]:
    """For each stage, how many rows, columns and random values one node has, and one for the node itself."""
    sizes = np.bincount(np.concatenate([periods.rows, periods.columns]), minlength=len(entries))
    return [int(size) + len(own) + 1 for size, own in zip(sizes, entries, strict=True)]

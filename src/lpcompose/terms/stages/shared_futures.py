"""Recognise the nodes of a level that face the same future, but for a factor on its costs."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.terms.stages.levels import Level
from lpcompose.terms.stages.nodes import lists

# Of a cost's mantissa. Costs that are weighted by probabilities agree, once divided out, only up to rounding.
_BITS = 36
# Costs are brought to the scale of the whole problem, but no higher than this, as a solver's tolerances are
# absolute.
_LARGEST_SCALE = 1e4


@attrs.frozen(kw_only=True, eq=False)
class SharedFutures:
    """For each node of a level. Its future costs `scales` times a function that its `futures` number names.

    Nodes of one of `kinds` are the same program, future included, once their costs are divided by `units`.
    """

    futures: Indices
    kinds: Indices
    scales: Floats
    units: Floats


def shared_futures(levels: Sequence[Level]) -> list[SharedFutures]:
    """From the leaves up: futures are the same if their children are alike, in order and in shares."""
    found = []
    scales, futures = np.zeros(levels[-1].count), np.zeros(levels[-1].count, dtype=np.intp)
    for depth in reversed(range(len(levels))):
        level, programs = levels[depth], levels[depth].programs
        sizes = np.maximum(np.abs(programs.c).max(axis=1, initial=0.0), scales)
        units = np.where(sizes > 0, sizes, 1.0)
        kinds = futures
        if level.count > 1:
            costs = _rounded(np.column_stack([programs.c / units[:, None], scales / units]))
            varying = (*programs.vectors[1:], programs.A.values, level.T.values)
            kinds = alike(np.column_stack([futures, costs, *(part for part in varying if len(part) > 1)]))
        found.append((futures, kinds, np.where(scales > 0, scales, units), units))
        count = levels[max(depth - 1, 0)].count
        scales, futures = np.asarray(np.bincount(level.parents, sizes, count)), np.zeros(count, dtype=np.intp)
        if count > 1:
            shares = _rounded(sizes / np.where(scales > 0, scales, 1.0)[level.parents])
            children, numbers = np.column_stack([kinds, shares]), dict[bytes, int]()
            for node, own in enumerate(lists(level.parents, count)):
                futures[node] = numbers.setdefault(children[own].tobytes(), len(numbers))
    whole = min(max(1.0, float(found[-1][3][0])), _LARGEST_SCALE)
    return [
        SharedFutures(futures=futures, kinds=kinds, scales=scales / whole, units=units / whole)
        for futures, kinds, scales, units in reversed(found)
    ]


def alike(keys: Floats) -> Indices:
    """A number for each line, the same for equal lines."""
    keys = np.ascontiguousarray(keys[:, (keys != keys[:1]).any(axis=0)]) + 0.0
    if not keys.shape[1]:
        return np.zeros(len(keys), dtype=np.intp)
    return np.unique(keys.view(f"V{keys.shape[1] * keys.itemsize}").ravel(), return_inverse=True)[1]


def _rounded(values: Floats) -> Floats:
    mantissas, exponents = np.frexp(values)
    rounded: Floats = np.ldexp(np.round(np.ldexp(mantissas, _BITS)), exponents - _BITS)
    return rounded

"""Blocks of time: runs of consecutive periods, or periods with the same label."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from lpcompose.arrays import Indices, Sparse, sparse
from lpcompose.errors import InputError
from lpcompose.inputs.adapters.translation import Axis
from lpcompose.problems.structure import LINKING

# A row that reaches into one other block by more than this many columns is a total, and hands on no state.
_MOST_HANDED_ON = 24


def by_periods(axes: Sequence[tuple[str, Axis, object]], A: Sparse) -> list[Hashable | None]:
    """Each column's block, given each index's name, axis, and length of a run or labels.

    A column links if it lacks an index, or if it is a state, such as a store's level, that the next block reads.
    """
    numbers = np.column_stack(
        [np.append(_blocks(name, axis.members, rule), LINKING)[axis.places] for name, axis, rule in axes]
    )
    blocks = np.unique(numbers, axis=0, return_inverse=True)[1].ravel()
    blocks[(numbers == LINKING).any(axis=1)] = LINKING
    periods = np.unique(np.column_stack([axis.places for _, axis, _ in axes]), axis=0, return_inverse=True)[1]
    blocks[_states(blocks, periods.ravel(), A)] = LINKING
    return [None if block == LINKING else block for block in blocks.tolist()]


def _blocks(name: str, members: Sequence[Hashable], rule: Any) -> Indices:
    remedy = f"Give a length of at least 1, or a label for each of its {len(members):,} periods."
    if isinstance(rule, Integral) and not isinstance(rule, bool) and int(rule) >= 1:
        return np.arange(len(members)) // int(rule)
    if isinstance(rule, str | bytes | set) or not hasattr(rule, "__len__") or getattr(rule, "ndim", 1) != 1:
        raise InputError(f"split gives {name!r} the value {str(rule)[:80]!r}. {remedy}")
    # A series is a mapping if its index holds the periods, and otherwise a list.
    keyed = dict(rule.items()) if hasattr(rule, "items") else {}
    missing = [member for member in members if member not in keyed]
    if missing and isinstance(rule, Mapping):
        raise InputError(f"split has no label for the period {missing[0]!r} of {name!r}. {remedy}")
    labels = list(getattr(rule, "values", rule)) if missing else [keyed[member] for member in members]
    if len(labels) != len(members):
        raise InputError(f"split has {len(labels):,} labels for {name!r}. {remedy}")
    numbers: dict[Hashable, int] = {}
    try:
        return np.array(
            [
                LINKING if own is None or own != own else numbers.setdefault(own, len(numbers))
                for own in labels
            ],
            dtype=np.intp,
        )
    except (TypeError, ValueError):
        raise InputError(
            f"split has a label for {name!r} that is no number, text or date. {remedy}"
        ) from None


def _states(blocks: Indices, periods: Indices, A: Sparse) -> Indices:
    """In each row that two blocks share, the columns of the one that has fewer there, or else comes first.

    A row that runs over all their periods is a total, unless those are only two.
    """
    entries = A.tocoo()
    rows, columns = (side[blocks[entries.col] != LINKING] for side in (entries.row, entries.col))
    span = blocks.max(initial=0) + 1
    pairs, which, counts = np.unique(
        rows.astype(np.int64) * span + blocks[columns], return_inverse=True, return_counts=True
    )
    owners = pairs // span
    first = np.flatnonzero((np.bincount(owners)[owners] == 2) & (np.diff(owners, prepend=-1) > 0))
    lesser = first + (counts[first + 1] < counts[first])
    lengths = _counted(blocks[blocks != LINKING], periods[blocks != LINKING])[pairs % span]
    touched = _counted(rows, periods[columns])[owners[first]]
    total = (touched > 2) & (touched == lengths[first] + lengths[first + 1])
    states: Indices = columns[np.isin(which, lesser[~total & (counts[lesser] <= _MOST_HANDED_ON)])]
    return states


def _counted(owners: Indices, periods: Indices) -> Indices:
    """How many different periods each owner has."""
    shape = owners.max(initial=0) + 1, periods.max(initial=0) + 1
    return np.bincount(sparse(np.ones(len(owners)), owners, periods, shape).tocoo().row, minlength=shape[0])

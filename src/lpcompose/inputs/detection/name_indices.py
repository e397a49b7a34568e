"""Blocks by an index that the names of rows or columns share, such as the `3` in `flow[a,3]`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from lpcompose.arrays import Indices
from lpcompose.inputs.detection.graph import Graph
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure, completed

_BRACKETED = re.compile(r"([^\[(]*)[\[(](.*)[\])]_?")
# An index may hold spaces, as a timestamp does. Where no comma parts the indices, spaces may do so instead.
_BY_COMMAS = re.compile(r"[^\[\]()'\",\s]+(?:\s+[^\[\]()'\",\s]+)*")
_BY_SPACES = re.compile(r"[^\[\]()'\",\s]+")
_COMMA_OR_TIME = re.compile(r",|\d:\d\d")
_COUNTED, _LOOKED_AT = re.compile(r"(\D*)([0-9]{1,18})(\D*)"), 1000
_BARE = re.compile(r"[^\W\d_]+|\d+")


@attrs.frozen
class _Slot:
    """One position in the names of one family: which of them there are, and what each has there."""

    items: list[int]
    values: list[str]


def groupings(problem: Problem, graph: Graph, count: int, at_spaces: bool = False) -> Iterator[Indices]:
    """Labels for up to `count` indices of the rows, and as many of the columns."""
    for side, names in (("rows", problem.row_names), ("columns", problem.col_names)):
        for numbers in () if _only_counted(names) else _numberings(names, count, at_spaces):
            rows, columns = _with_other_side(problem, side, numbers)
            # What lacks the index, but serves one block alone, belongs to that block.
            other = ("columns", columns) if side == "rows" else ("rows", rows)
            adopted = _with_other_side(problem, *other)[side == "columns"]
            numbers = np.where(numbers == LINKING, adopted, numbers)
            labels = np.concatenate(_with_other_side(problem, side, numbers))
            # A group with no rows or no columns is no block.
            whole = np.intersect1d(labels[: graph.height], labels[graph.height :])
            yield np.where(np.isin(labels, whole), labels, LINKING)


def _only_counted(names: Sequence[str]) -> bool:
    """Whether they are one stem with a serial number, which tells no block, as far as some spread over them show."""
    if len(names) < 2 or not (first := _COUNTED.fullmatch(names[0])):
        return False
    some = np.unique(np.linspace(0, len(names) - 1, _LOOKED_AT).astype(np.intp)).tolist()
    return all(names[at] == f"{first[1]}{int(first[2]) + at}{first[3]}" for at in some)


def _with_other_side(problem: Problem, side: str, numbers: Indices) -> tuple[Indices, Indices]:
    return completed(Structure(**{side: numbers}), problem.A, problem.row_names, problem.col_names).sides()


def _numberings(names: Sequence[str], count: int, at_spaces: bool) -> Iterator[Indices]:
    """Slots that run over the same values are taken for the same index, those with most names first."""
    indices: dict[frozenset[str], list[list[_Slot]]] = defaultdict(list)
    for family in _families(names, at_spaces):
        slots: dict[frozenset[str], list[_Slot]] = defaultdict(list)
        for slot in family:
            slots[frozenset(slot.values)].append(slot)
        for values, rivals in slots.items():
            if len(values) > 1:
                indices[values].append(rivals)
    # Where a family has the same values in several places, as in ship[3,5], each place is tried.
    choices = [
        (values, [rivals[min(place, len(rivals) - 1)] for rivals in families])
        for values, families in indices.items()
        for place in range(max(map(len, families)))
    ]
    choices = [(values, chosen) for values, chosen in choices if _covered(chosen) > len(values)]
    for values, chosen in sorted(choices, key=lambda choice: -_covered(choice[1]))[:count]:
        number = {value: k for k, value in enumerate(sorted(values))}
        numbers = np.full(len(names), LINKING, dtype=np.int32)
        for slot in chosen:
            numbers[slot.items] = [number[value] for value in slot.values]
        yield numbers


def _covered(slots: list[_Slot]) -> int:
    return sum(len(slot.items) for slot in slots)


def _families(names: Sequence[str], at_spaces: bool) -> Iterator[list[_Slot]]:
    """The slots of each family: the names with the same stem and the same number of indices."""
    # The values lie end to end, since a list for each name would keep the garbage collector busy.
    families: dict[tuple[str, int], _Slot] = defaultdict(lambda: _Slot([], []))
    for item, name in enumerate(names):
        if bracketed := _BRACKETED.fullmatch(name):
            whole = " " in name and not at_spaces and _COMMA_OR_TIME.search(bracketed[2])
            stem, values = bracketed[1], (_BY_COMMAS if whole else _BY_SPACES).findall(bracketed[2])
        else:
            stem, *values = _BARE.findall(name) or [name]
        family = families[stem, len(values)]
        family.items.append(item)
        family.values.extend(values)
    for (_, length), family in families.items():
        yield [_Slot(family.items, family.values[k::length]) for k in range(length)]

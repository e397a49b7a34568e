"""A structure from what the user says of a model: what links, and which index to split on."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set, ValuesView

import attrs
import numpy as np

from lpcompose.arrays import Mask
from lpcompose.errors import InputError, InputWarning
from lpcompose.inputs.adapters.translation import Places, Translation
from lpcompose.inputs.detection.graph import Graph
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure, completed


def structured(problem: Problem, border: Mask, groups: Sequence[Hashable | None] | None) -> Problem:
    """The problem split by the columns' groups, or with no groups into the pieces that the border leaves.

    `border` is a mask over the rows and then the columns.
    """
    height = problem.shape[0]
    if groups is None:
        graph = Graph(problem.A)
        structure = graph.structure(graph.blocks(border))
    else:
        numbers: dict[Hashable, int] = {}
        columns = [
            LINKING if group is None or links else numbers.setdefault(group, len(numbers))
            for group, links in zip(groups, border[height:], strict=True)
        ]
        given = Structure(columns=columns)
        rows = completed(given, problem.A, problem.row_names, problem.col_names).sides()[0]
        structure = Structure(rows=np.where(border[:height], LINKING, rows), columns=columns)
    # One block under linking columns is Benders' own setting, so it is no sign of a slip.
    if structure.blocks < (1 if border[height:].any() else 2):
        warnings.warn(
            "What was named does not split the model into blocks. Name every constraint or variable that "
            "links them, or name nothing to have the structure detected.",
            InputWarning,
            stacklevel=3,
        )
    return attrs.evolve(problem, structure=structure)


def named_border(translation: Translation, linking: object) -> Mask:
    """A mask over the rows and then the columns, of all that `linking` holds."""
    rows, columns = (np.zeros(size, dtype=np.bool_) for size in translation.problem.shape)
    for some_rows, some_columns in _Finder(translation, "linking").places(linking):
        rows[list(some_rows)] = columns[list(some_columns)] = True
    return np.concatenate([rows, columns])


def groups_by_key(translation: Translation, split: object) -> list[Hashable | None]:
    """Each column's first index, for a library whose users keep their variables in dicts and arrays."""
    problem, finder = translation.problem, _Finder(translation, "split")
    groups: list[Hashable | None] = [None] * problem.shape[1]
    for family in split if isinstance(split, list | tuple) else [split]:
        if not isinstance(family, Mapping | np.ndarray):
            raise InputError(
                f"split holds a {type(family).__name__}. Give a dict or an array of variables, whose first "
                "index is the block, or a list of such dicts and arrays."
            )
        for key, members in family.items() if isinstance(family, Mapping) else enumerate(family):
            group = key[0] if isinstance(key, tuple) else key
            for rows, columns in finder.places(members):
                if rows:
                    raise InputError(
                        f"split holds the constraint {problem.row_names[rows[0]]!r}. Give variables only."
                    )
                for j in columns:
                    if groups[j] not in (None, group):
                        raise InputError(
                            f"split puts the variable {problem.col_names[j]!r} under both {groups[j]!r} and "
                            f"{group!r}. Leave it out, and it will link the blocks."
                        )
                    groups[j] = group
    return groups


@attrs.define
class _Finder:
    """Looks through the containers given as one argument for a model's objects and for names."""

    translation: Translation
    argument: str
    _names: list[dict[str, int]] = attrs.Factory(list)

    def places(self, item: object) -> Iterator[Places]:
        if (found := self.translation.places(item)) is not None:
            yield found
        elif isinstance(item, str):
            yield self._by_name(item)
        elif isinstance(item, Mapping | list | tuple | Set | ValuesView | Iterator | np.ndarray):
            for member in item.values() if isinstance(item, Mapping) else item:
                yield from self.places(member)
        else:
            raise InputError(
                f"{self.argument} holds {str(item)[:80]!r} ({type(item).__name__}), which is no constraint "
                "or variable of this model. Give the model's own objects, or their names."
            )

    def _by_name(self, name: str) -> Places:
        if not self._names:
            sides = self.translation.problem.row_names, self.translation.problem.col_names
            self._names = [{own: k for k, own in enumerate(side)} for side in sides]
        rows, columns = ([side[name]] if name in side else [] for side in self._names)
        if len(rows + columns) != 1:
            raise named_badly(name, both=bool(rows))
        return rows, columns


def named_badly(name: str, *, both: bool) -> InputError:
    if both:
        return InputError(f"Both a constraint and a variable are named {name!r}. Give the object itself.")
    return InputError(
        f"The model has no constraint or variable named {name!r}. Give the object itself, or a name as it "
        "stands in adapt(model).problem.row_names or col_names."
    )

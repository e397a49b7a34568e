"""A problem that is built on the workers, a shard at a time, and is never in one place."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from lpcompose.arrays import Indices, Mask
from lpcompose.errors import InputError
from lpcompose.forms.minimisation import sign
from lpcompose.forms.terms import Term, require
from lpcompose.pipelines.choice_of_units import scalings
from lpcompose.pipelines.cluster.terms import Description, described
from lpcompose.pipelines.entry import Entry, in_blocks
from lpcompose.pipelines.scaling import Scaling
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING
from lpcompose.problems.units import CostUnits, Units
from lpcompose.solvers.programs import LinearProgram
from lpcompose.terms.blocks.family import Linear


@attrs.frozen
class Shards:
    """The problem whose blocks are those of `build(0)`, ..., `build(count - 1)`, each called on a worker.

    Every shard states the same linking rows and columns, sense and offset, which count once. `build` must give
    the same shard whenever it is called. A result lists the linking part, and then each shard's own in turn.
    """

    build: Callable[[int], Problem]
    count: int

    def __attrs_post_init__(self) -> None:
        if not callable(self.build) or not isinstance(self.count, numbers.Integral) or self.count < 1:
            raise InputError(
                "Shards takes a function of a shard's number, and a count of at least 1. Give both."
            )


@attrs.frozen(eq=False)
class Shard:
    """On a worker. `linking` marks the rows, and then the columns, that all shards have."""

    problem: Problem
    linking: tuple[Mask, Mask]


@attrs.frozen(eq=False)
class Outline:
    """What the coordinator needs of a shard to judge an answer.

    `shape` counts its own rows and columns. `names` and `units` are those of what links, which is the `master`.
    """

    master: LinearProgram
    sign: float
    shape: tuple[int, int]
    names: tuple[list[str], list[str]]
    units: Units
    costs: CostUnits

    def links_like(self, other: Outline) -> bool:
        mine, theirs = self.master, other.master
        return (
            (self.sign, mine.offset, mine.shape) == (other.sign, theirs.offset, theirs.shape)
            and all(map(np.array_equal, mine.batch().vectors, theirs.batch().vectors))
            and not (mine.A - theirs.A).count_nonzero()
        )


class FamilyLayout(NamedTuple):
    """Blocks of one `shape`. `places` says where their rows and columns stand among the shard's own."""

    shape: tuple[int, int]
    reads: Indices
    feeds: Indices
    places: tuple[Indices, Indices]


class Layout(NamedTuple):
    """What the coordinator needs of a shard to run a chain: its form in some units, and those units."""

    master: LinearProgram
    families: list[FamilyLayout]
    linking: Scaling
    own: Scaling


def built(_: None, build: Callable[[int], Problem], number: int) -> tuple[Shard, Outline]:
    problem = build(number)
    if not isinstance(problem, Problem) or problem.structure is None or not problem.structure.blocks:
        raise InputError(f"Shard {number} is {problem!r}. Return a Problem that has blocks.")
    if problem.integer.any() or problem.oracles or problem.curves:
        raise InputError(f"Shard {number} has integers, oracles or functions. Return a plain linear program.")
    linking = tuple(side == LINKING for side in problem.structure.sides())
    rows, columns = map(np.flatnonzero, linking)
    outline = Outline(
        in_blocks(problem).form.master,
        sign(problem),
        (problem.shape[0] - len(rows), problem.shape[1] - len(columns)),
        ([problem.row_names[i] for i in rows.tolist()], [problem.col_names[j] for j in columns.tolist()]),
        Units(
            problem.units.rows[rows],
            problem.units.columns[columns],
            problem.units.least,
            problem.units.slacks[columns],
        ),
        problem.cost_units,
    )
    return Shard(problem, (linking[0], linking[1])), outline


def entered(
    shard: Shard, number: int, has_units: bool, tolerance: float, worth: float | None, linking: Scaling | None
) -> tuple[Entry | None, Layout | None]:
    """The shard in the units of the try with this number, if there is one. It takes those of `linking` if given."""
    problem, (rows, columns) = shard.problem, shard.linking
    tries = scalings(problem, has_units, tolerance, lambda: worth, repeats=True)
    if (scaling := next(itertools.islice(tries, number, None), None)) is None:
        return None, None
    by_row, by_column = np.array(scaling.rows), np.array(scaling.columns)
    if linking is not None:
        by_row[rows], by_column[columns] = linking.rows, linking.columns
        scaling = attrs.evolve(linking, rows=by_row, columns=by_column)
    entry, row_places, column_places = (
        in_blocks(scaling.applied(problem)),
        *(np.cumsum(~own) - 1 for own in shard.linking),
    )
    families = [
        FamilyLayout(
            require(c.term, Linear).family.programs.A.shape,
            c.reads,
            c.feeds,
            (row_places[i], column_places[j]),
        )
        for c, i, j in zip(entry.form.couplings, entry.rows[1:], entry.columns[1:], strict=True)
    ]
    shared, own = (
        attrs.evolve(scaling, rows=by_row[i], columns=by_column[j])
        for i, j in ((rows, columns), (~rows, ~columns))
    )
    return entry, Layout(entry.form.master, families, shared, own)


def term_of(entry: Entry, number: int) -> tuple[Term, Description]:
    return described(entry.form.couplings[number].term)

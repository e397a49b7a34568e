"""A problem that is built on the workers, a shard at a time, and is never in one place."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import Indices, Mask
from lpcompose.errors import InputError
from lpcompose.forms.form import Coupling
from lpcompose.forms.minimisation import sign
from lpcompose.pipelines.cluster.terms import Traits, described
from lpcompose.pipelines.entry import Entry, in_blocks
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING
from lpcompose.solvers.programs import LinearProgram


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
    entry: Entry
    linking: tuple[Mask, Mask]


@attrs.frozen(eq=False)
class Outline:
    """All that the coordinator learns of a shard.

    `shape` counts its own rows and columns. Each of `couplings` has the shape of its blocks for a term, and
    `places` says where each term's rows and columns stand among the shard's own.
    """

    master: LinearProgram
    sign: float
    shape: tuple[int, int]
    couplings: list[Coupling]
    places: list[tuple[Indices, Indices]]

    def links_like(self, other: Outline) -> bool:
        mine, theirs = self.master, other.master
        return (
            (self.sign, mine.offset, mine.shape) == (other.sign, theirs.offset, theirs.shape)
            and all(map(np.array_equal, mine.batch().vectors, theirs.batch().vectors))
            and not (mine.A - theirs.A).count_nonzero()
        )


def built(_: None, build: Callable[[int], Problem], number: int) -> tuple[Shard, Outline]:
    problem = build(number)
    if not isinstance(problem, Problem) or problem.structure is None or not problem.structure.blocks:
        raise InputError(f"Shard {number} is {problem!r}. Return a Problem that has blocks.")
    if problem.integer.any() or problem.oracles or problem.curves:
        raise InputError(f"Shard {number} has integers, oracles or functions. Return a plain linear program.")
    entry, (rows, columns) = in_blocks(problem), (side == LINKING for side in problem.structure.sides())
    row_places, column_places = np.cumsum(~rows) - 1, np.cumsum(~columns) - 1
    outline = Outline(
        entry.form.master,
        sign(problem),
        (int(np.count_nonzero(~rows)), int(np.count_nonzero(~columns))),
        [attrs.evolve(c, term=c.term.family.programs.A.shape) for c in entry.form.couplings],
        [(row_places[i], column_places[j]) for i, j in zip(entry.rows[1:], entry.columns[1:], strict=True)],
    )
    return Shard(problem, entry, (rows, columns)), outline


def term_of(shard: Shard, number: int) -> tuple[Any, Traits]:
    return described(shard.entry.form.couplings[number].term)

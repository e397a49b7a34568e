"""Solve programs whose rows are shifted by a point, by bunching where it pays and by the simplex method elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices, finite_or_zero
from lpcompose.errors import PipelineError
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.programs import Programs, beside, lines
from lpcompose.terms.blocks.batch import Batch, Solved
from lpcompose.terms.blocks.bound_rows import BoundRows, Unfolded
from lpcompose.terms.blocks.bunching import Bunches, Share

# Blocks that are alike but for their right-hand sides are worth bunching from this many on.
_FEWEST = 24


@attrs.frozen(eq=False)
class Answers:
    """How each block ended. Block `k`'s duals are `table[index[k]]`, and `points` fetches blocks' points.

    `pivoted` lists the blocks that went to the simplex method.
    """

    outcomes: Indices
    objectives: Floats
    table: Floats
    index: Indices
    points: Callable[[Indices], Floats]
    pivoted: Indices


@attrs.frozen(eq=False)
class _Kind:
    """Blocks with one matrix, cost and column bounds. `offsets` shifts each from the first, a column to a block."""

    blocks: Indices | slice
    first: int
    bunches: Bunches
    offsets: Floats


@attrs.frozen(eq=False)
class Shifted:
    """`min c'x` with `row_lower <= Ax + Tz <= row_upper`, for `count` blocks."""

    count: int
    programs: Programs
    T: Stack
    batch: Batch
    bunching: bool = True
    bound_rows: BoundRows | None = None

    def simplex(self, points: Floats, blocks: Indices, basics: bool = False) -> Solved:
        return self.batch.solve(self._moved(points, blocks), blocks, basics)

    def optima(self, points: Floats, blocks: Indices) -> Solved | None:
        """These blocks by the simplex method, if all have optima."""
        budget().count(len(blocks))
        solved = self.simplex(points, blocks)
        return solved if (solved.outcomes == Outcome.OPTIMAL).all() else None

    def _moved(self, points: Floats, blocks: Indices) -> Programs:
        everyone = len(blocks) == self.count
        programs, T = (
            (self.programs, self.T) if everyone else (self.programs.take(blocks), self.T.take(blocks))
        )
        shift = T.times(points if everyone else lines(points, blocks))
        return attrs.evolve(
            programs, row_lower=programs.row_lower - shift, row_upper=programs.row_upper - shift
        )

    def solve(self, points: Floats) -> Answers:
        budget().count(self.count)
        gathered, everyone = _Gathered(self.count, self.programs.A.shape), np.arange(self.count)
        kinds = self._kinds if len(points) == 1 else []
        unbunched = np.ones(self.count, dtype=bool)
        shifts = self.T.times(points) if kinds else points
        for kind in kinds:
            blocks, varying = everyone[kind.blocks], kind.bunches.varying
            common, own = shifts[kind.first % len(shifts)], kind.offsets
            if self.T.varies:
                own = own + (shifts[kind.blocks][:, varying] - common[varying]).T
            shares, alone, left = kind.bunches.solve(common, own, partial(self._one, points, blocks))
            unbunched[kind.blocks] = False
            unbunched[blocks[left]] = True
            gathered.add_shares(blocks, shares, common, own, varying)
            for which, solved in alone:
                gathered.add_solved(blocks[which], solved)
        if len(rest := np.flatnonzero(unbunched)):
            gathered.add_solved(rest, (self.bound_rows or self.batch).solve(self._moved(points, rest), rest))
        return gathered.answers()

    def floor(self, points: Floats) -> Answers | None:
        """The optima without the rows that hold several columns, if all are finite. No point is behind them."""
        everyone, nobody = np.arange(self.count), np.zeros(0, dtype=np.intp)
        bound_rows = self.bound_rows or BoundRows(self.count, self.programs.A)
        least, duals = bound_rows.floor(self._moved(points, everyone))
        if not np.isfinite(least).all():
            return None
        return Answers(np.full(self.count, Outcome.OPTIMAL), least, duals, everyone, no_points, nobody)

    def _one(self, points: Floats, blocks: Indices, which: Indices) -> Solved:
        return self.simplex(points, blocks[which], basics=True)

    @cached_property
    def _kinds(self) -> list[_Kind]:
        programs = self.programs
        if not self.bunching or self.count < _FEWEST or 0 in programs.A.shape:
            return []
        traits = [
            v for v in (programs.A.values, programs.c, programs.col_lower, programs.col_upper) if len(v) > 1
        ]
        if not traits:
            kinds = [self._kind(slice(None), 0)]
        else:
            alike: dict[bytes, list[int]] = {}
            for block, trait in enumerate(beside(*traits)):
                alike.setdefault(trait.tobytes(), []).append(block)
            kinds = [
                self._kind(np.array(blocks), blocks[0]) for blocks in alike.values() if len(blocks) >= _FEWEST
            ]
        return [kind for kind in kinds if kind is not None]

    def _kind(self, blocks: Indices | slice, first: int) -> _Kind | None:
        """None unless each row's two bounds move together from block to block, as a right-hand side does."""
        program, count = self.programs.member(first), len(np.arange(self.count)[blocks])
        lower, upper = (
            lines(bounds, blocks) for bounds in (self.programs.row_lower, self.programs.row_upper)
        )
        differs = (lower != program.row_lower).any(axis=0) | (upper != program.row_upper).any(axis=0)
        differs[self.T.rows] = True
        varying = np.flatnonzero(differs)
        sides = []
        for bounds, own in (
            (lower[:, varying], program.row_lower[varying]),
            (upper[:, varying], program.row_upper[varying]),
        ):
            if (np.isinf(bounds) != np.isinf(own)).any():
                return None
            sides.append((np.isfinite(own), finite_or_zero(own) - finite_or_zero(bounds)))
        (has_lower, by_lower), (has_upper, by_upper) = sides
        if (by_lower[:, has_lower & has_upper] != by_upper[:, has_lower & has_upper]).any():
            return None
        offsets = np.broadcast_to(np.where(has_lower, by_lower, by_upper), (count, len(varying)))
        return _Kind(blocks, first, Bunches(program, varying), np.ascontiguousarray(offsets.T))


class _Gathered:
    """Answers from every source, put in the blocks' order."""

    def __init__(self, count: int, shape: tuple[int, int]) -> None:
        self._outcomes, self._objectives = np.zeros(count, dtype=np.int8), np.zeros(count)
        self._index, self._width = np.zeros(count, dtype=np.int32), shape[1]
        self._tables: list[Floats] = []
        self._firsts = [0]
        self._pivoted: list[Indices] = [np.zeros(0, dtype=np.intp)]
        self._sources: list[Callable[[Indices], Floats]] = []

    def add_solved(self, blocks: Indices, solved: Solved | Unfolded) -> None:
        first, places = self._firsts[-1], np.arange(len(blocks))
        self._outcomes[blocks], self._objectives[blocks] = solved.outcomes, solved.objectives
        self._index[blocks] = first + places
        self._pivoted.append(blocks)
        self._add(solved.duals(places), lambda which: solved.points(np.searchsorted(blocks, which)))

    def add_shares(
        self, blocks: Indices, shares: list[Share], common: Floats, own: Floats, varying: Indices
    ) -> None:
        for share in shares:
            answer, mine = share.answer, blocks[share.blocks]
            self._outcomes[mine], self._index[mine] = answer.outcome, self._firsts[-1]
            shifted = answer.duals[varying] @ own.take(share.blocks, axis=1)
            self._objectives[mine] = answer.constant - answer.duals @ common - shifted
            self._add(answer.duals[None], partial(_shared_points, answer.points, blocks, common, own))

    def answers(self) -> Answers:
        index, firsts, sources, width = self._index, np.array(self._firsts), self._sources, self._width

        def points(blocks: Indices) -> Floats:
            x, source = (
                np.zeros((len(blocks), width)),
                np.searchsorted(firsts, index[blocks], side="right") - 1,
            )
            for each in np.unique(source).tolist():
                mine = np.flatnonzero(source == each)
                x[mine] = sources[each](blocks[mine])
            return x

        return Answers(
            self._outcomes,
            self._objectives,
            np.vstack(self._tables),
            index,
            points,
            np.concatenate(self._pivoted),
        )

    def _add(self, table: Floats, points: Callable[[Indices], Floats]) -> None:
        self._tables.append(table)
        self._firsts.append(self._firsts[-1] + len(table))
        self._sources.append(points)


def _shared_points(
    points: Callable[[Floats, Floats], Floats], blocks: Indices, common: Floats, own: Floats, which: Indices
) -> Floats:
    return points(common, own.take(np.searchsorted(blocks, which), axis=1))


def no_points(blocks: Indices) -> Floats:
    raise PipelineError("An estimate has no points behind it. Visit the point itself before reporting it.")

"""Bounds from one master with cuts, which lasts for the whole tree."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Coupling, Form, Resumable, Shape
from lpcompose.forms.links import AnyLink, Manipulation, Reformulation, Strategy
from lpcompose.forms.progress import Progress, Side
from lpcompose.pipelines import chain
from lpcompose.strategies.branching.boxes import MASTER, Box, Space
from lpcompose.strategies.branching.rounding import rounded
from lpcompose.strategies.branching.states import Point, State
from lpcompose.strategies.masters.model import CutModel

# The blocks are asked about a master's point only if it is this near to a whole one.
_NEARLY_WHOLE = 1e-6
# The root has up to so many rounds of rounded cuts. Below it, one in so many nodes has one.
_MOST_ROUNDS, _ROUNDS_APART = 60, 4
# The rounds end once so many of them together have brought less than this share of all the gain.
_PATIENCE, _TAILING = 5, 0.03
# A master keeps so many times the cuts that one solution can use.
_KEPT = 16


@attrs.define(eq=False)
class _Master:
    """The chain's last form for the blocks' bounds in `box`, the steps that led to it, and its model."""

    box: Box
    couplings: Sequence[Coupling]
    steps: Sequence[Reformulation]
    form: Form
    model: CutModel

    def back(self, progress: Progress) -> Progress:
        for made in reversed(self.steps):
            progress = made.back(progress)
        return progress


class ByMaster:
    """The chain's strategy solves the root. Below it, the master alone is solved until its point is whole.

    A cut holds wherever the blocks' own bounds do. So a branch within a block gets a master of its own, which
    begins with its parent's cuts and gives none back.
    """

    def __init__(self, links: Sequence[AnyLink], space: Space, tolerance: float) -> None:
        self._space, self._tolerance, self._count = space, tolerance, itertools.count(1)
        self._worth_rounding = -INF
        self._links, self._integer = links, np.flatnonzero(space.parts[MASTER].integer[0])

    @staticmethod
    def suits(links: Sequence[AnyLink]) -> bool:
        """Whether the chain leads to cuts over the master's own columns."""
        *before, _ = chain.body(links)
        last = before[-1] if before else None
        return offers(last, Manipulation) and last.makes is Shape.CUTS and chain.takes_integers(before)

    def states(self, box: Box, memory: object) -> Iterator[State]:
        if not isinstance(memory, _Master):
            yield from self._at_root(box)
            return
        master = memory
        if not all(box.shares(master.box, part) for part in self._space.whole):
            master = self._master(box, memory)
            master.model.inherit(memory.model)
        master.model.prune(_recent)
        if next(self._count) % _ROUNDS_APART == 0:
            self._narrow(master.model, box)
            # Rounding goes on only where it has brought more than branching has.
            if master.model.solve() is not None and master.model.lower < self._worth_rounding:
                yield from self._strengthened(master, 1)
        yield from self._below_root(box, master)

    def probe(self, box: Box, memory: object) -> float | None:
        assert isinstance(memory, _Master)
        self._narrow(memory.model, box)
        memory.model.solve()
        return memory.model.lower

    def _at_root(self, box: Box) -> Iterator[State]:
        master, strategy = self._master(box, None), self._links[-1]
        assert isinstance(strategy, Strategy)
        chain.check_terms(self._links, self._space.continuous(box, master.couplings))

        def keep(model: Resumable) -> None:
            master.model = model if isinstance(model, CutModel) else master.model

        start = self._space.form.start
        start = start if start is not None and len(start) == master.form.master.shape[1] else None
        for progress in strategy.iterate(
            attrs.evolve(master.form, start=start, resume=keep), self._tolerance
        ):
            yield attrs.evolve(self._state(master, progress), value=INF, point=None)
            if progress.upper - progress.lower <= self._tolerance * max(1.0, abs(progress.upper)) < INF:
                break
        # No rounding of the master closes the gap that the relaxations of integer blocks leave.
        if not self._space.whole:
            before = master.model.lower
            yield from self._strengthened(master, _MOST_ROUNDS)
            self._worth_rounding = 2 * master.model.lower - before
        yield from self._below_root(box, master)

    def _strengthened(self, master: _Master, rounds: int) -> Iterator[State]:
        """Cut at the master's point though it is fractional, and round the cuts, for as long as that gains."""
        model, own, bounds = master.model, master.form.master, list[float]()
        integer = np.isin(np.arange(own.shape[1]), self._integer)
        while len(bounds) < rounds and (trial := model.solve()) is not None and not trial.ray:
            yield State(bound=model.lower)
            bounds.append(model.lower)
            values, stale = trial.point[self._integer], bounds[-_PATIENCE:][0]
            if (values == np.round(values)).all() or (
                len(bounds) > _PATIENCE and not bounds[-1] - stale > _TAILING * (bounds[-1] - bounds[0])
            ):
                return
            learned = model.learn(model.function.at(trial.point))
            if not (
                model.derive(rounded(model.pool.lines, own, integer, trial.point), trial.point) or learned
            ):
                return

    def _below_root(self, box: Box, master: _Master) -> Iterator[State]:
        model, width = master.model, box.lower[MASTER].shape[1]
        self._narrow(model, box)
        while (trial := model.solve()) is not None:
            point = trial.point.copy()
            if not trial.ray and model.lower > -INF:
                own = partial(Point, Side(trial.point[:width]))
                whole = np.round(point[self._integer]) + 0.0
                error = np.abs(point[self._integer] - whole).max(initial=0.0)
                yield State(bound=model.lower, point=own, ripe=error > _NEARLY_WHOLE, memory=master)
                point[self._integer] = whole if error <= _NEARLY_WHOLE else point[self._integer]
            known = len(model.owners)
            if not model.within(self._tolerance / 4):
                model.visit(point, trial.ray)
            yield self._state(master, model.progress())
            if len(model.owners) == known:
                # What gap is left comes from the rounding, so the point as it was is the one to branch on.
                yield State(
                    bound=model.lower,
                    point=partial(Point, Side(trial.point[:width])),
                    ripe=True,
                    memory=master,
                )
                return
        yield State(bound=model.lower)

    def _state(self, master: _Master, progress: Progress) -> State:
        report = master.back(progress)
        if report.upper == -INF:
            return State(ray=report.primal)
        primal = report.primal
        point = None if primal is None else lambda: Point(primal())
        return State(bound=report.lower, value=report.upper, point=point, memory=master)

    def _narrow(self, model: CutModel, box: Box) -> None:
        lower: Floats = box.lower[MASTER][0, self._integer]
        model.rebound(self._integer, lower, box.upper[MASTER][0, self._integer])

    def _master(self, box: Box, parent: _Master | None) -> _Master:
        space, steps = self._space, list[Reformulation]()
        couplings = [
            parent.couplings[part - 1]
            if parent and box.shares(parent.box, part)
            else space.relaxed(box, part)
            for part in range(1, len(space.parts))
        ]
        form = space.continuous(space.root, couplings)
        for link in chain.body(self._links)[:-1]:
            assert isinstance(link, Manipulation)
            # A link that goes through a sequence of forms has no one master to keep.
            if (made := link.apply(form, self._tolerance)).following is None:
                steps.append(made)
                form = made.form
        return _Master(box, couplings, steps, form, CutModel(form))


def _recent(idle: Indices, dimension: int) -> Mask:
    kept: Mask = idle <= np.sort(idle)[: _KEPT * dimension].max(initial=0)
    return kept

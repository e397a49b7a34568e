"""Bounds from a run of the whole chain at each node."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.form import Form
from lpcompose.forms.links import AnyLink
from lpcompose.forms.progress import Evidence
from lpcompose.pipelines import chain
from lpcompose.pipelines.attempt import Attempt
from lpcompose.pipelines.nested import Bare
from lpcompose.solvers.budget import SolverFailure
from lpcompose.strategies.branching.boxes import Box, Space
from lpcompose.strategies.branching.hulls import Hull, Store
from lpcompose.strategies.branching.states import Point, State


class _Prices(NamedTuple):
    """Where the strategy last stood, in a master of this shape."""

    shape: tuple[int, int]
    point: Floats | None


class ByChain:
    """A chain that only prices is given hulls, and starts from its parent's prices. Any other is given relaxations."""

    def __init__(self, links: Sequence[AnyLink], space: Space, tolerance: float) -> None:
        self._links, self._space, self._tolerance = links, space, tolerance
        parts = range(1, len(space.parts))
        self._stores = {part: Store() for part in parts} if chain.only_prices(links) else {}
        self._tolls, self._costs = _shared_costs(space)

    def states(self, box: Box, memory: object) -> Iterator[State]:
        space = self._space
        hulls = {
            part: Hull(space, box, part, store, self._tolls[part - 1]) for part, store in self._stores.items()
        }
        couplings = [
            hulls[part].coupling if hulls else space.relaxed(box, part) for part in range(1, len(space.parts))
        ]
        form = space.continuous(box, couplings)
        if hulls:
            form = attrs.evolve(form, master=attrs.evolve(form.master, c=self._costs))
        if box is space.root:
            chain.check_terms(self._links, space.form if hulls else form)

        shapes = []

        def started(last: Form) -> Form:
            # A new bound may give a dual master another column.
            shapes.append(last.master.shape)
            if isinstance(memory, _Prices) and memory.shape == last.master.shape:
                return attrs.evolve(last, start=memory.point)
            return last

        attempt = Attempt(self._links, Bare(form), self._tolerance / 4, started)
        for progress in attempt:
            if progress.upper == -INF and progress.primal is not None:
                yield State(ray=partial(lambda ray: _point(ray, hulls, True).side, progress.primal))
            best = attempt.above
            yield State(
                bound=max(progress.lower, attempt.below.lower),
                value=best.upper,
                point=best.primal and partial(_point, best.primal, hulls, False),
                copies=[hull.latest_copies for hull in hulls.values() if hull.latest_copies is not None],
                memory=_Prices(shapes[-1], progress.point) if hulls and not progress.ray else None,
            )
        if attempt.failure is not None:
            raise SolverFailure(attempt.failure)

    def probe(self, box: Box, memory: object) -> float | None:
        return None


def _shared_costs(space: Space) -> tuple[list[Floats], Floats]:
    """What each term's copies pay of the master's costs, and what is left to the master.

    An integer block pays by the size of its own costs, so at zero prices each scenario solves its own whole problem.
    """
    c, couplings, weights = space.form.master.c, space.form.couplings, []
    for own, columns in zip(couplings, space.parts[1:], strict=True):
        sizes = np.abs(columns.costs).max(axis=1, initial=0.0)
        weights.append(np.broadcast_to(sizes[:, None], (own.term.count, own.reads.shape[1])))
    totals = np.zeros(len(c))
    for own, shares in zip(couplings, weights, strict=True):
        np.add.at(totals, np.broadcast_to(own.reads, shares.shape), shares)
    each = c / np.where(totals > 0, totals, 1.0)
    tolls = [shares * each[own.reads] for own, shares in zip(couplings, weights, strict=True)]
    return tolls, c * (totals == 0)


def _point(primal: Evidence, hulls: Mapping[int, Hull], ray: bool) -> Point:
    side = primal()
    if not hulls:
        return Point(side)
    weights = [*side.blocks, *[None] * (len(hulls) - len(side.blocks))]
    mixed = {part: hull.mixed(weights[part - 1], ray) for part, hull in hulls.items()}
    blocks = tuple(x for x, _ in mixed.values())
    return Point(attrs.evolve(side, blocks=blocks), {part: own for part, (_, own) in mixed.items()})

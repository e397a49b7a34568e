"""One pass of a chain over one problem: down through the links, and each report back up."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Protocol

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.journal import Journal
from lpcompose.forms.links import AnyLink, Manipulation, Reformulation, Strategy
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.units import MasterUnits
from lpcompose.pipelines import chain
from lpcompose.pipelines.memory import Memory, converted
from lpcompose.pipelines.narration import Narrator
from lpcompose.problems.details import Details
from lpcompose.problems.functions import Tangents
from lpcompose.solvers.budget import SolverFailure


class Entered(Protocol):
    """A problem as the first form of a chain, and the way back to the user's order and units."""

    @property
    def form(self) -> Form: ...
    @property
    def units(self) -> MasterUnits: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    def point(self, primal: Side) -> Floats: ...
    def duals(self, dual: Side) -> Floats:
        """Those of the minimisation."""

    def tangents(self, dual: Side) -> Mapping[int, Tangents] | None: ...
    def judged(self, progress: Progress) -> Progress:
        """The report, less what does not hold for the problem itself. It is in the user's units."""


@attrs.frozen(eq=False)
class Scene:
    """What the trace tells of an iteration, besides its bounds. `point` is a direction if `ray`."""

    point: Floats | None = None
    ray: bool = False
    phase: tuple[str, ...] = ()
    details: Details | None = None

    def within(self, phase: str | None) -> Scene:
        return self if phase is None else attrs.evolve(self, phase=(phase, *self.phase))


@attrs.define(eq=False)
class Attempt:
    """Iterate over it for each report, in the user's units. `above` and `below` hold the best bounds.

    The strategy's form goes through `placed` first, and `memory` follows where the strategy goes. `scene` is
    about the latest report, and has its details if the units have names.
    """

    links: Sequence[AnyLink]
    entered: Entered
    tolerance: float
    placed: Callable[[Form], Form] | None = None
    memory: Memory | None = None
    scene: Scene = attrs.field(init=False, factory=Scene)
    above: Progress = attrs.field(init=False, factory=Progress)
    below: Progress = attrs.field(init=False, factory=Progress)
    failure: str | None = attrs.field(init=False, default=None)
    _point_units: Floats = attrs.field(init=False, factory=lambda: np.ones(0))
    _journal: Journal = attrs.field(init=False, factory=Journal)

    def __iter__(self) -> Iterator[Progress]:
        entered, worth = self.entered, 2.0**self.entered.units.objective
        try:
            for report in self._reports(
                chain.body(self.links), chain.first_shape(self.links), entered.form, entered.units, None
            ):
                units = self._point_units if report.priced_rows is None else self._prices(report.priced_rows)
                point = None if report.point is None else converted(report.point, units)
                self.scene = attrs.evolve(self.scene, point=point)
                progress = entered.judged(
                    attrs.evolve(report, upper=worth * report.upper, lower=worth * report.lower, point=point)
                )
                if (
                    progress.primal is not None
                    and -INF < progress.upper < INF
                    and progress.upper <= self.above.upper
                ):
                    self.above = progress
                if -INF < progress.lower < INF and progress.lower >= self.below.lower:
                    self.below = progress
                yield progress
        except SolverFailure as failure:
            self.failure = str(failure)

    def point(self, progress: Progress) -> Floats:
        """The report's point, or improving ray."""
        assert progress.primal is not None
        return self.entered.point(progress.primal())

    def proof(self, progress: Progress) -> tuple[Floats | None, Mapping[int, Tangents] | None]:
        """The report's row duals for the minimisation, or its Farkas vector, and the tangents that go with them."""
        if progress.dual is None:
            return None, None
        side = progress.dual()
        return self.entered.duals(side), self.entered.tangents(side)

    def _prices(self, rows: Indices) -> Floats:
        units = self.entered.units
        return np.exp2(units.objective - units.rows[rows].astype(np.float64))

    def _reports(
        self, links: Sequence[AnyLink], shape: Shape, form: Form, units: MasterUnits, start: Floats | None
    ) -> Iterator[Progress]:
        link = links[0]
        if isinstance(link, Strategy) and len(links) == 1:
            yield from self._solved(
                link, shape, form if start is None else attrs.evolve(form, start=start), units
            )
            return
        assert isinstance(link, Manipulation)
        made: Reformulation | None = link.apply(form, self.tolerance)
        while made is not None:
            current, start = made, None if made.afresh else start
            for progress in self._reports(
                links[1:], link.makes, current.form, units_of(current, form, units), start
            ):
                self.scene = self.scene.within(current.aside)
                yield current.back(progress)
                if current.following is not None:
                    start = start if progress.point is None else progress.point
                    if (made := current.following(progress)) is not None:
                        break
            else:
                made = None if current.following is None else current.following(None)

    def _solved(self, strategy: Strategy, shape: Shape, form: Form, units: MasterUnits) -> Iterator[Progress]:
        if form.start is None and units.start is not None:
            form = attrs.evolve(form, start=units.start.point(form, shape))
        units = of_points(units, shape)
        # The whole problem is solved in one step, from nowhere.
        own = units.columns if shape is not Shape.WHOLE and units.columns.any() else units.columns[:0]
        self._point_units = np.exp2(own, dtype=np.float64)
        narrator = None if units.names is None else Narrator(form, units, units.names)
        form = form if narrator is None else attrs.evolve(form, journal=self._journal)
        form = form if self.placed is None else self.placed(form)

        def iterate(own: Form) -> Iterator[Progress]:
            return strategy.iterate(own, self.tolerance)

        for progress in (
            iterate(form) if self.memory is None else self.memory.followed(iterate, form, self._point_units)
        ):
            details = None if narrator is None else narrator.told(self._journal.turned(), progress)
            self.scene = Scene(ray=progress.ray, details=details).within(progress.aside)
            yield progress


def units_of(made: Reformulation, form: Form, units: MasterUnits) -> MasterUnits:
    """Those of the new form, given those of the `form` that it was made from."""
    if made.units is not None:
        units = made.units(units)
    elif form.problem is not None and made.form.problem is None:
        # A user's link has cut the problem up, and does not say where its rows and columns went.
        fitted = attrs.evolve(units, names=None, start=None).fitted(made.form)
        return attrs.evolve(fitted, names=units.names and units.names.unknown(*made.form.master.shape))
    return units if made.form.problem is not None else units.fitted(made.form)


def of_points(units: MasterUnits, shape: Shape) -> MasterUnits:
    """Whoever solves a form of columns stands at prices."""
    return units.dual() if shape is Shape.COLUMNS else units

"""A problem's way into a chain: through the links that prepare it, and into the first form of the others."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import AnyLink, Manipulation, Reformulation
from lpcompose.forms.progress import Progress
from lpcompose.forms.units import MasterUnits
from lpcompose.pipelines import chain, entry
from lpcompose.pipelines.entry import Entry
from lpcompose.problems.division import structure_warnings
from lpcompose.problems.problem import Problem
from lpcompose.problems.tree import TreeMatrix

_ENTRIES = {
    Shape.WHOLE: entry.whole,
    Shape.STATED: entry.as_stated,
    Shape.BLOCKS: entry.in_blocks,
    Shape.FUNCTION: entry.as_function,
}


@attrs.frozen(eq=False)
class Entrance:
    """`prepared` holds each link that restated the `problem`, with what it made."""

    problem: Problem
    prepared: Sequence[tuple[Manipulation, Reformulation]]
    entry: Entry

    @classmethod
    def of(cls, links: Sequence[AnyLink], problem: Problem, tolerance: float) -> Entrance:
        for source in chain.published(links):
            source.admit(problem)
        chain.check_curves(links, problem)
        plain = not (problem.curves or problem.oracles or isinstance(problem.matrix, TreeMatrix))
        latest, prepared = problem, []
        for link in chain.preparations(links) if plain else ():
            prepared.append((link, made := link.apply(entry.stated(latest), tolerance)))
            assert made.form.problem is not None
            latest = made.form.problem
        first = _ENTRIES[chain.first_shape(links)](latest)
        chain.check_terms(links, first.form)
        return cls(problem, prepared, first)

    @property
    def form(self) -> Form:
        return self.entry.form

    @property
    def notes(self) -> tuple[str, ...]:
        return self.entry.notes or (structure_warnings(self.problem) if self.form.couplings else ())

    def back(self, progress: Progress) -> Progress:
        """The report with vectors over all of the problem's columns and rows."""
        progress = self.entry.reformulation().back(progress)
        for _, made in reversed(self.prepared):
            progress = made.back(progress)
        return progress

    def recalling(self, units: MasterUnits) -> Form:
        """The form, for a run that has the start which goes with the problem's units."""
        start = self._prepared(units).start
        return self.form if start is None else self.entry.recalling(start)

    def units(self, units: MasterUnits) -> MasterUnits:
        """The form's, given the problem's."""
        units = self._prepared(units)
        if self.form.problem is not None:
            return units
        return units if isinstance(self.entry.rows[0], slice) else self.entry.master_units(units)

    def _prepared(self, units: MasterUnits) -> MasterUnits:
        for _, made in self.prepared:
            units = units if made.units is None else made.units(units)
        return units

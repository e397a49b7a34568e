"""What a search is run on: a problem that can be entered in some units, and that judges answers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Protocol

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, read_only
from lpcompose.forms.form import Form
from lpcompose.forms.links import AnyLink
from lpcompose.forms.minimisation import sign
from lpcompose.forms.names import Names
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.start import Start
from lpcompose.forms.units import MasterUnits
from lpcompose.pipelines import chain
from lpcompose.pipelines.attempt import Entered
from lpcompose.pipelines.choice_of_units import scalings
from lpcompose.pipelines.entrance import Entrance
from lpcompose.pipelines.scaling import Scaling
from lpcompose.pipelines.tidying import tidied
from lpcompose.problems import ranges
from lpcompose.problems.functions import Tangents
from lpcompose.problems.linearization import linearized
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result
from lpcompose.problems.verification import Verification, feasible, proven_bound, reduced_costs, verify
from lpcompose.problems.verification.points import objectives_at

# In nonzeros.
_SMALL = 5_000


@attrs.frozen(eq=False)
class Point:
    """A point and its `value`. Every value and bound in a search is that of the minimisation, without its constant."""

    value: float = INF
    x: Floats | None = None


@attrs.frozen(eq=False)
class Bound:
    """A bound, with the row duals of the minimisation and the tangents that prove it, if any do."""

    value: float = -INF
    duals: Floats | None = None
    tangents: Mapping[int, Tangents] | None = None


class Subject(Protocol):
    @property
    def sign(self) -> float: ...
    @property
    def offset(self) -> float: ...
    @property
    def floors(self) -> tuple[float, float]:
        """What `verify` measures the gap against when the objective is zero lies between these."""

    @property
    def integer(self) -> bool: ...
    @property
    def trusted(self) -> bool:
        """Whether bounds come from a MIP solver or an oracle, and so cannot be proven."""

    @property
    def small(self) -> bool:
        """Whether checking a point or a bound costs little beside an iteration."""

    @property
    def start(self) -> Start | None:
        """The user's, over all the rows and columns."""

    def entries(
        self, links: Sequence[AnyLink], tolerance: float, worth: Callable[[], float | None]
    ) -> Iterator[Entered]:
        """The first try, and each further one. `worth` is what the gap must be measured against, once known."""

    def value(self, x: Floats) -> float:
        """What the point costs, or `INF` if it is not feasible."""

    def proven(self, x: Floats | None, bound: Bound) -> float:
        """What the duals prove, or `-INF`."""

    def answer(self, result: Result, x: Floats | None, bound: Bound) -> Result:
        """The result with the point, its cost and the duals. The bound is the caller's to state."""

    def verify(self, result: Result) -> Verification: ...
    def advice(self) -> str:
        """What to change, when the numbers have defeated every try."""


@attrs.frozen(eq=False)
class Whole:
    """A problem that is all in one place. If its steps are to be `recorded`, its names go down the chain."""

    problem: Problem
    tolerance: float
    recorded: bool = False
    start: Start | None = None

    @property
    def sign(self) -> float:
        return sign(self.problem)

    @property
    def offset(self) -> float:
        return self.problem.offset

    @property
    def floors(self) -> tuple[float, float]:
        problem, costs = self.problem, self.problem.cost_units
        return (1.0, 1.0) if problem.curves else (costs.least * problem.units.least, costs.median)

    @property
    def small(self) -> bool:
        return self.problem.matrix.nnz <= _SMALL

    @cached_property
    def integer(self) -> bool:
        return bool(self.problem.integer.any())

    @property
    def trusted(self) -> bool:
        return bool(self.problem.oracles) or self.integer

    def entries(
        self, links: Sequence[AnyLink], tolerance: float, worth: Callable[[], float | None]
    ) -> Iterator[Entered]:
        # A later try goes without the start, which may be the trouble.
        for tries, scaling in enumerate(scalings(self.problem, chain.has_units(links), tolerance, worth)):
            yield attrs.evolve(self.entered(links, scaling), start=None if tries else self.start)

    def entered(self, links: Sequence[AnyLink], scaling: Scaling) -> Scaled:
        return Scaled(self, scaling, Entrance.of(links, scaling.applied(self.problem), self.tolerance))

    def value(self, x: Floats) -> float:
        if not feasible(self.problem, x, self.tolerance):
            return INF
        return self.sign * objectives_at(self.problem, tidied(self.problem, x, self.tolerance))[1]

    def proven(self, x: Floats | None, bound: Bound) -> float:
        assert bound.duals is not None
        found = proven_bound(self.problem, x, self.sign * bound.duals, bound.tangents, self.tolerance)
        return -INF if found is None else self.sign * found

    def answer(self, result: Result, x: Floats | None, bound: Bound) -> Result:
        problem, duals = self.problem, bound.duals
        if x is not None:
            x = read_only(tidied(self.problem, x, self.tolerance))
            result = attrs.evolve(result, x=x, objective=objectives_at(problem, x)[0])
        if duals is None:
            return result
        linear = linearized(problem, bound.tangents)
        if (
            wrong := (duals > 0) & (linear.row_lower == -INF) | (duals < 0) & (linear.row_upper == INF)
        ).any():
            duals = np.where(wrong, 0.0, duals)
        duals = duals if self.sign > 0 else 0.0 - duals
        reduced = reduced_costs(problem, duals, linear)
        return attrs.evolve(
            result, row_duals=read_only(duals), col_duals=read_only(reduced), tangents=bound.tangents
        )

    def verify(self, result: Result) -> Verification:
        return verify(self.problem, result)

    def advice(self) -> str:
        return ranges.widest(self.problem)


@attrs.frozen(eq=False)
class Scaled:
    """A whole problem as it enters a chain. `entrance.problem` is the scaled one."""

    subject: Whole
    scaling: Scaling
    entrance: Entrance
    start: Start | None = None

    @cached_property
    def form(self) -> Form:
        return self.entrance.form if self.start is None else self.entrance.recalling(self._whole_units)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.entrance.notes

    @cached_property
    def units(self) -> MasterUnits:
        return self.entrance.units(self._whole_units)

    @cached_property
    def _whole_units(self) -> MasterUnits:
        problem = self.subject.problem
        names = Names(problem.row_names, problem.col_names, problem.sense, problem.offset)
        start = self.start and self.scaling.start(self.start, self.subject.sign)
        return attrs.evolve(self.scaling.units, names=names if self.subject.recorded else None, start=start)

    def point(self, primal: Side) -> Floats:
        return self.scaling.point(primal.master)

    def duals(self, dual: Side) -> Floats:
        return self.scaling.duals(dual.master)

    def tangents(self, dual: Side) -> Mapping[int, Tangents] | None:
        return dual.tangents

    def judged(self, progress: Progress) -> Progress:
        """A mixture of points may be fractional, and costs less than their costs' mixture where these bend."""
        problem, progress = self.subject.problem, self.entrance.back(progress)
        integers = self.subject.integer
        if integers and np.isfinite(progress.lower):
            # Duals do not prove the bound of an integer problem.
            progress = attrs.evolve(progress, dual=None)
        if not (integers or problem.curves) or progress.primal is None or not np.isfinite(progress.upper):
            return progress
        value = self.subject.value(self.point(progress.primal()))
        return attrs.evolve(progress, upper=value, primal=progress.primal if value < INF else None)

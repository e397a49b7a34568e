"""Relaxation and Restriction. Each is the other seen from the dual, so they run one loop on two masters."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import ClassVar, Self

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.errors import PipelineError
from lpcompose.forms.aggregation import sampled, ungrouped
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress
from lpcompose.forms.terms import traits
from lpcompose.pipelines.nested import whole_pipeline, with_masters_by
from lpcompose.pipelines.pipeline import Link, Pipeline
from lpcompose.settings import with_method
from lpcompose.strategies.bases import by_partition, by_simplex
from lpcompose.strategies.integers import by_integer_masters, by_whole_columns, has_integers, whole_only
from lpcompose.strategies.masters.model import CutModel
from lpcompose.strategies.tactics.rehearsal import rehearsed
from lpcompose.strategies.tactics.selection import DropIdle, Selection
from lpcompose.strategies.tactics.stabilisers import Stabiliser, TrustRegion

# Relative. A sample is only a start, so it is solved no closer than this, and not for long.
_ROUGH = 1e-3
_MOST_ROUGH_ITERATIONS = 200
_LEAST_SAMPLED_NONZEROS = 10_000


@attrs.frozen(kw_only=True)
class _Generation(Link):
    stabiliser: Stabiliser | None = attrs.field(
        default=TrustRegion(), validator=with_method("points", "TrustRegion()")
    )
    selection: Selection | None = attrs.field(default=DropIdle(), validator=with_method("keep", "DropIdle()"))

    sample: bool = True
    master: Pipeline | None = attrs.field(default=None, validator=whole_pipeline)
    basis: str | None = None

    _shape: ClassVar[Shape]
    _bases: ClassVar[tuple[str, ...]]

    def __attrs_post_init__(self) -> None:
        if self.basis is None:
            return
        given = f"{type(self).__name__} was given basis={self.basis!r}"
        if self.basis not in self._bases:
            raise PipelineError(f"{given}. Give {', '.join(map(repr, self._bases))} or None.")
        for field in attrs.fields(_Generation):
            if field.name != "basis" and getattr(self, field.name) != field.default:
                raise PipelineError(f"{given}, which has no use for {field.name}=. Leave one of them out.")

    @classmethod
    def plain(cls, **tactics: object) -> Self:
        """The textbook's: with no stabiliser, selection or sample, unless `tactics` give one."""
        return attrs.evolve(cls(stabiliser=None, selection=None, sample=False), **tactics)  # type: ignore[arg-type]

    @property
    def takes(self) -> tuple[Shape]:
        return (self._shape if self.basis is None else Shape.STATED,)

    @property
    def integers(self) -> bool:
        return self.basis is None

    def _generate(
        self, form: Form, transposed: bool, tolerance: float
    ) -> tuple[CutModel, Iterator[Progress]]:
        model, start = (
            CutModel(with_masters_by(self.master, form, tolerance, transposed), transposed),
            form.start,
        )
        if form.resume is not None:
            form.resume(model)
        if (
            start is None
            and self.sample
            and _worth_sampling(form, model)
            and (rough := sampled(form)) is not None
        ):
            start = self._rough_optimum(rough, transposed)
        return model, self._iterations(model, start, tolerance)

    def _rough_optimum(self, form: Form, transposed: bool) -> Floats | None:
        best = Progress()
        for progress in itertools.islice(self._generate(form, transposed, _ROUGH)[1], _MOST_ROUGH_ITERATIONS):
            best = progress if progress.upper < best.upper else best
            if progress.upper - progress.lower <= _ROUGH * max(1.0, abs(progress.upper)) < INF:
                break
        return best.point if np.isfinite(best.upper) else None

    def _iterations(self, model: CutModel, start: Floats | None, tolerance: float) -> Iterator[Progress]:
        if start is None and model.function.cost(origin := np.zeros(model.function.size), False) < INF:
            start = origin
        steering = None if self.stabiliser is None else self.stabiliser.points(model, tolerance)
        if steering is not None and model.members and all(traits(term).warm for term in model.function.terms):
            steering = itertools.chain(rehearsed(model, tolerance), steering)
        point, bounds, met = start, (-INF, INF), False
        while True:
            trial = model.solve() if point is None and (met or not model.within(tolerance)) else None
            if model.within(tolerance) and not met:
                # The bounds have just met, so the blocks need be asked again only if verification fails.
                met = True
                yield model.progress()
                continue
            if point is not None:
                model.visit(point)
            elif trial is not None:
                model.visit(trial.point, trial.ray)
            yield model.progress()
            if model.settled or (point is None and not model.learned):
                return
            if self.selection is not None and (model.lower > bounds[0] or model.upper < bounds[1]):
                bounds = (model.lower, model.upper)
                model.prune(self.selection.keep)
            steered = steering is not None and model.best is not None and model.learned
            point = next(steering, None) if steered and steering is not None else None


@attrs.frozen(kw_only=True)
class Relaxation(_Generation):
    """Solve the master with only the cuts found so far, ask the terms for those that its solution violates,
    add them, and repeat (Geoffrion 4.1). The master's value is a lower bound, and every point at which the
    terms are finite gives an upper one. Where the master is unbounded, the terms are asked about its ray.

    `stabiliser` chooses the points to visit, and `selection` the cuts to keep. With `sample`, many alike blocks
    are first stood for by a tenth of them, to find a start. `Relaxation.plain(**tactics)` has the three off.
    `master` is a pipeline that solves the master in place of HiGHS.

    With integer columns in the master, the relaxation is solved first. Its cuts stay, and HiGHS's branch and
    bound solves each master from then on.

    With `basis="partitioned"` it takes a linear problem as it was stated, eliminates a basis of each block,
    and relaxes the bounds of those variables. That is Rosen's partitioning with both borders.
    """

    _shape = Shape.CUTS
    _bases = ("partitioned",)

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        if self.basis is not None:
            yield from by_partition(form)
            return
        model, reports = self._generate(form, False, tolerance)
        for progress in reports:
            yield whole_only(form, model, progress)
            if has_integers(form) and model.within(tolerance):
                break
        if has_integers(form) and np.isfinite(model.lower) and not model.settled:
            yield from by_integer_masters(form, model, tolerance)


@attrs.frozen(kw_only=True)
class Restriction(_Generation):
    """Solve the master with only the columns found so far, ask the terms for those that its prices favour,
    add them, and repeat (Geoffrion 4.3). The master's value is an upper bound, and the Lagrangian at its
    prices a lower one. Where the master is infeasible, its Farkas vector serves as the prices.

    The keywords are those of `Relaxation`, with prices for points and columns for cuts.

    With integer columns it ends at the Dantzig-Wolfe bound, and looks for a point among the columns it has.

    With a `basis` it takes a linear problem as it was stated, and holds the nonbasic variables at their bounds,
    which is the simplex method. "compact_inverse" keeps a factor for each block and a working basis the size
    of the linking rows (Dantzig IIc). "key_variables" does so for blocks of one row, which need no factors.
    """

    _shape = Shape.COLUMNS
    _bases = ("compact_inverse", "key_variables")

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        if self.basis is not None:
            yield from by_simplex(form, key_variables=self.basis == "key_variables")
            return
        model, reports = self._generate(form, True, tolerance)
        for progress in reports:
            yield progress.flipped()
            if has_integers(form) and model.within(tolerance):
                yield attrs.evolve(by_whole_columns(form, model, tolerance), relaxation_solved=True)
                return


def _worth_sampling(form: Form, model: CutModel) -> bool:
    """A sample says little about a point with far more coordinates than there are blocks, and it saves
    nothing where a round of all the blocks costs less than the master."""
    terms = [ungrouped(coupling.term) for coupling in form.couplings]
    work = sum(term.count * (traits(term).nonzeros or 0) for term in terms)
    blocks = sum(term.count for term in terms)
    return 2 * blocks >= len(model.boxed) and work >= _LEAST_SAMPLED_NONZEROS

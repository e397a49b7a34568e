"""Shards as the subject of a search. The workers enter them and judge the answers. Only an optimum can be proven."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, read_only
from lpcompose.errors import InputError, PipelineError
from lpcompose.forms.form import Coupling, Form, Shape
from lpcompose.forms.links import AnyLink
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.units import MasterUnits
from lpcompose.pipelines import chain
from lpcompose.pipelines.attempt import Entered
from lpcompose.pipelines.cluster import audit
from lpcompose.pipelines.cluster.session import Handle
from lpcompose.pipelines.cluster.shards import Layout, Shards, built, entered, term_of
from lpcompose.pipelines.cluster.spreading import Spreading
from lpcompose.pipelines.cluster.terms import RemoteTerm
from lpcompose.pipelines.scaling import Scaling
from lpcompose.pipelines.subject import Bound
from lpcompose.problems.result import Result
from lpcompose.problems.units import CostUnits
from lpcompose.problems.verification import Verification
from lpcompose.problems.verification.findings import Findings

_ROWS, _COLUMNS = 0, 1


class Sharded:
    """A vector over rows or columns holds the linking part, and then each shard's own."""

    integer = trusted = small = False
    start = None

    def __init__(
        self, links: Sequence[AnyLink], shards: Shards, spreading: Spreading, tolerance: float
    ) -> None:
        if chain.first_shape(links) is not Shape.BLOCKS:
            raise PipelineError(
                f"{chain.written(links)} needs the whole problem, which shards never are. Use a recipe that "
                "takes blocks, such as 'benders' or 'dantzig_wolfe'."
            )
        self._session, self._tolerance = spreading.session, tolerance
        jobs = [(place, (shards.build, k)) for k, place in enumerate(self._session.places(shards.count))]
        self._handles, self._outlines = zip(*self._session.call(built, jobs), strict=True)
        first = self._outlines[0]
        for k, outline in enumerate(self._outlines):
            if not outline.links_like(first):
                raise InputError(
                    f"Shard {k} differs from shard 0 in what links. Give all the same linking part."
                )
        self.sign: float = first.sign
        self.offset: float = first.sign * first.master.offset
        costs = CostUnits.joined([outline.costs for outline in self._outlines])
        self.floors = costs.least * first.units.least, costs.median
        self._ends = np.cumsum([first.master.shape, *(outline.shape for outline in self._outlines)], axis=0).T
        self._answered: audit.Verdict | None = None

    def entries(
        self, links: Sequence[AnyLink], tolerance: float, worth: Callable[[], float | None]
    ) -> Iterator[Entered]:
        """The first shard chooses the units of the objective and of what links, and the others follow it."""
        for number in itertools.count():
            wish = number, chain.has_units(links), tolerance, worth() if number else None
            leader = self._session.call(entered, [(self._handles[0], (*wish, None))])
            if leader[0][1] is None:
                return
            jobs = [(handle, (*wish, leader[0][1].linking)) for handle in self._handles[1:]]
            yield self._entered(*zip(*leader, *self._session.call(entered, jobs), strict=True))

    def value(self, x: Floats) -> float:
        verdict = self._audited(x, None)
        return INF if verdict.point.faults else verdict.value

    def proven(self, x: Floats | None, bound: Bound) -> float:
        verdict = self._audited(x, bound.duals)
        return -INF if verdict.proof.faults else verdict.value - verdict.gap.below

    def answer(self, result: Result, x: Floats | None, bound: Bound) -> Result:
        if x is None and bound.duals is None:
            return result
        self._answered = verdict = self._audited(x, bound.duals)
        if x is not None:
            result = attrs.evolve(result, x=read_only(x), objective=self.sign * verdict.value + self.offset)
        if bound.duals is None:
            return result
        duals, reduced = (read_only(self.sign * vector + 0.0) for vector in (verdict.duals, verdict.reduced))
        return attrs.evolve(result, row_duals=duals, col_duals=reduced)

    def verify(self, result: Result) -> Verification:
        """Of the latest `answer`."""
        verdict, findings = self._answered, Findings(self._tolerance)
        assert verdict is not None
        assert result.objective is not None
        assert result.bound is not None
        findings.join(verdict.point)
        findings.join(verdict.proof)
        findings.hold_stated("bound", result.bound, result.objective, verdict.scale)
        verdict.gap.check(findings, result.objective, self.sign, verdict.scale)
        return Verification(residuals=findings.residuals, faults=tuple(findings.faults.values()))

    def advice(self) -> str:
        return ""

    def _audited(self, x: Floats | None, duals: Floats | None) -> audit.Verdict:
        ys, xs = (
            np.split(np.zeros(ends[-1]) if vector is None else vector, ends[:-1])
            for vector, ends in zip((duals, x), self._ends, strict=True)
        )
        prices = audit.linking_duals(self._outlines[0], ys[0])
        jobs = [
            (own, ((xs[0], xs[k]), (prices, ys[k]), self._tolerance))
            for k, own in enumerate(self._handles, 1)
        ]
        ledgers = [own for _, own in self._session.call(audit.ledger, jobs)]
        return audit.verdict(self._outlines, xs[0], prices, ledgers, self._tolerance)

    def _entered(self, handles: Sequence[Handle], layouts: Sequence[Layout]) -> _Entered:
        alike: dict[object, list[tuple[int, int]]] = {}
        for k, layout in enumerate(layouts):
            for j, family in enumerate(layout.families):
                shared = len(family.reads) == len(family.feeds) == 1
                key = (family.shape, family.reads.tobytes(), family.feeds.tobytes()) if shared else (k, j)
                alike.setdefault(key, []).append((k, j))
        couplings, session = [], self._session
        places: tuple[list[Indices], list[Indices]] = ([], [])
        for parts in alike.values():
            family = layouts[parts[0][0]].families[parts[0][1]]
            term = RemoteTerm(session, session.call(term_of, [(handles[k], (j,)) for k, j in parts]))
            couplings.append(Coupling(term, family.reads, family.feeds))
            for side, own in enumerate(places):
                own.append(
                    np.concatenate(
                        [self._ends[side, k] + layouts[k].families[j].places[side] for k, j in parts]
                    )
                )
        linking = layouts[0].linking
        scaling = attrs.evolve(
            linking,
            rows=np.concatenate([linking.rows, *(layout.own.rows for layout in layouts)]),
            columns=np.concatenate([linking.columns, *(layout.own.columns for layout in layouts)]),
        )
        return _Entered(Form(layouts[0].master, tuple(couplings)), linking.units, scaling, places)


@attrs.frozen(eq=False)
class _Entered:
    """`places` says where each term's rows, and then its columns, stand in a vector over all."""

    form: Form
    units: MasterUnits
    scaling: Scaling
    places: tuple[list[Indices], list[Indices]]
    notes = ()

    def point(self, primal: Side) -> Floats:
        return self.scaling.point(self._placed(primal, _COLUMNS, len(self.scaling.columns)))

    def duals(self, dual: Side) -> Floats:
        return self.scaling.duals(self._placed(dual, _ROWS, len(self.scaling.rows)))

    def tangents(self, dual: Side) -> None:
        return None

    def judged(self, progress: Progress) -> Progress:
        return progress

    def _placed(self, found: Side, side: int, size: int) -> Floats:
        vector = np.zeros(size)
        vector[: len(found.master)] = found.master
        for places, part in zip(self.places[side], found.blocks, strict=False):
            vector[places] = 0.0 if part is None else part.ravel()
        return vector

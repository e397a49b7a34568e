"""Run a chain on shards until the workers have verified its answer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, read_only
from lpcompose.errors import InputError, PipelineError
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.forms.progress import Evidence, Progress
from lpcompose.pipelines import chain
from lpcompose.pipelines.attempt import Attempt
from lpcompose.pipelines.cluster import audit
from lpcompose.pipelines.cluster.shards import Shards, built, term_of
from lpcompose.pipelines.cluster.spreading import Spreading
from lpcompose.pipelines.cluster.terms import RemoteTerm
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status

_ROWS, _COLUMNS = 0, 1


@attrs.frozen
class _Given:
    """A first link that puts a ready form in place of the problem."""

    form: Form
    takes = (Shape.STATED,)
    makes = Shape.BLOCKS

    def apply(self, form: Form, tolerance: float) -> Reformulation:
        return Reformulation(self.form)


class ShardSearch:
    """What a `Search` is to a problem. Only an optimum can be proven. `sign` is known from the first point on."""

    notes = ()

    def __init__(self, links: Sequence[Any], shards: Shards, tolerance: float, spreading: Spreading) -> None:
        if chain.first_shape(links) is not Shape.BLOCKS:
            raise PipelineError(
                f"{chain.written(links)} needs the whole problem, which shards never are. Use a recipe that "
                "takes blocks, such as 'benders' or 'dantzig_wolfe'."
            )
        self._links, self._shards, self._tolerance, self._spreading = links, shards, tolerance, spreading
        self._above, self._below = Progress(), Progress()
        self.proven: Result | None = None
        self.sign, self.reason = 1.0, "The strategy could make no more progress."

    @property
    def upper(self) -> float:
        return self._above.upper

    @property
    def lower(self) -> float:
        return min(self._below.lower, self.upper)

    def __iter__(self) -> Iterator[Floats | None]:
        attempt = Attempt((_Given(self._built()), *self._links), Problem(c=[0], A=[]), self._tolerance)
        for progress in attempt:
            if progress.lower == INF or progress.upper == -INF:
                self.reason = "The problem seems to be infeasible or unbounded, which shards cannot prove."
                return
            self._above, self._below = attempt.above, attempt.below
            if self.upper - self.lower <= self._tolerance * max(1.0, abs(self.upper)) < INF:
                result, faults = self._audited(Status.OPTIMAL)
                self.proven = None if faults else result
                self.reason = f"The answer failed verification, with the residuals {faults}."
            yield progress.point
        self.reason = attempt.failure or self.reason

    def best(self, status: Status) -> Result:
        bound = self.sign * self.lower if np.isfinite(self.lower) else None
        bare = Result(status=status, bound=bound, tolerance=self._tolerance)
        if self._above.primal is None:
            return bare
        result, faults = self._audited(status)
        return bare if "bounds" in faults else attrs.evolve(bare, x=result.x, objective=result.objective)

    def _built(self) -> Form:
        session, shards = self._spreading.session, self._shards
        jobs = [(place, (shards.build, k)) for k, place in enumerate(session.places(shards.count))]
        self._handles, outlines = zip(*session.call(built, jobs), strict=True)
        self._master, self.sign = outlines[0].master, outlines[0].sign
        # Where the linking part ends, and then each shard, in a vector over rows and one over columns.
        self._ends = np.cumsum([self._master.shape, *(outline.shape for outline in outlines)], axis=0).T
        alike: dict[object, list[tuple[int, int]]] = {}
        for k, outline in enumerate(outlines):
            if not outline.links_like(outlines[0]):
                raise InputError(
                    f"Shard {k} differs from shard 0 in what links. Give all the same linking part."
                )
            for j, c in enumerate(outline.couplings):
                shared = len(c.reads) == len(c.feeds) == 1
                alike.setdefault(
                    (c.term, c.reads.tobytes(), c.feeds.tobytes()) if shared else (k, j), []
                ).append((k, j))
        couplings = []
        self._places: tuple[list[Indices], list[Indices]] = ([], [])
        for parts in alike.values():
            term = RemoteTerm(session, session.call(term_of, [(self._handles[k], (j,)) for k, j in parts]))
            couplings.append(attrs.evolve(outlines[parts[0][0]].couplings[parts[0][1]], term=term))
            for side, places in enumerate(self._places):
                places.append(
                    np.concatenate([self._ends[side, k] + outlines[k].places[j][side] for k, j in parts])
                )
        return Form(self._master, tuple(couplings))

    def _parts(self, evidence: Evidence | None, side: int) -> list[Floats]:
        """The linking part of a point or of duals, and then each shard's."""
        vector = np.zeros(self._ends[side, -1])
        if evidence is not None:
            found = evidence()
            vector[: len(found.master)] = found.master
            for places, part in zip(self._places[side], found.blocks, strict=False):
                vector[places] = 0.0 if part is None else part.ravel()
        return np.split(vector, self._ends[side, :-1])

    def _audited(self, status: Status) -> tuple[Result, dict[str, float]]:
        x, duals = self._parts(self._above.primal, _COLUMNS), self._parts(self._below.dual, _ROWS)
        jobs = [(handle, ((x[0], x[k]), (duals[0], duals[k]))) for k, handle in enumerate(self._handles, 1)]
        ledgers, reduced = zip(
            *(own for _, own in self._spreading.session.call(audit.ledger, jobs)), strict=True
        )
        verdict = audit.verdict(self._master, x[0], duals[0], ledgers, self._tolerance)
        result = Result(
            status=status,
            objective=self.sign * verdict.objective,
            bound=self.sign * min(verdict.bound, verdict.objective),
            x=read_only(np.concatenate(x)),
            row_duals=read_only(self.sign * np.concatenate(duals)),
            col_duals=read_only(self.sign * np.concatenate([verdict.reduced, *reduced])),
            tolerance=self._tolerance,
        )
        return result, {name: float(residual) for name, residual in verdict.faults.items()}

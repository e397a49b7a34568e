"""A term whose members live on workers, and which answers whatever they can."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices, Sparse
from lpcompose.forms.aggregation import SUMMABLE, summed
from lpcompose.forms.conjugation import conjugate
from lpcompose.forms.cuts import Cuts
from lpcompose.forms.terms import (
    Bounded,
    Piece,
    Proximal,
    Term,
    Traits,
    answers,
    traits,
)
from lpcompose.forms.wholeness import Columns, Proposals, Within
from lpcompose.pipelines.cluster.answers import answer, joined, parted
from lpcompose.pipelines.cluster.session import Handle, Session
from lpcompose.solvers.programs import lines

_METHODS = (
    *SUMMABLE,
    "minimize_near",
    "tangent",
    "violation",
    "pieces",
    "curvature",
    "take",
    "reach",
    "stiffness",
    "columns",
    "propose",
    "relaxed",
)


class Description(NamedTuple):
    members: int
    size: int
    traits: Traits
    methods: tuple[str, ...]


def described(term: Term) -> tuple[Term, Description]:
    """On a worker: keep a term, and say what it is."""
    methods = tuple(method for method in _METHODS if answers(term, method))
    return term, Description(term.count, term.size, traits(term), methods)


class RemoteTerm:
    """The members of `parts`, end to end."""

    def __init__(self, session: Session, parts: Sequence[tuple[Handle, Description]]) -> None:
        self._session, self._handles, first = session, [handle for handle, _ in parts], parts[0][1]
        self._starts = np.cumsum([0, *(part.members for _, part in parts)])
        self._runs = [slice(*ends) for ends in zip(self._starts, self._starts[1:], strict=False)]
        self.count, self.size, self._methods = int(self._starts[-1]), first.size, first.methods
        self.traits = attrs.evolve(first.traits, remote=True)

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or name not in self._methods:
            raise AttributeError(f"a term on the workers has no {name}")
        return partial(self._cuts, name) if name in SUMMABLE else getattr(self, f"_{name}")

    def summed(self, starts: Indices) -> Term:
        """Each worker sums its share of a run before the answers travel."""
        sums = {name: partial(self._sums, name, starts) for name in SUMMABLE if name in self._methods}
        return SimpleNamespace(count=len(starts), size=self.size, **sums)

    def as_conjugate(self) -> RemoteTerm:
        return self._conjugate

    @cached_property
    def _conjugate(self) -> RemoteTerm:
        return RemoteTerm(self._session, self._each(_conjugated, lambda k: ()))

    def _each(
        self, work: Callable[..., tuple[object, Any]], arguments: Callable[[int], tuple[object, ...]]
    ) -> list[tuple[Handle, Any]]:
        return self._session.call(work, [(handle, arguments(k)) for k, handle in enumerate(self._handles)])

    def _cuts(self, question: str, points: Floats, ray: bool = False) -> Cuts | None:
        replies = self._each(answer, lambda k: (question, lines(points, self._runs[k]), ray, None))
        return joined(self._session, replies)

    def _sums(self, question: str, starts: Indices, points: Floats, ray: bool = False) -> Cuts | None:
        shares = np.union1d(starts, self._starts[:-1])
        own = [shares[(shares >= run.start) & (shares < run.stop)] - run.start for run in self._runs]
        cuts = joined(self._session, self._each(answer, lambda k: (question, points, ray, own[k])))
        return cuts and summed(cuts, shares.searchsorted(starts), points, ray)

    def _minimize_near(self, prices: Floats, centres: Floats, weights: Floats) -> Cuts | None:
        given = (prices, centres, weights)
        return joined(
            self._session, self._each(_near, lambda k: tuple(lines(a, self._runs[k]) for a in given))
        )

    def _reach(self) -> tuple[Floats, Floats]:
        least, most = np.concatenate([own for _, own in self._each(_reach, lambda k: ())], axis=1)
        return least, most

    def _stiffness(self) -> Floats:
        return np.concatenate([own for _, own in self._each(_told, lambda k: ("stiffness",))])

    def _columns(self) -> Columns:
        parts = [own for _, own in self._each(_told, lambda k: ("columns",))]
        return Columns._make(np.concatenate(field) for field in zip(*parts, strict=True))

    def _propose(self, within: Within, prices: Floats, ray: bool = False) -> Proposals:
        jobs, ends = [], within.blocks.searchsorted(self._starts)
        for handle, first, start, stop in zip(self._handles, self._starts, ends, ends[1:], strict=False):
            own = Within._make(field[start:stop] for field in within)
            question = own._replace(blocks=own.blocks - first), lines(prices, slice(start, stop)), ray
            if stop > start:
                jobs.append((handle, ("propose", *question)))
        return Proposals.joined([own for _, own in self._session.call(_told, jobs)])

    def _relaxed(self, lower: Floats, upper: Floats) -> RemoteTerm:
        parts = self._each(_derived, lambda k: ("relaxed", lower[self._runs[k]], upper[self._runs[k]]))
        return RemoteTerm(self._session, parts)

    def _tangent(self, points: Floats, radius: float) -> RemoteTerm:
        parts = self._each(_derived, lambda k: ("tangent", lines(points, self._runs[k]), radius))
        return RemoteTerm(self._session, parts)

    def _violation(self) -> RemoteTerm:
        return RemoteTerm(self._session, self._each(_derived, lambda k: ("violation",)))

    def _take(self, members: Indices) -> RemoteTerm:
        """`members` rise."""
        shares = np.split(members, members.searchsorted(self._starts[1:-1]))
        jobs = [
            (handle, ("take", share - start))
            for handle, share, start in zip(self._handles, shares, self._starts, strict=False)
            if len(share)
        ]
        return RemoteTerm(self._session, self._session.call(_derived, jobs))

    def _curvature(self, damping: float) -> Sparse:
        parts = [sp.csr_array(part) for _, part in self._each(_told, lambda k: ("curvature", damping))]
        return sp.csr_array(sp.block_diag(parts, format="csr"))

    def _pieces(self, points: Floats, earlier: Sequence[Piece] | None = None) -> list[Piece] | None:
        """A piece becomes part of the master, so it has to travel."""
        runs = self._runs
        replies = self._each(
            _told, lambda k: ("pieces", lines(points, runs[k]), earlier and earlier[runs[k]])
        )
        if any(own is None for _, own in replies):
            return None
        return [piece for _, own in replies for piece in own]


def _derived(term: Term, method: str, *arguments: object) -> tuple[Term, Description]:
    return described(getattr(term, method)(*arguments))


def _told(term: Term, method: str, *arguments: object) -> tuple[None, object]:
    return None, getattr(term, method)(*arguments)


def _conjugated(term: Term) -> tuple[Term, Description]:
    return described(conjugate(term))


def _near(term: Proximal, prices: Floats, centres: Floats, weights: Floats) -> tuple[object, object]:
    return parted(term.minimize_near(prices, centres, weights))


def _reach(term: Bounded) -> tuple[None, Floats]:
    return None, np.array([np.broadcast_to(end, (term.count, end.shape[1])) for end in term.reach()])

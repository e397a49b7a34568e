"""A term whose members live on workers, and which answers whatever they can."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices, Sparse
from lpcompose.forms.aggregation import summed
from lpcompose.forms.cuts import Cuts
from lpcompose.forms.terms import answers, conjugate
from lpcompose.pipelines.cluster.answers import answer, joined
from lpcompose.pipelines.cluster.session import Handle, Session
from lpcompose.solvers.programs import lines
from lpcompose.terms.blocks.pieces import BasisPiece

_CUTS = ("evaluate", "minimize", "estimate")
_QUESTIONS = (*_CUTS, "tangent", "violation", "pieces", "curvature", "take", "reach")


class Traits(NamedTuple):
    members: int
    size: int
    nonzeros: int | None
    questions: tuple[str, ...]


def described(term: Any) -> tuple[Any, Traits]:
    """On a worker: keep a term, and say what it is."""
    questions = tuple(question for question in _QUESTIONS if answers(term, question))
    return term, Traits(term.count, term.size, getattr(term, "nonzeros", None), questions)


class RemoteTerm:
    """The members of `parts`, end to end."""

    remote = True

    def __init__(self, session: Session, parts: Sequence[tuple[Handle, Traits]]) -> None:
        self._session, self._handles, self._traits = session, [handle for handle, _ in parts], parts[0][1]
        self._starts = np.cumsum([0, *(traits.members for _, traits in parts)])
        self._runs = [slice(*ends) for ends in zip(self._starts, self._starts[1:], strict=False)]
        self.count, self.size = int(self._starts[-1]), self._traits.size
        if self._traits.nonzeros is not None:
            self.nonzeros = self._traits.nonzeros

    def __getattr__(self, name: str) -> Any:
        if name.startswith("conjugate_"):
            return getattr(self.dual, name.removeprefix("conjugate_"))
        if name.startswith("_") or name not in self._traits.questions:
            raise AttributeError(name)
        return partial(self._cuts, name) if name in _CUTS else getattr(self, f"_{name}")

    def sums(self, question: str, starts: Indices, points: Floats, ray: bool) -> Cuts | None:
        """The answers summed over the runs that begin at `starts`. Each worker sums its share of a run."""
        shares = np.union1d(starts, self._starts[:-1])
        own = [shares[(shares >= run.start) & (shares < run.stop)] - run.start for run in self._runs]
        cuts = joined(self._session, self._each(answer, lambda k: (question, points, ray, own[k])))
        return cuts and summed(cuts, shares.searchsorted(starts), points, ray)

    @cached_property
    def dual(self) -> RemoteTerm:
        """The conjugate, as a term that can itself be summed on the workers."""
        return RemoteTerm(self._session, self._each(_conjugated, lambda k: ()))

    def _reach(self) -> tuple[Floats, Floats]:
        least, most = np.concatenate([own for _, own in self._each(_reach, lambda k: ())], axis=1)
        return least, most

    def _each(self, work: Any, arguments: Callable[[int], tuple[Any, ...]]) -> list[tuple[Handle, Any]]:
        return self._session.call(work, [(handle, arguments(k)) for k, handle in enumerate(self._handles)])

    def _cuts(self, question: str, points: Floats, ray: bool = False) -> Cuts | None:
        replies = self._each(answer, lambda k: (question, lines(points, self._runs[k]), ray, None))
        return joined(self._session, replies)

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
        parts = [part for _, part in self._each(_curvature, lambda k: (damping,))]
        return sp.csr_array(sp.block_diag(parts, format="csr"))

    def _pieces(self, points: Floats, earlier: Sequence[BasisPiece] | None = None) -> list[BasisPiece] | None:
        """A piece becomes part of the master, so it has to travel."""
        runs, bare = self._runs, _unfactored(earlier)
        found = [
            own for _, own in self._each(_pieces, lambda k: (lines(points, runs[k]), bare and bare[runs[k]]))
        ]
        if any(own is None for own in found):
            return None
        return [p.moved(p.z, p.v[: len(p.v) - len(p.basic)], p.basic) for own in found for p in own]


def _derived(term: Any, question: str, *arguments: Any) -> tuple[Any, Traits]:
    return described(getattr(term, question)(*arguments))


def _conjugated(term: Any) -> tuple[Any, Traits]:
    return described(conjugate(term))


def _reach(term: Any) -> tuple[None, Floats]:
    return None, np.array([np.broadcast_to(end, (term.count, end.shape[1])) for end in term.reach()])


def _curvature(term: Any, damping: float) -> tuple[None, Sparse]:
    return None, term.curvature(damping)


def _pieces(term: Any, points: Floats, earlier: list[BasisPiece] | None) -> tuple[None, Any]:
    return None, _unfactored(term.pieces(points, earlier))


def _unfactored(pieces: Sequence[BasisPiece] | None) -> list[BasisPiece] | None:
    """A factorization cannot be pickled."""
    return None if pieces is None else [attrs.evolve(piece, factor=None) for piece in pieces]

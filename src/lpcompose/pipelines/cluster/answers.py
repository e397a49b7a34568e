"""Cuts that cross the network while the evidence behind them stays on the workers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices
from lpcompose.forms.aggregation import asked
from lpcompose.forms.cuts import Cuts, Witness
from lpcompose.forms.terms import Term
from lpcompose.pipelines.cluster.session import Handle, Session


class _Sent(NamedTuple):
    """What travels of an answer. `shapes` are those of its witnesses."""

    values: Floats
    intercepts: Floats
    slopes: Floats
    provisional: bool
    shapes: dict[str, tuple[int, int]]


def answer(
    term: Term, question: str, points: Floats, ray: bool, starts: Indices | None
) -> tuple[dict[str, Witness] | None, _Sent | None]:
    """On a worker: ask a term, and sum the runs of members that begin at `starts`."""
    cuts = asked(term, question, points, ray, starts)
    return (None, None) if cuts is None else parted(cuts)


def parted(cuts: Cuts) -> tuple[dict[str, Witness], _Sent]:
    """On a worker: the witnesses, which stay, and the rest."""
    witnesses = {"primal": cuts.primal, "dual": cuts.dual}
    shapes = {side: witness.shape for side, witness in witnesses.items()}
    return witnesses, _Sent(cuts.values, cuts.intercepts, cuts.slopes, cuts.provisional, shapes)


def joined(session: Session, replies: Sequence[tuple[Handle, _Sent | None]]) -> Cuts | None:
    """The workers' answers end to end, or None if one has none."""
    sent = [reply for _, reply in replies if reply is not None]
    if len(sent) < len(replies):
        return None
    values, intercepts, slopes, provisional, shapes = zip(*sent, strict=True)
    lines, handles = np.cumsum([0, *map(len, values)]), [handle for handle, _ in replies]

    def witness(side: str) -> Witness:
        blocks = np.cumsum([0, *(shape[side][0] for shape in shapes)])
        kept = _Kept(session, handles, side, lines, blocks, shapes[0][side][1])
        return _RemoteWitness((int(blocks[-1]), kept.width), kept.fetch, kept=kept)

    return Cuts(
        values=np.concatenate(values),
        intercepts=np.concatenate(intercepts),
        slopes=np.concatenate(slopes),
        primal=witness("primal"),
        dual=witness("dual"),
        provisional=any(provisional),
    )


@attrs.frozen(eq=False)
class _Kept:
    """`lines` and `blocks` say where each worker's cuts and blocks begin, and then give their totals."""

    session: Session
    handles: Sequence[Handle]
    side: str
    lines: Indices
    blocks: Indices
    width: int

    def fetch(self, blocks: Indices) -> Floats:
        vectors, owners = np.zeros((len(blocks), self.width)), self.blocks.searchsorted(blocks, "right") - 1
        used = np.unique(owners).tolist()
        jobs = [(self.handles[k], (self.side, blocks[owners == k] - self.blocks[k])) for k in used]
        for k, (_, found) in zip(used, self.session.call(_fetched, jobs), strict=True):
            vectors[owners == k] = found
        return vectors

    def add_to(self, total: Floats, weights: Floats) -> Floats:
        shares = np.split(weights, self.lines[1:-1])
        used = [k for k, share in enumerate(shares) if share.any()]
        jobs = [(self.handles[k], (self.side, shares[k])) for k in used]
        for k, (_, (blocks, vectors)) in zip(used, self.session.call(_weighted, jobs), strict=True):
            total[self.blocks[k] + blocks] += vectors
        return total


@attrs.frozen(eq=False)
class _RemoteWitness(Witness):
    """Here `members` has an entry for each cut that the workers sent. They know the blocks behind those."""

    kept: _Kept = attrs.field(kw_only=True)

    def add_to(self, total: Floats | None, weights: Floats) -> Floats:
        weights = weights if self.members is None else np.append(weights, 0.0)[self.members]
        return self.kept.add_to(np.zeros(self.shape) if total is None else total, weights)


def _fetched(witnesses: dict[str, Witness], side: str, blocks: Indices) -> tuple[None, Floats]:
    return None, witnesses[side].fetch(blocks)


def _weighted(
    witnesses: dict[str, Witness], side: str, weights: Floats
) -> tuple[None, tuple[Indices, Floats]]:
    vectors = witnesses[side].add_to(None, weights)
    blocks = np.flatnonzero(vectors.any(axis=1))
    return None, (blocks, vectors[blocks])

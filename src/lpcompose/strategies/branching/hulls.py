"""A node's blocks as the hulls of their whole points, with the proposals that earlier nodes have left."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask, largest
from lpcompose.forms.cuts import Cuts, Witness, products
from lpcompose.forms.form import Coupling
from lpcompose.forms.terms import Priced, Traits, require
from lpcompose.forms.wholeness import Integral, Proposals, Within
from lpcompose.solvers.highs import BLOCK_TOLERANCE
from lpcompose.solvers.programs import lines
from lpcompose.strategies.branching.boxes import Box, Space
from lpcompose.strategies.branching.states import Mixture

# A share below this is a master's rounding, and a point may pass a bound by as much.
_FAINT = 1e-9
# A node starts with up to this many kept proposals for each of a member's arguments and for each member.
_RECALLED = 4
# A store forgets its oldest proposals once it holds this many numbers.
_MOST_STORED = 4_000_000
# A ray of prices is made this much longer before it is put to a solver.
_LIFT = 2.0**12
_NO_ROWS = Witness.of(np.zeros((1, 0)))


class Store:
    """The points that a term's blocks have proposed anywhere in the tree, each with the kind of its block."""

    def __init__(self) -> None:
        self._parts = list[Proposals]()
        self._seen = dict[bytes, None]()

    def add(self, found: Proposals, kinds: Indices) -> None:
        """`kinds` has the kind of each block that was asked."""
        points = np.append(np.isfinite(found.values), np.ones(len(found.owners) - len(found.values), bool))
        owners, new = kinds[found.owners], []
        for line in np.flatnonzero(points).tolist():
            key = owners[line].tobytes() + found.points[line].tobytes() + found.slopes[line].tobytes()
            if key not in self._seen:
                self._seen[key] = None
                new.append(line)
        self._parts.append(found._replace(owners=owners).take(np.array(new, dtype=np.intp)))

    def all(self) -> Proposals | None:
        """The owners are kinds."""
        if len(self._parts) > 1:
            whole = Proposals.stacked(self._parts)
            room = _MOST_STORED // (1 + whole.points.shape[1] + whole.slopes.shape[1])
            if len(whole.owners) > room:
                whole = whole.take(np.arange(len(whole.owners))[-(room // 2) :])
                self._seen = dict.fromkeys(list(self._seen)[-(room // 2) :])
            self._parts = [whole]
        return self._parts[0] if self._parts else None


@attrs.frozen(eq=False)
class _Weights(Witness):
    """Its total is a weight for each of a node's proposals, of which this answer's begin at `first`."""

    first: int = 0

    def add_to(self, total: Floats | None, weights: Floats) -> Floats:
        weights = weights if self.members is None else np.append(weights, 0.0)[self.members]
        total, end = np.zeros(0) if total is None else total, self.first + len(weights)
        total = np.append(total, np.zeros(max(0, end - len(total))))
        total[self.first : end] += weights
        return total


class Hull:
    """A member stands for a class of identical blocks, which is solved once: its answers are that many times one's.

    The first answer also brings the best of the stored proposals that lie within the node's bounds.
    `tolls` are further costs of the blocks' copies.
    """

    traits = Traits(apart=True)

    def __init__(self, space: Space, box: Box, part: int, store: Store, tolls: Floats) -> None:
        own = space.form.couplings[part - 1]
        self._term, self._store, self.size = own.term, store, own.term.size
        # Blocks with copies are each tied to the master by rows of their own.
        firsts = np.arange(own.term.count) if own.reads.size else space.alike(box, part)
        blocks, self._sizes = np.unique(firsts, return_counts=True)
        self._order, self._kinds = np.argsort(firsts, kind="stable"), space.parts[part].kinds[blocks]
        self._within: Within | None = space.within(box, part, blocks) if part in space.whole else None
        self._reads = np.broadcast_to(own.reads, (len(firsts), own.reads.shape[1]))
        self._tolls = np.pad(tolls[blocks], ((0, 0), (0, self.size - tolls.shape[1])))
        self._offered, self._rays = list[Proposals](), list[Mask]()
        self.count = len(blocks)
        self.latest_copies: tuple[Indices, Floats] | None = None
        self.coupling = Coupling(self, *(at[blocks] if len(at) > 1 else at for at in (own.reads, own.feeds)))

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        prices = prices - self._tolls if self._reads.size and not ray else prices
        recalled = None if self._offered else self._recalled(prices)
        found, count = self._asked(prices, ray), self.count
        self._store.add(found, self._kinds)
        if self._reads.size and np.isfinite(found.values).all():
            self.latest_copies = self._reads, found.slopes[:count, : self._reads.shape[1]]
        cuts = self._cuts(found.take(np.arange(count)), found.values)
        further = found.take(np.arange(count, len(found.owners)))
        if recalled is not None:
            further = Proposals.stacked([further, recalled])
        if not len(further.owners):
            return cuts
        return attrs.evolve(
            cuts, further=(further.owners, self._cuts(further, np.zeros(len(further.owners))))
        )

    def mixed(self, weights: Floats | None, ray: bool) -> tuple[Floats, Mixture]:
        """Each block's point. A class's blocks are filled one after another, by its proposals in order of weight."""
        offered = Proposals.stacked(self._offered)
        copies, weights = self._reads.shape[1], np.zeros(0) if weights is None else weights
        used = np.flatnonzero(weights > 0)
        owners, endless = offered.owners[used], np.concatenate(self._rays)[used]
        vectors = np.hstack([offered.points[used, : self._width(offered)], offered.slopes[used, :copies]])
        amounts, shape = weights[used] * self._sizes[owners], (len(self._order), vectors.shape[1])
        x, least, most, leading = np.zeros(shape), np.full(shape, INF), np.full(shape, -INF), np.zeros(shape)
        share = np.zeros(len(x))
        if not ray:
            which, slots, shares = _filled(owners[~endless], amounts[~endless], self._sizes)
            blocks, points = self._order[slots], vectors[~endless][which]
            np.add.at(x, blocks, shares[:, None] * points)
            np.minimum.at(least, blocks, points)
            np.maximum.at(most, blocks, points)
            rising = np.argsort(shares, kind="stable")
            leading[blocks[rising]], share[blocks[rising]] = points[rising], shares[rising]
        firsts = self._order[(np.cumsum(self._sizes) - self._sizes)[owners[endless]]]
        np.add.at(x, firsts, amounts[endless, None] * vectors[endless])
        np.minimum.at(least, firsts, np.where(vectors[endless] < 0, -INF, INF))
        np.maximum.at(most, firsts, np.where(vectors[endless] > 0, INF, -INF))
        return x[:, : shape[1] - copies], Mixture(least, most, leading, share)

    def _width(self, found: Proposals) -> int:
        """Of a block's own columns. An integer block's points go on with its copies."""
        return int(found.points.shape[1] - self._reads.shape[1] * (self._within is not None))

    def _asked(self, prices: Floats, ray: bool) -> Proposals:
        """Nothing checks a node's proof that it has no point, so the answer to a ray errs on the safe side.

        Beside a big-M, the prices that matter are a millionth of the largest, which a solver would take for zero.
        """
        if not ray:
            return self._proposed(prices, ray)
        found = self._proposed(_LIFT * prices, ray)
        sizes = largest(prices) * (1 + np.abs(found.slopes[: self.count]).sum(axis=1))
        return found._replace(values=(found.values + BLOCK_TOLERANCE * sizes) / _LIFT)

    def _proposed(self, prices: Floats, ray: bool) -> Proposals:
        if self._within is not None:
            return require(self._term, Integral).propose(self._within, prices, ray)
        cuts = require(self._term, Priced).minimize(prices, ray)
        points = cuts.dual.add_to(None, np.ones(self.count))
        return Proposals(cuts.values, np.arange(self.count), points, -cuts.intercepts, cuts.slopes)

    def _cuts(self, found: Proposals, values: Floats) -> Cuts:
        first, sizes = sum(map(len, self._rays)), self._sizes[found.owners]
        self._offered.append(found)
        self._rays.append(values == INF)
        return Cuts(
            values=sizes * values,
            intercepts=-sizes * (found.costs + products(found.slopes, self._tolls[found.owners])),
            slopes=sizes[:, None] * found.slopes,
            primal=_NO_ROWS,
            dual=_Weights((0, 0), _NO_ROWS.fetch, first=first),
        )

    def _recalled(self, prices: Floats) -> Proposals | None:
        if (stored := self._store.all()) is None:
            return None
        # Each stored proposal goes with every member of its kind.
        order = np.argsort(self._kinds, kind="stable")
        kinds = self._kinds[order]
        first, last = kinds.searchsorted(stored.owners), kinds.searchsorted(stored.owners, "right")
        which = np.repeat(np.arange(len(first)), last - first)
        members = order[np.arange(len(which)) + (last - np.cumsum(last - first))[which]]
        if (within := self._within) is not None:
            inside = np.ones(len(which), dtype=bool)
            for bounds, side in ((within.lower, -1.0), (within.upper, 1.0)):
                # Only the few bounds that some stored point passes can switch one off.
                passed = (side * bounds < (side * stored.points).max(axis=0, initial=-INF) - _FAINT).any(
                    axis=0
                )
                beyond = side * (stored.points[:, passed][which] - bounds[:, passed][members]) > _FAINT
                inside &= ~beyond.any(axis=1)
            which, members = which[inside], members[inside]
        losses = stored.costs[which] - products(stored.slopes[which], lines(prices, members))
        least = np.full(self.count, INF)
        np.minimum.at(least, members, losses)
        room = _RECALLED * (self.count + self.size * len(self.coupling.feeds) + self._reads.size)
        best = np.argsort(losses - least[members], kind="stable")[:room]
        return stored.take(which[best])._replace(owners=members[best])


def _filled(owners: Indices, amounts: Floats, sizes: Indices) -> tuple[Indices, Indices, Floats]:
    """Share proposals out among the blocks of their classes: the proposal, block and share of each piece.

    Blocks are numbered class by class. A proposal first fills as many whole blocks as it can.
    """
    amounts = amounts * (sizes / np.bincount(owners, amounts, len(sizes)))[owners]
    whole = np.floor(amounts + _FAINT).astype(np.intp)
    which = np.append(np.repeat(np.arange(len(amounts)), whole), np.arange(len(amounts)))
    shares = np.append(np.ones(whole.sum()), amounts - whole)
    order = np.lexsort((-shares, owners[which]))
    which, shares = which[order], shares[order]
    ends, firsts = np.cumsum(shares), (np.cumsum(sizes) - sizes)[owners[which]]
    slots = np.clip(
        np.floor(ends - shares + _FAINT).astype(np.intp), firsts, firsts + sizes[owners[which]] - 1
    )
    # A piece that does not fit runs over into the next block.
    over = np.where(slots + 1 < firsts + sizes[owners[which]], np.maximum(ends - (slots + 1), 0.0), 0.0)
    which, slots, shares = np.tile(which, 2), np.append(slots, slots + 1), np.append(shares - over, over)
    kept = shares > _FAINT
    return which[kept], slots[kept], shares[kept] / np.bincount(slots, shares * kept)[slots[kept]]

"""Linear blocks with a squared distance added to their costs, so that prices have exactly one best reply."""

from __future__ import annotations

from types import SimpleNamespace

import attrs
import numpy as np
import scipy.linalg
import scipy.sparse as sp

from lpcompose.arrays import Floats, Sparse, largest
from lpcompose.forms.cuts import STEEP, Cuts, Witness, products
from lpcompose.forms.terms import Term
from lpcompose.problems.stack import Stack
from lpcompose.solvers.budget import budget
from lpcompose.solvers.nearest import Nearest, Polyhedron, columns_in_units, in_units
from lpcompose.solvers.programs import Programs, line
from lpcompose.terms.blocks.prices import PriceBlocks

_MOST_ENTRIES = 2e7


class ScaledBlocks:
    """Blocks in units that suit a distance: `u = units * x`, with every row of unit length.

    They keep their solvers from one centre to the next, since only the costs change.
    """

    def __init__(self, count: int, programs: Programs, B: Stack, units: Floats) -> None:
        self.count, self.programs, self.B, self.units = count, programs, B, units
        self.blocks = [_Block(programs, B, units, k) for k in range(count)]
        self.linear, self.distance = PriceBlocks(count, programs, B, programs.A.shape[1]), 1.0


class _Block:
    def __init__(self, programs: Programs, B: Stack, units: Floats, k: int) -> None:
        budget().remaining()
        program, self.row_scale = in_units(programs.member(k), units)
        self._A, self._B = program.A, columns_in_units(B.member(k), units)
        self.polyhedron = Polyhedron(program)
        self.last: Nearest | None = None
        self._bound = _squared(self._B, np.ones(len(units)))
        self._dense: tuple[Floats, Floats, Floats] | None = None
        self._face, self._on_face = b"", np.zeros(0)

    def curvature(self, damping: float) -> Sparse | Floats:
        """`BPB'`, where `P` projects onto the face that the last answer lay on."""
        assert self.last is not None
        budget().remaining()
        rows, free = self.last.tight_rows, ~self.last.tight_columns
        if self._A.nnz == 0:
            return _squared(self._B, np.where(free, 1.0 + damping, damping))
        if self._dense is None:
            self._dense = (self._A.toarray(), self._B.toarray(), self._bound.toarray())
        A, B, bound = self._dense
        if (face := rows.tobytes() + free.tobytes()) != self._face:
            normals, moves = A[rows][:, free], B[:, free].T
            if normals.size:
                # The tight rows may depend on one another, hence the small ridge.
                factor = scipy.linalg.cho_factor(
                    normals @ normals.T + 1e-11 * np.eye(len(normals)), check_finite=False
                )
                moves = moves - normals.T @ scipy.linalg.cho_solve(
                    factor, normals @ moves, check_finite=False
                )
            self._face, self._on_face = face, moves.T @ moves
        return self._on_face + damping * bound


def _squared(B: Sparse, weights: Floats) -> Sparse:
    """`B diag(weights) B'`. A column with thousands of copies would fill it, so then only its diagonal is kept."""
    if (np.bincount(B.indices).astype(np.float64) ** 2).sum() > _MOST_ENTRIES:
        diagonal = np.asarray(B.power(2) @ weights, dtype=np.float64)
        return sp.csr_array(sp.diags_array(diagonal))
    return sp.csr_array(B.multiply(weights) @ B.T)


@attrs.frozen(eq=False)
class ProximalBlocks:
    """`f_k(s) = min {c'x + |units * (x - centre_k)|^2 / (2 steps_k) : x in X_k, Bx = s}`.

    Its conjugate is smooth, with the best reply's `Bx` as its gradient. It answers `minimize` as the linear
    blocks answer `minimize_near`, but its distance is over all of `x`, and not only the arguments.
    """

    scaled: ScaledBlocks
    centre: Floats
    steps: Floats

    @property
    def count(self) -> int:
        return self.scaled.count

    @property
    def size(self) -> int:
        return self.scaled.B.shape[0]

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        scaled, steps, c = self.scaled, self.steps[:, None], self.scaled.programs.c
        if ray:
            return self._far(prices)
        targets = self.centre * scaled.units - steps * (c - scaled.B.T.times(prices)) / scaled.units
        x, duals = np.zeros(self.centre.shape), np.zeros((self.count, scaled.programs.A.shape[0]))
        budget().count(self.count)
        for k, block in enumerate(scaled.blocks):
            block.last = block.polyhedron.nearest(line(targets, k))
            x[k], duals[k] = block.last.point / scaled.units, block.last.duals * block.row_scale
        costs, shares = products(x, c) + self._distances(x), scaled.B.times(x)
        return Cuts(
            values=products(shares, prices) - costs,
            intercepts=-costs,
            slopes=shares,
            primal=Witness.of(duals / steps),
            dual=Witness.of(x),
        )

    def as_conjugate(self) -> Term:
        return SimpleNamespace(count=self.count, size=self.size, curvature=self._curvature)

    def _curvature(self, damping: float) -> Sparse:
        parts = [
            step * block.curvature(damping)
            for step, block in zip(self.steps, self.scaled.blocks, strict=True)
        ]
        return sp.csr_array(sp.block_diag(parts, format="csr"))

    def _distances(self, x: Floats) -> Floats:
        distances: Floats = (((x - self.centre) * self.scaled.units) ** 2).sum(axis=1) / (2 * self.steps)
        return distances

    def _far(self, prices: Floats) -> Cuts:
        """The domain is the linear blocks'. A ray of theirs is no ray here, so a far point stands for it."""
        scaled = self.scaled
        linear = scaled.linear.minimize(prices, ray=True)
        x, endless = linear.dual.fetch(np.arange(self.count)), linear.outside
        scaled.distance *= 4 if endless.any() else 1
        for k in np.flatnonzero(endless):
            near = scaled.blocks[k].polyhedron.nearest(self.centre[k] * scaled.units).point / scaled.units
            x[k] = near + scaled.distance * max(1.0, largest(near)) * x[k]
        return Cuts(
            values=np.where(endless, STEEP, linear.values),
            intercepts=-products(x, scaled.programs.c) - self._distances(x),
            slopes=scaled.B.times(x),
            primal=linear.primal,
            dual=Witness.of(x),
        )

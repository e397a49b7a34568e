"""Share out among the blocks a quadratic objective that joins them only through linking columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, Indices
from lpcompose.problems.functions import Curve, Function, Quadratic, Tangents
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING

# Relative to the largest eigenvalue of the whole. A smaller one is rounding.
_ROUNDING = 1e-12


@attrs.frozen(eq=False)
class SplitQuadratic:
    """`problem` has, in place of Q, a function for each part. `origins` numbers the curve that each came from."""

    original: Problem
    problem: Problem
    origins: list[int]

    @classmethod
    def of(cls, problem: Problem, blocks: Indices) -> SplitQuadratic | None:
        """None if there is no need to part Q, or no way."""
        curves = problem.curves[: len(problem.curves) - len(problem.functions)]
        joining = [len(set(blocks[curve.columns].tolist()) - {LINKING}) > 1 for curve in curves]
        if problem.Q is None or not any(joining):
            return None
        i, j = (blocks[side] for side in problem.Q.nonzero())
        if ((i != j) & (i != LINKING) & (j != LINKING)).any():
            return None
        parts = [
            (number, part)
            for number, (curve, joins) in enumerate(zip(curves, joining, strict=True))
            for part in (_parts(curve, blocks[curve.columns]) if joins else [curve.function])
        ]
        functions = [*(attrs.evolve(part, name="Q") for _, part in parts), *problem.functions]
        origins = [*(number for number, _ in parts), *range(len(curves), len(problem.curves))]
        return cls(problem, attrs.evolve(problem, Q=None, functions=functions), origins)

    def joined(self, tangents: Mapping[int, Tangents]) -> dict[int, Tangents]:
        """The tangent of a whole quadratic that has the slope of its parts' tangents lies above their sum."""
        joined, slopes = {}, np.zeros(self.problem.shape[1])
        for number, own in tangents.items():
            part = self.problem.curves[number]
            if self.origins.count(self.origins[number]) == 1:
                joined[self.origins[number]] = own
            else:
                slopes[part.columns] += part.tangent(own.weights @ own.points)[1]
        for number, curve in enumerate(self.original.curves):
            if number not in joined and curve.hessian is not None:
                joined[number] = Tangents.at(
                    np.linalg.lstsq(curve.hessian.toarray(), slopes[curve.columns])[0].astype(np.float64)
                )
        return joined


def _parts(curve: Curve, blocks: Indices) -> Iterator[Function]:
    """Each block takes as much of the linking columns' own entries as makes its part convex. What is left is
    a Schur complement, and so convex too."""
    assert curve.hessian is not None

    def function(matrix: Floats, places: Indices) -> Function:
        return Function(Quadratic(sp.csr_array(curve.sign * matrix)), curve.columns[places])

    H, linking = curve.hessian, np.flatnonzero(blocks == LINKING)
    rest = H[linking][:, linking].toarray()
    size = np.abs(rest).max()
    for block in np.unique(blocks[blocks != LINKING]):
        own = np.flatnonzero(blocks == block)
        inner, cross = H[own][:, own].toarray(), H[own][:, linking].toarray()
        share = cross.T @ np.linalg.lstsq(inner, cross)[0]
        rest -= share
        yield function(np.block([[inner, cross], [cross.T, (share + share.T) / 2]]), np.append(own, linking))
    values, vectors = np.linalg.eigh(rest)
    if (bent := values > _ROUNDING * size).any():
        yield function((vectors * values * bent) @ vectors.T, linking)

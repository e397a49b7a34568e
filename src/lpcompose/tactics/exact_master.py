"""Keep some functions in a master as they are."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.cuts import Cuts, Witness
from lpcompose.masters.model import CutModel
from lpcompose.solvers.budget import budget

# The blocks are asked after this many rounds whatever is left, since any prices give a bound.
_MOST_ROUNDS = 200


@attrs.frozen
class ExactMaster:
    """A stabiliser. Before the blocks are asked, the functions that stand apart from them are asked again and
    again, until the master has their true values at its solution. It is then a convex program in its own right.
    """

    def points(self, model: CutModel, tolerance: float) -> Iterator[Floats | None]:
        bare = [getattr(term, "bare", False) for term in model.function.terms]
        terms = [t if own else _Unasked(t.count, t.size) for t, own in zip(model.function.terms, bare, strict=True)]
        function = attrs.evolve(model.function, terms=terms)
        while True:
            for _ in range(_MOST_ROUNDS * any(bare)):
                budget().remaining()
                if (trial := model.solve()) is None or trial.ray:
                    break
                visit, heights = function.at(trial.point), model.pool.heights(trial.point)
                missed = np.concatenate([cuts.values for cuts in visit.cuts]) - np.maximum(heights, -1e300)
                close = np.maximum(missed, 0.0).sum() <= tolerance * max(1.0, abs(trial.value)) / 10
                if close or not model.learn(visit):
                    break
            yield None


@attrs.frozen
class _Unasked:
    """A term that gives no cut."""

    count: int
    size: int

    def evaluate(self, points: Floats, ray: bool = False) -> Cuts:
        nothing = Witness.of(np.zeros((self.count, 0)))
        return Cuts(
            values=np.full(self.count, -INF),
            intercepts=np.zeros(self.count),
            slopes=np.zeros((self.count, self.size)),
            primal=nothing,
            dual=nothing,
        )

"""The method of multipliers, as a stabiliser."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats
from lpcompose.settings import IN_USERS_UNITS, between
from lpcompose.solvers.interior import Interior
from lpcompose.strategies.masters.model import CutModel
from lpcompose.strategies.masters.objective import Visit

# The centre moves once a point confirms this share of the gain that the model promised.
_CONFIRMED = 0.1
# With a fixed penalty, it moves only once the point confirms all of the gain but this share.
_UNCONFIRMED = 1e-6


@attrs.frozen(kw_only=True)
class Augmentation:
    """Minimise the model plus `|point - centre|^2 / (2 penalty)`.

    Where the points are prices `u`, that is the dual of minimising the augmented Lagrangian
    `f(x) - centre'G(x) + penalty |G(x)|^2 / 2` over mixtures of the blocks' answers, and the new point is
    `u = centre - penalty G(x)`. Where they are linking columns, it is regularized decomposition.

    Given `penalty`, it stays fixed, and the centre moves only when that minimum is exact. By default the centre
    moves after any fair gain, and the penalty adapts.
    """

    penalty: float | None = attrs.field(default=None, validator=between(0, INF), metadata=IN_USERS_UNITS)

    def points(self, model: CutModel, tolerance: float) -> Iterator[Floats | None]:
        assert model.best is not None
        centre, fixed = model.best, self.penalty is not None
        penalty = self.penalty or _first_penalty(model, centre)
        while True:
            free = model.solve()
            if not fixed and model.best.value < centre.value and model.last is not model.best:
                centre = model.best
            found = (
                None if free is None or model.within(tolerance) else _proximal(model, centre.point, penalty)
            )
            promised = 0.0 if found is None else centre.value - found[1]
            vast = free is not None and free.ray and promised > 1e3 * max(1.0, abs(centre.value))
            if found is None or vast or promised <= tolerance / 100 * max(1.0, abs(centre.value)):
                yield None
                centre = model.best
                continue
            if free is not None and free.ray and model.last is centre:
                # Prices that rise step after step may rise for ever, which only their ray can show.
                yield None
            yield found[0]
            assert model.last is not None
            gained = (centre.value - model.last.value) / promised
            if gained >= (1 - _UNCONFIRMED if fixed else _CONFIRMED):
                centre = model.last
            if not fixed:
                penalty *= (
                    4.0 if gained > 0.9 else 2.0 if gained > 0.5 else 0.7 if -INF < gained < -1 else 1.0
                )


def _first_penalty(model: CutModel, centre: Visit) -> float:
    """The one at which the first step would gain about a tenth of the value."""
    steepness = float(np.linalg.norm(model.function.slope(centre)))
    return 0.1 * max(1.0, abs(centre.value)) / steepness**2 if steepness else 1.0


def _proximal(model: CutModel, centre: Floats, penalty: float) -> tuple[Floats, float] | None:
    """The next point, and the model's value there."""
    program = model.program()
    weights, middle = np.zeros((2, program.shape[1]))
    weights[model.boxed], middle[: len(centre)] = 1 / penalty, centre
    found = Interior(program, sp.diags_array(weights, format="csr")).minimum(program.c - weights * middle)
    if found is None:
        return None
    point = np.clip(found[0], program.col_lower, program.col_upper)[: len(centre)]
    value = model.function.cost(point, False) + float(model.heights(point).sum())
    return (point, value) if np.isfinite(value) else None

"""Where a strategy has been. Only points are kept, so nothing that is remembered can be a wrong cut."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.form import Form
from lpcompose.forms.progress import Progress

# Each costs a round of the blocks on resuming, and the older ones have the least to say.
_MOST_VISITS = 50


@attrs.frozen(eq=False)
class Trail:
    """The best `point`, and the points and rays behind the cuts or columns, in a form of these `sizes`."""

    sizes: tuple[int, ...]
    point: Floats
    visits: tuple[tuple[Floats, bool], ...]


@attrs.define
class Memory:
    """Follows a strategy. The first form after `rewind` starts from the `trail`."""

    trail: Trail | None = None
    _rewound: bool = True

    def rewind(self) -> None:
        self._rewound = True

    def followed(self, iterate: Callable[[Form], Iterator[Progress]], form: Form) -> Iterator[Progress]:
        sizes, models, least = (*form.master.shape, form.members), [], INF
        earlier = self.trail if self._rewound and self.trail and self.trail.sizes == sizes else None
        self._rewound = False
        if earlier and len(earlier.point) not in (form.problem or form.master).shape:
            earlier = None

        def resume(model: Any) -> None:
            models.append(model)
            for point, ray in earlier.visits if earlier else ():
                model.visit(point, ray)

        start = form.start if earlier is None else earlier.point
        for progress in iterate(attrs.evolve(form, start=start, resume=resume)):
            if progress.point is not None and np.isfinite(progress.point).all():
                best = models[0].best if models else None
                visits = tuple(models[0].pool.origins()[-_MOST_VISITS:]) if models else ()
                if models or progress.upper <= least:
                    self.trail = Trail(sizes, progress.point if best is None else best.point, visits)
                    least = progress.upper
            yield progress

"""Where a strategy has been. Only points are kept, so nothing that is remembered can be a wrong cut."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.forms.form import Form, Resumable
from lpcompose.forms.progress import Progress

# Each costs a round of the blocks on resuming, and the older ones have the least to say.
_MOST_VISITS = 50


@attrs.frozen(eq=False)
class Trail:
    """The best `point`, and the points and rays behind the cuts or columns, in a form of these `sizes`.

    They are in the user's units, so a run in any other units can go on from them.
    """

    sizes: tuple[int, ...]
    point: Floats
    visits: tuple[tuple[Floats, bool], ...]


@attrs.define
class Memory:
    """Follows a strategy. The first form after `rewind` starts from the `trail`."""

    _latest: Callable[[], Trail | None] = lambda: None
    _rewound: bool = True

    @property
    def trail(self) -> Trail | None:
        return self._latest()

    def rewind(self, trail: Trail | None = None) -> None:
        kept = trail or self.trail
        self._latest, self._rewound = lambda: kept, True

    def followed(
        self, iterate: Callable[[Form], Iterator[Progress]], form: Form, units: Floats
    ) -> Iterator[Progress]:
        """A point of the strategy, times `units`, is in the user's."""
        sizes, models, least = (*form.master.shape, form.members), [], INF
        earlier, self._rewound = self.trail if self._rewound else None, False
        if earlier and (
            earlier.sizes[:2] != sizes[:2] or len(earlier.point) not in (form.problem or form.master).shape
        ):
            earlier = None

        def resume(model: Resumable) -> None:
            models.append(model)
            if form.resume is not None:
                form.resume(model)
            for point, ray in earlier.visits if earlier else ():
                model.visit(converted(point, 1 / units), ray)

        start = form.start if earlier is None else converted(earlier.point, 1 / units)
        for progress in iterate(attrs.evolve(form, start=start, resume=resume)):
            if (
                progress.point is not None
                and np.isfinite(progress.point).all()
                and (models or progress.upper <= least)
            ):
                best, visits = models[0].trail() if models else (None, [])
                point, least = progress.point if best is None else best, progress.upper
                self._latest = cache(partial(_trail, sizes, point, visits[-_MOST_VISITS:], units))
            yield progress


def _trail(sizes: tuple[int, ...], point: Floats, visits: list[tuple[Floats, bool]], units: Floats) -> Trail:
    return Trail(sizes, converted(point, units), tuple((converted(own, units), ray) for own, ray in visits))


def converted(point: Floats, units: Floats) -> Floats:
    """A strategy may report a point in variables of its own, which no unit is known for."""
    return point * units if np.shape(point) == units.shape else point

"""Blocks that a user answers for, with code of their own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import Floats
from lpcompose.errors import InputError
from lpcompose.problems.structure import Structure

# Relative to the terms of a face's inequality.
_ROUNDING = 1e-11


@attrs.frozen(eq=False)
class Ray:
    """An oracle's answer when there is no minimum: its set goes on along `direction`, and the cost falls."""

    direction: ArrayLike


@attrs.frozen(eq=False)
class Outside:
    """An oracle's answer at a point that it cannot accept: `normal @ y <= limit` holds at all that it can."""

    normal: ArrayLike
    limit: float


@attrs.frozen(eq=False)
class Oracle:
    """A user's object, as `Problem` describes it, with each of its answers checked."""

    block: int
    code: Any

    @property
    def name(self) -> str:
        return f"the oracle of block {self.block} ({type(self.code).__name__})"

    @property
    def takes_bounds(self) -> bool:
        return callable(getattr(self.code, "minimize_within", None))

    def minimize(self, costs: Floats, *bounds: Floats) -> tuple[Floats, bool] | None:
        """The point, or ray, and whether it is a ray. `bounds` are a lower and an upper one for each column."""
        method = "minimize_within" if bounds else "minimize"
        answer = getattr(self.code, method)(costs.copy(), *map(np.array, bounds))
        if answer is None:
            return None
        ray = isinstance(answer, Ray)
        return self._numbers(answer.direction if ray else answer, costs.shape, method, "its point"), ray

    def evaluate(self, y: Floats) -> tuple[float, Floats, bool]:
        """The value and subgradient, or the limit and normal; and whether the point is outside."""
        number, slope, outside = self._asked(y)
        excess, size = slope @ y - number, np.abs(slope) @ np.abs(y) + abs(number)
        if outside and 0 <= excess < _ROUNDING * size:
            # A master puts its point on a known face only to rounding, so ask again from just inside.
            return self._asked(y - 2 * _ROUNDING * size * slope / (slope @ slope))
        return number, slope, outside

    def _asked(self, y: Floats) -> tuple[float, Floats, bool]:
        answer = self.code.evaluate(y.copy())
        outside = isinstance(answer, Outside)
        pair = (answer.limit, answer.normal) if outside else answer
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(
                f"evaluate of {self.name} returned {answer!r}. Return (value, subgradient) or Outside."
            )
        number = float(self._numbers(pair[0], (), "evaluate", "its value"))
        return number, self._numbers(pair[1], y.shape, "evaluate", "its slope"), outside

    def _numbers(self, answer: Any, shape: tuple[int, ...], method: str, what: str) -> Floats:
        try:
            values = np.array(answer, dtype=np.float64)
        except (TypeError, ValueError):
            values = np.array(np.nan)
        if values.shape != shape or not np.isfinite(values).all():
            wanted = f"{shape[0]} finite numbers" if shape else "one finite number"
            raise InputError(f"{method} of {self.name} returned {answer!r} as {what}. Return {wanted}.")
        return values


def checked_oracles(given: Mapping[int, Any] | None, structure: Structure | None) -> Mapping[int, Any]:
    """An oracle stands for all of its block's constraints, and must have the method that suits the block."""
    if not given:
        return {}
    if structure is None:
        raise InputError(
            "Oracles answer for blocks, but the problem has no structure. Give structure= as well."
        )
    rows, columns = (set(np.unique(side).tolist()) for side in structure.sides())
    for block, code in given.items():
        if not isinstance(block, int | np.integer) or block < 0:
            raise InputError(f"An oracle is given for block {block!r}. Give a block number, from 0.")
        name = Oracle(block, code).name
        if block in rows:
            raise InputError(f"Block {block} has both rows and an oracle. Leave its constraints to {name}.")
        method, kind = ("minimize", "columns") if block in columns else ("evaluate", "no columns")
        if not callable(getattr(code, method, None)):
            raise InputError(f"Block {block} has {kind}, so {name} needs a method {method!r}. Add it.")
    return dict(given)

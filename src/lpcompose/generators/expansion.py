"""A capacity-expansion model, written as modelling tools write one: in euros, and with its limits as rows."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import INF, Floats, Indices, sparse
from lpcompose.generators.drawing import require_counts, require_room, seeded
from lpcompose.problems.checked import MAX_SIZE
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure

_HOURS_A_YEAR = 8760
# For wind, sun, gas, storage and a line: a year's cost of a unit of capacity, and the cost of running it for an hour.
_BUILDING, _RUNNING = (1.1e5, 4.5e4, 6e4, 1.2e4, 2e4), (0.01, 0.02, 70.0, 0.01, 0.0)
_SHEDDING = 1e4
# A store keeps this share of its level for an hour, loses this share each way, and empties in this many hours.
_KEPT, _LOST, _HOURS_STORED = 0.999, 0.08, 4


def capacity_expansion(
    spans: int = 14,
    *,
    hours: int = 24,
    nodes: int = 2,
    scenarios: int = 1,
    cap: int = 20,
    shedding: bool = True,
    unit_size: int = 0,
    seed: int = 0,
    max_size: int = MAX_SIZE,
) -> Problem:
    """Build wind, sun, gas, storage and lines `y` for a ring of nodes, and run them for `spans` times `hours`.

        min d'y + mean_s sum_t c'x_st    with    supply_st = demand_st,    0 <= x_st <= share_st * y

    A store's level passes from each hour to the next, and from the last to the first. Each scenario has its own
    weather, and in each gas may cover `cap` percent of demand; from 100 on there is no such row. A span of a
    scenario is a block. The capacities link, and so do the levels between spans, and the caps.

    With `shedding`, demand may go unmet at a high price. With a `unit_size`, plants come in whole units of that
    size. Some wind always blows, so there is an optimum.
    """
    require_counts(1, spans=spans, hours=hours, nodes=nodes, scenarios=scenarios)
    require_counts(0, cap=cap, unit_size=unit_size)
    # An hour at a node has 8 columns, 10 rows and 30 entries.
    require_room(max_size, (48, scenarios, spans, hours, nodes))
    random, model, shape = seeded(seed), _Model(), (scenarios, spans * hours, nodes)
    hour = np.arange(shape[1])[:, None]
    blocks = np.broadcast_to(spans * np.arange(scenarios)[:, None, None] + hour // hours, shape)
    demand, wind, sun = _weather(random, shape)
    weight, linking = _HOURS_A_YEAR / shape[1] / scenarios, np.full(nodes, LINKING)
    built = [model.columns(linking, cost * random.uniform(0.8, 1.25, nodes)) for cost in _BUILDING]
    for capacity in built[:3] if unit_size else ():
        model.rows(linking, 0, 0, (1, capacity), (-unit_size, model.columns(linking, 0, whole=True)))

    def limited(kind: int, share: ArrayLike, owners: Indices = blocks, lower: float = 0.0) -> Indices:
        used = model.columns(owners, weight * _RUNNING[kind], lower)
        model.rows(owners, -INF, 0, (1, used), (np.negative(share), built[kind]))
        return used

    supply = [(1.0, limited(kind, share)) for kind, share in enumerate((wind, sun, np.ones(1)))]
    level = limited(3, 1.0, np.where((hour % hours == hours - 1) & (spans > 1), LINKING, blocks))
    charge, discharge = (limited(3, 1 / _HOURS_STORED) for _ in range(2))
    moves = (_LOST - 1, charge), (1 + _LOST, discharge)
    model.rows(blocks, 0, 0, (1, level), (-_KEPT, np.roll(level, 1, axis=1)), *moves)
    supply += [(-1.0, charge), (1.0, discharge)]
    if nodes > 1:
        flow = limited(4, 1.0, lower=-INF)
        model.rows(blocks, 0, INF, (1, flow), (1, built[4]))
        supply += [(-1.0, flow), (1.0, np.roll(flow, 1, axis=2))]
    if shedding:
        supply.append((1.0, model.columns(blocks, weight * _SHEDDING)))
    model.rows(blocks, demand, demand, *supply)
    if cap < 100:
        most = cap / 100 * demand.sum(axis=(1, 2), keepdims=True)
        model.rows(np.full(most.shape, LINKING), -INF, most, (1, supply[2][1]))
    return model.problem()


def _weather(random: np.random.Generator, shape: tuple[int, int, int]) -> tuple[Floats, Floats, Floats]:
    """Demand, and the shares of their capacity that wind and sun can give. Each follows a few slow waves."""
    hour = np.arange(shape[1])[:, None]

    def drift() -> Floats:
        lengths, phases = (random.uniform(*ends, (5, shape[0], 1, shape[2])) for ends in ((10, 200), (0, 1)))
        waves: Floats = np.sin(2 * np.pi * (hour / lengths + phases)).mean(axis=0)
        return waves

    day = np.sin(2 * np.pi * (hour - 6) / 24)
    demand = random.uniform(300, 1500, shape[2]) * (1 + 0.2 * day + 0.2 * drift())
    wind, sun = np.clip(0.35 + 0.7 * drift(), 0.01, 1), np.maximum(day, 0) * np.clip(0.6 + drift(), 0.1, 1)
    return demand.round(), wind.round(3), sun.round(3)


@attrs.define
class _Model:
    """Rows and columns, added an array at a time. `owners` gives each one's block, and so the array's shape."""

    _columns: list[Floats] = attrs.Factory(list)
    _rows: list[Floats] = attrs.Factory(list)
    _entries: list[Floats] = attrs.Factory(list)

    def columns(self, owners: Indices, cost: ArrayLike, lower: float = 0.0, whole: bool = False) -> Indices:
        return _added(self._columns, owners, cost, lower, whole)

    def rows(
        self, owners: Indices, lower: ArrayLike, upper: ArrayLike, *terms: tuple[ArrayLike, Indices]
    ) -> None:
        rows = _added(self._rows, owners, lower, upper)
        for values, columns in terms:
            _added(self._entries, values, rows, columns)

    def problem(self) -> Problem:
        (column_blocks, c, col_lower, whole), (row_blocks, row_lower, row_upper), (values, *places) = (
            np.hstack(parts) for parts in (self._columns, self._rows, self._entries)
        )
        rows, columns = np.array(places, dtype=np.intp)
        return Problem(
            c=c,
            A=sparse(values, rows, columns, (len(row_blocks), len(c))),
            row_lower=row_lower,
            row_upper=row_upper,
            col_lower=col_lower,
            integer=whole,
            structure=Structure(rows=row_blocks, columns=column_blocks),
        )


def _added(parts: list[Floats], *fields: ArrayLike) -> Indices:
    """Append a line for each field, all of one shape, and return the new entries' numbers in that shape."""
    first, arrays = sum(part.shape[1] for part in parts), np.broadcast_arrays(*fields)
    parts.append(np.array([array.ravel() for array in arrays], dtype=np.float64))
    return first + np.arange(arrays[0].size).reshape(arrays[0].shape)

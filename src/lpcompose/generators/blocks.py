"""Problems of blocks side by side."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, sparse
from lpcompose.generators.drawing import require_counts, require_room, seeded, tiles
from lpcompose.problems.checked import MAX_SIZE
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.problems.tree import Stage, TreeMatrix


def two_stage(
    scenarios: int = 100,
    *,
    rows: int = 10,
    columns: int = 15,
    linking_columns: int = 5,
    seed: int = 0,
    max_size: int = MAX_SIZE,
) -> Problem:
    """Buy capacity `y` within a budget, then cover each scenario's demand `h_s` at a higher price.

        min d'y + mean_s q'x_s    with    sum y <= budget,    T y + W x_s >= h_s,    x, y >= 0

    `rows` and `columns` are those of one scenario. All scenarios share `T` and `W`, which are stored once.
    Every row of `W` has a positive entry and every cost is positive, so there is an optimum.
    """
    require_counts(1, scenarios=scenarios, rows=rows, columns=columns, linking_columns=linking_columns)
    require_room(max_size, (scenarios, rows), (scenarios, columns), (6, rows), (2, linking_columns))
    random = seeded(seed)
    T, W = tiles(random, 1, rows, linking_columns), tiles(random, 1, rows, columns)
    demand = random.uniform(5, 15, rows) * random.uniform(0.5, 1.5, (scenarios, rows))
    # Prices follow what a column covers, so that both stages are worth using at any size.
    d = random.uniform(0.5, 1, linking_columns) * (1 + T.sum(axis=0))
    q = random.uniform(1, 3, columns) * (1 + W.sum(axis=0))
    root = Stage(np.zeros(1, dtype=np.intp), (Stack(sp.csr_array(np.ones((1, linking_columns)))),))
    leaves = Stage(np.zeros(scenarios, dtype=np.intp), (Stack(W), Stack(T)))
    return Problem(
        c=np.concatenate([d, np.tile(q / scenarios, scenarios)]),
        A=TreeMatrix((root, leaves)),
        row_lower=np.append(-INF, demand),
        row_upper=np.append(2.0 * linking_columns, np.full(demand.size, INF)),
    )


def block_angular(
    blocks: int = 10,
    *,
    rows: int = 5,
    columns: int = 10,
    linking_rows: int = 5,
    seed: int = 0,
    max_size: int = MAX_SIZE,
) -> Problem:
    """Blocks that compete for shared resources: `bordered` with no linking columns."""
    return bordered(
        blocks,
        rows=rows,
        columns=columns,
        linking_rows=linking_rows,
        linking_columns=0,
        seed=seed,
        max_size=max_size,
    )


def bordered(
    blocks: int = 10,
    *,
    rows: int = 5,
    columns: int = 10,
    linking_rows: int = 3,
    linking_columns: int = 3,
    seed: int = 0,
    max_size: int = MAX_SIZE,
) -> Problem:
    """Blocks that earn from shared resources `b`, and from capacity `y` that is bought for them all.

        min d'y - sum_k p_k'x_k    with    sum_k B_k x_k <= b,    A_k x_k - T_k y <= b_k,    0 <= x, y <= 10

    `rows` and `columns` are those of one block. The right-hand sides leave room for a planted point, and
    every column is boxed, so there is an optimum.
    """
    require_counts(1, blocks=blocks, rows=rows, columns=columns)
    require_counts(0, linking_rows=linking_rows, linking_columns=linking_columns)
    require_room(max_size, (7, blocks, rows), (4, blocks, columns), (linking_rows,), (linking_columns,))
    random = seeded(seed)
    height, width = blocks * rows, blocks * columns
    B, T = tiles(random, 1, width, linking_rows).T, tiles(random, 1, height, linking_columns)
    A = sp.block_array([[None, B], [-T, tiles(random, blocks, rows, columns)]], format="csr")
    planted = np.concatenate([np.zeros(linking_columns), random.uniform(0, 4, width)])
    return Problem(
        c=np.concatenate(
            [random.uniform(0.1, 0.4, linking_columns) * T.sum(axis=0), -random.uniform(1, 10, width)]
        ),
        A=A,
        row_upper=A @ planted + random.uniform(0, 1, linking_rows + height),
        col_upper=10,
        structure=_structure(blocks, rows, columns, linking_rows, linking_columns),
    )


def multicommodity(
    commodities: int = 10, *, nodes: int = 20, chords: int = 40, seed: int = 0, max_size: int = MAX_SIZE
) -> Problem:
    """Send each commodity from its source to its sink at least cost, over arcs whose capacity they share.

        min sum_k c'x_k    with    sum_k x_k <= capacity,    N x_k = supply_k,    x >= 0

    The network is a one-way ring through all nodes, which is dear but has room for everything, and `chords`
    cheap, narrow arcs between random nodes. So there is an optimum.
    """
    require_counts(1, commodities=commodities)
    require_counts(2, nodes=nodes)
    require_counts(0, chords=chords)
    require_room(max_size, (5, commodities, nodes), (4, commodities, chords), (nodes,), (chords,))
    random, arcs = seeded(seed), nodes + chords
    tails = np.append(np.arange(nodes), random.integers(nodes, size=chords))
    heads = (tails + np.append(np.ones(nodes, dtype=np.intp), random.integers(1, nodes, chords))) % nodes
    N = sparse(np.repeat([1.0, -1.0], arcs), np.append(tails, heads), np.tile(range(arcs), 2), (nodes, arcs))
    sources, demand = random.integers(nodes, size=commodities), random.uniform(1, 10, commodities)
    supply, each = np.zeros((commodities, nodes)), np.arange(commodities)
    supply[each, sources] = demand
    supply[each, (sources + random.integers(1, nodes, commodities)) % nodes] = -demand
    narrow = random.uniform(0.5, 2, chords) * demand.sum() / arcs
    cost = np.append(random.uniform(10, 20, nodes), random.uniform(1, 10, chords))
    shared = sp.kron(np.ones((1, commodities)), sp.eye_array(arcs), format="csr")
    return Problem(
        c=np.tile(cost, commodities),
        A=sp.vstack([shared, sp.kron(sp.eye_array(commodities), N, format="csr")]),
        row_lower=np.append(np.full(arcs, -INF), supply),
        row_upper=np.concatenate([np.full(nodes, demand.sum()), narrow, supply.ravel()]),
        structure=_structure(commodities, nodes, arcs, arcs, 0),
    )


def orders(orders: int = 1000, *, plants: int = 20, seed: int = 0, max_size: int = MAX_SIZE) -> Problem:
    """Share each order out among plants at least cost. Each order is a block of one row.

        min sum c_ij x_ij    with    sum_i load_ij x_ij <= capacity,    sum_j x_ij = 1,    x >= 0

    Costs and loads are uniform on [1, 10], and a plant holds `0.6 * mean load * orders / plants`. That fits
    only if orders can choose a light plant: with fewer than five plants, or few orders, it may be infeasible.
    """
    require_counts(1, orders=orders, plants=plants)
    require_room(max_size, (3, orders, plants), (orders,), (plants,))
    random, size = seeded(seed), orders * plants
    cost, load = random.uniform(1, 10, (2, size))
    each = np.arange(size)
    rows = np.append(each % plants, plants + each // plants)
    return Problem(
        c=cost,
        A=sparse(np.append(load, np.ones(size)), rows, np.tile(each, 2), (plants + orders, size)),
        row_lower=np.append(np.full(plants, -INF), np.ones(orders)),
        row_upper=np.append(np.full(plants, 0.6 * load.mean() * orders / plants), np.ones(orders)),
        structure=_structure(orders, 1, plants, plants, 0),
    )


def _structure(blocks: int, rows: int, columns: int, linking_rows: int, linking_columns: int) -> Structure:
    """What links comes first, and then the blocks in order."""
    numbers = np.arange(LINKING, blocks)
    return Structure(
        rows=np.repeat(numbers, np.where(numbers == LINKING, linking_rows, rows)),
        columns=np.repeat(numbers, np.where(numbers == LINKING, linking_columns, columns)),
    )

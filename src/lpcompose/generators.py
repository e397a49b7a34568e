"""Seeded problems of any size. Each depends on its arguments alone."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from lpcompose.arrays import INF, Sparse, sparse
from lpcompose.errors import InputError
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.problems.tree import Stage, TreeMatrix

__all__ = [
    "block_angular",
    "bordered",
    "inventory",
    "leontief",
    "markov",
    "multicommodity",
    "orders",
    "scenario_tree",
    "two_stage",
]

# Entries drawn for each row or column. Keeping this fixed makes a problem's size linear in its counts.
_ENTRIES = 3


def two_stage(
    scenarios: int = 100, *, rows: int = 10, columns: int = 15, linking_columns: int = 5, seed: int = 0
) -> Problem:
    """Buy capacity `y` within a budget, then cover each scenario's demand `h_s` at a higher price.

        min d'y + mean_s q'x_s    with    sum y <= budget,    T y + W x_s >= h_s,    x, y >= 0

    `rows` and `columns` are those of one scenario. All scenarios share `T` and `W`, which are stored once.
    Every row of `W` has a positive entry and every cost is positive, so there is an optimum.
    """
    _require(1, scenarios=scenarios, rows=rows, columns=columns, linking_columns=linking_columns)
    random = _random(seed)
    T, W = _tiles(random, 1, rows, linking_columns), _tiles(random, 1, rows, columns)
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
    blocks: int = 10, *, rows: int = 5, columns: int = 10, linking_rows: int = 5, seed: int = 0
) -> Problem:
    """Blocks that compete for shared resources: `bordered` with no linking columns."""
    return bordered(
        blocks, rows=rows, columns=columns, linking_rows=linking_rows, linking_columns=0, seed=seed
    )


def bordered(
    blocks: int = 10,
    *,
    rows: int = 5,
    columns: int = 10,
    linking_rows: int = 3,
    linking_columns: int = 3,
    seed: int = 0,
) -> Problem:
    """Blocks that earn from shared resources `b`, and from capacity `y` that is bought for them all.

        min d'y - sum_k p_k'x_k    with    sum_k B_k x_k <= b,    A_k x_k - T_k y <= b_k,    0 <= x, y <= 10

    `rows` and `columns` are those of one block. The right-hand sides leave room for a planted point, and
    every column is boxed, so there is an optimum.
    """
    _require(1, blocks=blocks, rows=rows, columns=columns)
    _require(0, linking_rows=linking_rows, linking_columns=linking_columns)
    random = _random(seed)
    height, width = blocks * rows, blocks * columns
    B, T = _tiles(random, 1, width, linking_rows).T, _tiles(random, 1, height, linking_columns)
    A = sp.block_array([[None, B], [-T, _tiles(random, blocks, rows, columns)]], format="csr")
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


def multicommodity(commodities: int = 10, *, nodes: int = 20, chords: int = 40, seed: int = 0) -> Problem:
    """Send each commodity from its source to its sink at least cost, over arcs whose capacity they share.

        min sum_k c'x_k    with    sum_k x_k <= capacity,    N x_k = supply_k,    x >= 0

    The network is a one-way ring through all nodes, which is dear but has room for everything, and `chords`
    cheap, narrow arcs between random nodes. So there is an optimum.
    """
    _require(1, commodities=commodities)
    _require(2, nodes=nodes)
    _require(0, chords=chords)
    random, arcs = _random(seed), nodes + chords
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


def orders(orders: int = 1000, *, plants: int = 20, seed: int = 0) -> Problem:
    """Share each order out among plants at least cost. Each order is a block of one row.

        min sum c_ij x_ij    with    sum_i load_ij x_ij <= capacity,    sum_j x_ij = 1,    x >= 0

    Costs and loads are uniform on [1, 10], and a plant holds `0.6 * mean load * orders / plants`. That fits
    only if orders can choose a light plant: with fewer than five plants, or few orders, it may be infeasible.
    """
    _require(1, orders=orders, plants=plants)
    random, size = _random(seed), orders * plants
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


def inventory(stages: int = 12, *, products: int = 3, seed: int = 0) -> Problem:
    """Meet each stage's demand from stock `s`, from output `x` on a shared line, or from dear purchases `w`.

        min sum_t c_t'x_t + p'w_t + h's_t    with    s_t = s_(t-1) + x_t + w_t - d_t,    sum x_t <= capacity

    It is a staircase. Demand has a season of twelve stages, and at its peak exceeds the capacity. Purchases
    have no limit and every cost is positive, so there is an optimum.
    """
    _require(1, stages=stages, products=products)
    random, each = _random(seed), np.eye(products)
    season = 1 + 0.5 * np.sin(np.pi / 6 * np.arange(stages))[:, None]
    demand = season * random.uniform(5, 15, (stages, products))
    own = np.block([[each, each, -each], [np.ones(products), np.zeros(2 * products)]])
    stock = np.zeros_like(own)
    stock[:products, 2 * products :] = each
    costs = [random.uniform(low, high, (stages, products)) for low, high in ((2, 4), (8, 12), (0.2, 0.6))]
    return Problem(
        c=np.hstack(costs).ravel(),
        A=_over_time(stages, own, stock),
        row_lower=np.column_stack([demand, np.full(stages, -INF)]).ravel(),
        row_upper=np.column_stack([demand, np.full(stages, 11.0 * products)]).ravel(),
        stages=_stages(stages, *own.shape),
    )


def scenario_tree(
    branches: int = 4, *, stages: int = 3, products: int = 5, independent: bool = True, seed: int = 0
) -> Problem:
    """`inventory` under uncertain demand: each node has `branches` equally likely children, for
    `branches ** (stages - 1)` leaves, and the cost is the expected one.

    If the stages are `independent`, all nodes of a stage have children with the same demands. Otherwise
    demand follows a random walk. All nodes share their matrices, which are stored once.
    """
    _require(1, stages=stages, branches=branches, products=products)
    if (stages - 1) * math.log2(branches) + math.log2(3 * products) > 30:
        raise InputError(
            f"{stages} stages of {branches} branches make over 2**30 columns. Give fewer of either."
        )
    plan, random = inventory(stages + 1, products=products, seed=seed), _random(seed)
    height, width = products + 1, 3 * products
    own, stock = Stack(plan.A[:height, :width]), Stack(plan.A[height : 2 * height, :width])
    levels, costs, demands, shocks = [], [], [], np.ones((1, products))
    for depth in range(stages):
        count = branches**depth
        parents = np.arange(count) // branches
        if depth and independent:
            shocks = np.tile(random.uniform(0.5, 1.5, (branches, products)), (count // branches, 1))
        elif depth:
            shocks = shocks[parents] * random.uniform(0.7, 1.3, (count, products))
        levels.append(Stage(parents, (own, stock) if depth else (own,)))
        costs.append(np.tile(plan.c[depth * width :][:width] / count, count))
        demands.append(np.column_stack([shocks, np.ones(count)]))
    lower, upper = (
        np.concatenate([(shocks * mean).ravel() for shocks, mean in zip(demands, means, strict=False)])
        for means in (plan.row_lower.reshape(-1, height), plan.row_upper.reshape(-1, height))
    )
    return Problem(c=np.concatenate(costs), A=TreeMatrix(tuple(levels)), row_lower=lower, row_upper=upper)


def markov(
    stages: int = 10, *, states: int = 20, actions: int = 5, successors: int = 4, seed: int = 0
) -> Problem:
    """A Markov decision process. `x_tsa` is the probability of being in state `s` at stage `t` and taking
    action `a`.

        max sum r_tsa x_tsa    with    sum_a x_tsa = sum_(s'a) P_t(s | s', a) x_(t-1)s'a,    x >= 0

    The first state is uniform. Each action has a reward and leads to `successors` random states, drawn anew
    for each stage. A row's dual is the value of its state.
    """
    _require(1, states=states, stages=stages, actions=actions, successors=successors)
    random, choices = _random(seed), states * actions
    each, moving = np.arange(stages * choices), np.arange((stages - 1) * choices).repeat(successors)
    reached = (moving // choices + 1) * states + random.integers(states, size=len(moving))
    chances = random.dirichlet(np.ones(successors), (stages - 1) * choices).ravel()
    entries = (
        np.append(np.ones(len(each)), -chances),
        np.append(each // actions, reached),
        np.append(each, moving),
    )
    start = np.append(np.full(states, 1 / states), np.zeros((stages - 1) * states))
    return Problem(
        c=random.uniform(0, 1, len(each)),
        A=sparse(*entries, (stages * states, len(each))),
        row_lower=start,
        row_upper=start,
        sense="max",
        stages=_stages(stages, states, choices),
    )


def leontief(
    stages: int = 6, *, sectors: int = 5, techniques: int = 3, linking_rows: int = 0, seed: int = 0
) -> Problem:
    """A dynamic Leontief model with substitution. Each technique makes one good, from goods of the same stage
    and of the stage before, and from labour, which is the cost.

        min sum_t l_t'x_t    with    (E - A) x_t - B x_(t+1) = d_t,    x >= 0

    Orders pass from each period to the one before it, so stage 0 is the last period. Each technique uses less
    than it makes, so there is an optimum. `linking_rows` limit resources over all stages, and leave room for
    a plan.
    """
    _require(1, sectors=sectors, stages=stages, techniques=techniques)
    _require(0, linking_rows=linking_rows)
    random, width = _random(seed), sectors * techniques
    made = sp.kron(sp.eye_array(sectors), np.ones((1, techniques)), format="csr")
    used, ordered = (_tiles(random, 1, width, sectors).T / 16 for _ in range(2))
    A, demand = _over_time(stages, made - used, -ordered), random.uniform(5, 15, stages * sectors)
    # The plan that gives each sector's techniques equal shares.
    shares = sp.kron(sp.eye_array(stages), made.T, format="csr")
    plan = shares @ spsolve((A @ shares).tocsc(), demand)
    resources, own = random.uniform(0, 1, (linking_rows, stages * width)), _stages(stages, sectors, width)
    return Problem(
        c=random.uniform(1, 3, stages * width),
        A=sp.vstack([A, sp.csr_array(resources)]),
        row_lower=np.append(demand, np.full(linking_rows, -INF)),
        row_upper=np.append(demand, 1.001 * resources @ np.asarray(plan)),
        stages=Stages(rows=np.append(own.rows, np.full(linking_rows, LINKING)), columns=own.columns),
    )


def _over_time(stages: int, own: Any, before: Any) -> Sparse:
    """The staircase whose stages have `own` on their columns, and `before` on the previous stage's."""
    steps = [
        sp.kron(sp.eye_array(stages, k=-back), sp.csr_array(tile), format="csr")
        for back, tile in enumerate((own, before))
    ]
    return sp.csr_array(steps[0] + steps[1])


def _stages(stages: int, rows: int, columns: int) -> Stages:
    return Stages(rows=np.arange(stages).repeat(rows), columns=np.arange(stages).repeat(columns))


def _tiles(random: np.random.Generator, count: int, height: int, width: int) -> Sparse:
    """A block-diagonal matrix of `count` tiles, with a few positive entries in every row."""
    rows = np.repeat(np.arange(count * height), min(_ENTRIES, width))
    columns = rows // height * width + random.integers(max(width, 1), size=len(rows))
    return sparse(random.uniform(0.5, 2, len(rows)), rows, columns, (count * height, count * width))


def _structure(blocks: int, rows: int, columns: int, linking_rows: int, linking_columns: int) -> Structure:
    """What links comes first, and then the blocks in order."""
    numbers = np.arange(LINKING, blocks)
    return Structure(
        rows=np.repeat(numbers, np.where(numbers == LINKING, linking_rows, rows)),
        columns=np.repeat(numbers, np.where(numbers == LINKING, linking_columns, columns)),
    )


def _random(seed: int) -> np.random.Generator:
    _require(0, seed=seed)
    return np.random.default_rng(seed)


def _require(least: int, **counts: object) -> None:
    for name, count in counts.items():
        if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
            raise InputError(f"{name} is {count!r}. Give a whole number of at least {least}.")

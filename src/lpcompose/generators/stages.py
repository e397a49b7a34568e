"""Problems of stages in time."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from lpcompose.arrays import INF, Sparse, sparse
from lpcompose.generators.drawing import require_counts, require_room, seeded, tiles
from lpcompose.problems.checked import MAX_SIZE
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING
from lpcompose.problems.tree import Stage, TreeMatrix


def inventory(stages: int = 12, *, products: int = 3, seed: int = 0, max_size: int = MAX_SIZE) -> Problem:
    """Meet each stage's demand from stock `s`, from output `x` on a shared line, or from dear purchases `w`.

        min sum_t c_t'x_t + p'w_t + h's_t    with    s_t = s_(t-1) + x_t + w_t - d_t,    sum x_t <= capacity

    It is a staircase. Demand has a season of twelve stages, and at its peak exceeds the capacity. Purchases
    have no limit and every cost is positive, so there is an optimum.
    """
    require_counts(1, stages=stages, products=products)
    require_room(max_size, (9, stages, products), (stages,))
    random, each = seeded(seed), np.arange(products)
    season = 1 + 0.5 * np.sin(np.pi / 6 * np.arange(stages))[:, None]
    demand = season * random.uniform(5, 15, (stages, products))
    shape = products + 1, 3 * products
    stock = sparse(np.ones(products), each, 2 * products + each, shape)
    rows, columns = (
        np.append(np.tile(each, 2), np.full(products, products)),
        np.append(np.arange(2 * products), each),
    )
    own = sparse(np.ones(3 * products), rows, columns, shape) - stock
    costs = [random.uniform(low, high, (stages, products)) for low, high in ((2, 4), (8, 12), (0.2, 0.6))]
    return Problem(
        c=np.hstack(costs).ravel(),
        A=_over_time(stages, own, stock),
        row_lower=np.column_stack([demand, np.full(stages, -INF)]).ravel(),
        row_upper=np.column_stack([demand, np.full(stages, 11.0 * products)]).ravel(),
        stages=_stages(stages, *own.shape),
    )


def scenario_tree(
    branches: int = 4,
    *,
    stages: int = 3,
    products: int = 5,
    independent: bool = True,
    seed: int = 0,
    max_size: int = MAX_SIZE,
) -> Problem:
    """`inventory` under uncertain demand: each node has `branches` equally likely children, for
    `branches ** (stages - 1)` leaves, and the cost is the expected one.

    If the stages are `independent`, all nodes of a stage have children with the same demands. Otherwise
    demand follows a random walk. All nodes share their matrices, which are stored once.
    """
    require_counts(1, stages=stages, branches=branches, products=products)
    # No limit could hold a deeper tree, whose count alone would take long.
    nodes = sum(int(branches) ** depth for depth in range(min(stages, 100))) if branches > 1 else stages
    require_room(max_size, (4, nodes, products), (nodes,), (5, stages, products))
    plan, random = inventory(stages + 1, products=products, seed=seed, max_size=4 * max_size), seeded(seed)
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
    stages: int = 10,
    *,
    states: int = 20,
    actions: int = 5,
    successors: int = 4,
    seed: int = 0,
    max_size: int = MAX_SIZE,
) -> Problem:
    """A Markov decision process. `x_tsa` is the probability of being in state `s` at stage `t` and taking
    action `a`.

        max sum r_tsa x_tsa    with    sum_a x_tsa = sum_(s'a) P_t(s | s', a) x_(t-1)s'a,    x >= 0

    The first state is uniform. Each action has a reward and leads to `successors` random states, drawn anew
    for each stage. A row's dual is the value of its state.
    """
    require_counts(1, states=states, stages=stages, actions=actions, successors=successors)
    require_room(
        max_size, (stages, states), (2, stages, states, actions), (stages, states, actions, successors)
    )
    random, choices = seeded(seed), states * actions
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
    stages: int = 6,
    *,
    sectors: int = 5,
    techniques: int = 3,
    linking_rows: int = 0,
    seed: int = 0,
    max_size: int = MAX_SIZE,
) -> Problem:
    """A dynamic Leontief model with substitution. Each technique makes one good, from goods of the same stage
    and of the stage before, and from labour, which is the cost.

        min sum_t l_t'x_t    with    (E - A) x_t - B x_(t+1) = d_t,    x >= 0

    Orders pass from each period to the one before it, so stage 0 is the last period. Each technique uses less
    than it makes, so there is an optimum. `linking_rows` limit resources over all stages, and leave room for
    a plan.
    """
    require_counts(1, sectors=sectors, stages=stages, techniques=techniques)
    require_counts(0, linking_rows=linking_rows)
    require_room(max_size, (stages, sectors), (8 + int(linking_rows), stages, sectors, techniques))
    random, width = seeded(seed), sectors * techniques
    made = sp.kron(sp.eye_array(sectors), np.ones((1, techniques)), format="csr")
    used, ordered = (tiles(random, 1, width, sectors).T / 16 for _ in range(2))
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

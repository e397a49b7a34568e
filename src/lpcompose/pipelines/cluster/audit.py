"""The tests that `verify` puts to an optimum, as sums that each worker takes over its own original data.

All is stated for the minimisation.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lpcompose.arrays import Floats, largest, product
from lpcompose.pipelines.cluster.shards import Shard
from lpcompose.problems.exact_sums import Sums
from lpcompose.problems.verification import MOST_LENT, reduced_costs
from lpcompose.solvers.programs import LinearProgram

# Relative to a row's activity. Where rounding could take more from it, it is summed exactly.
_ACCURACY = 1e-9


class Tally(NamedTuple):
    """Of some rows or columns: the worst broken bound, the worst wrong sign, and their part of the dual bound."""

    violation: float
    wrong_sign: float
    bound: float


class Ledger(NamedTuple):
    """A shard's own part. It `uses` the linking rows, and its duals put `prices` on the linking columns."""

    tallies: tuple[Tally, Tally]
    cost: float
    largest_cost: float
    largest_entry: float
    uses: Floats
    prices: Floats


class Verdict(NamedTuple):
    """`faults` maps each test that failed to its residual. `reduced` is over the linking columns."""

    objective: float
    bound: float
    reduced: Floats
    faults: dict[str, float]


def ledger(
    shard: Shard, x: tuple[Floats, Floats], duals: tuple[Floats, Floats]
) -> tuple[None, tuple[Ledger, Floats]]:
    """On a worker: the ledger, and the shard's own reduced costs. Each pair is the linking part and its own."""
    problem, (rows, columns) = shard.problem, shard.linking
    sign, sums = 1.0 if problem.sense == "min" else -1.0, Sums(problem.matrix)
    point, y = np.zeros(len(columns)), np.zeros(len(rows))
    point[~columns], y[~rows] = x[1], sign * duals[1]
    uses, prices = sums.of(point)[rows], sign * (problem.c - reduced_costs(problem, y))[columns]
    point[columns], y[rows] = x[0], sign * duals[0]
    reduced, c = sign * reduced_costs(problem, y)[~columns], sign * problem.c[~columns]
    activity = sums.of(point)
    activity += sums.lost(point, activity, _ACCURACY, _ACCURACY)
    tallies = (
        _tally(activity[~rows], duals[1], problem.row_lower[~rows], problem.row_upper[~rows]),
        _tally(x[1], reduced, problem.col_lower[~columns], problem.col_upper[~columns]),
    )
    return None, (Ledger(tallies, float(c @ x[1]), largest(c), sums.largest_entry(), uses, prices), reduced)


def verdict(
    linking: LinearProgram, x: Floats, duals: Floats, ledgers: Sequence[Ledger], tolerance: float
) -> Verdict:
    """Close the ledgers with the linking part, whose point is `x`."""
    activity = product(linking.A, x) + sum(own.uses for own in ledgers)
    reduced = linking.c - linking.A.T @ duals - sum(own.prices for own in ledgers)
    violations, wrong_signs, bounds = np.transpose(
        [
            _tally(activity, duals, linking.row_lower, linking.row_upper),
            _tally(x, reduced, linking.col_lower, linking.col_upper),
            *(tally for own in ledgers for tally in own.tallies),
        ]
    )
    # The tallies of rows come first in each pair. A row dual's wrong sign counts by what it can do to a cost.
    wrong_signs[::2] *= max(1.0, *(own.largest_entry / MOST_LENT for own in ledgers))
    objective = linking.offset + float(linking.c @ x) + sum(own.cost for own in ledgers)
    bound = linking.offset + float(bounds.sum())
    residuals = {
        "bounds": violations.max(),
        "dual signs": wrong_signs.max()
        / max(1.0, largest(linking.c), *(own.largest_cost for own in ledgers)),
        "gap": abs(objective - bound) / max(1.0, abs(objective)),
    }
    return Verdict(
        objective, bound, reduced, {name: r for name, r in residuals.items() if not r <= tolerance}
    )


def _tally(values: Floats, duals: Floats, lower: Floats, upper: Floats) -> Tally:
    nearest, held = np.clip(values, lower, upper), np.where(duals > 0, lower, upper)
    absent = np.isinf(held)
    return Tally(
        float((np.abs(values - nearest) / np.maximum(1.0, np.abs(nearest))).max(initial=0.0)),
        float((np.abs(duals) * absent).max(initial=0.0)),
        float(duals @ np.where(absent, values, held)),
    )

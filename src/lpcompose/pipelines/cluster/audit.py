"""`verify` for shards. Each worker puts its tests to a shard's own lines, and the coordinator to those that link.

All is stated for the minimisation.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, product
from lpcompose.forms.minimisation import sign
from lpcompose.pipelines.cluster.shards import Outline, Shard
from lpcompose.problems.exact_sums import Sums, inner_product
from lpcompose.problems.units import CostUnits
from lpcompose.problems.verification.findings import Findings
from lpcompose.problems.verification.gap import Gap, Prices, gap_scale, largest_dual, objective_floor, sound
from lpcompose.problems.verification.implied import implied_bounds
from lpcompose.problems.verification.lines import Lines
from lpcompose.problems.verification.optimum import lost_in_rows, prices_of, reduced_costs
from lpcompose.problems.verification.points import lines_at


class Ledger(NamedTuple):
    """Of a shard's own lines. `point` is what was found of their bounds, and `proof` of their duals.

    It `uses` the linking rows, and its duals put `prices` on the linking columns. Each of those has a line of sums,
    and one of the magnitudes of their terms.
    """

    point: Findings
    proof: Findings
    gap: Gap
    cost: float
    floor: float
    largest_dual: float
    uses: Floats
    prices: Floats
    duals: Floats
    reduced: Floats


class Verdict(NamedTuple):
    """Of all the shards. `value` has no constant, and the gap may be a tolerance's share of `scale`."""

    point: Findings
    proof: Findings
    gap: Gap
    value: float
    scale: float
    duals: Floats
    reduced: Floats


def ledger(
    shard: Shard, x: tuple[Floats, Floats], duals: tuple[Floats, Floats], tolerance: float
) -> tuple[None, Ledger]:
    """On a worker. Each pair is the linking part and the shard's own. The linking duals are sound already."""
    problem, (in_rows, in_columns) = shard.problem, shard.linking
    own_rows, own_columns, costs = np.flatnonzero(~in_rows), np.flatnonzero(~in_columns), problem.cost_units
    point, y = np.zeros(len(in_columns)), np.zeros(len(in_rows))
    point[own_columns], y[own_rows] = x[1], duals[1]
    whole = point.copy()
    whole[in_columns] = x[0]
    rows, columns = lines_at(problem, whole, tolerance)
    y = np.array(sound(y, rows, costs))
    uses, prices = (
        np.array([sums.of(vector)[linking], sums.sizes(vector)[linking]])
        for sums, vector, linking in (
            (Sums(problem.matrix), point, in_rows),
            (Sums(problem.matrix, transposed=True), y, in_columns),
        )
    )
    y[in_rows] = duals[0]
    found, proof, gap = Findings(tolerance), Findings(tolerance), Gap()
    with np.errstate(all="ignore"):
        reduced, c = sign(problem) * reduced_costs(problem, sign(problem) * y), problem.c[own_columns]
        own, cost = columns.take(own_columns), sign(problem) * inner_product(c, x[1], 0.0)
        floor = objective_floor(c, own, costs.least * problem.units.least) if c.any() else INF
        lost = lost_in_rows(problem, whole, rows.values, y, tolerance * gap_scale(0.0, cost, floor))
        for lines in (rows.take(own_rows), own):
            lines.check_bounds(found)
        # A shard has only a part of each linking row, so those imply nothing here.
        alone = problem.renumbered(
            row_lower=np.where(in_rows, -INF, problem.row_lower),
            row_upper=np.where(in_rows, INF, problem.row_upper),
        )
        priced = attrs.evolve(prices_of(problem, reduced, y, rows), implied=partial(implied_bounds, alone))
        gap.add_rows(rows.take(own_rows), y[own_rows], lost[own_rows])
        gap.add_columns(proof, own, priced.take(own_columns), costs)
    return None, Ledger(
        found, proof, gap, cost, floor, priced.largest_dual, uses, prices, y[own_rows], reduced[own_columns]
    )


def linking_duals(first: Outline, duals: Floats) -> Floats:
    """Without those of the wrong sign."""
    return np.where(np.isinf(np.where(duals > 0, first.master.row_lower, first.master.row_upper)), 0.0, duals)


def verdict(
    outlines: Sequence[Outline], x: Floats, duals: Floats, ledgers: Sequence[Ledger], tolerance: float
) -> Verdict:
    """Close the ledgers with the linking part, whose point is `x`."""
    first, costs = outlines[0], CostUnits.joined([outline.costs for outline in outlines])
    master, (row_names, col_names) = first.master, first.names
    uses = sum((own.uses for own in ledgers), np.array([master.A @ x, abs(master.A) @ np.abs(x)]))
    prices = sum(
        (own.prices for own in ledgers),
        np.array([product(master.A.T, duals), product(abs(master.A).T, np.abs(duals))]),
    )
    rows = Lines(
        "row", row_names, uses[0], master.row_lower, master.row_upper, first.units.rows, lambda: uses[1]
    )
    columns = Lines(
        "column", col_names, x, master.col_lower, master.col_upper, first.units.columns, lambda: abs(x)
    )
    most = max(largest_dual(duals, rows.units), *(own.largest_dual for own in ledgers))
    found, proof, gap, reduced = Findings(tolerance), Findings(tolerance), Gap(), master.c - prices[0]
    with np.errstate(all="ignore"):
        for lines in (rows, columns):
            lines.check_bounds(found)
        gap.add_rows(rows, duals, np.zeros(len(duals)))
        gap.add_columns(
            proof,
            columns,
            Prices(master.c, reduced, lambda: prices[1], lambda _, toward: toward * INF, most),
            costs,
        )
    for own in ledgers:
        found.join(own.point)
        proof.join(own.proof)
        gap.join(own.gap)
    value = inner_product(master.c, x, sum(own.cost for own in ledgers))
    floor = min(
        objective_floor(master.c, columns, costs.least * first.units.least), *(o.floor for o in ledgers)
    )
    return Verdict(
        found,
        proof,
        gap,
        value,
        gap_scale(value + master.offset, value, floor),
        np.concatenate([duals, *(own.duals for own in ledgers)]),
        np.concatenate([reduced, *(own.reduced for own in ledgers)]),
    )

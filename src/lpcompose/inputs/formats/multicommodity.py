"""Minimum-cost multicommodity flow: route every demand, with all commodities sharing each arc's capacity."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, sparse, unit_columns
from lpcompose.files.limits import Limits
from lpcompose.inputs.formats.number_files import Numbers
from lpcompose.problems.names import LazyNames
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure


def multicommodity_length(arcs: int, commodities: int) -> int:
    """How many numbers a file with these counts holds."""
    return 3 + 4 * arcs + 3 * commodities


def read_multicommodity(numbers: Numbers, counts: list[int], limits: Limits) -> Problem:
    """Commodities that leave the same node are one flow, and one block: costs do not tell them apart."""
    last_node, arc_count, commodity_count = counts
    arcs = _table(numbers, 3, (arc_count, 4), last_node, "capacity")
    demands = _table(numbers, 3 + arcs.size, (commodity_count, 3), last_node, "demand")
    nodes = np.union1d(arcs[:, :2], demands[:, :2])
    origins, origin_of = np.unique(demands[:, 0], return_inverse=True)
    blocks = len(origins)
    limits.check_size(numbers.source.path, blocks * (len(nodes) + 4 * arc_count))

    tails, heads = np.searchsorted(nodes, arcs[:, :2].T)
    incidence = unit_columns(tails, len(nodes)) - unit_columns(heads, len(nodes))
    ends = np.searchsorted(nodes, demands[:, :2]).ravel()
    amounts = np.outer(demands[:, 2], [1.0, -1.0]).ravel()
    supply = sparse(amounts, np.repeat(origin_of, 2), ends, (blocks, len(nodes))).toarray().ravel()
    loads = unit_columns(np.tile(np.arange(arc_count), blocks), arc_count)
    arc_numbers = range(1, arc_count + 1)
    with numbers.source.blamed():
        return Problem(
            c=np.tile(arcs[:, 2], blocks),
            A=sp.vstack([loads, sp.kron(sp.eye_array(blocks), incidence, format="csr")], format="csr"),
            row_lower=np.concatenate([np.full(arc_count, -INF), supply]),
            row_upper=np.concatenate([arcs[:, 3], supply]),
            row_names=LazyNames(
                [([f"capacity_{a}" for a in arc_numbers], None), ([f"node_{v:.0f}" for v in nodes], blocks)]
            ),
            col_names=LazyNames([([f"flow_{a}" for a in arc_numbers], blocks)]),
            structure=Structure(
                rows=np.concatenate([np.full(arc_count, LINKING), np.repeat(np.arange(blocks), len(nodes))]),
                columns=np.repeat(np.arange(blocks), arc_count),
            ),
        )


def _table(numbers: Numbers, start: int, shape: tuple[int, int], last_node: int, amount: str) -> Floats:
    """Lines that open with two nodes and end with an amount."""
    table, field = numbers.table(start, *shape), np.arange(shape[1])
    is_node = (table >= 1) & (table <= last_node) & (table % 1 == 0)
    numbers.require(start, is_node | (field > 1), f"node {{}} is unknown. Number them from 1 to {last_node}.")
    numbers.require(start, (table >= 0) | (field < field[-1]), f"the {amount} is {{}}. Give 0 or more.")
    return table

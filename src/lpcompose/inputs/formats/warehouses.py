"""Capacitated warehouse location, as in the `cap` files of OR-Library."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, sparse, unit_columns
from lpcompose.inputs.formats.number_files import Numbers
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure


def warehouses_length(warehouses: int, customers: int) -> int:
    """How many numbers a file with these counts holds."""
    return 2 + 2 * warehouses + customers * (1 + warehouses)


def read_warehouses(numbers: Numbers, counts: list[int]) -> Problem:
    """`serve_i_j` is the share of customer `j`'s demand that warehouse `i` meets, and is at most `open_i`.

    The capacities tie all customers together, so the shares are one block, which the `open_i` link.
    """
    m, n = counts
    sites, customers = numbers.table(2, m, 2), numbers.table(2 + 2 * m, n, 1 + m)
    numbers.require(2, (sites >= 0) | (np.arange(2) > 0), "the capacity is {}. Give 0 or more.")
    numbers.require(2 + 2 * m, (customers >= 0) | (np.arange(1 + m) > 0), "the demand is {}. Give 0 or more.")
    site, customer = np.divmod(np.arange(m * n), n)
    shares = np.arange(m * n)
    pairs = [f"{i + 1}_{j + 1}" for i in range(m) for j in range(n)]
    met = sparse(np.ones(m * n), customer, m + shares, (n, m + m * n))
    loads = sparse(customers[customer, 0], site, shares, (m, m * n))
    capacities = sp.hstack([sparse(-sites[:, 0], np.arange(m), np.arange(m), (m, m)), loads])
    only_if_open = sp.hstack([unit_columns(site, m, -1.0).T.tocsr(), unit_columns(shares, m * n)])
    opens = np.arange(m + m * n) < m
    demands = np.arange(n + m + m * n) < n
    return Problem(
        c=np.concatenate([sites[:, 1], customers[:, 1:].T.ravel()]),
        A=sp.vstack([met, capacities, only_if_open]),
        row_lower=np.where(demands, 1, -INF),
        row_upper=np.where(demands, 1, 0),
        col_upper=np.where(opens, 1, INF),
        integer=opens,
        row_names=[
            *(f"demand_{j + 1}" for j in range(n)),
            *(f"capacity_{i + 1}" for i in range(m)),
            *(f"only_if_open_{pair}" for pair in pairs),
        ],
        col_names=[*(f"open_{i + 1}" for i in range(m)), *(f"serve_{pair}" for pair in pairs)],
        structure=Structure(columns=np.where(opens, LINKING, 0)),
    )

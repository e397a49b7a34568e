"""Small integer problems whose answers can be seen."""

import itertools

import numpy as np

import lpcompose as lc

WIDTHS, ORDERS, ROLL = np.array([5, 4, 3]), np.array([3, 3, 5]), 10


def packing(sizes, capacity, bins=None, cost=1.0, **more):
    """Each bin's columns are its items and then its switch."""
    n = len(sizes)
    one = lc.Block(
        c=[0] * n + [cost],
        A=[[*sizes, -capacity]],
        row_upper=0,
        B=np.eye(n, n + 1),
        col_upper=1,
        integer=True,
    )
    return lc.from_blocks([one] * (bins or n), linking=lc.Block(row_lower=np.ones(n)), **more)


def servers(**first):
    """Two sites of capacity 4, at 3 and 4. Each scenario must place three whole jobs, so it needs both: 7 + 6."""
    blocks = [
        lc.Block(
            c=[1.0] * 6,
            A=[[*jobs, 0, 0, 0], [0, 0, 0, *jobs], *np.hstack([np.eye(3), np.eye(3)])],
            T=np.vstack([-4 * np.eye(2), np.zeros((3, 2))]),
            row_lower=[-lc.INF, -lc.INF, 1, 1, 1],
            row_upper=[0, 0, 1, 1, 1],
            col_upper=1,
            integer=True,
        )
        for jobs in ([3, 2, 2], [1, 3, 2])
    ]
    return lc.from_blocks(blocks, linking=lc.Block(**{"c": [3, 4], "col_upper": 1, "integer": True} | first))


class Deaf:
    """A roll's patterns: the pieces of each width, and whether the roll is used."""

    def __init__(self):
        counts = (own for own in itertools.product(range(4), repeat=3) if own @ WIDTHS <= ROLL)
        self.points, self.calls = np.array([(0, 0, 0, 0), *((*own, 1) for own in counts)]), 0

    def minimize(self, costs):
        return self.points[(self.points @ costs).argmin()]


class Patterns(Deaf):
    def minimize_within(self, costs, lower, upper):
        self.calls += 1
        inside = self.points[((self.points >= lower) & (self.points <= upper)).all(axis=1)]
        return inside[(inside @ costs).argmin()] if len(inside) else None


def cutting(oracle, rolls=8):
    """The orders are 42 wide, so five rolls are needed, and they do."""
    roll = lc.Block(c=[0, 0, 0, 1], B=np.eye(3, 4), col_upper=[3, 3, 3, 1], integer=True, oracle=oracle)
    return lc.from_blocks([roll] * rolls, linking=lc.Block(row_lower=ORDERS))

"""The data of one model, which each library states in its own way. Random numbers make its duals unique.

Each plant makes products within its hours, and all draw on one stock and fill one order.
"""

import numpy as np

PLANTS, PRODUCTS = ["north", "south", "west"], [0, 1, 2, 3]
_random = np.random.default_rng(3)
PROFIT, HOURS, USE = (
    {(p, k): float(_random.uniform(1, 3)) for p in PLANTS for k in PRODUCTS} for _ in range(3)
)
SIGN = {"max": 1, "min": -1}

"""Seeded problems of any size. Each depends on its arguments alone, and refuses to be larger than `max_size`."""

from lpcompose.generators.blocks import block_angular, bordered, multicommodity, orders, two_stage
from lpcompose.generators.expansion import capacity_expansion
from lpcompose.generators.stages import inventory, leontief, markov, scenario_tree

__all__ = [
    "block_angular",
    "bordered",
    "capacity_expansion",
    "inventory",
    "leontief",
    "markov",
    "multicommodity",
    "orders",
    "scenario_tree",
    "two_stage",
]

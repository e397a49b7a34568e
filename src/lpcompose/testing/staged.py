"""Hypothesis strategies for problems in stages, each built around its answer."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import attrs
import numpy as np
from hypothesis import strategies as st

from lpcompose.problems.stages import Stages
from lpcompose.testing.case import Case
from lpcompose.testing.choices import chosen
from lpcompose.testing.planting import STATUSES, disguised, planted
from lpcompose.testing.sketches import NODE, Sketch, sketch_of

_SHAPES = ("staircase", "triangular", "tree")


def staged_cases(
    *, shape: str | Collection[str] = _SHAPES, status: str | Collection[str] = STATUSES, spread: float = 100
) -> st.SearchStrategy[Case]:
    """Like `cases`, for problems that state their stages.

    In a "staircase" rows reach back one stage, and where it is "triangular" any number. A "tree" branches,
    and some have independent stages: there all nodes of a stage have children that are alike.
    """
    return disguised(chosen(shape, _SHAPES, "shape"), partial(planted, _sketches), status, spread)


@st.composite
def _sketches(draw: st.DrawFn, shape: str, needs_row: bool, needs_column: bool) -> Sketch:
    nodes = draw(st.lists(NODE, min_size=2, max_size=5))
    parents, independent = list(range(-1, len(nodes) - 1)), shape == "tree" and draw(st.booleans())
    if independent:
        twins = [draw(st.lists(NODE, max_size=1)) for _ in nodes[1:4]]
        broods = [[node, *twin] for node, twin in zip(nodes[1:], twins, strict=False)]
        nodes, parents, level = nodes[:1], [-1], [0]
        for brood in broods:
            parents += [parent for parent in level for _ in brood]
            nodes, level = nodes + brood * len(level), list(range(len(nodes), len(parents)))
    elif shape == "tree":
        nodes += draw(st.lists(NODE, max_size=4))
        parents = [-1, *(draw(st.integers(0, node)) for node in range(len(nodes) - 1))]
    reach = 1 if shape == "staircase" or independent else len(nodes)
    sees, ancestors = np.eye(len(nodes), dtype=bool), np.arange(len(nodes))
    for _ in range(reach):
        ancestors = np.maximum(np.array(parents)[ancestors], 0)
        sees[np.arange(len(nodes)), ancestors] = True
    rows, columns = ([(k, line) for k, node in enumerate(nodes) for line in node[side]] for side in (0, 1))
    sketch = sketch_of(draw, (rows, columns), needs_row, needs_column, lambda i, j: sees[i, j])
    tree = parents if shape == "tree" else None
    return attrs.evolve(
        sketch, stages=Stages(rows=sketch.rows.blocks, columns=sketch.columns.blocks, parents=tree)
    )

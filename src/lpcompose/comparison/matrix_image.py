"""A small image of a matrix in block order."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import NDArray

from lpcompose.arrays import Indices, Sparse
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING
from lpcompose.problems.tree import Stage, TreeMatrix

_PIXELS = (240, 240)
# More blocks than this would blur into a line, and hide the borders.
_BLOCKS = 40
# The most entries of a tree's stage that are ever assembled, unless one node has more.
_ENTRIES = 1_000_000
# White, a block's ground, a border's ground, a block's entry and a border's entry.
_COLOURS = np.array([(255, 255, 255), (219, 233, 246), (253, 234, 214), (0, 84, 147), (196, 86, 0)], np.uint8)


@attrs.frozen(eq=False)
class MatrixImage:
    """`shape` counts the rows and columns that `shades` covers, each a place in the list of colours."""

    shades: Indices
    shape: tuple[int, int]
    title: str

    @property
    def colours(self) -> NDArray[np.uint8]:
        return _COLOURS[self.shades]


def matrix_image(problem: Problem, pixels: tuple[int, int] = _PIXELS) -> MatrixImage:
    """Linking rows come first, and linking columns. Of many blocks, the first few stand for all."""
    matrix, (height, width) = problem.matrix, problem.shape
    A, kept = (
        _pruned(matrix) if isinstance(matrix, TreeMatrix) else (matrix, (np.arange(height), np.arange(width)))
    )
    if problem.structure is None:
        rows, columns = np.zeros(height, dtype=np.intp), np.zeros(width, dtype=np.intp)
    else:
        rows, columns = (side[at] for side, at in zip(problem.structure.sides(), kept, strict=True))
    numbers = np.setdiff1d(np.append(rows, columns), [LINKING])[: min(_BLOCKS, pixels[0] // 2)]
    down, across = (_ordered(side, numbers.max(initial=0)) for side in (rows, columns))
    entries, rows, columns = A[down][:, across].tocoo(), rows[down], columns[across]
    (row_of, row_blocks), (column_of, column_blocks) = _pixels(rows, pixels[0]), _pixels(columns, pixels[1])
    border = (row_blocks[:, None] == LINKING) | (column_blocks == LINKING)
    shades = np.where(border, 2, (row_blocks[:, None] == column_blocks) & (problem.structure is not None))
    links = (rows[entries.row] == LINKING) | (columns[entries.col] == LINKING)
    for shade, chosen in ((3, ~links), (4, links)):
        shades[row_of[entries.row[chosen]], column_of[entries.col[chosen]]] = shade
    shape = len(rows), len(columns)
    if problem.structure is None:
        title = "Matrix, with no structure"
    elif shape == problem.shape:
        title = "Matrix in block order"
    else:
        part = "first" if len(numbers) < problem.structure.blocks else "part of"
        title = f"Matrix: {part} {len(numbers)} of {problem.structure.blocks:,} blocks"
    return MatrixImage(shades if shades.size else np.zeros((1, 1), dtype=np.intp), shape, title)


def _ordered(blocks: Indices, last: int) -> Indices:
    drawn = np.flatnonzero(blocks <= last)
    return drawn[np.argsort(blocks[drawn], kind="stable")]


def _pixels(blocks: Indices, most: int) -> tuple[Indices, Indices]:
    """The pixel of each row (or column), and the block at which each pixel starts."""
    pixel = np.arange(len(blocks)) * min(len(blocks), most) // max(len(blocks), 1)
    return pixel, blocks[np.unique(pixel, return_index=True)[1]]


def _pruned(tree: TreeMatrix) -> tuple[Sparse, tuple[Indices, Indices]]:
    """The matrix of the tree's first few nodes, and the rows and columns that those have in the whole."""
    stages, rows, columns = [], [], []
    nodes: Indices = np.zeros(1, dtype=np.intp)
    for depth, stage in enumerate(tree.stages):
        (height, width), parents = stage.shape, nodes
        room = max(1, _ENTRIES // (1 + height + width + sum(stack.nnz for stack in stage.matrices)))
        nodes = np.flatnonzero(np.isin(stage.parents, parents))[: min(room, _BLOCKS) if depth == 1 else room]
        stacks = tuple(stack.take(nodes) if len(stack.values) > 1 else stack for stack in stage.matrices)
        stages.append(Stage(np.searchsorted(parents, stage.parents[nodes]), stacks))
        rows.append((tree.row_starts[depth] + height * nodes[:, None] + np.arange(height)).ravel())
        columns.append((tree.column_starts[depth] + width * nodes[:, None] + np.arange(width)).ravel())
    return TreeMatrix(tuple(stages)).assembled(), (np.concatenate(rows), np.concatenate(columns))

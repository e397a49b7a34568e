"""Guesses at a border. Each may hold too much, since `trimming` gives back what need not link."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from lpcompose.arrays import Floats, Indices, Mask
from lpcompose.inputs.detection.graph import Graph
from lpcompose.problems.problem import Problem

_SIGNALS = 8
_ROUNDS, _SWEEPS = 4, 8


def densest(graph: Graph, side: Mask, count: int) -> list[Mask]:
    """The nodes of a side above each of the `count` widest gaps between its numbers of entries."""
    degrees = np.flatnonzero(np.bincount(graph.degrees[side]))
    degrees = degrees[degrees > 0]
    gaps = np.argsort(degrees[:-1] / degrees[1:], kind="stable")[:count]
    return [side & (graph.degrees > degree) for degree in degrees[gaps]]


def alike(problem: Problem, graph: Graph, count: int) -> Iterator[tuple[Mask, ...]]:
    """Classes of rows, and of columns, that look as if one statement of the model made them.

    Each item holds up to `count` guesses under one notion of likeness.
    """
    lower = np.concatenate([problem.row_lower, problem.col_lower])
    upper = np.concatenate([problem.row_upper, problem.col_upper])
    bounds = np.isfinite(lower) + 2 * np.isfinite(upper) + 4 * (lower == upper)
    bounds[graph.height :] += 8 * problem.integer
    signs = sum(
        (np.bincount(np.concatenate([graph.row_ends[has], graph.column_ends[has]]), minlength=graph.size) > 0)
        << bit
        for bit, has in enumerate([problem.A.data < 0, np.abs(problem.A.data) != 1])
    )
    form = 4 * bounds + signs
    own = 64 * graph.degrees.astype(np.int64) + form
    # Whole numbers add up exactly, so the sum does not depend on the order of the neighbours.
    company = graph.adjacency @ ((own * own * 40_503 + own) % 1_000_003).astype(np.float64)
    finest = company * 64 + form
    for likeness in (lower == upper, form, graph.degrees, own, finest):
        for side in (graph.is_row, ~graph.is_row):
            values, sizes = np.unique(likeness[side], return_counts=True)
            if len(values) > 1:
                yield tuple(side & (likeness == v) for v in values[np.argsort(-sizes, kind="stable")[:count]])
    # Blocks made by one loop repeat each other, so what is rare is likely to link them.
    _, which, sizes = np.unique(finest, return_inverse=True, return_counts=True)
    for side in (graph.is_row, ~graph.is_row, np.ones(graph.size, dtype=np.bool_)):
        yield tuple(side & (sizes[which] <= size) for size in np.unique(sizes)[: count // 2])


def straddling(graph: Graph, count: int) -> Iterator[tuple[Mask, ...]]:
    """Ever more of the nodes whose neighbours lie far apart: among rows, among columns, and among both."""
    tension = _tension(graph)
    rows, columns = (_leaders(tension, side, count) for side in (graph.is_row, ~graph.is_row))
    yield rows
    yield columns
    yield tuple(a | b for a, b in itertools.product(rows[::2], columns[::2]))


def _leaders(values: Floats, side: Mask, count: int) -> tuple[Mask, ...]:
    nodes = np.flatnonzero(side)
    rank: Indices = np.full(len(side), len(side))
    rank[nodes[np.argsort(-values[nodes], kind="stable")]] = np.arange(len(nodes))
    sizes = np.geomspace(max(1, len(nodes) / 1000), max(1, len(nodes) / 2), count)
    return tuple(rank < size for size in np.unique(sizes.astype(np.intp))[::-1])


def _tension(graph: Graph) -> Floats:
    """How much each node's neighbours differ, once random signals have been averaged along the edges.

    Averaging levels a signal within a block long before it does so between blocks. Tense nodes pass on
    less in the next round, which keeps the blocks apart for longer.
    """
    adjacency, degrees = graph.adjacency, np.maximum(graph.degrees, 1)[:, None]
    signals = np.random.default_rng(0).standard_normal((graph.size, _SIGNALS))
    weights = 1 / degrees
    for _ in range(_ROUNDS):
        total = np.maximum(np.asarray(adjacency @ weights), np.finfo(float).tiny)
        for _ in range(_SWEEPS):
            # A node keeps some of its own value, or the signals would swing between rows and columns.
            signals = 0.2 * signals + 0.8 * (adjacency @ (weights * signals)) / total
        mean = adjacency @ signals / degrees
        squares = adjacency @ (signals**2).sum(axis=1, keepdims=True) / degrees
        tension = np.maximum(squares - (mean**2).sum(axis=1, keepdims=True), 0)
        weights = 1 / degrees / (tension / max(tension.mean(), np.finfo(float).eps) + 0.3)
    return np.ravel(tension)

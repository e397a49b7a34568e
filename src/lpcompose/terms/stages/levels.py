"""A tree cut into levels, each a batch of nodes that sees the past only through a state."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Indices
from lpcompose.forms.minimisation import sign
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.tree import TreeMatrix
from lpcompose.solvers.programs import Programs, squeezed
from lpcompose.terms.stages.nodes import Nodes, lists, places, table


@attrs.frozen(kw_only=True, eq=False)
class Level:
    """The nodes at one depth: `min c'x` with `row_lower <= Wx + Ts <= row_upper` and bounds on `x`.

    The state `s` holds the ancestors' columns that this level or a later one uses. The next level's state is
    the entries `passed` of `(s, x)`. `rows` and `columns` have a line of the problem's for each node, in
    which -1 stands for the free rows and fixed columns that give small nodes the shape of the others.
    """

    parents: Indices
    rows: Indices
    columns: Indices
    programs: Programs
    T: Stack
    passed: Indices

    @property
    def count(self) -> int:
        return len(self.parents)


@attrs.frozen(eq=False)
class _Cutout:
    """`past` is on slots: the columns of one node of each level, numbered on from level to level."""

    parents: Indices
    rows: Indices
    columns: Indices
    W: Stack
    past: Stack


def levels_of(problem: Problem, span: int) -> list[Level]:
    """At least two levels, of which the first is the root alone. A node holds up to `span` stages."""
    if problem.tree is not None and len(problem.tree.stages) > 1 and span == 1:
        cutouts = list(_of_tree(problem.tree))
    else:
        cutouts = list(_of_matrix(problem, Nodes.of(problem).joined(span)))
    firsts = np.cumsum([0] + [cutout.W.shape[1] for cutout in cutouts])
    last_use = np.zeros(firsts[-1], dtype=np.intp)
    for depth, cutout in enumerate(cutouts):
        last_use[cutout.past.shared.indices] = last_use[cutout.past.columns] = depth
    c, col_lower, col_upper = (
        np.append(vector, 0.0) for vector in (sign(problem) * problem.c, problem.col_lower, problem.col_upper)
    )
    row_lower, row_upper = np.append(problem.row_lower, -INF), np.append(problem.row_upper, INF)
    levels, state = [], firsts[:0]
    for depth, cutout in enumerate(cutouts):
        rows, columns, past = cutout.rows, cutout.columns, cutout.past
        vectors = (c[columns], row_lower[rows], row_upper[rows], col_lower[columns], col_upper[columns])
        entries = (past.shared.data, np.searchsorted(state, past.shared.indices), past.shared.indptr)
        shared = sp.csr_array(entries, shape=(past.shape[0], len(state)))
        known = np.concatenate([state, np.arange(firsts[depth], firsts[depth + 1])])
        level = Level(
            parents=cutout.parents,
            rows=rows,
            columns=columns,
            programs=Programs(cutout.W, *map(squeezed, vectors)),
            T=Stack(shared, past.rows, np.searchsorted(state, past.columns), past.values),
            passed=np.flatnonzero(last_use[known] > depth),
        )
        levels.append(level)
        state = known[level.passed]
    return levels


def _of_tree(tree: TreeMatrix) -> Iterator[_Cutout]:
    firsts = np.cumsum([0] + [stage.shape[1] for stage in tree.stages])
    for depth, stage in enumerate(tree.stages):
        rows, columns = (
            np.arange(starts[depth], starts[depth + 1]).reshape(stage.count, size)
            for starts, size in zip((tree.row_starts, tree.column_starts), stage.shape, strict=True)
        )
        shape = stage.shape[0], int(firsts[depth])
        earlier = [(stack, 0, firsts[depth - back]) for back, stack in enumerate(stage.matrices) if back]
        past = Stack.arranged(shape, earlier) if earlier else Stack(sp.csr_array(shape))
        yield _Cutout(stage.parents, rows, columns, stage.matrices[0], past)


def _of_matrix(problem: Problem, nodes: Nodes) -> Iterator[_Cutout]:
    entries = problem.A.tocoo()
    depths, count = nodes.depths, max(2, int(nodes.depths.max()) + 1)
    seats, row_places = places(depths, count), places(nodes.rows, len(depths))
    column_places, widths = places(nodes.columns, len(depths)), np.zeros(count, dtype=np.intp)
    np.maximum.at(widths, depths[nodes.columns], column_places + 1)
    firsts = np.append(0, widths.cumsum())
    slots, users = firsts[depths[nodes.columns]] + column_places, nodes.rows[entries.row]
    by_depth = (
        lists(each, count) for each in (depths, depths[nodes.rows], depths[nodes.columns], depths[users])
    )
    for first, members, own_rows, own_columns, mine in zip(firsts.tolist(), *by_depth, strict=False):
        # A problem with no rows and no columns has an empty node below its root.
        parents = seats[nodes.parents[members]] if len(members) else np.zeros(1, dtype=np.intp)
        rows = table(own_rows, seats[nodes.rows[own_rows]], len(parents))
        columns = table(own_columns, seats[nodes.columns[own_columns]], len(parents))
        height, span = rows.shape[1], max(1, first + columns.shape[1])
        cells, cell = np.unique(
            row_places[entries.row[mine]] * span + slots[entries.col[mine]], return_inverse=True
        )
        values = np.zeros((len(parents), len(cells)))
        values[seats[users[mine]], cell] = entries.data[mine]
        i, j = np.divmod(cells, span)
        own = j >= first
        W = Stack.of_entries(i[own], j[own] - first, values[:, own], (height, columns.shape[1]))
        yield _Cutout(
            parents, rows, columns, W, Stack.of_entries(i[~own], j[~own], values[:, ~own], (height, first))
        )

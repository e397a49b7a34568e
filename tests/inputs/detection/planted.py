"""Problems with known blocks or stages, shuffled so that neither order nor names give them away."""

import numpy as np

import lpcompose as lc


def _connected(rng, height, width, density):
    block = rng.random((height, width)) < density
    for j in range(width):
        block[rng.choice(height, 2, replace=False), j] = True
    for i in range(height):
        block[i, [i % width, (i + 1) % width]] = True
    return block


def _shuffled(rng, pattern, rows, columns):
    i, j = rng.permutation(len(rows)), rng.permutation(len(columns))
    A = (pattern * rng.uniform(1, 2, pattern.shape))[i][:, j]
    problem = lc.Problem(c=-rng.uniform(1, 2, len(j)), A=A, row_upper=10, col_upper=5)
    return problem, rows[i], columns[j]


def bordered(seed, blocks, linking_rows, linking_columns, shape=(8, 12), density=0.3, reach=None):
    """The problem, and the block of each row and column. A linking row or column has `reach` entries."""
    rng = np.random.default_rng(seed)
    rows, columns = (
        np.concatenate([np.repeat(np.arange(blocks), size), np.full(links, lc.LINKING)])
        for size, links in zip(shape, (linking_rows, linking_columns), strict=True)
    )
    pattern = np.zeros((len(rows), len(columns)), dtype=bool)
    for k in range(blocks):
        pattern[np.ix_(rows == k, columns == k)] = _connected(rng, *shape, density)
    for lines, own, other, size in ((pattern, rows, columns, shape[1]), (pattern.T, columns, rows, shape[0])):
        for line in np.flatnonzero(own == lc.LINKING):
            if reach is None:
                lines[line] |= rng.random(len(other)) < density
            met = rng.permutation(blocks)[: reach or blocks]
            lines[line, met * size + rng.integers(size, size=len(met))] = True
    return _shuffled(rng, pattern, rows, columns)


def staged(seed, stages, shape=(8, 14), carried=3):
    """The problem, and the stage of each row and column."""
    rng = np.random.default_rng(seed)
    rows, columns = (np.repeat(np.arange(stages), size) for size in shape)
    pattern = np.zeros((len(rows), len(columns)), dtype=bool)
    for k in range(stages):
        pattern[np.ix_(rows == k, columns == k)] = _connected(rng, *shape, 0.3)
        if k:
            links = np.flatnonzero(columns == k - 1)[:carried]
            pattern[np.ix_(rows == k, links)] = _connected(rng, shape[0], carried, 0.1)
    return _shuffled(rng, pattern, rows, columns)


def same_groups(found, planted):
    """Whether two labellings agree but for the numbers of the blocks."""
    pairs = set(zip(found.tolist(), planted.tolist(), strict=True))
    return len(pairs) == len(set(found.tolist())) == len(set(planted.tolist())) and all(
        (a == lc.LINKING) == (b == lc.LINKING) for a, b in pairs
    )

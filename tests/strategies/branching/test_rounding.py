import itertools

import numpy as np
import scipy.sparse as sp

from lpcompose import parts
from lpcompose.strategies.branching.rounding import rounded
from lpcompose.strategies.masters.pool import Lines


def test_a_rounded_cut_holds_at_every_whole_point():
    made = 0
    for seed in range(60):
        random, members = np.random.default_rng(seed), np.array([0, 0, 0, 1, 1, 1, 0])
        slopes, y = random.normal(size=(7, 4)) * 5, random.uniform(-1, 2, 4)
        # All the cuts pass near the point, as at a master's optimum.
        lines = Lines(
            members, np.arange(7) < 6, -slopes @ y - random.uniform(0, 0.2, 7), sp.csr_array(slopes)
        )
        ends = {
            "col_lower": np.full(4, -1.0),
            "col_upper": np.full(4, 2.0),
            "row_lower": y[:0],
            "row_upper": y[:0],
        }
        master = parts.LinearProgram(c=y, A=sp.csr_array((0, 4)), **ends)
        new = rounded(lines, master, np.array([True, True, True, False]), y)
        points = np.array(list(itertools.product(*[range(-1, 3)] * 3, np.linspace(-1, 2, 13))))
        old = lines.intercepts + points @ slopes.T
        inside, thetas = old[:, 6] <= 0, np.column_stack([old[:, :3].max(axis=1), old[:, 3:6].max(axis=1)])
        heights = new.intercepts + points @ new.slopes.toarray().T
        assert (heights <= thetas[:, new.members] * new.bounding + 1e-9)[inside].all()
        made += len(new)
    assert made > 40

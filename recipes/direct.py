"""No decomposition: HiGHS on the whole problem, as the baseline for the others.

Source: the HiGHS solver.
Suits: small problems, problems with no structure, integer columns, and convex functions.
"""

import lpcompose as lc


def direct() -> lc.Pipeline:
    return lc.Pipeline(lc.Direct())

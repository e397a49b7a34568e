"""A recipe of one's own: Benders with one cut a round, no trust region, and every cut kept.

Try: lpcompose compare two_stage:200 --recipe benders --recipe examples/textbook_benders.py
"""

import lpcompose as lc


def textbook_benders() -> lc.Pipeline:
    return (
        lc.Projection() >> lc.OuterLinearization(groups=1) >> lc.Relaxation(stabiliser=None, selection=None)
    )

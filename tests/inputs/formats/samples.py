"""Small files of each format, and a way to compare what is read from them."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

MPS = """\
NAME          BAKERY
ROWS
 N  cost
 L  oven
 G  rye
 E  wheat
COLUMNS
    loaf      cost      1.5            oven      2.0
    loaf      rye       1.0
    roll      cost      -2.0           oven      1.0
    roll      wheat     4.0
RHS
    RHS       oven      150.0          rye       3.0
    RHS       wheat     8.0
BOUNDS
 UP BND       loaf      40.0
ENDATA
"""

LP = """\
Minimize
 cost: 1.5 loaf - 2.0 roll
Subject To
 oven: 2.0 loaf + roll <= 150.0
 rye: loaf >= 3.0
 wheat: 4.0 roll = 8.0
Bounds
 loaf <= 40.0
End
"""

DEC = "NBLOCKS\n2\nBLOCK 1\nrye\nBLOCK 2\nwheat\nMASTERCONSS\noven\n"
BLK = "NBlocks\n2\nBlock 1\n loaf\nBlock 2\n roll\n"
BLOCK = "0 1\n1\n1 1\n2\n"

CORE = """\
NAME          STOCK
ROWS
 N  cost
 L  room
 G  need1
 G  need2
COLUMNS
    buy       cost      1.0            room      1.0
    buy       need1     1.0
    rush      cost      3.0            need1     1.0
    rush      need2     0.5
    late      cost      5.0            need2     1.0
RHS
    RHS       room      10.0           need1     4.0
    RHS       need2     6.0
RANGES
    RNG       need2     50.0
BOUNDS
 UP BND       late      20.0
ENDATA
"""

TIME = "TIME STOCK\nPERIODS\n    buy room T1\n    rush need1 T2\nENDATA\n"
TIME3 = TIME.replace("ENDATA", "    late need2 T3\nENDATA")

INDEP = """\
STOCH STOCK
INDEP DISCRETE
    RHS need1 2.0 T2 0.25
    RHS need1 8.0 T2 0.75
    RHS need2 1.0 0.5
    RHS need2 7.0 0.5
ENDATA
"""

BLOCKS = """\
STOCH STOCK
BLOCKS DISCRETE
 BL weather T2 0.25
    RHS need1 2.0 need2 1.0
    buy need1 0.5
 BL weather T2 0.75
    RHS need1 8.0
    buy need1 2.0
ENDATA
"""

SCENARIOS = """\
STOCH STOCK
SCENARIOS DISCRETE
 SC a ROOT 0.125 T2
    RHS need1 2.0
    RHS need2 1.0
 SC b a 0.375 T3
    RHS need2 7.0
 SC c a 0.5 T2
    RHS need1 8.0
    RHS need2 9.0
ENDATA
"""

NETWORK = "3\n3\n3\n1 2 1.0 10\n2 3 1.0 4\n1 3 5.0 10\n1 3 3\n2 3 2\n1 2 1\n"
WAREHOUSES = "2 3\n10 100.0\n10 7.0\n4\n1.0 2.0\n4\n3.0 5.0\n1\n8.0 9.0\n"

GUIDE = {
    "guide": "2\nrye.lp\nwheat.lp\nmaster.lp\nwhole.lp\n10.0\n",
    "rye.lp": "Minimize\n 99 loaf\nSubject To\n c: loaf >= 3\nBounds\n loaf <= 40\nEnd\n",
    "wheat.lp": "Minimize\n roll\nSubject To\n c: 4 roll = -8\nBounds\n roll free\nGeneral\n roll\nEnd\n",
    "master.lp": "Minimize\n 1.5 loaf - 2 roll\nst\n oven: 2 loaf + roll <= 150\nBounds\n DUMMY <= 1\nEnd\n",
}

# The first file of each set is the one to give.
SETS = {
    "mps": {"m.mps": MPS},
    "lp": {"m.lp": LP},
    "dec": {"m.dec": DEC, "m.mps": MPS},
    "blk": {"m.blk": BLK, "m.lp": LP},
    "block": {"m.block": BLOCK, "m.mps": MPS},
    "indep": {"m.sto": INDEP, "m.cor": CORE, "m.tim": TIME3},
    "blocks": {"m.sto": BLOCKS, "m.cor": CORE, "m.tim": TIME},
    "scenarios": {"m.smps": "m.cor\nm.tim\nm.sto\n", "m.sto": SCENARIOS, "m.cor": CORE, "m.tim": TIME3},
    "network": {"m": NETWORK},
    "warehouses": {"m.txt": WAREHOUSES},
    "guide": GUIDE,
}


def saved(folder, files):
    """Save texts or bytes under their names, and return the paths."""
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [folder / name for name in files]


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def facts(problem):
    vectors = ("c", "row_lower", "row_upper", "col_lower", "col_upper", "integer")
    return {
        **{name: getattr(problem, name).tolist() for name in vectors},
        "A": problem.A.toarray().tolist(),
        "sense": problem.sense,
        "offset": problem.offset,
        "rows": list(problem.row_names),
        "columns": list(problem.col_names),
        "blocks": problem.structure and [side.tolist() for side in problem.structure.sides()],
    }


def optimum(problem, integer=False):
    """By scipy, or None when the problem is infeasible."""
    sign = 1 if problem.sense == "min" else -1
    result = milp(
        sign * problem.c,
        constraints=LinearConstraint(problem.A.copy(), problem.row_lower, problem.row_upper),
        bounds=Bounds(problem.col_lower, problem.col_upper),
        integrality=np.array(problem.integer) if integer else None,
    )
    assert result.status in (0, 2), result.message
    return sign * result.fun + problem.offset if result.success else None

"""Small problems that several tests share, with optima that can be checked by hand."""

import lpcompose as lc
from lpcompose import recipes

CLASSICS = ["benders", "dantzig_wolfe", "rosen", "grinold", "takahashi"]
DECOMPOSING = [*CLASSICS, "rosen_dual", "grinold_resource"]


def recipe(name):
    return getattr(recipes, name)()


def workshops():
    """Two workshops share 10 hours. North earns 3 an hour for up to 4; south earns 2 for up to 8. Best: 24."""
    return lc.Problem(
        c=[3, 2],
        A=[[1, 1], [1, 0], [0, 1]],
        row_upper=[10, 4, 8],
        sense="max",
        row_names=["hours", "north limit", "south limit"],
        col_names=["north", "south"],
        structure=lc.Structure(rows=[lc.LINKING, 0, 1]),
    )

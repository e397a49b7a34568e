"""The named methods. Each is one file here, with a function of the same name that returns its pipeline."""

from lpcompose.recipes.benders import benders
from lpcompose.recipes.dantzig_wolfe import dantzig_wolfe
from lpcompose.recipes.direct import direct
from lpcompose.recipes.grinold import grinold
from lpcompose.recipes.grinold_resource import grinold_resource
from lpcompose.recipes.rosen import rosen
from lpcompose.recipes.rosen_dual import rosen_dual
from lpcompose.recipes.takahashi import takahashi

__all__ = [
    "benders",
    "dantzig_wolfe",
    "direct",
    "grinold",
    "grinold_resource",
    "rosen",
    "rosen_dual",
    "takahashi",
]

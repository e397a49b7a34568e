"""The named methods. Each is one file here, with a function of the same name that returns its pipeline."""

from lpcompose.recipes.benders import benders
from lpcompose.recipes.bordered import bordered
from lpcompose.recipes.dantzig_wolfe import dantzig_wolfe
from lpcompose.recipes.direct import direct
from lpcompose.recipes.grinold import grinold
from lpcompose.recipes.grinold_resource import grinold_resource
from lpcompose.recipes.grinold_trajectory import grinold_trajectory
from lpcompose.recipes.leontief import leontief
from lpcompose.recipes.nested_benders import nested_benders
from lpcompose.recipes.rosen import rosen
from lpcompose.recipes.rosen_dual import rosen_dual
from lpcompose.recipes.takahashi import takahashi
from lpcompose.recipes.two_pass import two_pass

__all__ = [
    "benders",
    "bordered",
    "dantzig_wolfe",
    "direct",
    "grinold",
    "grinold_resource",
    "grinold_trajectory",
    "leontief",
    "nested_benders",
    "rosen",
    "rosen_dual",
    "takahashi",
    "two_pass",
]

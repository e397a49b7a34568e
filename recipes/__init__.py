"""The named methods. Each is one file here, with a function of the same name that returns its pipeline."""

from .augmented_lagrangian import augmented_lagrangian
from .auto import auto
from .balas import balas
from .barrier_frank_wolfe import barrier_frank_wolfe
from .benders import benders
from .bordered import bordered
from .branch_and_cut import branch_and_cut
from .branch_and_price import branch_and_price
from .compact_inverse import compact_inverse
from .dantzig_wolfe import dantzig_wolfe
from .direct import direct
from .dual_decomposition import dual_decomposition
from .dualplex import dualplex
from .frank_wolfe import frank_wolfe
from .generalized_benders import generalized_benders
from .geoffrion import geoffrion
from .grinold import grinold
from .grinold_resource import grinold_resource
from .grinold_trajectory import grinold_trajectory
from .gub import gub
from .holloway import holloway
from .integer_l_shaped import integer_l_shaped
from .kelley import kelley
from .leontief import leontief
from .level_method import level_method
from .magnanti_wong import magnanti_wong
from .nested_benders import nested_benders
from .partial_benders import partial_benders
from .progressive_hedging import progressive_hedging
from .propoi_allocation import propoi_allocation
from .propoi_dual import propoi_dual
from .propoi_primal import propoi_primal
from .proximal_bundle import proximal_bundle
from .ritter import ritter
from .rosen import rosen
from .rosen_dual import rosen_dual
from .takahashi import takahashi
from .two_pass import two_pass

__all__ = [
    "augmented_lagrangian",
    "auto",
    "balas",
    "barrier_frank_wolfe",
    "benders",
    "bordered",
    "branch_and_cut",
    "branch_and_price",
    "compact_inverse",
    "dantzig_wolfe",
    "direct",
    "dual_decomposition",
    "dualplex",
    "frank_wolfe",
    "generalized_benders",
    "geoffrion",
    "grinold",
    "grinold_resource",
    "grinold_trajectory",
    "gub",
    "holloway",
    "integer_l_shaped",
    "kelley",
    "leontief",
    "level_method",
    "magnanti_wong",
    "nested_benders",
    "partial_benders",
    "progressive_hedging",
    "propoi_allocation",
    "propoi_dual",
    "propoi_primal",
    "proximal_bundle",
    "ritter",
    "rosen",
    "rosen_dual",
    "takahashi",
    "two_pass",
]

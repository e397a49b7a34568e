"""Take models from modelling libraries, and write answers back. Each library is imported only when met."""

from lpcompose.modelling.adapter import Adapter
from lpcompose.modelling.libraries import adapt
from lpcompose.modelling.scipy_arguments import linprog

__all__ = ["Adapter", "adapt", "linprog"]

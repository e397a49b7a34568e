"""Take models from modelling libraries, and write answers back. Each library is imported only when met."""

from lpcompose.inputs.adapters.adapter import Adapter
from lpcompose.inputs.adapters.libraries import adapt
from lpcompose.inputs.adapters.scipy_linprog import linprog

__all__ = ["Adapter", "adapt", "linprog"]

"""Run recipes over problems, and set the outcomes side by side."""

from lpcompose.comparison.outcome import Comparison
from lpcompose.comparison.plots import plot_bounds, plot_matrix, plot_profile
from lpcompose.comparison.rows import Row
from lpcompose.comparison.running import compare

__all__ = ["Comparison", "Row", "compare", "plot_bounds", "plot_matrix", "plot_profile"]

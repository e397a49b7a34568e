"""Run recipes over problems, and set the outcomes side by side."""

from lpcompose.comparison.plots import plot_bounds, plot_matrix, plot_profile
from lpcompose.comparison.result import Comparison
from lpcompose.comparison.running import compare
from lpcompose.pipelines.reports.row import Row

__all__ = ["Comparison", "Row", "compare", "plot_bounds", "plot_matrix", "plot_profile"]

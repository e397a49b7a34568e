"""Test a recipe, a manipulation or a term on problems whose answers are known."""

from lpcompose.testing.case import Case
from lpcompose.testing.convex import convex_cases
from lpcompose.testing.convex_function import Bowl
from lpcompose.testing.integer import integer_cases
from lpcompose.testing.leontief import leontief_cases
from lpcompose.testing.manipulation import check_manipulation
from lpcompose.testing.planting import cases
from lpcompose.testing.recipe import RECIPE_CHECKS, check_recipe
from lpcompose.testing.report import Report
from lpcompose.testing.staged import staged_cases
from lpcompose.testing.term import TERM_CHECKS, check_term

__all__ = [
    "RECIPE_CHECKS",
    "TERM_CHECKS",
    "Bowl",
    "Case",
    "Report",
    "cases",
    "check_manipulation",
    "check_recipe",
    "check_term",
    "convex_cases",
    "integer_cases",
    "leontief_cases",
    "staged_cases",
]

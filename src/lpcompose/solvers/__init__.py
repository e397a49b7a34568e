"""Explicit programs, the outside solvers that take them, and the budget that every call draws on."""

"""Decomposition methods for structured optimisation problems, composed from shared parts."""

from lpcompose.arrays import INF
from lpcompose.errors import InputError, InputWarning, PipelineError
from lpcompose.model.problem import Problem
from lpcompose.model.result import Result, Status, Step
from lpcompose.model.structure import LINKING, Structure

__all__ = [
    "INF",
    "LINKING",
    "InputError",
    "InputWarning",
    "PipelineError",
    "Problem",
    "Result",
    "Status",
    "Step",
    "Structure",
]

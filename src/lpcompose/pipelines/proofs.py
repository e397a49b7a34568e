"""The results that a ray may prove, and the problems whose solutions are the missing points and rays."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import Floats, largest, read_only, unit_columns
from lpcompose.forms.minimisation import sign
from lpcompose.problems.checked import HUGE
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.problems.units import powers
from lpcompose.solvers.programs import LinearProgram

# Relative to a ray's largest entry, in balanced units. Entries below each of these in turn are taken for rounding.
_NOISE = (0.0, 1e-13, 1e-11, 1e-9, 1e-7)


def infeasible(problem: Problem, ray: Floats | None, tolerance: float) -> Iterator[Result]:
    """Results to try, with the Farkas vector cleaned more and more."""
    bare = Result(status=Status.INFEASIBLE, tolerance=tolerance)
    if ray is not None:
        held = np.where(ray > 0, problem.row_lower, problem.row_upper)
        for clean in _cleaned(np.where(np.isinf(held), 0.0, ray), powers(problem.units.rows)):
            yield attrs.evolve(bare, ray=clean)
    # Where only the integer points are missing, no vector over rows can show it.
    if ray is None or problem.integer.any():
        yield bare


def unbounded(problem: Problem, x: Floats, ray: Floats, tolerance: float) -> Iterator[Result]:
    """Results to try, with the improving ray cleaned more and more."""
    for clean in _cleaned(
        np.where(np.isinf(np.where(ray > 0, problem.col_upper, problem.col_lower)), ray, 0.0),
        1 / powers(problem.units.columns),
    ):
        yield Result(status=Status.UNBOUNDED, x=read_only(x), ray=clean, tolerance=tolerance)


def _cleaned(ray: Floats, weights: Floats) -> Iterator[Floats]:
    ray, kept = ray / (largest(ray) or 1.0), -1
    sizes = np.abs(ray) * weights
    for noise in _NOISE:
        clean = np.where(sizes > noise * largest(sizes), ray, 0.0)
        if kept != (kept := int(np.count_nonzero(clean))):
            yield read_only(clean)


def without_costs(problem: Problem) -> Problem:
    """Its answer is a feasible point, or a Farkas vector."""
    in_rows = [function for function in problem.functions if function.row is not None]
    return attrs.evolve(problem, c=0.0, offset=0.0, sense="min", Q=None, functions=in_rows)


def least_violation(problem: Problem) -> Problem:
    """Always solvable. Its first columns are a feasible point, or else its duals are a Farkas vector."""
    elastic = _program(problem).batch().elastic().member(0)
    stretched = sp.csc_array(elastic.A[:, problem.shape[1] :]).indices
    structure, stages = problem.structure, problem.stages
    if structure is not None:
        rows, columns = structure.sides()
        structure = Structure(rows=rows, columns=np.concatenate([columns, rows[stretched]]))
    if stages is not None:
        stages = attrs.evolve(stages, columns=np.concatenate([stages.columns, stages.rows[stretched]]))
    return as_problem(elastic, structure, stages)


def best_direction(problem: Problem) -> Problem:
    """Always solvable. Its solution is an improving ray, if there is one."""
    cone, structure = _program(problem).batch().recession(box=1.0).member(0), problem.structure
    # A penalty in balanced units may be more than a problem can be given.
    cone = attrs.evolve(cone, c=cone.c / max(1.0, 100 * largest(cone.c) / HUGE))
    if not problem.curves:
        return as_problem(cone, structure, problem.stages)
    # Only a direction along which every curve is flat can be proven.
    flat = sp.vstack(
        [
            (sp.eye_array(len(curve.columns)) if curve.hessian is None else curve.hessian)
            @ unit_columns(curve.columns, problem.shape[1]).T
            for curve in problem.curves
        ],
        format="csr",
    )
    zeros = np.zeros(flat.shape[0])
    if structure is not None:
        rows, columns = structure.sides()
        structure = Structure(rows=np.concatenate([rows, np.full(len(zeros), LINKING)]), columns=columns)
    return as_problem(cone.with_rows(flat, zeros, zeros), structure)


def _program(problem: Problem) -> LinearProgram:
    return LinearProgram(
        c=sign(problem) * problem.c,
        A=problem.A,
        row_lower=problem.row_lower,
        row_upper=problem.row_upper,
        col_lower=problem.col_lower,
        col_upper=problem.col_upper,
    )


def as_problem(program: LinearProgram, structure: Structure | None, stages: Stages | None = None) -> Problem:
    """The program, without its offset, as a problem that a pipeline can take."""
    fields = ("c", "A", "row_lower", "row_upper", "col_lower", "col_upper")
    return Problem(**{name: getattr(program, name) for name in fields}, structure=structure, stages=stages)

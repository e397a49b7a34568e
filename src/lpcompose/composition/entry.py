"""The first form of a problem, always a minimisation, and the way from its solutions to the user's order."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Sparse
from lpcompose.blocks.family import Family
from lpcompose.blocks.integer import IntegerBlocks
from lpcompose.blocks.linear import LinearBlocks
from lpcompose.blocks.oracles import FunctionOracle, SetOracle
from lpcompose.composition import families
from lpcompose.composition.families import Cutout
from lpcompose.errors import PipelineError
from lpcompose.forms.form import Coupling, Form
from lpcompose.forms.links import Reformulation
from lpcompose.forms.progress import Evidence, Progress, Side
from lpcompose.model.oracles import Oracle
from lpcompose.model.problem import Problem
from lpcompose.model.structure import LINKING, of_tree
from lpcompose.model.tree import TreeMatrix
from lpcompose.solvers.programs import LinearProgram, Programs, squeezed

_UNDIVIDED = "The problem has one block and nothing linking, so it is its own subproblem."


@attrs.frozen(eq=False)
class Entry:
    """`rows` and `columns` say where the master's, then each term's, stand in the problem, or -1."""

    problem: Problem
    form: Form
    rows: tuple[Indices | slice, ...]
    columns: tuple[Indices | slice, ...]
    notes: tuple[str, ...] = ()

    def over_columns(self, primal: Side) -> Floats:
        return _placed(primal, self.columns, self.problem.shape[1])

    def over_rows(self, dual: Side) -> Floats:
        return _placed(dual, self.rows, self.problem.shape[0])

    def reformulation(self) -> Reformulation:
        """The form, and the way back to the problem as it was stated."""

        def placed(evidence: Evidence | None, over: Callable[[Side], Floats]) -> Evidence | None:
            return None if evidence is None else lambda: Side(over(evidence()))

        def back(progress: Progress) -> Progress:
            primal, dual = placed(progress.primal, self.over_columns), placed(progress.dual, self.over_rows)
            return attrs.evolve(progress, primal=primal, dual=dual)

        return Reformulation(self.form, back)


def sign(problem: Problem) -> float:
    """What the objective is multiplied by to make a minimisation."""
    return 1.0 if problem.sense == "min" else -1.0


def whole(problem: Problem) -> Entry:
    """All of the problem as the master, with no terms."""
    _refuse_oracles(problem, "A solver cannot be handed the whole problem", "decomposes it")
    master = explicit(problem, problem.A, np.arange(problem.shape[0]), np.arange(problem.shape[1]))
    return Entry(problem, Form(master), (slice(None),), (slice(None),))


def as_stated(problem: Problem) -> Entry:
    """The problem itself, for a link that needs its stages."""
    _refuse_oracles(
        problem, "The problem cannot be cut into stages or nested", "takes its blocks as they are"
    )
    nothing = np.zeros(0, dtype=np.intp)
    form = Form(explicit(problem, sp.csr_array((0, 0)), nothing, nothing), problem=problem)
    structure = problem.structure
    undivided = structure is None or (
        structure.blocks == 1 and all(LINKING not in side for side in structure.sides())
    )
    return Entry(problem, form, (slice(None),), (slice(None),), (_UNDIVIDED,) if undivided else ())


def _refuse_oracles(problem: Problem, refusal: str, remedy: str) -> None:
    if problem.oracles:
        raise PipelineError(
            f"{refusal}, since only {Oracle(*next(iter(problem.oracles.items()))).name} knows that block. "
            f"Use a recipe that {remedy}."
        )


def in_blocks(problem: Problem) -> Entry:
    """What links as the master, and each family of blocks as a term."""
    matrix, structure = problem.matrix, problem.structure
    if isinstance(matrix, TreeMatrix) and len(matrix.stages) == 2 and structure == of_tree(matrix):
        border = matrix.stages[0].matrices[0].member(0)
        rows, columns = (np.arange(size) for size in border.shape)
        cutouts = [families.of_scenarios(matrix)]
    else:
        if structure is None or (structure.blocks == 0 and not problem.oracles):
            row_blocks, column_blocks = (np.zeros(size, dtype=np.int32) for size in problem.shape)
        else:
            row_blocks, column_blocks = structure.sides()
        rows, columns = np.flatnonzero(row_blocks == LINKING), np.flatnonzero(column_blocks == LINKING)
        border = problem.A[rows][:, columns]
        cutouts = list(families.of_matrix(problem.A, row_blocks, column_blocks, skip=list(problem.oracles)))
    master = explicit(problem, border, rows, columns)
    terms = [(_coupling(problem, master, cutout), cutout.rows, cutout.columns) for cutout in cutouts]
    terms += [
        _of_oracle(problem, Oracle(block, code), rows, len(columns))
        for block, code in problem.oracles.items()
    ]
    form = Form(master, tuple(coupling for coupling, _, _ in terms))
    return Entry(
        problem,
        form,
        (rows, *(own for _, own, _ in terms)),
        (columns, *(own for _, _, own in terms)),
        (_UNDIVIDED,) if form.members == 1 and master.shape == (0, 0) else (),
    )


def explicit(problem: Problem, A: Sparse, rows: Indices, columns: Indices) -> LinearProgram:
    """The minimisation over some of the problem's rows and columns, whose matrix is `A`."""
    return LinearProgram(
        c=sign(problem) * problem.c[columns],
        A=A,
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        col_lower=problem.col_lower[columns],
        col_upper=problem.col_upper[columns],
        offset=sign(problem) * problem.offset,
        integer=problem.integer[columns] if problem.integer[columns].any() else None,
    )


def _coupling(problem: Problem, master: LinearProgram, cutout: Cutout) -> Coupling:
    height, width = cutout.W.shape
    row_lower, row_upper = (
        squeezed(bounds[cutout.rows].reshape(cutout.count, height))
        for bounds in (problem.row_lower, problem.row_upper)
    )
    c, col_lower, col_upper = (
        squeezed(vector[cutout.columns].reshape(cutout.count, width))
        for vector in (problem.c, problem.col_lower, problem.col_upper)
    )
    family = Family(
        count=cutout.count,
        programs=Programs(
            cutout.W, c if problem.sense == "min" else -c, row_lower, row_upper, col_lower, col_upper
        ),
        T=cutout.T,
        B=cutout.B,
        y_lower=master.col_lower[cutout.reads],
        y_upper=master.col_upper[cutout.reads],
        share_lower=np.where(np.isfinite(master.row_lower[cutout.feeds]), 0.0, -INF),
        share_upper=np.where(np.isfinite(master.row_upper[cutout.feeds]), 0.0, INF),
    )
    if (integer := problem.integer[cutout.columns]).any():
        first = problem.col_names[int(np.arange(problem.shape[1])[cutout.columns][integer.argmax()])]
        term = IntegerBlocks(family, integer.reshape(cutout.count, width), first)
        return Coupling(term, cutout.reads, cutout.feeds)
    return Coupling(LinearBlocks(family), cutout.reads, cutout.feeds)


def _of_oracle(
    problem: Problem, oracle: Oracle, linking_rows: Indices, width: int
) -> tuple[Coupling, Indices, Indices]:
    assert problem.structure is not None
    own = np.flatnonzero(problem.structure.sides()[1] == oracle.block)
    if not len(own):
        return Coupling(FunctionOracle(oracle, width, sign(problem)), reads=np.arange(width)[None]), own, own
    B = problem.A[linking_rows][:, own]
    feeds = np.flatnonzero(np.diff(B.indptr))
    bounds, names = (
        (problem.col_lower[own], problem.col_upper[own]),
        [problem.col_names[j] for j in own.tolist()],
    )
    term = SetOracle(oracle, sign(problem) * problem.c[own], B[feeds], bounds, names)
    return Coupling(term, feeds=feeds[None]), own[:0], own


def _placed(side: Side, places: tuple[Indices | slice, ...], size: int) -> Floats:
    # The spare entry at the end takes whatever stands nowhere.
    vector = np.zeros(size + 1)
    for place, part in zip(places, (side.master, *side.blocks), strict=False):
        if part is not None:
            (vector[:size] if isinstance(place, slice) else vector)[place] = part.ravel()
    return vector[:size]

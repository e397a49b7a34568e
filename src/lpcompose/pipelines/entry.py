"""The first form of a problem, always a minimisation, and the way from its solutions to the user's order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.errors import PipelineError
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Coupling, Form
from lpcompose.forms.links import Reformulation
from lpcompose.forms.minimisation import explicit, sign
from lpcompose.forms.names import Blocks
from lpcompose.forms.progress import Evidence, Progress, Side
from lpcompose.forms.start import Start
from lpcompose.forms.units import MasterUnits
from lpcompose.pipelines import families, lifting
from lpcompose.pipelines.families import Cutout
from lpcompose.pipelines.quadratic_split import SplitQuadratic
from lpcompose.problems.functions import Tangents
from lpcompose.problems.oracles import Oracle
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, of_tree
from lpcompose.problems.tree import TreeMatrix
from lpcompose.solvers.budget import budget
from lpcompose.solvers.programs import LinearProgram, Programs, squeezed
from lpcompose.terms.blocks.convex import ConvexBlock, StrictBlock
from lpcompose.terms.blocks.family import Family, Linear
from lpcompose.terms.blocks.integer import IntegerBlocks
from lpcompose.terms.blocks.linear import LinearBlocks
from lpcompose.terms.blocks.oracles import FunctionOracle, SetOracle, WholeSets
from lpcompose.terms.blocks.recalled import Recalled

_UNDIVIDED = "The problem has one block and nothing linking, so it is its own subproblem."


@attrs.frozen(eq=False)
class Entry:
    """`rows` and `columns` say where the master's, then each term's, stand in the problem, or -1."""

    problem: Problem
    form: Form
    rows: tuple[Indices | slice, ...]
    columns: tuple[Indices | slice, ...]
    notes: tuple[str, ...] = ()
    parted: SplitQuadratic | None = None

    def over_columns(self, primal: Side) -> Floats:
        width, curves = self.problem.shape[1], (self.parted or self).problem.curves
        return _placed(primal, self.columns, width + len(curves))[:width]

    def over_rows(self, dual: Side) -> Floats:
        return _placed(dual, self.rows, self.problem.shape[0])

    def tangents(self, dual: Side) -> Mapping[int, Tangents] | None:
        """The tangents that stand for the problem's curves in this proof."""
        if not self.problem.curves:
            return None
        tangents = dict(dual.tangents or {})
        for coupling, part in zip(self.form.couplings, dual.blocks, strict=False):
            if part is not None and isinstance(coupling.term, ConvexBlock):
                tangents |= coupling.term.tangents(part)
        return tangents if self.parted is None else self.parted.joined(tangents)

    def master_units(self, units: MasterUnits) -> MasterUnits:
        """The master's, given the problem's."""
        master = units.take(self.rows[0], self.columns[0])
        if master.start is not None and units.start is not None:
            master = attrs.evolve(master, start=self._with_blocks(master.start, units.start))
        if master.names is None:
            return master
        blocks = [self._blocks(term, units) for term in range(len(self.form.couplings))]
        return attrs.evolve(master, names=attrs.evolve(master.names, blocks=blocks))

    def _with_blocks(self, master: Start, whole: Start) -> Start:
        """With what each block uses of the linking rows, and the rate of its cost with the linking columns."""
        allocations, copies = [np.zeros(0)], [np.zeros(0)]
        for coupling, rows, columns in zip(self.form.couplings, self.rows[1:], self.columns[1:], strict=True):
            term, count = coupling.term, coupling.term.count
            if offers(term, Linear) or isinstance(term, IntegerBlocks):
                family = term.blocks if isinstance(term, IntegerBlocks) else term.family
                allocations.append(family.B.times(whole.columns[columns].reshape(count, -1)).ravel())
                copies.append(-family.T.T.times(whole.rows[rows].reshape(count, -1)).ravel())
        return attrs.evolve(master, allocations=np.concatenate(allocations), copies=np.concatenate(copies))

    def recalling(self, whole: Start) -> Form:
        """The form, in which many linear blocks with the same arguments know their part of an earlier answer."""
        couplings = list(self.form.couplings)
        for k, (own, rows, columns) in enumerate(
            zip(couplings, self.rows[1:], self.columns[1:], strict=True)
        ):
            if offers(own.term, Linear) and len(own.reads) == 1 and Recalled.suit(own.term.family):
                x, duals = (
                    part.reshape(own.term.count, -1) for part in (whole.columns[columns], whole.rows[rows])
                )
                couplings[k] = attrs.evolve(own, term=Recalled(own.term.family, x=x, duals=duals))
        return attrs.evolve(self.form, couplings=tuple(couplings))

    def _blocks(self, term: int, units: MasterUnits) -> Blocks:
        assert units.names is not None
        problem, count = self.problem, self.form.couplings[term].term.count
        rows, columns = (
            (np.arange(size)[own] if isinstance(own, slice) else own).reshape(count, -1)
            for size, own in zip(problem.shape, (self.rows[1 + term], self.columns[1 + term]), strict=True)
        )
        # The heights of curves are among the columns, and a small subtree is padded.
        real = (columns >= 0) & (columns < problem.shape[1])
        columns, (row_blocks, column_blocks) = columns * real, sides(problem)
        owners = np.hstack(
            [np.append(row_blocks, LINKING)[rows], np.where(real, column_blocks[columns], LINKING)]
        )
        first = sum(coupling.term.count for coupling in self.form.couplings[:term])
        return Blocks(
            numbers=np.where(owners > LINKING, owners, owners.max()).min(axis=1).tolist()
            if (owners > LINKING).any()
            else range(first, first + count),
            columns=[
                [units.names.columns[j] if j >= 0 else "" for j in own]
                for own in np.where(real, columns, -1).tolist()
            ],
            costs=problem.c[columns] * real if columns.size and not problem.curves else None,
            units=np.exp2(units.columns[columns], dtype=np.float64),
        )

    def reformulation(self) -> Reformulation:
        """The form, and the way back to the problem as it was stated."""

        def placed(evidence: Evidence | None, over: Callable[[Side], Side]) -> Evidence | None:
            return None if evidence is None else lambda: over(evidence())

        def back(progress: Progress) -> Progress:
            primal = placed(progress.primal, lambda side: Side(self.over_columns(side)))
            dual = placed(
                progress.dual, lambda side: Side(self.over_rows(side), tangents=self.tangents(side))
            )
            return attrs.evolve(progress, primal=primal, dual=dual)

        return Reformulation(self.form, back, units=self.master_units)


def whole(problem: Problem) -> Entry:
    """All of the problem as the master, with no terms."""
    _refuse_oracles(problem, "A solver cannot be handed the whole problem", "decomposes it")
    linear = lifting.lifted(problem) if problem.curves else problem
    master = explicit(linear, linear.A, np.arange(linear.shape[0]), np.arange(linear.shape[1]))
    form = Form(master, problem=problem if problem.curves else None)
    return Entry(problem, form, (slice(None),), (slice(None),))


def as_function(problem: Problem) -> Entry:
    """Every column in the master, and as terms the functions and the rows that are left out of it."""
    _refuse_oracles(problem, "The problem is no function of all its columns", "decomposes it")
    return in_blocks(lifting.all_linking(problem))


def as_stated(problem: Problem) -> Entry:
    """The problem itself, for a link that needs its stages."""
    _refuse_oracles(
        problem, "The problem cannot be cut into stages or nested", "takes its blocks as they are"
    )
    structure = problem.structure
    undivided = (
        structure is None
        or structure.blocks == 0
        or (structure.blocks == 1 and all(LINKING not in side for side in structure.sides()))
    )
    return Entry(problem, stated(problem), (slice(None),), (slice(None),), (_UNDIVIDED,) if undivided else ())


def stated(problem: Problem) -> Form:
    nothing = np.zeros(0, dtype=np.intp)
    return Form(explicit(problem, sp.csr_array((0, 0)), nothing, nothing), problem=problem)


def _refuse_oracles(problem: Problem, refusal: str, remedy: str) -> None:
    if problem.oracles:
        raise PipelineError(
            f"{refusal}, since only {Oracle(*next(iter(problem.oracles.items()))).name} knows that block. "
            f"Use a recipe that {remedy}."
        )


def sides(problem: Problem) -> tuple[Indices, Indices]:
    """The block of each row and of each column. A problem with no blocks is one."""
    structure = problem.structure
    if structure is None or (structure.blocks == 0 and not problem.oracles and not problem.curves):
        return np.zeros(problem.shape[0], dtype=np.int32), np.zeros(problem.shape[1], dtype=np.int32)
    return structure.sides()


def in_blocks(problem: Problem) -> Entry:
    """What links as the master, and each family of blocks as a term."""
    if not problem.curves:
        return _in_linear_blocks(problem, list(problem.oracles))
    if problem.integer.any():
        raise PipelineError(
            f"The problem has both integer columns and the {problem.curves[0].name}, which no decomposition takes "
            "together. Use the recipe 'direct'. To solve the relaxation, pass --relax or use problem.relaxed()."
        )
    if (parted := SplitQuadratic.of(problem, sides(problem)[1])) is not None:
        return attrs.evolve(in_blocks(parted.problem), problem=problem, parted=parted)
    linear = lifting.lifted(problem, lifting.with_heights(problem, *sides(problem)))
    curved = np.unique(sides(linear)[1][problem.shape[1] :]).tolist()
    entry = _in_linear_blocks(linear, curved)
    couplings, rows, columns = zip(*(_of_curves(problem, linear, block) for block in curved), strict=True)
    form = attrs.evolve(entry.form, couplings=entry.form.couplings + couplings)
    notes = (_UNDIVIDED,) if form.members == 1 and form.master.shape == (0, 0) else ()
    return Entry(problem, form, entry.rows + rows, entry.columns + columns, notes)


def _in_linear_blocks(problem: Problem, skip: list[int]) -> Entry:
    matrix, structure = problem.matrix, problem.structure
    if isinstance(matrix, TreeMatrix) and len(matrix.stages) == 2 and structure == of_tree(matrix):
        border = matrix.stages[0].matrices[0].member(0)
        rows, columns = (np.arange(size) for size in border.shape)
        cutouts = [families.of_scenarios(matrix)]
    else:
        row_blocks, column_blocks = sides(problem)
        rows, columns = np.flatnonzero(row_blocks == LINKING), np.flatnonzero(column_blocks == LINKING)
        border = problem.A[rows][:, columns]
        # Integer blocks gain most from being found identical.
        cut = families.of_shuffled if problem.integer[column_blocks != LINKING].any() else families.of_matrix
        cutouts = list(cut(problem.A, row_blocks, column_blocks, skip))
    master = explicit(problem, border, rows, columns)
    terms = [(_coupling(problem, master, cutout), cutout.rows, cutout.columns) for cutout in cutouts]
    terms += _joined(
        _of_oracle(problem, Oracle(block, code), rows, len(columns))
        for block, code in problem.oracles.items()
    )
    form = Form(master, tuple(coupling for coupling, _, _ in terms))
    return Entry(
        problem,
        form,
        (rows, *(own for _, own, _ in terms)),
        (columns, *(own for _, _, own in terms)),
        (_UNDIVIDED,) if form.members == 1 and master.shape == (0, 0) else (),
    )


def _coupling(problem: Problem, master: LinearProgram, cutout: Cutout) -> Coupling:
    budget().remaining()
    height, width = cutout.W.shape
    row_lower, row_upper = (
        squeezed(bounds[cutout.rows].reshape(cutout.count, height))
        for bounds in (problem.row_lower, problem.row_upper)
    )
    c, col_lower, col_upper = (
        squeezed(vector[cutout.columns].reshape(cutout.count, width))
        for vector in (problem.c, problem.col_lower, problem.col_upper)
    )
    share_lower, share_upper = _shares(master.row_lower[cutout.feeds], master.row_upper[cutout.feeds])
    family = Family(
        count=cutout.count,
        programs=Programs(
            cutout.W, c if problem.sense == "min" else -c, row_lower, row_upper, col_lower, col_upper
        ),
        T=cutout.T,
        B=cutout.B,
        y_lower=master.col_lower[cutout.reads],
        y_upper=master.col_upper[cutout.reads],
        share_lower=share_lower,
        share_upper=share_upper,
    )
    if (integer := problem.integer[cutout.columns]).any():
        first = problem.col_names[int(np.arange(problem.shape[1])[cutout.columns][integer.argmax()])]
        term = IntegerBlocks(family, integer.reshape(cutout.count, width), first)
        return Coupling(term, cutout.reads, cutout.feeds)
    return Coupling(LinearBlocks(family), cutout.reads, cutout.feeds)


def _of_curves(problem: Problem, linear: Problem, block: int) -> tuple[Coupling, Indices, Indices]:
    """A block of `linear`, the lifted problem, in which some columns are heights."""
    budget().remaining()
    (row_blocks, column_blocks), width = sides(linear), problem.shape[1]
    rows, own, linking_rows, linking = (
        np.flatnonzero(side == owner) for owner in (block, LINKING) for side in (row_blocks, column_blocks)
    )
    curves, A = [problem.curves[column - width] for column in own[own >= width]], linear.A[rows]
    reads = np.flatnonzero(np.isin(linking, np.concatenate([A.indices, *(c.columns for c in curves)])))
    columns = np.concatenate([own, linking[reads]])
    # The master holds the costs of the linking columns, and their part in the linking rows.
    mine = np.arange(len(columns)) < len(own)
    program = explicit(linear, A[:, columns], rows, columns)
    B = sp.csr_array(linear.A[linking_rows][:, columns].multiply(mine))
    B.eliminate_zeros()
    feeds = np.flatnonzero(np.diff(B.indptr))
    kind = StrictBlock if lifting.bends_everywhere(curves, columns[columns < width]) else ConvexBlock
    term = kind(
        attrs.evolve(program, c=program.c * mine, offset=0.0),
        lifting.epigraphs(problem, columns),
        len(reads),
        B[feeds],
        _shares(linear.row_lower[linking_rows[feeds]], linear.row_upper[linking_rows[feeds]]),
    )
    return Coupling(term, reads[None], feeds[None]), rows, own


def _shares(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Bounds on what a block uses of linking rows with these bounds, less its share."""
    return np.where(np.isfinite(lower), 0.0, -INF), np.where(np.isfinite(upper), 0.0, INF)


def _of_oracle(
    problem: Problem, oracle: Oracle, linking_rows: Indices, width: int
) -> tuple[Coupling, Indices, Indices]:
    budget().remaining()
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
    integer = problem.integer[own]
    return Coupling(WholeSets(term, integer, 1) if integer.any() else term, feeds=feeds[None]), own[:0], own


def _joined(terms: Iterable[tuple[Coupling, Indices, Indices]]) -> list[tuple[Coupling, Indices, Indices]]:
    """The oracles' terms, with one for each run of integer blocks that are the same."""
    kept = list[tuple[Coupling, Indices, Indices]]()
    for coupling, rows, columns in terms:
        if kept and isinstance(last := kept[-1][0].term, WholeSets) and last.is_like(coupling.term):
            earlier, _, theirs = kept[-1]
            if np.array_equal(earlier.feeds, coupling.feeds):
                more = attrs.evolve(earlier, term=attrs.evolve(last, count=last.count + 1))
                kept[-1] = more, rows, np.append(theirs, columns)
                continue
        kept.append((coupling, rows, columns))
    return kept


def _placed(side: Side, places: tuple[Indices | slice, ...], size: int) -> Floats:
    # The spare entry at the end takes whatever stands nowhere.
    vector = np.zeros(size + 1)
    for place, part in zip(places, (side.master, *side.blocks), strict=False):
        if part is not None:
            if isinstance(place, slice):
                vector[place][: part.size] = part.ravel()
            else:
                # The duals of a convex block go on with the weights of its tangents.
                vector[place] = part.ravel()[: len(place)]
    return vector[:size]

"""The Piecewise strategy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.errors import PipelineError
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import Piece, Pieced, PivotingPiece, Question, require
from lpcompose.pipelines.pipeline import Link
from lpcompose.solvers import highs
from lpcompose.solvers.budget import SolverFailure, budget
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.lazy import LazySolver
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.masters.objective import Visit
from lpcompose.strategies.start import from_feasible_point

# Relative to the objective. A smaller gain is a degenerate step, after which the pieces must not be changed.
_STRICT_GAIN = 1e-9
# Block pivots can cycle at a degenerate point. After this many with no gain, the pieces widen until there is one.
_MOST_IDLE_PIVOTS = 3

_Pieces = Sequence[Sequence[Piece]]


@attrs.frozen(kw_only=True)
class Piecewise(Link):
    """Minimise over the region where the terms keep their present pieces, then move to the pieces beyond
    (Geoffrion 4.2). Every point is feasible, and none is worse than the last.

    The master's multipliers price what each piece holds fixed. If nothing is attractive, the point is
    optimal. Otherwise the pieces widen to take in what is, and they are replaced only after a strict gain,
    which keeps the method finite at degenerate points.

    With `block_pivot`, the blocks are not solved again. Each exchanges its attractive variables for basic
    ones that stand at a bound (Dantzig IIIa).
    """

    block_pivot: bool = False

    takes = (Shape.FUNCTION,)
    asks = (Question.VALUE, Question.PIECE)

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        return from_feasible_point(form, _by_pivots if self.block_pivot else _by_solves, tolerance)


def _by_solves(form: Form, start: Visit, tolerance: float) -> Iterator[Progress]:
    value, pieces = start.value, _first_pieces(form, start)
    while True:
        progress, wider = _Region(form, pieces).solve()
        yield progress
        if wider is None or progress.point is None:
            return
        pieces = wider
        if _gains(progress, value):
            # Rounding can put the point a hair outside a block's domain, and the old pieces still hold there.
            value, pieces = progress.upper, _pieces_at(form, progress.point, wider) or wider


def _by_pivots(form: Form, start: Visit, tolerance: float) -> Iterator[Progress]:
    value, pieces, idle = start.value, _first_pieces(form, start), 0
    while True:
        region = _Region(form, pieces)
        progress, wider = region.solve()
        yield progress
        if wider is None:
            return
        value, idle = (progress.upper, 0) if _gains(progress, value) else (value, idle + 1)
        pieces = region.pivoted() if idle <= _MOST_IDLE_PIVOTS else wider


def _gains(progress: Progress, value: float) -> bool:
    return progress.upper < value - _STRICT_GAIN * max(1.0, abs(value))


def _first_pieces(form: Form, start: Visit) -> _Pieces:
    if (pieces := _pieces_at(form, start.point, None)) is None:
        raise SolverFailure("A block rejected a point that it had just accepted.")
    return pieces


def _pieces_at(form: Form, point: Floats, earlier: _Pieces | None) -> _Pieces | None:
    with budget().in_blocks():
        pieces = [
            require(coupling.term, Pieced).pieces(
                point[coupling.reads], None if earlier is None else earlier[k]
            )
            for k, coupling in enumerate(form.couplings)
        ]
    found = [own for own in pieces if own is not None]
    return found if len(found) == len(pieces) else None


class _Region:
    """The master with every piece's program attached to it (Geoffrion 4.14)."""

    def __init__(self, form: Form, pieces: _Pieces) -> None:
        self._form, self._pieces = form, pieces
        self._columns: list[Indices] = []
        self._rows: list[slice] = []
        height, width = form.master.shape
        for coupling, own in zip(form.couplings, pieces, strict=True):
            for k, piece in enumerate(own):
                reads, (rows, columns) = coupling.reads[k % len(coupling.reads)], piece.program.shape
                self._columns.append(np.concatenate([reads, width + np.arange(columns - len(reads))]))
                self._rows.append(slice(height, height + rows))
                height, width = height + rows, width + columns - len(reads)
        self._width = width

    def solve(self) -> tuple[Progress, _Pieces | None]:
        """The optimum over the region, and wider pieces unless it is optimal for the whole problem."""
        program, (height, width) = self._program(), self._form.master.shape
        solver = LazySolver(program, given=height)
        outcome = solver.solve()
        if outcome is Outcome.INFEASIBLE:
            raise SolverFailure("Rounding has left the pieces without a common point.")
        if outcome is Outcome.UNBOUNDED:
            return Progress(upper=-INF, primal=lambda: self._primal(solver.ray, ray=True)), None
        solution, value = solver.solution(), solver.objective() + program.offset
        values, multipliers, rows = highs.point(solution), highs.row_duals(solution), iter(self._rows)
        self._solution = values, multipliers
        priced = [[piece.price(multipliers[next(rows)]) for piece in own] for own in self._pieces]
        progress = Progress(
            upper=value,
            lower=value - sum(gain for own in priced for _, gain, _ in own),
            primal=lambda: self._primal(values, ray=False),
            dual=lambda: Side(
                multipliers[:height], tuple(np.array([u for u, _, _ in own]) for own in priced)
            ),
            point=values[:width],
        )
        if all(wider is None for own in priced for _, _, wider in own):
            return progress, None
        return progress, [
            [wider or piece for piece, (_, _, wider) in zip(own, prices, strict=True)]
            for own, prices in zip(self._pieces, priced, strict=True)
        ]

    def pivoted(self) -> _Pieces:
        """The pieces after a block pivot in each, at the optimum that `solve` found."""
        (values, multipliers), columns, rows = self._solution, iter(self._columns), iter(self._rows)

        def beyond(piece: Piece) -> Piece:
            if not offers(piece, PivotingPiece):
                raise PipelineError(
                    f"A block pivot needs a basis, which a {type(piece).__name__} lacks. "
                    "Use Piecewise() without block_pivot."
                )
            return piece.pivoted(values[next(columns)], multipliers[next(rows)])

        with budget().in_blocks():
            return [[beyond(piece) for piece in own] for own in self._pieces]

    def _program(self) -> LinearProgram:
        programs = [self._form.master] + [piece.program for own in self._pieces for piece in own]
        c, lower, upper = np.zeros(self._width), np.full(self._width, -INF), np.full(self._width, INF)
        rows = []
        for program, columns in zip(programs, [np.arange(programs[0].shape[1]), *self._columns], strict=True):
            budget().remaining()
            c[columns] += program.c
            lower[columns] = np.maximum(lower[columns], program.col_lower)
            upper[columns] = np.minimum(upper[columns], program.col_upper)
            A = program.A
            rows.append(sp.csr_array((A.data, columns[A.indices], A.indptr), shape=(A.shape[0], self._width)))
        return LinearProgram(
            c=c,
            A=sp.vstack(rows, format="csr"),
            row_lower=np.concatenate([program.row_lower for program in programs]),
            row_upper=np.concatenate([program.row_upper for program in programs]),
            col_lower=lower,
            col_upper=upper,
            offset=sum(program.offset for program in programs),
        )

    def _primal(self, values: Floats, ray: bool) -> Side:
        columns = iter(self._columns)
        blocks = [
            np.array([piece.primal(values[next(columns)], ray) for piece in own]) for own in self._pieces
        ]
        return Side(values[: self._form.master.shape[1]], tuple(blocks))

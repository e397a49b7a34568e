"""A family of blocks as a term whose questions are put to a pipeline."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices, Mask, largest
from lpcompose.forms.cuts import Cuts, Witness, products, without_rounding
from lpcompose.pipelines.nested import OUTCOMES, proven
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.problems.stack import Stack
from lpcompose.problems.stages import Stages, in_use
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.solvers.highs import Outcome
from lpcompose.solvers.programs import Programs
from lpcompose.terms.blocks.family import Family

# An inner run aims this many times closer than the outer one, and as much closer again when asked twice.
_CLOSER = 100
# Relative. No inner run is asked for more than this.
_CLOSEST = 1e-11


@attrs.frozen(eq=False)
class Layout:
    """A line of the problem's `rows` and `columns` for each block, and what they have to pass on to it."""

    rows: Indices
    columns: Indices
    structure: Structure | None
    stages: Stages | None

    def of(self, block: int, shape: tuple[int, int]) -> tuple[Structure | None, Stages | None]:
        """For the block as a problem of this shape. What a question has added to it links."""

        def own(rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
            found = np.full(shape[0], LINKING), np.full(shape[1], LINKING)
            for target, numbers in zip(
                found, (rows[self.rows[block]], columns[self.columns[block]]), strict=True
            ):
                target[: len(numbers)] = numbers
            return found

        structure = stages = None
        if self.structure is not None:
            rows, columns = own(*self.structure.sides())
            structure = Structure(rows=rows, columns=columns)
        if self.stages is not None:
            rows, columns, parents = in_use(*own(self.stages.rows, self.stages.columns), self.stages.parents)
            stages = Stages(rows=rows, columns=columns, parents=parents)
        return structure, stages


@attrs.frozen(eq=False)
class _Answers:
    """`x` holds points or rays, and `duals` duals or Farkas vectors. If `loose`, the gaps could be closed."""

    outcomes: Indices
    x: Floats
    duals: Floats
    gaps: Floats
    loose: bool

    @property
    def finite(self) -> Mask:
        finite: Mask = self.outcomes == Outcome.OPTIMAL
        return finite

    def values(self, found: Floats, infinite: Outcome) -> Floats:
        """`found` at an optimum, `INF` for the outcome `infinite`, and `-INF` for the other."""
        return np.where(self.finite, found, np.where(self.outcomes == infinite, INF, -INF))


class SolvedBlocks:
    def __init__(self, family: Family, layout: Layout, pipeline: Pipeline, tolerance: float) -> None:
        self.count, self.size, self.reach = family.count, family.size, family.reach
        self._family, self._layout, self._pipeline, self._tolerance = family, layout, pipeline, tolerance
        self._aim, self._asked = max(tolerance / _CLOSER, _CLOSEST), set[int]()

    def evaluate(self, points: Floats, ray: bool = False) -> Cuts:
        (own, T), (height, width) = self._given, self._family.programs.A.shape
        programs, shift = own.recession() if ray else own, T.times(points)
        shifted = attrs.evolve(
            programs, row_lower=programs.row_lower - shift, row_upper=programs.row_upper - shift
        )
        answers = self._solved(shifted, points)
        costs = products(answers.x, own.c)
        if ray:
            without_rounding(costs, own.c, answers.x)
        return Cuts(
            values=answers.values(costs, Outcome.INFEASIBLE),
            intercepts=own.dual_value(answers.duals, own.c * answers.finite[:, None]),
            slopes=-T.T.times(answers.duals),
            primal=Witness.of(answers.x[:, :width]),
            dual=Witness.of(answers.duals[:, :height]),
            provisional=answers.loose,
        )

    def minimize(self, prices: Floats, ray: bool = False) -> Cuts:
        programs, B = self._choosing
        own, paid = programs.c * (not ray), B.T.times(prices)
        # Where a price pays exactly what a column costs, the rounding that is left must not become a ray.
        sizes = np.abs(own) + abs(B).T.times(np.full((1, self.size), largest(prices)))
        costs = np.where(np.abs(own - paid) > _CLOSEST * sizes, own - paid, 0.0)
        answers = self._solved(attrs.evolve(programs, c=costs), prices)
        gains = answers.gaps - products(answers.x, costs)
        if ray:
            without_rounding(gains, paid, answers.x)
        return Cuts(
            values=answers.values(gains, Outcome.UNBOUNDED),
            intercepts=-products(answers.x, programs.c),
            slopes=B.times(answers.x),
            primal=Witness.of(answers.duals),
            dual=Witness.of(answers.x[:, : self._family.programs.A.shape[1]]),
            provisional=answers.loose,
        )

    @cached_property
    def _given(self) -> tuple[Programs, Stack]:
        return self._family.given_arguments()

    @cached_property
    def _choosing(self) -> tuple[Programs, Stack]:
        return self._family.choosing_arguments()

    def _solved(self, programs: Programs, question: Floats) -> _Answers:
        if (key := hash(question.tobytes())) in self._asked:
            self._aim = max(self._aim / _CLOSER, _CLOSEST)
        self._asked.add(key)
        count, (height, width) = self.count, programs.A.shape
        outcomes, gaps = np.zeros(count, dtype=np.intp), np.zeros(count)
        x, duals = np.zeros((count, width)), np.zeros((count, height))
        for block in range(count):
            layout = self._layout.of(block, programs.A.shape)
            result = proven(self._pipeline, programs.member(block), layout, self._aim, self._tolerance)
            outcomes[block] = outcome = OUTCOMES[result.status]
            if result.objective is not None and result.bound is not None:
                x[block], duals[block], gaps[block] = (
                    result.x,
                    result.row_duals,
                    result.objective - result.bound,
                )
            else:
                (duals if outcome is Outcome.INFEASIBLE else x)[block] = result.ray
        closed = gaps <= _CLOSEST * np.maximum(1.0, np.abs(products(x, programs.c)))
        return _Answers(outcomes, x, duals, gaps, not closed.all() and self._aim > _CLOSEST)

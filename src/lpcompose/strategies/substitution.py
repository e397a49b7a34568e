"""The Substitution strategy."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.progress import Progress, Side
from lpcompose.pipelines.pipeline import Link
from lpcompose.problems.problem import Problem
from lpcompose.solvers.budget import budget
from lpcompose.solvers.highs import Outcome
from lpcompose.terms.stages.nodes import Nodes
from lpcompose.terms.stages.passes import Passes
from lpcompose.terms.stages.sequence import Sequence


@attrs.frozen
class Substitution(Link):
    """Price the stages from the last to the first, charging each for what it asks of the later ones, and then
    solve them from the first to the last. That is `2N - 1` subproblems for `N` stages, in one iteration.

    It gives the optimum whenever a stage's duals do not depend on the stages before it. A stage that is
    triangular, in some order of its rows, is solved a row at a time; any other by the simplex method. Either
    way the point and the duals are feasible, so their gap tells whether they are optimal. If not, the run
    stalls and names the stage.
    """

    takes = (Shape.STATED,)

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        assert form.problem is not None
        with budget().in_blocks():
            sequence, passes = _arranged(form.problem)
            outcome, ray = passes.backward()
            x = passes.forward() if outcome is Outcome.OPTIMAL else ray
        if outcome is Outcome.INFEASIBLE:
            yield Progress(lower=INF, dual=lambda: Side(sequence.over_rows(ray)))
        elif outcome is Outcome.UNBOUNDED:
            yield Progress(upper=-INF, primal=lambda: Side(sequence.over_columns(ray, ray=True)))
        else:
            program, duals = sequence.program, passes.finite_duals()
            yield Progress(
                upper=float(program.c @ x) + program.offset,
                lower=float(program.batch().dual_value(duals[None], program.c)[0]) + program.offset,
                primal=lambda: Side(sequence.over_columns(x)),
                dual=lambda: Side(sequence.over_rows(duals)),
            )
            raise passes.blame(x)


def _arranged(problem: Problem) -> tuple[Sequence, Passes]:
    """By the stages stated. A problem that states none may still be one triangle, whatever its blocks."""
    if problem.stages is None:
        whole = Sequence.of(problem, *(np.zeros(size, dtype=np.intp) for size in problem.shape))
        if None not in (passes := Passes(whole)).triangles or problem.structure is None:
            return whole, passes
    nodes = Nodes.of(problem)
    sequence = Sequence.of(problem, nodes.depths[nodes.rows], nodes.depths[nodes.columns])
    return sequence, Passes(sequence)

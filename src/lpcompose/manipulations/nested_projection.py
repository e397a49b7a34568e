"""Projection applied stage after stage."""

from __future__ import annotations

import attrs

from lpcompose.composition.entry import Entry, sign
from lpcompose.composition.pipeline import Link
from lpcompose.forms.form import Coupling, Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.forms.terms import Question
from lpcompose.settings import at_least
from lpcompose.stages.future import Future
from lpcompose.stages.levels import levels_of


@attrs.frozen(kw_only=True)
class NestedProjection(Link):
    """Rewrite a problem in stages as `min c'x + sum_k v_k(x)` over its first stage, where the cost of each node
    is projected in turn: `v_k(s) = min {c_k'x + sum_j v_j(s, x) : W_k x + T_k s in bounds}`, over its children `j`.

    Each `v_k` is known only by its cuts so far, and asking for a value improves them by a forward and a backward
    pass. Nodes whose futures are alike, as when the stages are independent, share their cuts. The way back
    passes each cut's multiplier down the tree, which gives the duals of every row.

    A problem that states no stages is taken block by block.

    `span` is the most stages that one node may hold where the tree does not branch. By default it is one, as in
    the textbook, up to 24 stages. Beyond that it is the square root of their number, since an error in a late
    stage's cuts spoils those of all stages before it, and passes would be needed in proportion to the stages.
    """

    span: int | None = attrs.field(default=None, validator=at_least(1, whole=True))

    takes = (Shape.STATED,)
    makes = Shape.FUNCTION

    def answered(self, questions: frozenset[Question]) -> frozenset[Question]:
        return questions & {Question.VALUE}

    def apply(self, form: Form, tolerance: float) -> Reformulation:
        problem = form.problem
        assert problem is not None
        levels = levels_of(problem, self.span)
        root, future = levels[0], Future(levels, problem.shape)
        master = root.programs.member(0, sign(problem) * problem.offset)
        projected = Form(master, (Coupling(future, reads=root.passed[None]),))
        rows, columns = (root.rows[0], future.rows.ravel()), (root.columns[0], future.columns.ravel())
        return Entry(problem, projected, rows, columns).reformulation()

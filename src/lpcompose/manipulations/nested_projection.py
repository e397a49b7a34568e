"""Projection applied stage after stage."""

from __future__ import annotations

import itertools
import math

import attrs

from lpcompose.forms.form import Coupling, Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.forms.minimisation import sign
from lpcompose.forms.progress import Progress
from lpcompose.forms.terms import Question
from lpcompose.pipelines.entry import Entry
from lpcompose.pipelines.pipeline import Link
from lpcompose.problems.problem import Problem
from lpcompose.settings import at_least
from lpcompose.terms.stages.future import Future
from lpcompose.terms.stages.levels import levels_of
from lpcompose.terms.stages.nodes import longest_chain

# A chain of up to this many stages starts with a node for each.
_SHORT = 24
# The passes that one span is given before a longer one is tried.
_PATIENCE = 60


@attrs.frozen(kw_only=True)
class NestedProjection(Link):
    """Rewrite a problem in stages as `min c'x + sum_k v_k(x)` over its first stage, where the cost of each
    node is projected in turn: `v_k(s) = min {c_k'x + sum_j v_j(s, x) : W_k x + T_k s in bounds}`, over its
    children `j`.

    Each `v_k` is known only by its cuts so far, and asking for a value improves them by a forward and a
    backward pass. Nodes whose futures are alike, as when the stages are independent, share their cuts. The
    way back passes each cut's multiplier down the tree, which gives the duals of every row.

    A problem that states no stages is taken block by block.

    `span` is the most stages that one node may hold where the tree does not branch; the textbook's is one. An
    error in a late stage's cuts spoils those of all stages before it, so a long chain needs passes in
    proportion to its nodes. By default a chain of more than 24 stages has about as many nodes as each has
    stages, and a run that drags on starts again with nodes twice as long, up to half the chain.
    """

    span: int | None = attrs.field(default=None, validator=at_least(1, whole=True))

    takes = (Shape.STATED,)
    makes = Shape.FUNCTION

    def answered(self, questions: frozenset[Question]) -> frozenset[Question]:
        return questions & {Question.VALUE}

    def apply(self, form: Form, tolerance: float) -> Reformulation:
        problem = form.problem
        assert problem is not None
        if self.span is not None:
            return _projected(problem, self.span)
        chain = longest_chain(problem)
        return _lengthening(problem, 1 if chain <= _SHORT else math.isqrt(chain), chain // 2)


def _lengthening(problem: Problem, span: int, most: int) -> Reformulation:
    reports = itertools.count(1)

    def following(progress: Progress | None) -> Reformulation | None:
        if progress is not None and next(reports) < _PATIENCE:
            return None
        return attrs.evolve(_lengthening(problem, min(2 * span, most), most), afresh=True)

    return attrs.evolve(_projected(problem, span), following=following if span < most else None)


def _projected(problem: Problem, span: int) -> Reformulation:
    levels = levels_of(problem, span)
    root, future = levels[0], Future(levels, problem.shape)
    master = root.programs.member(0, sign(problem) * problem.offset)
    projected = Form(master, (Coupling(future, reads=root.passed[None]),))
    rows, columns = (root.rows[0], future.rows.ravel()), (root.columns[0], future.columns.ravel())
    return Entry(problem, projected, rows, columns).reformulation()

"""Presolve that keeps the blocks."""

from __future__ import annotations

import attrs

from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.manipulations.presolve.copies import merged_copies
from lpcompose.manipulations.presolve.lines import rows_as_bounds, without_fixed_columns, without_idle_rows
from lpcompose.manipulations.presolve.reduction import Reduction, reformulation
from lpcompose.pipelines.pipeline import Link

# One reduction opens the way for another, but ever less often.
_MOST_ROUNDS = 3


@attrs.frozen
class Presolve(Link):
    """Take out what a modelling tool wrote for convenience, and keep the blocks.

    Columns of different blocks that an equality ties, as an extensive form ties its copies of the first stage,
    become one linking column. A row with one column becomes a bound, and a block's fixed column a constant. A
    block's row that uses only linking columns goes to the master, once for all the blocks that repeat it.

    Blocks of one shape stay alike, since they are solved together: a line leaves them only if it leaves all.
    """

    takes = (Shape.STATED,)
    makes = Shape.STATED
    optional = integers = True

    def apply(self, form: Form, tolerance: float) -> Reformulation:
        assert form.problem is not None
        problem, done = form.problem, list[Reduction]()
        for _ in range(_MOST_ROUNDS):
            before = len(done)
            for reduce in (merged_copies, rows_as_bounds, without_fixed_columns, without_idle_rows):
                if (reduction := reduce(problem)) is not None:
                    done.append(reduction)
                    problem = reduction.problem
            if len(done) == before:
                break
        return reformulation(form, done)

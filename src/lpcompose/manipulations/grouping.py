"""Many small blocks as a few larger ones."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import Reformulation
from lpcompose.pipelines.pipeline import Link
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.settings import at_least

# Fewer groups make each dear to solve, and more make a master with too many allocations.
GROUPS = 48


@attrs.frozen(kw_only=True)
class Grouping(Link):
    """Merge runs of consecutive blocks into at most `blocks` groups. A linking row that then lies within one
    group becomes that group's own.

    Projection gives each block a share of each linking row that it uses, so one cap on thousands of periods
    makes a master of thousands of columns. By default, blocks are merged only where over 96 use linking rows, and
    then into 48. A group may use less than its share of an inequality.
    """

    blocks: int | None = attrs.field(default=None, validator=at_least(1, whole=True))

    takes = (Shape.STATED,)
    makes = Shape.STATED
    optional = integers = True

    def apply(self, form: Form, tolerance: float) -> Reformulation:
        problem = form.problem
        assert problem is not None
        if problem.structure is None:
            return Reformulation(form)
        rows, columns = problem.structure.sides()
        linking = np.flatnonzero(rows == LINKING)
        entries = problem.A[linking].tocoo()
        used = columns[entries.col] != LINKING
        if self.blocks is None and len(np.unique(columns[entries.col[used]])) <= 2 * GROUPS:
            return Reformulation(form)
        numbers = np.unique(np.concatenate([[LINKING], rows, columns]))
        span = max(1, -(-(len(numbers) - 1) // (self.blocks or GROUPS)))
        rows, columns = ((np.searchsorted(numbers, side) - 1) // span for side in (rows, columns))
        users, groups = linking[entries.row[used]], columns[entries.col[used]]
        rows[users] = groups
        rows[users[rows[users] != groups]] = LINKING
        merged = problem.renumbered(structure=Structure(rows=rows, columns=columns))
        return Reformulation(attrs.evolve(form, problem=merged))

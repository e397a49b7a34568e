"""What a master's numbers are worth in the user's units, so that a strategy's points can be told in those."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Indices, Sparse
from lpcompose.forms.form import Form
from lpcompose.forms.names import Names
from lpcompose.forms.start import Start


@attrs.frozen(eq=False)
class MasterUnits:
    """A row's activity, a column and the objective are the user's once multiplied by two to these powers.

    The user's `names` and `start` go down a chain with them. The latter is in the master's own units.
    """

    rows: Indices
    columns: Indices
    objective: int
    names: Names | None = None
    start: Start | None = None

    def take(self, rows: Indices | slice, columns: Indices | slice) -> MasterUnits:
        i, j = self.rows[rows].astype(np.intp), self.columns[columns].astype(np.intp)
        names, start = (
            self.names and self.names.take(rows, columns),
            self.start and self.start.take(rows, columns),
        )
        return MasterUnits(i, j, self.objective, names, start)

    def dual(self) -> MasterUnits:
        """Those of the dual program, whose columns are the prices of the rows."""
        objective, names, start = (
            self.objective,
            self.names and self.names.dual(),
            self.start and self.start.dual(),
        )
        return MasterUnits(objective - self.columns, objective - self.rows, objective, names, start)

    def fitted(self, form: Form) -> MasterUnits:
        """For a master that has more rows or columns after these.

        An allocation, a copy or a multiplier is measured like the line that it has its first entry in.
        """
        A, (height, width) = form.master.A, form.master.shape
        if (len(self.rows), len(self.columns)) == (height, width):
            return self
        of_rows, of_columns = _firsts(A, len(self.rows)), _firsts(A.T.tocsr(), len(self.columns))
        rows = np.concatenate([self.rows[:height], _at(self.columns, of_rows)])
        columns = np.concatenate([self.columns[:width], _at(rows, of_columns)])
        names = self.names and self.names.extended(form, of_rows, of_columns)
        return MasterUnits(rows, columns, self.objective, names, self.start and self.start.fitted(form))


def _firsts(lines: Sparse, start: int) -> Indices:
    """Where each line from `start` on has its first entry, or one past the last place."""
    starts = lines.indptr[start:]
    firsts: Indices = np.append(lines.indices, lines.shape[1])[np.where(np.diff(starts) > 0, starts[:-1], -1)]
    return firsts


def _at(units: Indices, places: Indices) -> Indices:
    return np.append(units, 0)[np.minimum(places, len(units))]

"""What a master's numbers are worth in the user's units, so that a strategy's points can be told in those."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import Indices, Sparse
from lpcompose.solvers.programs import LinearProgram


@attrs.frozen(eq=False)
class MasterUnits:
    """A row's activity, a column and the objective are the user's once multiplied by two to these powers."""

    rows: Indices
    columns: Indices
    objective: int

    def take(self, rows: Indices | slice, columns: Indices | slice) -> MasterUnits:
        return MasterUnits(
            self.rows[rows].astype(np.intp), self.columns[columns].astype(np.intp), self.objective
        )

    def dual(self) -> MasterUnits:
        """Those of the dual program, whose columns are the prices of the rows."""
        return MasterUnits(self.objective - self.columns, self.objective - self.rows, self.objective)

    def fitted(self, master: LinearProgram) -> MasterUnits:
        """For a master that has more rows or columns after these.

        An allocation, a copy or a multiplier is measured like the line that it has its first entry in.
        """
        if (len(self.rows), len(self.columns)) == master.shape:
            return self
        rows = _extended(self.rows, master.A, self.columns)
        return MasterUnits(rows, _extended(self.columns, master.A.T.tocsr(), rows), self.objective)


def _extended(own: Indices, lines: Sparse, others: Indices) -> Indices:
    starts = lines.indptr[len(own) :]
    firsts = np.append(lines.indices, len(others))[np.where(np.diff(starts) > 0, starts[:-1], -1)]
    return np.concatenate([own[: lines.shape[0]], np.append(others, 0)[np.minimum(firsts, len(others))]])

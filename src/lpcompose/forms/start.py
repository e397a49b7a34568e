"""An earlier answer on its way down a chain, to become the point that the strategy begins from."""

from __future__ import annotations

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.form import Form, Shape
from lpcompose.solvers.whole_points import nearest_point


def _none() -> Floats:
    return np.zeros(0)


@attrs.frozen(eq=False)
class Start:
    """The values of a master's columns and the duals of its rows, with NaN where they are not known.

    `allocations` and `copies` are for the columns and the rows that the master gains if the blocks are given shares
    of its rows, or copies of its columns.
    """

    rows: Floats
    columns: Floats
    allocations: Floats = attrs.Factory(_none)
    copies: Floats = attrs.Factory(_none)

    def take(self, rows: Indices | slice, columns: Indices | slice) -> Start:
        return attrs.evolve(self, rows=self.rows[rows], columns=self.columns[columns])

    def dual(self) -> Start:
        return Start(self.columns, self.rows)

    def fitted(self, form: Form) -> Start:
        """For a master that has more rows or columns after these."""
        height, width = form.master.shape
        return attrs.evolve(
            self,
            rows=_extended(self.rows, self.copies, height),
            columns=_extended(self.columns, self.allocations, width),
        )

    def point(self, form: Form, shape: Shape) -> Floats | None:
        """Where whoever solves this form should stand: within its master, and as near as can be to what is known."""
        known, master = self.rows if shape is Shape.COLUMNS else self.columns, form.master
        if np.isnan(known).all():
            return None
        if shape in (Shape.WHOLE, Shape.STATED):
            whole = form.problem or master
            inside = np.clip(
                np.nan_to_num(known), whole.col_lower[: len(known)], whole.col_upper[: len(known)]
            )
            return inside if len(known) == whole.shape[1] else None
        if shape is Shape.COLUMNS:
            master = master.batch().dual().member(0)
        elif any(coupling.feeds.size for coupling in form.couplings):
            # The master's rows hold only together with what the blocks add to them.
            free = np.full(master.shape[0], INF)
            master = attrs.evolve(master, row_lower=-free, row_upper=free)
        found = nearest_point(attrs.evolve(master, integer=None), _extended(known, _none(), master.shape[1]))
        return None if found is None else found[: len(known)]


def _extended(own: Floats, more: Floats, size: int) -> Floats:
    missing = max(0, size - len(own))
    return np.append(own[:size], more if len(more) == missing else np.full(missing, np.nan))

"""Find claims about one problem that cannot all be true."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from lpcompose.pipelines.reports.row import UNVERIFIED, Row
from lpcompose.problems.result import Status

# In tolerances. A point that breaks bounds within the tolerance may cost a little less than the optimum.
_MARGIN = 10


def disagreements(rows: Sequence[Row], sense: str, tolerance: float) -> Iterator[str]:
    """Runs that stopped short count too: their points and bounds are claims."""
    for row in rows:
        if row.status == UNVERIFIED:
            yield f"{row.problem}: the answer of {row.recipe} fails verification."
    for one, other in itertools.product(rows, rows):
        if clash := _clash(one, other, 1 if sense == "min" else -1, tolerance):
            yield f"{one.problem}: {one.recipe} {clash[0]}, but {other.recipe} {clash[1]}."


def _clash(one: Row, other: Row, sign: int, tolerance: float) -> tuple[str, str] | None:
    """What `one` rules out, and `other` has found."""
    if one.status == Status.INFEASIBLE:
        claim = "says infeasible"
    elif one.bound is not None:
        claim = f"gives the bound {one.bound:.10g}"
    else:
        return None
    if other.status == Status.UNBOUNDED:
        return claim, "says unbounded"
    if other.objective is None:
        return None
    margin = _MARGIN * tolerance * max(1.0, abs(other.objective))
    if one.status == Status.INFEASIBLE or (
        one.bound is not None and sign * (one.bound - other.objective) > margin
    ):
        return claim, f"has a point with objective {other.objective:.10g}"
    return None

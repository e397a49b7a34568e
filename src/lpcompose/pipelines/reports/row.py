"""What is kept of one recipe's run on one problem."""

from __future__ import annotations

import math

import attrs

from lpcompose.problems.result import Step, relative_gap

# Of the JSON objects and the CSV file. Adding a field does not change it.
VERSION = 1
ERROR = "error"
UNVERIFIED = "unverified"


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


@attrs.frozen(kw_only=True)
class Row:
    """`status` is a result's, or `"error"` with the cause in `error`, or `"unverified"` for a false claim.

    `seconds` covers the solve and its verification. `blocks` is the number of blocks in the problem.
    `trusted` is True when a verified answer rests on a MIP solver's bound or on an oracle.
    """

    problem: str
    recipe: str | None
    status: str
    objective: float | None = attrs.field(default=None, converter=_finite)
    bound: float | None = attrs.field(default=None, converter=_finite)
    gap: float | None = attrs.field(init=False)
    iterations: int | None = None
    block_solves: int | None = None
    seconds: float | None = None
    master_seconds: float | None = None
    block_seconds: float | None = None
    blocks: int | None = None
    verified: bool = False
    notes: tuple[str, ...] = ()
    error: str | None = None
    trusted: bool = False
    trace: tuple[Step, ...] = attrs.field(default=(), repr=False)

    @gap.default
    def _gap(self) -> float | None:
        return _finite(relative_gap(self.objective, self.bound))

    def as_dict(self) -> dict[str, object]:
        """The object that `--json` prints: every field but the trace, and the format's version."""
        return {"version": VERSION} | attrs.asdict(self, filter=attrs.filters.exclude("trace"), recurse=False)

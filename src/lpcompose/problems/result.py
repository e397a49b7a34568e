"""What a run returns, and what it records along the way."""

from __future__ import annotations

import enum
from collections.abc import Mapping, Sequence

import attrs

from lpcompose.arrays import Floats
from lpcompose.problems import display
from lpcompose.problems.details import Details
from lpcompose.problems.functions import Tangents

# How a note ends that tells of a figure which the run itself showed to be false.
WITHDRAWN = ", so the trace does not show it."
FIRST_TRY = "first try"


class Status(enum.StrEnum):
    """How a run ended. The first three are proven; the others say why it stopped short."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"
    BOUND = "bound"

    @property
    def proven(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """`|objective - bound| / max(1, |objective|)`, or None while either is missing."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(1.0, abs(objective))


@attrs.frozen(kw_only=True)
class Step:
    """One iteration: the best objective and bound so far, in the user's sense, and the work up to then.

    `point` is where the strategy asked its question, in the variables of the form that it was handed:
    linking columns after Projection, and prices after Dualization or InnerLinearization. It is in the user's units.
    Where it asked about a direction instead, that is the `ray`. `phase` says which pass the step belongs to: "first
    try", or a later one, or a search for a feasible point or a ray. `details` is there if the run was to `record`.
    `nodes` counts those that `Branching` has begun.
    """

    iteration: int
    objective: float | None
    bound: float | None
    seconds: float
    block_solves: int
    point: Floats | None = attrs.field(default=None, eq=False, repr=False)
    ray: Floats | None = attrs.field(default=None, eq=False, repr=False)
    phase: str = attrs.field(default=FIRST_TRY, repr=False)
    details: Details | None = attrs.field(default=None, eq=False, repr=False)
    nodes: int = attrs.field(default=0, repr=False)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Result:
    """The answer, in the user's own sense and order. A field with no value is None.

    A row's dual is the objective's rate of change with that row's bound, and `col_duals` is
    `c - A.T @ row_duals`. When the problem is infeasible, `ray` is a Farkas vector over rows, positive on a
    row held at its lower bound whatever the sense. When it is unbounded, `x` is feasible and `ray` is a
    direction over columns along which the objective improves without end.

    For a convex problem, `tangents` maps the number of each nonlinear part to the tangents that stand for it:
    first the connected parts of `Q`, by their first columns, and then `functions`. The duals and the Farkas
    vector are those of the linear program that this leaves.

    `recipe` names the method that answered, where `recipes.auto()` chose it.
    """

    status: Status = attrs.field(converter=Status)
    objective: float | None = None
    bound: float | None = None
    x: Floats | None = None
    row_duals: Floats | None = None
    col_duals: Floats | None = None
    ray: Floats | None = None
    tangents: Mapping[int, Tangents] | None = None
    tolerance: float = 1e-6
    trace: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    block_seconds: float = 0.0
    master_seconds: float = 0.0
    block_solves: int = 0
    recipe: str | None = None
    # Those of the rows and of the columns, by which it is matched to a problem that has changed.
    _names: tuple[Sequence[str], Sequence[str]] | None = attrs.field(default=None, alias="_names")

    @property
    def iterations(self) -> int:
        return len(self.trace)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def _facts(self) -> dict[str, str]:
        figures = (
            ("objective", self.objective, ".10g"),
            ("bound", self.bound, ".10g"),
            ("gap", self.gap, ".1e"),
        )
        facts = {"status": str(self.status)}
        facts |= {name: format(value, spec) for name, value, spec in figures if value is not None}
        facts |= {"iterations": f"{self.iterations:,}", "seconds": f"{self.seconds:.3g}"}
        return facts | ({"note": " ".join(self.notes)} if self.notes else {})

    def __repr__(self) -> str:
        return display.line("Result", self._facts())

    def _repr_html_(self) -> str:
        return display.table("Result", self._facts())

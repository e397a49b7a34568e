"""Integer points that are whole to the last digit.

HiGHS takes a value within its tolerance of a whole number for whole. Beside a big-M that is enough to open a
gate for nothing, so its point is rounded, and the continuous columns are solved again.
"""

from __future__ import annotations

import heapq
import itertools

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, largest
from lpcompose.solvers import highs
from lpcompose.solvers.budget import SolverFailure
from lpcompose.solvers.costs import nearest_power
from lpcompose.solvers.highs import MASTER_TOLERANCE, Incumbent, IntegerSolver, Outcome, Solver
from lpcompose.solvers.programs import LinearProgram

# These, and a large pool of cuts, cost more than the whole search of a small block.
# The run's own threads share out the blocks.
_PLAIN_SEARCH: dict[str, int | str] = {
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "root_reduced_cost")},
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 3,
    "parallel": "off",
}


def resolved(program: LinearProgram, point: Floats) -> Floats | None:
    """The best point whose integer columns are the rounded ones of this. None if there is none."""
    assert program.integer is not None
    whole = np.clip(np.round(point) + 0.0, np.ceil(program.col_lower), np.floor(program.col_upper))
    lower, upper = (
        np.where(program.integer, whole, bound) for bound in (program.col_lower, program.col_upper)
    )
    if program.integer.all() and (whole == point).all():
        return whole
    fixed = Solver(attrs.evolve(program, col_lower=lower, col_upper=upper, integer=None), presolve="choose")
    if fixed.solve() is not Outcome.OPTIMAL:
        return None
    return np.where(program.integer, whole, highs.point(fixed.solution()))


class WholeSearch:
    """HiGHS's search, to a gap of `gap`. Where rounding spoils its point, this branches on the column at fault."""

    def __init__(
        self, program: LinearProgram, gap: float, start: Floats | None = None, **options: int | str
    ) -> None:
        self._start = start
        self._gap, self._options, self._order = gap, options, itertools.count()
        self._open: list[tuple[float, int, LinearProgram]] = [(-INF, next(self._order), program)]
        self._point: Floats | None = None
        self._value = self._closed = INF
        self._running: IntegerSolver | None = None

    def search(self) -> Outcome:
        """`UNBOUNDED` says only that the relaxation has an improving ray."""
        while self._open and not self._settles(self._open[0][0], self._value):
            bound, _, program = self._open[0]
            self._running = solver = IntegerSolver(program, self._gap, self._start, **self._options)
            if (outcome := solver.search()) is Outcome.UNBOUNDED:
                return outcome
            found = solver.incumbent()
            if outcome is Outcome.OPTIMAL and found.point is not None:
                self._examine(program, found.point, max(bound, found.bound))
            else:
                heapq.heappop(self._open)
            self._running = None
        return Outcome.INFEASIBLE if self._point is None else Outcome.OPTIMAL

    def incumbent(self) -> Incumbent:
        """The best point and the bound, also of a search that was cut short. That one's point is as HiGHS left it."""
        bounds, point = [own[0] for own in self._open], self._point
        if self._running is not None:
            found = self._running.incumbent()
            bounds[0], point = max(bounds[0], found.bound), found.point if point is None else point
        return Incumbent(point, min([self._closed, *bounds]))

    def _examine(self, program: LinearProgram, point: Floats, bound: float) -> None:
        assert program.integer is not None
        whole = resolved(program, point)
        heapq.heappop(self._open)
        inside = np.clip(point, program.col_lower, program.col_upper)
        weights = np.abs(program.c) + abs(program.A).sum(axis=0)
        harm = np.abs(inside - np.round(inside)) * program.integer * weights
        if whole is None and not harm.any():
            # Rounding is not the cause: the rows hold to the search's tolerance, and the caller judges the point.
            whole = point
        value = INF if whole is None else float(program.c @ whole) + program.offset
        if value < self._value:
            self._point, self._value = whole, value
        if self._settles(bound, self._value) or not harm.any():
            self._closed = min(self._closed, bound)
            return
        column = int(harm.argmax())
        at = np.arange(len(point)) == column
        for changed in (
            {"col_upper": np.where(at, np.floor(inside[column]), program.col_upper)},
            {"col_lower": np.where(at, np.ceil(inside[column]), program.col_lower)},
        ):
            heapq.heappush(self._open, (bound, next(self._order), attrs.evolve(program, **changed)))  # type: ignore[arg-type]

    def _settles(self, bound: float, value: float) -> bool:
        return value - bound <= max(2 * self._gap, 100 * MASTER_TOLERANCE) * max(1.0, abs(value)) < INF


def least_whole(program: LinearProgram) -> tuple[float, Floats]:
    """A bound on the minimum and the best point, or `-INF` and a ray, or `INF` if there is no point."""
    # The solver's tolerances are absolute, and a scenario's costs are as small as its probability.
    unit = float(nearest_power(min(1.0, largest(program.c) or 1.0)))
    program = attrs.evolve(program, c=program.c / unit)
    relaxed = Solver(attrs.evolve(program, integer=None))
    outcome = relaxed.solve()
    if outcome is Outcome.UNBOUNDED:
        # With rational data, the hull of the integer points has the rays of the relaxation.
        return -INF, relaxed.ray
    if outcome is Outcome.OPTIMAL:
        x = highs.point(relaxed.solution())
        if program.integer is None or (x == np.round(x))[program.integer].all():
            return unit * relaxed.objective(), x
        solver = WholeSearch(program, MASTER_TOLERANCE, None, **_PLAIN_SEARCH)
        outcome = solver.search()
        if outcome is Outcome.OPTIMAL and (found := solver.incumbent()).point is not None:
            return unit * found.bound, found.point
    if outcome is not Outcome.INFEASIBLE:
        raise SolverFailure("HiGHS could not solve a small integer program.")
    return INF, np.zeros(program.shape[1])


def nearest_point(program: LinearProgram, guess: Floats) -> Floats | None:
    """The point whose columns are nearest to the guess, in sum. Those at NaN then cost as little as they can."""
    (height, width), given = program.shape, np.flatnonzero(~np.isnan(guess))
    at, ones = sp.eye_array(width, format="csr")[given], sp.eye_array(len(given))
    wider = program.batch().with_columns(sp.csr_array((height, 2 * len(given))), 1.0, 0.0, INF).member(0)
    least, point = least_whole(
        attrs.evolve(
            wider.with_rows(sp.hstack([at, ones, -ones], format="csr"), guess[given], guess[given]),
            c=np.append(0 * program.c, np.ones(2 * len(given))),
            integer=None if program.integer is None else np.pad(program.integer, (0, 2 * len(given))),
        )
    )
    if not np.isfinite(least):
        return None
    if len(given) < width:
        lower, upper = program.col_lower.copy(), program.col_upper.copy()
        lower[given] = upper[given] = point[given]
        least, cheapest = least_whole(attrs.evolve(program, col_lower=lower, col_upper=upper))
        point = cheapest if np.isfinite(least) else point
    return point[:width]

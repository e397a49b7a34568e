"""A linear program with convex functions in it, solved by tangents, which are also the proof of its bound."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Sparse, largest, product, sparse
from lpcompose.problems.functions import Tangents
from lpcompose.solvers import highs
from lpcompose.solvers.budget import SolverFailure
from lpcompose.solvers.highs import BLOCK_TOLERANCE, MASTER_TOLERANCE, Outcome, Solver
from lpcompose.solvers.local import Epigraph, guess
from lpcompose.solvers.programs import LinearProgram

# Relative. How closely a point meets the rows, and its cost the bound. The tangents are held tighter.
_ACCURACY = 1e-8
_MOST_ROUNDS = 2000
# Relative. The tangents at a guess that misses the rows by more would only spoil the relaxation's numbers.
_NEARLY = 1e-3
# Relative to the last point.
_FAR = 1e8
# A function that has not bent after this many doublings of the distance is taken to be straight.
_MOST_DOUBLINGS = 24


@attrs.frozen(eq=False)
class Touch:
    """The tangent at `point` to the curve of `epigraph`."""

    epigraph: Epigraph
    point: Floats
    intercept: float
    slope: Floats

    @classmethod
    def of(cls, epigraph: Epigraph, v: Floats) -> Touch:
        point = v[epigraph.arguments]
        return cls(epigraph, point, *epigraph.curve.tangent(point))

    def height(self, v: Floats, ray: bool = False) -> float:
        return (not ray) * self.intercept + float(self.slope @ v[self.epigraph.arguments])


@attrs.frozen(eq=False)
class Answer:
    """`point` is the solution or a ray. `duals` are those of the rows of `relaxation`, or its Farkas vector.

    The relaxation is the program with a row for each of `touches` after its own.
    """

    outcome: Outcome
    point: Floats
    duals: Floats
    relaxation: LinearProgram
    touches: Sequence[Touch]
    bound: float = -INF

    def weighted(self) -> list[tuple[Touch, float]]:
        """The tangents that have a multiplier."""
        weights = self.duals[len(self.duals) - len(self.touches) :]
        return [(self.touches[at], float(weights[at])) for at in np.flatnonzero(weights > 0).tolist()]


def mixed(weighted: Iterable[tuple[Touch, float]]) -> dict[int, Tangents]:
    """The tangents of each curve, by its number, with weights that sum to one."""
    lists: dict[int, list[tuple[Floats, float]]] = {}
    for touch, weight in weighted:
        lists.setdefault(touch.epigraph.number, []).append((touch.point, weight))
    arrays = {number: tuple(map(np.array, zip(*pairs, strict=True))) for number, pairs in lists.items()}
    return {number: Tangents(points, w / w.sum()) for number, (points, w) in arrays.items()}


class ConvexSolver:
    """Solves programs that share their columns and `epigraphs`, each from the tangents that the last needed."""

    def __init__(self, epigraphs: Sequence[Epigraph], width: int) -> None:
        self.epigraphs, self._last = epigraphs, np.zeros(width)
        self._kept: list[Touch] = []
        self._unfinished = Counter[bytes]()

    def solve(self, program: LinearProgram) -> Answer:
        """An `UNBOUNDED` answer has a ray of the relaxation, which the curves need not follow."""
        try:
            return self._solve(program, guessed=False)
        except SolverFailure:
            # Tangents from far off, left by a guess or an earlier program, are the likeliest cause.
            self._last, self._kept = np.zeros(len(self._last)), []
            return self._solve(program, guessed=True)

    def _solve(self, program: LinearProgram, guessed: bool) -> Answer:
        start = np.clip(self._last, program.col_lower, program.col_upper)
        best, touches = self._on_curves(program, start)
        touches = self._kept + touches
        solver, upper, rays = _relaxed(program, touches), _cost(program, best), 30 + 10 * len(start)
        # A height that costs nothing and stands in no row can rise as fast as any ray needs.
        held = [e for e in self.epigraphs if program.c[e.height] or e.height in program.A.indices]
        for _ in range(_MOST_ROUNDS):
            outcome = solver.solve()
            if outcome is Outcome.INFEASIBLE:
                return self._answer(program, outcome, start, solver.ray, touches)
            found, guessed = None if guessed else guess(program, held, start), True
            if found is not None:
                point, new = self._on_curves(program, found)
                new = new if _cost(program, point, _NEARLY) < INF else []
                if (cost := _cost(program, point)) < INF:
                    best, upper = point, cost
            elif outcome is Outcome.UNBOUNDED:
                new, rays = _against(held, solver.ray, start), rays - 1
                # Where the cost falls along a bend, each ray is stopped only by a tangent from further out.
                if (
                    not new
                    or rays < 0
                    or max(largest(t.point) for t in new) > _FAR * max(1.0, largest(start))
                ):
                    return self._answer(program, outcome, solver.ray, np.zeros(0), [])
            else:
                solution, bound = solver.solution(), solver.objective()
                vertex, allowed = highs.point(solution), _ACCURACY * max(1.0, abs(bound))
                point, new = self._on_curves(program, vertex) if upper - bound > allowed else (best, [])
                new = [t for t in new if _above(t.height(vertex), vertex[t.epigraph.height])]
                if (cost := _cost(program, point)) < upper - allowed or (not new and upper - bound > allowed):
                    best, upper = point, cost
                if upper - bound <= allowed or not new:
                    self._last = best
                    return self._answer(program, outcome, best, highs.row_duals(solution), touches, bound)
            if new:
                touches += new
                solver.add_rows(*_rows(new, program.shape[1]))
        raise SolverFailure("The tangents of a convex program did not close in on its minimum.")

    def solve_far(self, program: LinearProgram, cone: LinearProgram) -> Answer:
        """Solve over `cone`, the directions of `program`, as far as tangents can see them.

        The relaxation is that of `program`, so the duals give a bound that holds at every point.
        """
        near = np.clip(self._last, program.col_lower, program.col_upper)
        touches, new = list(self._kept), self._on_curves(program, near)[1]
        # A master that asks about a direction again needs a steeper tangent than it got.
        asked = cone.col_lower.tobytes() + cone.row_lower.tobytes()
        for _ in range(3 + self._unfinished[asked]):
            touches += new
            solver = _relaxed(cone, [attrs.evolve(touch, intercept=0.0) for touch in touches])
            if (outcome := solver.solve()) is Outcome.INFEASIBLE:
                return self._answer(program, outcome, near, solver.ray, touches)
            direction = solver.ray if outcome is Outcome.UNBOUNDED else highs.point(solver.solution())
            duals = np.zeros(0) if outcome is Outcome.UNBOUNDED else highs.row_duals(solver.solution())
            if not (new := _against(self.epigraphs, direction, near)):
                break
        if outcome is Outcome.UNBOUNDED and new:
            # The ray is only the tangents', and a whole solve finds those that stop it.
            return self.solve(program)
        answer = self._answer(program, outcome, direction, duals, touches if len(duals) else [])
        self._kept += new
        if new:
            self._unfinished[asked] += 1
        return answer

    def solve_linearized(self, program: LinearProgram, at: Answer) -> Answer:
        """Solve with each curve replaced by its tangent at an earlier solution, and those that proved it."""
        touches = [*(touch for touch, _ in at.weighted()), *(Touch.of(e, at.point) for e in self.epigraphs)]
        solver = _relaxed(program, touches)
        if (outcome := solver.solve()) is Outcome.UNBOUNDED:
            return Answer(outcome, solver.ray, np.zeros(0), program, [])
        solution, relaxation = solver.solution(), _with_tangents(program, touches)
        if outcome is Outcome.INFEASIBLE:
            return Answer(outcome, at.point, solver.ray, relaxation, touches)
        return Answer(outcome, highs.point(solution), highs.row_duals(solution), relaxation, touches)

    def follows(self, ray: Floats) -> bool:
        """Whether a ray of the relaxation stays above the curves, for as far as they are looked at."""
        return not _against(self.epigraphs, ray, self._last)

    def _on_curves(self, program: LinearProgram, v: Floats) -> tuple[Floats, list[Touch]]:
        """The point with each height on its curve, and the tangents there."""
        point = np.clip(v, program.col_lower, program.col_upper)
        touches = [Touch.of(epigraph, point) for epigraph in self.epigraphs]
        for touch in touches:
            point[touch.epigraph.height] = touch.height(point)
        return point, touches

    def _answer(
        self,
        program: LinearProgram,
        outcome: Outcome,
        point: Floats,
        duals: Floats,
        touches: Sequence[Touch],
        bound: float = -INF,
    ) -> Answer:
        answer = Answer(outcome, point, duals, _with_tangents(program, touches), touches, bound)
        self._kept = [touch for touch, _ in answer.weighted()] or self._kept
        return answer


def _above(curve: float, height: float) -> bool:
    return curve - height > 2 * MASTER_TOLERANCE * max(1.0, 1e-3 * abs(curve))


def _cost(program: LinearProgram, point: Floats, accuracy: float = _ACCURACY) -> float:
    activity = product(program.A, point)
    nearest = np.clip(activity, program.row_lower, program.row_upper)
    broken = np.abs(activity - nearest) > accuracy * np.maximum(1.0, np.abs(nearest))
    return INF if broken.any() else float(program.c @ point)


def _relaxed(program: LinearProgram, touches: Sequence[Touch]) -> Solver:
    # Costs are held less tightly than in a master, so that the rounding of its prices does not become a ray.
    return Solver(
        _with_tangents(program, touches), BLOCK_TOLERANCE / 2, primal_feasibility_tolerance=MASTER_TOLERANCE
    )


def _against(epigraphs: Sequence[Epigraph], ray: Floats, near: Floats) -> list[Touch]:
    """Tangents, from far along the ray, that rise faster than it does."""
    found, size = [], largest(ray) or 1.0
    for epigraph in epigraphs:
        if epigraph.curve.flat_along(ray[epigraph.arguments]):
            continue
        unit = max(1.0, largest(near[epigraph.arguments])) / largest(ray[epigraph.arguments])
        for distance in unit * 2.0 ** np.arange(_MOST_DOUBLINGS):
            rise = Touch.of(epigraph, near + distance * ray).height(ray, ray=True)
            if _above(rise / size, ray[epigraph.height] / size):
                found.append(Touch.of(epigraph, near + 2 * distance * ray))
                break
    return found


def _with_tangents(program: LinearProgram, touches: Sequence[Touch]) -> LinearProgram:
    return program.with_rows(*_rows(touches, program.shape[1])) if touches else program


def _rows(touches: Sequence[Touch], width: int) -> tuple[Sparse, Floats, Floats]:
    rows = sparse(
        np.concatenate([np.append(-touch.slope, 1.0) for touch in touches]),
        np.repeat(np.arange(len(touches)), [len(touch.slope) + 1 for touch in touches]),
        np.concatenate([np.append(touch.epigraph.arguments, touch.epigraph.height) for touch in touches]),
        (len(touches), width),
    )
    return rows, np.array([touch.intercept for touch in touches]), np.full(len(touches), INF)

"""Check a result against the original data, by plain linear algebra. Nothing here solves anything."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Sparse, largest, product, sparse
from lpcompose.model import display
from lpcompose.model.functions import Tangents
from lpcompose.model.oracles import Oracle
from lpcompose.model.problem import Problem
from lpcompose.model.result import Result, Status
from lpcompose.model.structure import LINKING
from lpcompose.model.tree import TreeMatrix

# Relative to the terms of each sum. A ray can be scaled at will, so an absolute test would say nothing,
# and a loose one would let a problem whose solutions are merely large pass as infeasible.
_RAY_TOLERANCE = 1e-9
# Relative to the terms of the sum. What a ray proves must stand clear of rounding.
_RAY_MARGIN = 1e-11
# Long vectors are checked in slices, which keeps the temporaries small.
_SLICE = 1 << 16


@attrs.frozen(kw_only=True, repr=False)
class Verification:
    """Truthy when the result is proven. `residuals` are scaled so that each is held to the tolerance.

    `faults` says what failed, and where. `trusted` is True when the bound came from a MIP solver or a
    user's oracle, for which there is no proof to check.
    """

    residuals: Mapping[str, float]
    faults: tuple[str, ...]
    trusted: bool = False

    def __bool__(self) -> bool:
        return not self.faults

    def _facts(self) -> dict[str, str]:
        verdict = {"failed": " ".join(self.faults)} if self.faults else {"passed": "every check"}
        trust = {"bound": "taken on trust"} if self.trusted else {}
        return verdict | trust | {name: f"{value:.1e}" for name, value in self.residuals.items()}

    def __repr__(self) -> str:
        return display.line("Verification", self._facts())

    def _repr_html_(self) -> str:
        return display.table("Verification", self._facts())


def verify(problem: Problem, result: Result) -> Verification:
    """Whether `result` proves its status for `problem`, to the tolerance that it records.

    Optimal: `x` is feasible, the duals have their signs, and the bound that they give meets the objective.
    Infeasible: the rows, weighted by `ray`, ask for more than the column bounds allow.
    Unbounded: `x` is feasible, and `ray` keeps it so while the objective improves.
    Each function of a convex problem is replaced, for the duals, by the tangents that the result names.
    A run that stopped short proves nothing, and fails.
    """
    audit = _Audit(problem, result)
    with np.errstate(all="ignore"):
        if result.status is Status.OPTIMAL:
            audit.optimum()
        elif result.status is Status.INFEASIBLE:
            audit.farkas_ray()
        elif result.status is Status.UNBOUNDED:
            audit.improving_ray()
        else:
            audit.faults.append(f"The run stopped short ({result.status}), so there is no proof to check.")
    return Verification(residuals=audit.residuals, faults=tuple(audit.faults), trusted=audit.trusted)


def feasible(problem: Problem, x: Floats, tolerance: float) -> bool:
    """Whether `x` passes the test that `verify` puts to a point."""
    audit = _Audit(problem, Result(status=Status.STALLED, x=x, tolerance=tolerance))
    with np.errstate(all="ignore"):
        audit.point()
    return not audit.faults


def objective_at(problem: Problem, x: Floats) -> float:
    """`c'x + offset`, and what the curves and the oracles without columns add. NaN if an oracle rejects `x`."""
    objective = float(problem.c @ x) + problem.offset
    objective += sum(c.sign * c.at(x[c.columns])[0] for c in problem.curves if c.row is None)
    if problem.oracles and problem.structure is not None:
        columns = problem.structure.sides()[1]
        for block in problem.oracles.keys() - set(np.unique(columns).tolist()):
            value, _, outside = Oracle(block, problem.oracles[block]).evaluate(x[columns == LINKING])
            objective += np.nan if outside else value
    return objective


def linearized(problem: Problem, tangents: Mapping[int, Tangents] | None) -> Problem:
    """The linear relaxation in which each curve is a mean of its tangents: those given, or else any one."""
    if not problem.curves:
        return problem
    # The last row takes the objective's part.
    (height, width), rows, slopes = problem.shape, [], []
    constants = np.zeros(height + 1)
    for number, curve in enumerate(problem.curves):
        points, weights = (tangents or {}).get(number, Tangents.at(np.zeros(len(curve.columns))))
        intercepts, gradients = zip(*map(curve.tangent, points), strict=True)
        shares, row = curve.sign * weights / weights.sum(), height if curve.row is None else curve.row
        constants[row] += shares @ np.array(intercepts)
        rows.append(np.full(len(curve.columns), row))
        slopes.append(shares @ np.array(gradients))
    columns = np.concatenate([curve.columns for curve in problem.curves])
    added = sparse(np.concatenate(slopes), np.concatenate(rows), columns, (height + 1, width))
    return attrs.evolve(
        problem,
        c=problem.c + added[[height]].toarray()[0],
        A=problem.A + added[:height],
        row_lower=problem.row_lower - constants[:height],
        row_upper=problem.row_upper - constants[:height],
        offset=problem.offset + constants[height],
        Q=None,
        functions=None,
        structure=None,
        stages=None,
    )


def reduced_costs(problem: Problem, row_duals: Floats) -> Floats:
    """`c - A.T @ row_duals`."""
    priced = _transposed_times(problem.matrix, row_duals)
    return np.subtract(problem.c, priced, out=priced)


@attrs.define
class _Audit:
    problem: Problem
    result: Result
    residuals: dict[str, float] = attrs.Factory(dict)
    faults: list[str] = attrs.Factory(list)
    trusted: bool = False

    def optimum(self) -> None:
        problem, result = self.problem, self.result
        found = self.point()
        if found is None:
            return
        if result.objective is None or result.bound is None:
            self.faults.append("The result lacks its objective or its bound.")
            return
        x, activity = found
        objective = objective_at(problem, x)
        scale = max(1.0, abs(objective))
        self._hold("objective", abs(objective - result.objective) / scale, f"x costs {objective:.10g}")
        self._hold(
            "bound", abs(objective - result.bound) / scale, "The stated bound is far from the objective"
        )
        if problem.oracles or (problem.integer.any() and result.row_duals is None):
            self.trusted = True
            return
        y = self._vector("row_duals", problem.shape[0])
        stated = self._vector("col_duals", problem.shape[1])
        if y is None or stated is None:
            return
        if problem.curves:
            self._probe(x)
            if (relaxation := self._linearized()) is None:
                return
            problem, activity = relaxation, product(relaxation.A, x)
        reduced, cost_scale = reduced_costs(problem, y), max(1.0, largest(problem.c))
        error, at = _worst(np.abs(reduced[s] - stated[s]) for s in _slices(reduced))
        self._hold(
            "col_duals", error / cost_scale, "col_duals is not c - A.T @ row_duals at", problem.col_names, at
        )
        bound = problem.offset
        for kind, duals, values, lower, upper, names in (
            ("row", y, activity, problem.row_lower, problem.row_upper, problem.row_names),
            ("column", reduced, x, problem.col_lower, problem.col_upper, problem.col_names),
        ):
            if problem.sense == "max":
                lower, upper = upper, lower
            wrong = []
            for s in _slices(duals):
                held = np.where(duals[s] > 0, lower[s], upper[s])
                absent = np.isinf(held)
                # A dual that points at no bound is priced at the point, and answers to the sign test.
                bound += float(duals[s] @ np.where(absent, values[s], held))
                wrong.append(_worst([np.abs(duals[s]) * absent], s.start))
            error, at = max(wrong, default=(0.0, 0))
            self._hold(
                f"{kind} dual signs", error / cost_scale, f"The dual has the wrong sign on {kind}", names, at
            )
        self._hold("gap", abs(objective - bound) / scale, f"The duals prove only the bound {bound:.10g}")

    def point(self) -> tuple[Floats, Floats] | None:
        problem = self.problem
        x = self._vector("x", problem.shape[1])
        if x is None:
            return None
        activity = _times(problem.matrix, x)
        for curve in problem.curves:
            if curve.row is not None:
                activity[curve.row] += curve.sign * curve.at(x[curve.columns])[0]
        for kind, values, lower, upper, names in (
            ("row", activity, problem.row_lower, problem.row_upper, problem.row_names),
            ("column", x, problem.col_lower, problem.col_upper, problem.col_names),
        ):
            error, at = _worst(_violation(values[s], lower[s], upper[s]) for s in _slices(values))
            self._hold(f"{kind} bounds", error, f"x breaks a bound of {kind}", names, at)
        if problem.integer.any():
            error, at = _worst([np.abs(x - np.round(x)) * problem.integer])
            self._hold("integrality", error, "x is fractional in column", problem.col_names, at)
        return x, activity

    def farkas_ray(self) -> None:
        problem = self.problem
        if problem.oracles or (problem.integer.any() and self.result.ray is None):
            self.trusted = True
            return
        y = self._vector("ray", problem.shape[0])
        if y is None or (relaxation := self._linearized()) is None:
            return
        problem = relaxation
        weights = -_transposed_times(problem.matrix, y)
        margin = size = 0.0
        for kind, values, scale, lower, upper, names in (
            ("row", y, largest(y), problem.row_lower, problem.row_upper, problem.row_names),
            (
                "column",
                weights,
                _transposed_times(_sizes(problem.matrix), np.abs(y)),
                problem.col_lower,
                problem.col_upper,
                problem.col_names,
            ),
        ):
            held = np.where(values > 0, lower, upper)
            absent = np.isinf(held)
            # A row's weight is given, not computed, so there is no rounding to excuse its sign.
            limit = 0.0 if kind == "row" else _RAY_TOLERANCE
            self._hold_ray(kind, np.abs(values) * absent, scale, "leans on a missing bound of", names, limit)
            terms = values * np.where(absent, 0.0, held)
            margin, size = margin + float(terms.sum()), size + float(np.abs(terms).sum())
        self._require_margin(
            margin, size, "The rows, weighted by the ray, do not contradict the column bounds."
        )

    def improving_ray(self) -> None:
        problem, self.trusted = self.problem, bool(self.problem.oracles)
        self.point()
        d = self._vector("ray", problem.shape[1])
        if d is None:
            return
        for curve in problem.curves:
            if not curve.flat_along(d[curve.columns]):
                self.faults.append(f"The ray moves the {curve.name}, which may bend further along it.")
        moves, sizes = _times(problem.matrix, d), _times(_sizes(problem.matrix), np.abs(d))
        for kind, values, scale, lower, upper, names, limit in (
            ("row", moves, sizes, problem.row_lower, problem.row_upper, problem.row_names, _RAY_TOLERANCE),
            ("column", d, largest(d), problem.col_lower, problem.col_upper, problem.col_names, 0.0),
        ):
            blocked = np.isfinite(np.where(values > 0, upper, lower))
            self._hold_ray(kind, np.abs(values) * blocked, scale, "runs into a bound of", names, limit)
        gain = float(problem.c @ d) * (1 if problem.sense == "max" else -1)
        self._require_margin(
            gain, float(np.abs(problem.c) @ np.abs(d)), "The ray does not improve the objective."
        )

    def _linearized(self) -> Problem | None:
        tangents = self.result.tangents or {}
        for number, curve in enumerate(self.problem.curves):
            if number in tangents:
                points, weights = tangents[number]
                shaped = np.shape(points) == (len(weights), len(curve.columns)) and np.isfinite(points).all()
                if not (shaped and (weights >= 0).all() and 0 < weights.sum() < INF):
                    self.faults.append(f"The tangents of the {curve.name} are no weighted mean of points.")
                    return None
        return linearized(self.problem, tangents)

    def _probe(self, x: Floats) -> None:
        """A run can end at a stationary point without having seen a function bend, so look to either side."""
        for curve in self.problem.curves:
            here = x[curve.columns]
            steps = 0.1 * np.maximum(1.0, np.abs(here)) * np.cos(np.arange(len(here)))
            for step in (steps, -steps, np.abs(steps), -np.abs(steps)) if curve.hessian is None else ():
                curve.tangent(here + step)

    def _vector(self, field: str, size: int) -> Floats | None:
        given = getattr(self.result, field)
        values = None if given is None else np.asarray(given, dtype=np.float64)
        if values is None or values.shape != (size,) or not np.isfinite(values).all():
            self.faults.append(f"The result's {field} is not a vector of {size} finite numbers.")
            return None
        return values

    def _hold(
        self,
        name: str,
        residual: float,
        fault: str,
        names: Sequence[str] = (),
        at: int = 0,
        limit: float = INF,
    ) -> None:
        self.residuals[name] = residual
        if not residual <= min(limit, self.result.tolerance):
            self.faults.append(f"{fault}{f' {names[at]!r}' if len(names) else ''} (residual {residual:.1e}).")

    def _hold_ray(
        self, kind: str, errors: Floats, scale: Floats | float, fault: str, names: Sequence[str], limit: float
    ) -> None:
        error, at = _worst([np.where(errors > 0, errors / scale, 0.0)])
        self._hold(f"ray on {kind}s", error, f"The ray {fault} {kind}", names, at, limit)

    def _require_margin(self, margin: float, size: float, fault: str) -> None:
        if not margin > _RAY_MARGIN * size:
            self.faults.append(fault)


def _slices(vector: Floats) -> Iterator[slice]:
    return (slice(start, start + _SLICE) for start in range(0, len(vector), _SLICE))


def _worst(parts: Iterator[Floats] | list[Floats], start: int = 0) -> tuple[float, int]:
    """The largest error in consecutive slices, and its position. An overflow counts as the worst."""
    error, at = 0.0, start
    for part in parts:
        if len(part) and not part[here := int(part.argmax())] <= error:
            error, at = float(np.nan_to_num(part[here], nan=INF, posinf=INF)), start + here
        start += len(part)
    return error, at


def _violation(values: Floats, lower: Floats, upper: Floats) -> Floats:
    nearest = np.minimum(np.maximum(values, lower), upper)
    return np.abs(values - nearest) / np.maximum(1.0, np.abs(nearest))


def _sizes(matrix: Sparse | TreeMatrix) -> Sparse | TreeMatrix:
    return matrix.__abs__()


def _times(matrix: Sparse | TreeMatrix, x: Floats) -> Floats:
    return matrix.times(x) if isinstance(matrix, TreeMatrix) else product(matrix, x)


def _transposed_times(matrix: Sparse | TreeMatrix, y: Floats) -> Floats:
    return matrix.transposed_times(y) if isinstance(matrix, TreeMatrix) else product(matrix.T, y)

"""Check a result against the original data, by plain linear algebra. Nothing here solves anything."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, finite_or_zero, largest, sparse
from lpcompose.problems import display
from lpcompose.problems.exact_sums import ROUNDING, Sums, inner_product
from lpcompose.problems.functions import Tangents
from lpcompose.problems.oracles import Oracle
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status
from lpcompose.problems.structure import LINKING

# Relative to the terms of each sum. A ray can be scaled at will, so an absolute test would say nothing,
# and a loose one would let a problem whose solutions are merely large pass as infeasible.
_RAY_TOLERANCE = 1e-9
# Relative to the terms of the sum. What a ray proves must stand clear of rounding.
_RAY_MARGIN = 1e-11
# Relative to the numbers that a ray weighs. A sum with the wrong sign leaves room for far-off solutions, and
# they must lie beyond this. Otherwise a proof could hide any fault among large terms that cancel.
_RAY_REACH = 1e9
# Relative to the smallest term of its sum. A wrong sign this small hides no term, however little the ray proves.
_RAY_LEAK = 1e-6
# Relative to the numbers that a ray weighs. A wrong sign that leaves room for solutions this near must be noise.
_RAY_LEAST_REACH = 1e4
# Relative to the terms of a sum. So little is noise, which a bound such as 1e12 must not turn into a gap.
_NOISE = 1e-14
# Relative to a ray's largest entry. Smaller entries count as zero, so that no product of theirs can underflow.
_RAY_DUST = 1e-100
# Relative to what a sum is held to. Where rounding could take more from it, it is summed exactly.
_ROUNDING_SHARE = 0.05
# In tolerances. Row duals of the wrong sign may move a reduced cost this far before the proof must do without them.
MOST_LENT = 100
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
        if not 0 <= result.tolerance < 1:
            audit.faults.append(
                f"The result's tolerance is {result.tolerance}, to which nothing can be held."
            )
        elif result.status is Status.OPTIMAL:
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
    objective = inner_product(problem.c, x, problem.offset)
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
    return _priced(problem, row_duals, _ROUNDING_SHARE * _RAY_TOLERANCE)


def _priced(problem: Problem, row_duals: Floats, accuracy: float) -> Floats:
    """The reduced costs, to an accuracy that is relative to the largest cost."""
    columns = Sums(problem.matrix, transposed=True)
    priced = columns.of(row_duals)
    lost = columns.lost(row_duals, priced, accuracy * max(1.0, largest(problem.c)), accuracy)
    return np.subtract(np.subtract(problem.c, priced, out=priced), lost, out=priced)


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
            problem, activity = relaxation, Sums(relaxation.matrix).of(x)
        reduced, cost_scale = _priced(problem, y, self._accuracy), max(1.0, largest(problem.c))
        error, at = _worst(np.abs(reduced[s] - stated[s]) for s in _slices(reduced))
        self._hold(
            "column duals",
            error / cost_scale,
            "col_duals is not c - A.T @ row_duals at",
            problem.col_names,
            at,
        )
        self._duals(problem, x, activity, y, reduced, objective)
        if not self.faults and (sound := self._without_wrong_signs(problem, y)) is not None:
            again = _Audit(problem, result)
            again._duals(problem, x, activity, sound, _priced(problem, sound, self._accuracy), objective)
            self.faults += [f"The proof rests on row duals of the wrong sign. {f}" for f in again.faults[:1]]

    def _duals(
        self, problem: Problem, x: Floats, activity: Floats, y: Floats, reduced: Floats, objective: float
    ) -> None:
        """The bound is the cost of `x` less each dual times its slack, terms that are small in a true proof."""
        scale, cost_scale = max(1.0, abs(objective)), max(1.0, largest(problem.c))
        lost = Sums(problem.matrix).lost(x, activity, self._accuracy * scale / (largest(y) or 1.0))
        bound = objective_at(problem, x) if self.problem.curves else objective
        size = 0.0
        for kind, duals, values, rest, lower, upper, names in (
            ("row", y, activity, lost, problem.row_lower, problem.row_upper, problem.row_names),
            ("column", reduced, x, None, problem.col_lower, problem.col_upper, problem.col_names),
        ):
            if problem.sense == "max":
                lower, upper = upper, lower
            wrong = []
            for s in _slices(duals):
                slack = values[s] - np.where(duals[s] > 0, lower[s], upper[s])
                if rest is not None:
                    slack += rest[s]
                # A dual that points at no bound is priced at the point, and answers to the sign test.
                absent = np.isinf(slack)
                terms = duals[s] * np.where(absent, 0.0, slack)
                bound, size = bound - float(terms.sum()), size + float(np.abs(terms).sum())
                wrong.append(_worst([np.abs(duals[s]) * absent], s.start))
            error, at = max(wrong, default=(0.0, 0))
            self._hold(
                f"{kind} dual signs", error / cost_scale, f"The dual has the wrong sign on {kind}", names, at
            )
        if abs(objective - bound) > self.result.tolerance * scale:
            bound += _far_terms(problem, x, y, reduced)
        gap = abs(objective - bound) + ROUNDING * size
        self._hold("gap", gap / scale, f"The duals prove only the bound {bound:.10g}")

    def _without_wrong_signs(self, problem: Problem, y: Floats) -> Floats | None:
        """A dual of `-1e-8` on a row with a coefficient of `1e8` cancels a whole cost, and is no rounding."""
        columns, allowed = Sums(problem.matrix, transposed=True), MOST_LENT * self.result.tolerance
        if self.residuals["row dual signs"] * columns.largest_entry() <= allowed:
            return None
        wrong = np.isinf(np.where((y > 0) == (problem.sense == "min"), problem.row_lower, problem.row_upper))
        lent = largest(columns.of(y * wrong)) / max(1.0, largest(problem.c))
        return None if lent <= allowed else y * ~wrong

    @property
    def _accuracy(self) -> float:
        return _ROUNDING_SHARE * self.result.tolerance

    def point(self) -> tuple[Floats, Floats] | None:
        problem = self.problem
        x = self._vector("x", problem.shape[1])
        if x is None:
            return None
        rows = Sums(problem.matrix)
        activity = rows.of(x)
        activity += rows.lost(x, activity, self._accuracy, self._accuracy)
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
        y = self._ray(problem.shape[0])
        if y is None or (relaxation := self._linearized()) is None:
            return
        problem, fault = relaxation, "leans on a missing bound of"
        held = np.where(y > 0, problem.row_lower, problem.row_upper)
        self._hold_signs("row", np.abs(y) * np.isinf(held), fault, problem.row_names)
        asked, bounds = y * finite_or_zero(held), (problem.col_lower, problem.col_upper)
        reach = _RAY_REACH * max(1.0, largest(finite_or_zero(held)[y != 0]))

        def given(sums: Floats) -> Floats:
            return sums * finite_or_zero(np.where(sums < 0, *bounds))

        columns = Sums(problem.matrix, transposed=True)
        sums, farthest = columns.of(y), np.maximum(*(np.where(np.isinf(b), reach, np.abs(b)) for b in bounds))
        roughly = abs(asked.sum() - given(sums).sum())
        sums += columns.lost(y, sums, _ROUNDING_SHARE * roughly / np.maximum(farthest, 1.0))
        sizes, leaning = columns.sizes(y), np.abs(np.where(sums < 0, *bounds))
        # Noise that leans on a far bound is judged as it would be with no bound there.
        noisy = (np.abs(sums) <= _NOISE * sizes) & (leaning > reach / _RAY_REACH * _RAY_LEAST_REACH)
        absent = np.isinf(leaning) | noisy & (given(sums) > 0)
        terms = np.concatenate([asked, -given(sums * ~absent)])
        margin, size = float(terms.sum()), float(np.abs(terms).sum())
        error, at = _leakage(columns, y, np.abs(sums) * absent, sizes, margin / reach)
        self._hold("ray on columns", error, f"The ray {fault} column", problem.col_names, at, _RAY_TOLERANCE)
        self._require_margin(
            margin, size, "The rows, weighted by the ray, do not contradict the column bounds."
        )

    def improving_ray(self) -> None:
        problem, self.trusted = self.problem, bool(self.problem.oracles)
        self.point()
        d = self._ray(problem.shape[1])
        if d is None:
            return
        gain, fault = float(problem.c @ d) * (1 if problem.sense == "max" else -1), "runs into a bound of"
        harmless = abs(gain) / (_RAY_REACH * max(1.0, largest(problem.c[d != 0])))

        def moves(sums: Sums, along: Floats) -> Floats:
            rates = sums.of(along)
            return rates + sums.lost(along, rates, _ROUNDING_SHARE * harmless)

        for curve in problem.curves:
            own = d[curve.columns]
            bend = largest(own) and INF
            if curve.hessian is not None:
                slopes = Sums(curve.hessian)
                bend = _leakage(slopes, own, np.abs(moves(slopes, own)), slopes.sizes(own), harmless)[0]
            if bend > _RAY_TOLERANCE:
                self.faults.append(f"The ray moves the {curve.name}, which may bend further along it.")
        rates = moves(rows := Sums(problem.matrix), d)
        leaks = np.abs(rates) * np.isfinite(np.where(rates > 0, problem.row_upper, problem.row_lower))
        error, at = _leakage(rows, d, leaks, rows.sizes(d), harmless)
        self._hold("ray on rows", error, f"The ray {fault} row", problem.row_names, at, _RAY_TOLERANCE)
        blocked = np.isfinite(np.where(d > 0, problem.col_upper, problem.col_lower))
        self._hold_signs("column", np.abs(d) * blocked, fault, problem.col_names)
        self._require_margin(
            gain, float(np.abs(problem.c) @ np.abs(d)), "The ray does not improve the objective."
        )

    def _ray(self, size: int) -> Floats | None:
        """The ray, scaled by a power of two, which rounds nothing, to a largest entry near one."""
        ray = self._vector("ray", size)
        if ray is None:
            return None
        ray = np.ldexp(ray, 1 - np.frexp(largest(ray))[1])
        return np.where(np.abs(ray) > _RAY_DUST, ray, 0.0)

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

    def _hold_signs(self, kind: str, errors: Floats, fault: str, names: Sequence[str]) -> None:
        """A ray's own entries are given, not computed, so there is no rounding to excuse their signs."""
        error, at = _worst([errors])
        self._hold(f"ray on {kind}s", error, f"The ray {fault} {kind}", names, at, 0.0)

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


def _far_terms(problem: Problem, x: Floats, y: Floats, reduced: Floats) -> float:
    """What reduced costs that are mere noise take from the bound, by pointing at a column's far bound."""
    toward = 1.0 if problem.sense == "min" else -1.0
    slack = finite_or_zero(x - np.where(toward * reduced > 0, problem.col_lower, problem.col_upper))
    # Large duals that cancel must not pass a true reduced cost off as noise.
    sizes = np.minimum(Sums(problem.matrix, transposed=True).sizes(y), 100 * largest(problem.c))
    return float(reduced @ (slack * (np.abs(reduced) <= _NOISE * sizes)))


def _leakage(sums: Sums, ray: Floats, leaks: Floats, sizes: Floats, harmless: float) -> tuple[float, int]:
    """The worst of the `leaks`, a ray's sums of the wrong sign, relative to its terms, and its position.

    A leak above `harmless` leaves room for solutions within reach, and is held more tightly.
    """
    allowed = _RAY_TOLERANCE * sizes
    if len(telling := np.flatnonzero(leaks > abs(harmless))):
        allowed[telling] = np.minimum(allowed[telling], _RAY_LEAK * sums.smallest_terms(ray, telling))
        near = leaks > abs(harmless) * _RAY_REACH / _RAY_LEAST_REACH
        allowed[near] = np.minimum(allowed, _NOISE * sizes)[near]
    return _worst([np.where(leaks > 0, _RAY_TOLERANCE * leaks / allowed, 0.0)])

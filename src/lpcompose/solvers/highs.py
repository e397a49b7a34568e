"""The one place that speaks to HiGHS."""

from __future__ import annotations

import enum
from functools import partial
from typing import Any, TypeAlias

import attrs
import highspy
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Sparse, largest
from lpcompose.solvers.budget import OutOfTime, SolverFailure, budget
from lpcompose.solvers.child_process import Tell, in_child_process
from lpcompose.solvers.programs import LinearProgram

# Absolute, on bounds and on reduced costs. A master is held tighter than the blocks, so that a point
# which satisfies a block's cuts is not rejected by that block for the master's rounding.
BLOCK_TOLERANCE = 1e-7
MASTER_TOLERANCE = 1e-9
_TIGHTEST = 1e-10
# Absolute. HiGHS drops entries this small from a matrix, and cannot be set to keep them.
DROPPED = 1e-12
# A solve can spin for ever, in a cycle or between two pivots. A warm one is given this many seconds, or many times
# as long as any earlier one. A cold one is given more for each product of a line and a nonzero, far beyond its need.
_LEAST_PATIENCE, _PATIENCE_PER_PRODUCT = 2.0, 1e-5
# A solve is made where Ctrl-C can stop it if an earlier one took this many seconds, or if it is the first of a
# program with this many nonzeros. That costs a thread, which a short solve would feel.
_LONG_SECONDS, _LONG_NONZEROS = 0.1, 5000
# A search heeds no limit while it sets up, and no interrupt in its first LP. With this many nonzeros either can
# take a minute, so it is made in another process.
_APART_NONZEROS = 100_000

Basis: TypeAlias = highspy.HighsBasis
Solution: TypeAlias = highspy.HighsSolution
_Status = highspy.HighsModelStatus
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _DEVEX = 1, 4, 1
# Generated columns are dense, so the factors fill in with each update, and are best made afresh this often.
_PRIMAL_UPDATES = 60


class Outcome(enum.IntEnum):
    """`UNBOUNDED` means only that there is an improving ray. It does not promise a feasible point."""

    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2


_OUTCOMES = {
    _Status.kOptimal: Outcome.OPTIMAL,
    _Status.kInfeasible: Outcome.INFEASIBLE,
    _Status.kUnbounded: Outcome.UNBOUNDED,
}
# What to try, each from a cold start, when a run ends with no answer or with no ray to back it.
_RESCUES: tuple[dict[str, Any], ...] = (
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": _PRIMAL_SIMPLEX},
    {"presolve": "on", "simplex_strategy": _DUAL_SIMPLEX},
    {"presolve": "on", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
    {"solver": "ipm", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
)


class Solver:
    """A linear program that is changed and solved again, each time from the last basis."""

    def __init__(self, program: LinearProgram, tolerance: float = MASTER_TOLERANCE, **options: Any) -> None:
        # highspy's annotations lack half of the methods used here.
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._options: dict[str, Any] = {
            "output_flag": False,
            "presolve": "off",
            "solver": "choose",
            "simplex_strategy": _DUAL_SIMPLEX,
            # Steepest-edge weights cost more to set up than a warm start's few pivots save.
            "simplex_dual_edge_weight_strategy": _DEVEX,
            "small_matrix_value": DROPPED,
            "large_matrix_value": 1e20,
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
        } | options
        self._set(self._options)
        self._patience, self._longest = INF, 0.0
        self.ray: Floats = np.zeros(0)
        A, (height, width) = program.A, program.shape
        integer = (
            np.zeros(width, dtype=np.int32) if program.integer is None else program.integer.astype(np.int32)
        )
        vectors = (program.c, program.col_lower, program.col_upper, program.row_lower, program.row_upper)
        by_rows, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        load = self._highs.passModel
        _accepted(
            load(width, height, A.nnz, by_rows, minimise, 0.0, *vectors, A.indptr, A.indices, A.data, integer)
        )

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        _accepted(self._highs.changeColsCost(len(columns), _narrow(columns), costs))

    def set_column_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        _accepted(self._highs.changeColsBounds(len(columns), _narrow(columns), lower, upper))

    def set_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        _accepted(self._highs.changeRowsBounds(len(rows), _narrow(rows), lower, upper))

    def set_entries(self, rows: Indices, columns: Indices, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            _accepted(self._highs.changeCoeff(*entry))

    def add_rows(self, rows: Sparse, lower: Floats, upper: Floats) -> None:
        starts, indices = _narrow(rows.indptr), _narrow(rows.indices)
        _accepted(self._highs.addRows(len(lower), lower, upper, rows.nnz, starts, indices, rows.data))

    def add_columns(self, columns: Sparse, costs: Floats, lower: Floats, upper: Floats) -> None:
        """Each row of `columns` becomes a column."""
        starts, indices = _narrow(columns.indptr), _narrow(columns.indices)
        _accepted(
            self._highs.addCols(len(costs), costs, lower, upper, columns.nnz, starts, indices, columns.data)
        )

    def delete_rows(self, rows: Indices) -> None:
        _accepted(self._highs.deleteRows(len(rows), _narrow(rows)))

    def delete_columns(self, columns: Indices) -> None:
        _accepted(self._highs.deleteCols(len(columns), _narrow(columns)))

    def tighten(self) -> None:
        """Hold the next solves to the least tolerance that HiGHS takes, and let them go on from the last basis."""
        self._options["solver"] = "choose"
        self._options |= dict.fromkeys(
            ("primal_feasibility_tolerance", "dual_feasibility_tolerance"), _TIGHTEST
        )
        self._set(self._options)

    def forget(self) -> None:
        """Let the next solve start from nothing."""
        self._highs.clearSolver()

    def prefer_primal(self, primal: bool) -> None:
        """The primal simplex method suits a basis that is still feasible, as after new columns."""
        self._options["simplex_strategy"] = _PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX
        self._highs.setOptionValue("simplex_strategy", self._options["simplex_strategy"])
        if primal:
            self._highs.setOptionValue("simplex_update_limit", _PRIMAL_UPDATES)

    def basis(self) -> Basis:
        basis: Basis = self._highs.getBasis()
        return basis

    def start_from(self, basis: Basis) -> None:
        if basis.valid:
            self._highs.setBasis(basis)

    def basic_variables(self) -> Indices:
        """The basic variables, where the rows' activities are numbered after the columns."""
        width, height = self._highs.getNumCol(), self._highs.getNumRow()
        if self._highs.getNumNz() == 0:
            return np.arange(width, width + height)
        status, basic = self._highs.getBasicVariables()
        _accepted(status)
        numbered: Indices = np.where(basic >= 0, basic, width - 1 - basic)
        return numbered

    def solve(self) -> Outcome:
        """Solve. Where there is no optimum, `ray` holds the proof, scaled to a largest entry of one."""
        self._patience = max(_LEAST_PATIENCE, 50 * self._longest) if self._longest else self._cold_patience()
        outcome = self._attempt()
        for rescue in _RESCUES:
            if outcome is not None:
                return outcome
            self._highs.clearSolver()
            self._patience = self._cold_patience()
            self._set(rescue)
            try:
                outcome = self._attempt()
            finally:
                self._set({name: self._options[name] for name in rescue})
        if outcome is None:
            raise SolverFailure(f"HiGHS could not solve a subproblem ({self._highs.getModelStatus().name}).")
        return outcome

    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> Solution:
        """A copy of the solution. `point` and `row_duals` convert it, which costs more than taking it."""
        solution: Solution = self._highs.getSolution()
        if self._highs.getNumCol() == 0:
            solution.col_value, solution.row_dual = [], [0.0] * self._highs.getNumRow()
        return solution

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            _accepted(self._highs.setOptionValue(name, value))

    def _cold_patience(self) -> float:
        lines = self._highs.getNumRow() + self._highs.getNumCol()
        return float(_LEAST_PATIENCE + _PATIENCE_PER_PRODUCT * lines * self._highs.getNumNz())

    def _run(self) -> highspy.HighsModelStatus:
        left, before = budget().remaining(), self._highs.getRunTime()
        # HiGHS counts its limit over every run of this object.
        self._highs.setOptionValue("time_limit", before + min(left, self._patience))
        if self._may_be_long():
            self._launch()
        else:
            self._highs.run()
        status: highspy.HighsModelStatus = self._highs.getModelStatus()
        if status == _Status.kTimeLimit and left <= self._patience:
            raise OutOfTime
        if status != _Status.kTimeLimit:
            self._longest = max(self._longest, self._highs.getRunTime() - before)
        return status

    def _may_be_long(self) -> bool:
        return self._longest > _LONG_SECONDS if self._longest else self._highs.getNumNz() > _LONG_NONZEROS

    def _launch(self) -> None:
        highs = self._highs

        def run() -> None:
            try:
                highs.run()
            finally:
                # The callback refers to the model, which would then wait for the garbage collector.
                highs.HandleUserInterrupt = False
                # As highspy does before a thread of its own ends, which can otherwise deadlock on Windows.
                highs.resetThreadScheduler(False)

        highs.HandleUserInterrupt = True
        budget().awaited(run, highs.cancelSolve)

    def _attempt(self) -> Outcome | None:
        status = self._run()
        if status == _Status.kModelEmpty:
            # With no columns, HiGHS does not look at the rows.
            program, slack = self._program(), self._options["primal_feasibility_tolerance"]
            fits = (program.row_lower <= slack).all() and (program.row_upper >= -slack).all()
            status = _Status.kOptimal if fits else _Status.kInfeasible
        outcome = _OUTCOMES.get(status)
        if outcome is None or outcome is Outcome.OPTIMAL:
            return outcome
        ray = self._ray(outcome)
        if not largest(ray) > 0:
            return None
        self.ray = ray / largest(ray)
        return outcome

    def _ray(self, outcome: Outcome) -> Floats:
        """HiGHS's own ray or, as it has none after presolve or with no matrix, that of an auxiliary program."""
        infeasible, highs = outcome is Outcome.INFEASIBLE, self._highs
        if (highs.getDualRayExist() if infeasible else highs.getPrimalRayExist())[1]:
            return np.array((highs.getDualRay() if infeasible else highs.getPrimalRay())[2])
        program = self._program().batch()
        auxiliary = Solver((program.elastic() if infeasible else program.recession(box=1.0)).member(0))
        if auxiliary._run() != _Status.kOptimal or not abs(auxiliary.objective()) > 0:
            return np.zeros(0)
        return row_duals(auxiliary.solution()) if infeasible else point(auxiliary.solution())

    def _program(self) -> LinearProgram:
        self._highs.ensureColwise()
        lp = self._highs.getLp()
        entries = lp.a_matrix_
        parts = (np.array(entries.value_), np.array(entries.index_, dtype=np.int32), np.array(entries.start_))
        return LinearProgram(
            c=np.array(lp.col_cost_),
            A=sp.csc_array(parts, shape=(lp.num_row_, lp.num_col_)).tocsr(),
            row_lower=np.array(lp.row_lower_),
            row_upper=np.array(lp.row_upper_),
            col_lower=np.array(lp.col_lower_),
            col_upper=np.array(lp.col_upper_),
        )


class LongSolver(Solver):
    """For one solve that may take long: it has HiGHS's own defaults, and Ctrl-C stops it."""

    def __init__(self, program: LinearProgram, tolerance: float, **options: Any) -> None:
        defaults = {"presolve": "choose", "simplex_dual_edge_weight_strategy": -1}
        super().__init__(program, tolerance, **(defaults | options))

    def _may_be_long(self) -> bool:
        return True


@attrs.frozen(eq=False)
class Incumbent:
    """The best integer point found, if any, and the bound that the search has reached."""

    point: Floats | None
    bound: float


class IntegerSolver(LongSolver):
    """Branch and bound, stopping at a gap of `gap`, both absolute and relative. It tries `start` first."""

    def __init__(
        self, program: LinearProgram, gap: float, start: Floats | None = None, **options: Any
    ) -> None:
        tolerance = min(max(gap, MASTER_TOLERANCE), BLOCK_TOLERANCE)
        super().__init__(
            program,
            tolerance,
            mip_rel_gap=gap,
            mip_abs_gap=gap,
            mip_feasibility_tolerance=tolerance,
            **options,
        )
        self._highs.changeObjectiveOffset(program.offset)
        self._integer = np.zeros(program.shape[1], dtype=bool) if program.integer is None else program.integer
        if start is not None:
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        self._arguments = program, gap, options | {"start": start}
        self._heard = Incumbent(None, -INF) if program.A.nnz >= _APART_NONZEROS else None

    def best_within(self, nodes: int) -> Floats | None:
        """The best point that a search of so many nodes finds."""
        self._set({"mip_max_nodes": nodes})
        self._arguments[2]["mip_max_nodes"] = nodes
        self._run()
        return self.incumbent().point

    def search(self) -> Outcome:
        """Run the search. `UNBOUNDED` says only that the relaxation has an improving ray."""
        status = self._run()
        outcome = Outcome.UNBOUNDED if status == _Status.kUnboundedOrInfeasible else _OUTCOMES.get(status)
        if outcome is None:
            raise SolverFailure(f"HiGHS could not finish its search ({status.name}).")
        return outcome

    def incumbent(self) -> Incumbent:
        if self._heard is not None:
            return self._heard
        info = self._highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if not found:
            return Incumbent(None, -INF)
        bound = info.mip_dual_bound if self._integer.any() else self.objective()
        return Incumbent(point(self.solution()), bound)

    def _run(self) -> highspy.HighsModelStatus:
        if self._heard is None:
            return super()._run()

        def hear(news: dict[str, Any]) -> None:
            assert self._heard is not None
            self._heard = attrs.evolve(self._heard, **news)

        budget().remaining()
        status, self._heard = in_child_process(partial(self._telling, *self._arguments), hear)
        return _Status(status)

    @staticmethod
    def _telling(
        program: LinearProgram, gap: float, options: dict[str, Any], tell: Tell
    ) -> tuple[int, Incumbent]:
        """Search in this process, and tell of each better point and bound."""
        solver, best = IntegerSolver(program, gap, **options), -INF

        def on_bound(event: Any) -> None:
            nonlocal best
            if event.data_out.mip_dual_bound > best:
                tell({"bound": (best := event.data_out.mip_dual_bound)})

        solver._heard = None
        solver._highs.cbMipInterrupt += on_bound
        solver._highs.cbMipImprovingSolution += lambda event: tell(
            {"point": np.array(event.data_out.mip_solution)}
        )
        return int(solver._run()), solver.incumbent()


def point(solution: Solution) -> Floats:
    return np.array(solution.col_value, dtype=np.float64)


def row_duals(solution: Solution) -> Floats:
    return np.array(solution.row_dual, dtype=np.float64)


def col_duals(solution: Solution) -> Floats:
    return np.array(solution.col_dual, dtype=np.float64)


def statuses(basis: Basis) -> list[int]:
    """HiGHS's code for each column and then each row: lower, basic, upper, zero or nonbasic, from 0 to 4."""
    return [int(status) for status in (*basis.col_status, *basis.row_status)]


def basis_of(codes: list[int], width: int) -> Basis:
    basis, kinds = highspy.HighsBasis(), [highspy.HighsBasisStatus(code) for code in range(5)]
    named = [kinds[code] for code in codes]
    basis.col_status, basis.row_status, basis.valid = named[:width], named[width:], True
    return basis


def _narrow(indices: Indices) -> Any:
    return indices.astype(np.int32, copy=False)


def _accepted(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverFailure("HiGHS refused a subproblem, whose numbers have grown out of its range.")

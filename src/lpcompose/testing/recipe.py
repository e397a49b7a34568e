"""Check anything that solves problems."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

import attrs
from hypothesis import strategies as st

from lpcompose.errors import InputError
from lpcompose.pipelines import chain
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.problems.result import Result, Status
from lpcompose.testing import answers, harshness, transformations
from lpcompose.testing.case import Case
from lpcompose.testing.choices import chosen
from lpcompose.testing.counterexamples import Findings, search
from lpcompose.testing.guard import Fault, guarded
from lpcompose.testing.literals import literal
from lpcompose.testing.planting import cases
from lpcompose.testing.report import Report, reported
from lpcompose.testing.shrinking import shrunk
from lpcompose.testing.sketches import KEYS

_DISGUISES: dict[str, tuple[str, Callable[[Case], Case]]] = {
    "permutation": (
        "its rows, columns and blocks were reordered",
        lambda case: transformations.permuted(case, 0),
    ),
    "scaling": ("its rows and columns were rescaled", lambda case: transformations.scaled(case, 0, 8)),
    "sense": ("its sense was flipped", transformations.flipped),
}
_NOTHING = "there was no problem to solve"
_IDLE = {
    "status": _NOTHING,
    "optimum": "no problem had an optimum",
    "duals": "no problem had an optimum whose bound rests on duals",
    "rays": "no problem was infeasible or unbounded",
    "trace": "no result had a trace",
} | dict.fromkeys(_DISGUISES, _NOTHING)
RECIPE_CHECKS = tuple(_IDLE)

ITERATION_LIMIT, TIME_LIMIT = 2000, 10.0


def check_recipe(
    pipeline: Any,
    *,
    problems: st.SearchStrategy[Case] | Iterable[Case] | None = None,
    examples: int = 50,
    only: str | Collection[str] = RECIPE_CHECKS,
    tolerance: float = 1e-6,
    iteration_limit: int = ITERATION_LIMIT,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    harsh: bool = False,
) -> Report:
    """Solve problems whose answers are known. Raise `AssertionError` with the smallest that goes wrong.

    `pipeline` is anything with a `solve(problem)` that returns a `Result`. It is also given the tolerance and
    the two limits, which are for each solve, if it takes them. A wrong status, a run that stops short and a
    crash fail every check.

    `problems` is a Hypothesis strategy from which `examples` cases are drawn, by default `cases()`, or a list
    of cases. `only` picks from `RECIPE_CHECKS`.

    With `harsh`, each problem first gets numbers such as modellers write: wild units, penalties, tiny
    probabilities, big-M gates, a large constant and idle far bounds. Errors are judged in the units that it had.
    """
    __tracebackhide__ = True
    if not callable(getattr(pipeline, "solve", None)):
        raise InputError(f"{pipeline!r} has no solve method. Give a pipeline, such as recipes.benders().")
    if isinstance(pipeline, Pipeline):
        chain.check_complete(pipeline.links)
    trial = Trial.of("check_recipe(pipeline", only, tolerance, iteration_limit, time_limit)
    subject = repr(pipeline) if isinstance(pipeline, Pipeline) else chain.written([pipeline])
    return trial.run(
        subject, {subject: pipeline}, _harshened(problems, seed) if harsh else problems, examples, seed
    )


def _harshened(
    problems: st.SearchStrategy[Case] | Iterable[Case] | None, seed: int
) -> st.SearchStrategy[Case] | Iterable[Case]:
    source = cases(spread=1) if problems is None else problems
    if isinstance(source, st.SearchStrategy):
        # Two small draws, as Hypothesis mixes constants from the loaded source files into a large one.
        key = st.integers(0, KEYS - 1)
        return st.builds(lambda case, high, low: harshness.harsh(case, high * KEYS + low), source, key, key)
    return [
        harshness.harsh(case, seed + k) if isinstance(case, Case) else case for k, case in enumerate(source)
    ]


@attrs.frozen
class Trial:
    """The checks, with their settings. `call` opens the call that repeats them."""

    call: str
    only: tuple[str, ...]
    options: Mapping[str, Any]

    @classmethod
    def of(
        cls, call: str, only: str | Collection[str], tolerance: float, iteration_limit: int, time_limit: float
    ) -> Trial:
        if not (0 < tolerance < 1 and iteration_limit >= 1 and time_limit > 0):
            raise InputError(
                f"The tolerance is {tolerance!r} and the limits are {iteration_limit!r} and {time_limit!r}. "
                "Give a tolerance between 0 and 1, and limits above 0."
            )
        options = {"tolerance": tolerance, "iteration_limit": iteration_limit, "time_limit": time_limit}
        return cls(call, chosen(only, RECIPE_CHECKS, "only"), options)

    def run(
        self,
        subject: str,
        solvers: Mapping[str, Any],
        problems: st.SearchStrategy[Case] | Iterable[Case] | None,
        examples: int,
        seed: int,
    ) -> Report:
        __tracebackhide__ = True
        source = cases() if problems is None else problems
        # A list is gone through once for each solver.
        source = source if isinstance(source, st.SearchStrategy) else list(source)
        counts: Counter[str] = Counter()
        for name, solver in solvers.items():
            counts += search(name, source, partial(self._judge, solver, problems is None), examples, seed)
        return reported(subject, counts, self.only, _IDLE)

    def _judge(self, solver: Any, any_class: bool, case: Case) -> Findings:
        if not isinstance(case, Case):
            raise InputError(f"problems holds {case!r}. Give each with its answer, as Case(problem, answer).")
        passed: dict[str, list[str]] = {}
        if not set(self.only) <= set(_DISGUISES):
            found = self._faults(solver, case)
            # Every check needs a status that is right, and an invalid trace often says why it is not.
            passed = found if found["status"] else {name: found[name] for name in self.only if name in found}
            if any(passed.values()):
                return self._failure(solver, any_class, case, passed, "")
        for name, (change, disguise) in _DISGUISES.items():
            if name in self.only:
                if any((found := self._faults(solver, other := disguise(case))).values()):
                    remark = f" on a problem after {change} ({name})"
                    return self._failure(solver, any_class, other, found, remark)
                passed[name] = []
        return Findings(passed)

    def _faults(self, solver: Any, case: Case) -> dict[str, list[str]]:
        takes = inspect.signature(solver.solve).parameters
        takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in takes.values())
        options = {name: value for name, value in self.options.items() if takes_all or name in takes}
        try:
            # A run that heeds its limit says more about itself than one that is cut off, so it goes first.
            result = guarded(lambda: solver.solve(case.problem, **options), 2 * self.options["time_limit"])
        except Fault as fault:
            return {"status": [str(fault)]}
        if not isinstance(result, Result):
            return {"status": [f"solve returned {result!r}, which is not a Result."]}
        if result.status is Status.INTERRUPTED:
            # The driver turns Ctrl-C into a status, but it was meant for the whole check.
            raise KeyboardInterrupt
        return answers.faults(case, result, self.options["tolerance"])

    def _failure(
        self, solver: Any, any_class: bool, case: Case, faults: Mapping[str, list[str]], remark: str
    ) -> Findings:
        only = [name for name, found in faults.items() if found]
        options = "".join(f", {name}={literal(value)}" for name, value in self.options.items())
        code = f"case = {case!r}\ntesting.{self.call}, problems=[case], only={only}{options})"
        latest = dict(faults)

        def fails(smaller: Case) -> bool:
            found = self._faults(solver, smaller)
            if failed := any(found.get(name) for name in only):
                latest.clear()
                latest.update(found)
            return failed

        def reduced(deadline: float) -> Findings:
            return self._failure(solver, False, shrunk(case, fails, deadline), latest, remark)

        # A part of a problem may lie outside the user's class of problems, where failing is no fault.
        return Findings(faults, code, remark, reduced if any_class else None)

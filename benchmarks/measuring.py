"""Run one solver on one model in a child process, under limits on time and memory."""

from __future__ import annotations

import importlib.util
import json
import os
import resource
import statistics
import subprocess
import sys
from pathlib import Path

import attrs

_ROOT = Path(__file__).parents[1]
_MEMORY = 8 * 2**30
# A child is given this many seconds, beyond its solve, to start and to read its model.
_READING = 40
# A solve quicker than this is repeated, and the middle time is taken.
_BRIEF, _REPEATS = 6.0, 3


@attrs.frozen
class Measurement:
    """With no `objective`, the solver stopped at its limit, and `seconds` is only a bound; or it `failed`.

    The rest is about a run of ours. It may be `proven` to have no optimum. It is `trusted` when it rests on a bound
    that `verify` takes on trust. `handed` is the share of the engine's solves that it left to HiGHS. `gap` is
    between its bound and its point.
    """

    seconds: float
    objective: float | None = None
    megabytes: float | None = None
    failed: bool = False
    proven: bool = False
    trusted: bool = False
    recipe: str | None = None
    handed: float | None = None
    gap: float | None = None

    def __str__(self) -> str:
        return "failed" if self.failed else f"{'> ' * (self.objective is None)}{self.seconds:.3g}"


def measure(solver: str, model: str, limit: float, python: str = sys.executable) -> Measurement:
    runs = [once(solver, model, limit, python)]
    if runs[0].objective is not None and runs[0].seconds < _BRIEF:
        runs += [once(solver, model, limit, python) for _ in range(_REPEATS - 1)]
    if unfinished := [run for run in runs if run.objective is None]:
        return unfinished[0]
    return attrs.evolve(runs[0], seconds=statistics.median_low(run.seconds for run in runs))


def highs(model: str, limit: float, likely: str = "simplex") -> Measurement:
    """The fastest of its methods, whose name is the `recipe`. The `likely` one goes first.

    Each of the others is stopped once it can no longer win.
    """
    runs = []
    for method in sorted(("hipo", "ipx", "simplex")[not has_hipo() :], key=lambda name: name != likely):
        least = min((run.seconds for run in runs if run.objective is not None), default=limit)
        runs.append(attrs.evolve(measure(method, model, least), recipe=method))
    # One that gave up early says nothing of how long the others would need.
    unfinished = max(runs, key=lambda run: (not run.failed, run.seconds))
    return min(
        (run for run in runs if run.objective is not None), key=lambda run: run.seconds, default=unfinished
    )


def has_hipo() -> bool:
    return importlib.util.find_spec("highspy_extras") is not None


def once(solver: str, model: str, limit: float, python: str = sys.executable) -> Measurement:
    try:
        child = subprocess.run(
            [python, str(_ROOT / "benchmarks" / "solvers.py"), solver, model, str(limit)],
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join([str(_ROOT), *filter(None, [os.environ.get("PYTHONPATH")])])},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY)),
            capture_output=True,
            text=True,
            timeout=limit + _READING,
        )
    except subprocess.TimeoutExpired as expired:
        # A solver that was still reading has shown nothing about its speed.
        return Measurement(limit, failed=b"solving" not in (expired.stdout or b""))
    reports = [line for line in child.stdout.splitlines() if line.startswith('{"seconds"')]
    if not reports:
        print(
            f"{solver} failed on {model}: {child.stderr.strip()[-200:] or child.returncode}", file=sys.stderr
        )
        return Measurement(limit, failed=True)
    run = Measurement(**json.loads(reports[-1]))
    return (
        run if run.objective is not None or run.proven else attrs.evolve(run, seconds=min(run.seconds, limit))
    )

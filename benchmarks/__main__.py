"""Run groups of cases beside HiGHS on the whole LP, and beside SCIP's Benders and GCG where installed.

Prints a Markdown table for each group. Exits 1 if an answer is missing or wrong. A missed aim is only marked.
"""

from __future__ import annotations

import argparse
import functools
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import cases, integer, measuring, peer_files
from benchmarks.cases import GROUPS, Case, Group
from benchmarks.measuring import Measurement

_PEERS = {"scip": ("SCIP Benders", "pyscipopt"), "gcg": ("GCG", "pygcgopt")}
_OUR_LIMIT = 300.0
_NAMES = (*GROUPS, "integer")

_highs = functools.cache(measuring.highs)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"any of: {', '.join(_NAMES)}; by default all"
    )
    parser.add_argument("--limit", type=float, default=80, help="seconds for each of HiGHS's methods (80)")
    parser.add_argument(
        "--peer-limit", type=float, default=10, help="seconds for a peer; 0 leaves them out (10)"
    )
    for peer, (title, package) in _PEERS.items():
        parser.add_argument(
            f"--{peer}",
            default=sys.executable,
            metavar="PYTHON",
            help=f"a Python with {package}, for {title}",
        )
    options = parser.parse_args()
    if unknown := set(options.groups) - set(_NAMES):
        parser.error(f"there is no group {unknown.pop()!r}")
    cases.manifest()
    if not measuring.has_hipo():
        print("HiPO is left out: install highspy[extras].", file=sys.stderr)
    # The engine is compiled once, and not within a timed run.
    measuring.once("benders", "two_stage(2000)", _OUR_LIMIT)
    sound = [
        _report(name, GROUPS[name], options) if name in GROUPS else _integer(options)
        for name in options.groups or _NAMES
    ]
    return 0 if all(sound) else 1


def _integer(options: argparse.Namespace) -> bool:
    python = _python_with("gcg", options)
    gcg = functools.partial(_peer, "gcg", python, limit=options.peer_limit) if python else None
    return integer.report(options.limit, gcg)


def _report(name: str, group: Group, options: argparse.Namespace) -> bool:
    python = _python_with(group.peer, options)
    columns = ["Model", "Recipe", "Seconds", "Peak MB", "Handed"]
    columns += ["HiGHS", "HiGHS MB", "Speed-up", "Aim"] * group.whole + [
        "Times the seconds",
        "Times the MB",
    ] * group.paired
    columns += [_PEERS[group.peer][0]] if python and group.peer else []
    print(
        f"\n### {name}\n\n| {' | '.join([*columns, 'Answer'])} |\n|{'---|' * (len(columns) + 1)}", flush=True
    )
    ratios, bounded, sound, earlier = [], False, True, None
    for case in group.cases:
        ours, others = measuring.measure(case.recipe, case.model, _OUR_LIMIT), []
        cells = [f"`{case.model}`", f"`{ours.recipe or case.recipe}`", str(ours), _megabytes(ours)]
        cells.append("" if ours.handed is None else f"{ours.handed:.1%}")
        if group.whole:
            whole = _highs(
                model := case.baseline or case.model, options.limit * case.patience, cases.likely(model)
            )
            others += [] if case.baseline else [whole]
            ratios.append(whole.seconds / ours.seconds)
            bounded |= whole.objective is None
            cells += [
                str(whole) + f" ({whole.recipe})" * (whole.objective is not None),
                _megabytes(whole),
                _times(ratios[-1], whole.objective is None),
                _aim(ratios[-1], case.target),
            ]
        if group.paired:
            cells += _growth(earlier, ours)
            earlier = None if earlier else ours
        if python and group.peer:
            peer = _peer(group.peer, python, case, options.peer_limit)
            cells.append(_beside(peer, ours))
        verdict = _verdict(case, ours, others)
        sound &= verdict.startswith("verified")
        print(f"| {' | '.join([*cells, verdict])} |", flush=True)
    if group.mean is not None:
        mean = statistics.geometric_mean(ratios)
        print(f"\nGeometric mean: {_times(mean, bounded)}. Aim: {_aim(mean, group.mean)}.", flush=True)
    return sound


def _python_with(peer: str | None, options: argparse.Namespace) -> str | None:
    if peer is None or not options.peer_limit:
        return None
    python, (title, package) = getattr(options, peer), _PEERS[peer]
    if subprocess.run([python, "-c", f"import {package}"], capture_output=True).returncode:
        print(f"{title} is left out: {python} cannot import {package}.", file=sys.stderr)
        return None
    return python


def _peer(peer: str, python: str, case: Case, limit: float) -> Measurement:
    with tempfile.TemporaryDirectory() as folder:
        return measuring.measure(peer, str(peer_files.written(peer, case.model, Path(folder))), limit, python)


def _beside(peer: Measurement, ours: Measurement) -> str:
    return str(peer) + (
        "" if cases.agree(peer.objective, ours.objective) else f", reaching {peer.objective:.8g}"
    )


def _verdict(case: Case, ours: Measurement, others: list[Measurement]) -> str:
    if ours.objective is None:
        return "NONE"
    references = [
        value
        for value in (cases.known_optimum(case.model), *(run.objective for run in others))
        if value is not None
    ]
    if not all(cases.agree(value, ours.objective) for value in references):
        return f"WRONG: {ours.objective:.10g} against {references}"
    return "verified" + " in part on trust" * ours.trusted + ", agrees" * bool(references)


def _growth(smaller: Measurement | None, larger: Measurement) -> list[str]:
    if smaller is None or smaller.megabytes is None or larger.megabytes is None:
        return ["", ""]
    return [_times(larger.seconds / smaller.seconds), _times(larger.megabytes / smaller.megabytes)]


def _megabytes(run: Measurement) -> str:
    return "" if run.megabytes is None else f"{run.megabytes:,.0f}"


def _times(ratio: float, bound: bool = False) -> str:
    return f"{'> ' * bound}{ratio:.{3 if ratio >= 1 else 2}g}x"


def _aim(ratio: float, target: float | None) -> str:
    return "" if target is None else f"{target:g}x, {'met' if ratio >= target else 'missed'}"


if __name__ == "__main__":
    sys.exit(main())

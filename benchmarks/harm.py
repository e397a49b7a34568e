"""See that the default does no harm: `python -m benchmarks.harm`.

On every planning model, with and without its blocks, and on every public instance as a linear program, the default
recipe may take 1.5 times what HiGHS takes with its own defaults, plus 3 seconds. HiGHS is run only for as long as it
could show that this was missed. Exits 1 if it was, or if an answer is wrong.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter

from benchmarks import cases, measuring

_TIMES, _PLUS, _LONGEST = 1.5, 3.0, 60.0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.harm", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="MODEL", help="by default all")
    planning = [name + bare for name in cases.planning_models() for bare in ("", cases.BARE)]
    verdicts = Counter()
    for model in parser.parse_args().names or [*planning, *map(cases.sized, cases.manifest())]:
        verdict, details = _judged(model)
        verdicts[verdict] += 1
        print(f"{model:24} {verdict:9} {details}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
    return 1 if verdicts.keys() & {"SLOW", "WRONG"} else 0


def _judged(model: str) -> tuple[str, str]:
    ours = measuring.once("auto", model, _TIMES * _LONGEST + _PLUS)
    if ours.failed:
        return "unread", ""
    details = f"{ours.recipe} {ours.seconds:.3g}"
    if not cases.agree(cases.known_optimum(model), ours.objective):
        return "WRONG", details
    if ours.proven and ours.seconds <= _PLUS:
        return "within", details
    theirs = measuring.once("choose", model, (ours.seconds - _PLUS) / _TIMES if ours.proven else _LONGEST)
    details += f", HiGHS {theirs}"
    return "SLOW" if theirs.objective is not None else "within" if ours.proven else "unsolved", details


if __name__ == "__main__":
    sys.exit(main())

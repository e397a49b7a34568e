"""Hold the branching recipes to enumeration on many drawn problems: `python -m tests.stress.integer`.

Exits 1 unless each proves every status and value.
"""

import argparse
import multiprocessing
import sys
from collections import Counter

from lpcompose import recipes
from lpcompose.testing import answers
from lpcompose.testing.integer import SHAPES, integer_case

# The shapes that each was made for.
SUITED = {
    "branch_and_cut": SHAPES[:1],
    "integer_l_shaped": SHAPES[1:2],
    "dual_decomposition": SHAPES[:3],
    "branch_and_price": SHAPES[3:4],
}


def judged(run):
    name, shape, seed = run
    case = integer_case(shape, seed)
    result = getattr(recipes, name)().solve(case.problem, time_limit=60, workers=1)
    relaxed, known = recipes.direct().solve(case.problem.relaxed()), case.answer.objective
    marks = {
        "infeasible": known is None,
        "with a fractional relaxation": known is None or abs(relaxed.objective - known) > 1e-6,
        "with more than one node": result.trace[-1].nodes > 1,
    }
    faults = [fault for found in answers.faults(case, result, 1e-6).values() for fault in found]
    return faults, [mark for mark, holds in marks.items() if holds]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.stress.integer", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="RECIPE", help="by default all four")
    parser.add_argument("--problems", type=int, default=5000, help="how many for each recipe (5,000)")
    parser.add_argument("--seed", type=int, default=0, help="the first problem's (0)")
    parser.add_argument(
        "--shape", action="append", choices=SHAPES, help="repeatable; by default a recipe's own shapes"
    )
    options, missed = parser.parse_args(), False
    with multiprocessing.Pool() as pool:
        for name in options.names or SUITED:
            shapes, counts = options.shape or SUITED[name], Counter()
            runs = [(name, shapes[k % len(shapes)], options.seed + k) for k in range(options.problems)]
            for run, (faults, marks) in zip(runs, pool.imap(judged, runs, 10), strict=True):
                counts.update(["missed" if faults else "proven", *marks])
                if faults:
                    print(*run, *faults, flush=True)
            print(f"{name:20}", ", ".join(f"{count:,} {mark}" for mark, count in counts.items()), flush=True)
            missed |= counts["missed"] > 0
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

"""Read every public instance, solve it, and hold the answer to the manifest: `python -m benchmarks.sweep`.

Integer models are relaxed where the manifest has the relaxation's value, and those with too many scenarios are
sampled. Exits 1 on any answer that is wrong, or that is missing where the manifest has one.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from collections import Counter

import lpcompose as lc
from benchmarks import cases
from lpcompose import recipes
from lpcompose.inputs.automatic import chosen

# Beyond this many nonzeros the whole LP takes too long, and the default recipe stands in for `direct`.
_LARGEST_WHOLE = 150_000


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweep", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="INSTANCE", help="by default all")
    parser.add_argument(
        "--decompose",
        action="store_true",
        help="use the recipe that the default would choose throughout, not direct",
    )
    parser.add_argument("--limit", type=float, default=120, help="seconds for each solve (120)")
    options, verdicts = parser.parse_args(), Counter()
    warnings.simplefilter("ignore", lc.InputWarning)
    for entry in cases.manifest():
        if entry["name"] in options.names or not options.names:
            verdict, details = _swept(entry, options)
            verdicts[verdict] += 1
            print(f"{entry['name']:20} {verdict:9} {details}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
    return 1 if verdicts.keys() - {"agrees", "proven", "refused", "unsolved"} else 0


def _swept(entry: dict, options: argparse.Namespace) -> tuple[str, str]:
    try:
        problem = lc.read(*cases.files(entry["name"]), sample=cases.sample_size(entry))
    except lc.InputError as refusal:
        return "refused" if "chance" in entry["notes"].lower() else "UNREAD", str(refusal)
    optimum = entry["reference_optimum"]
    if entry["lp_relaxation"] is not None:
        problem, optimum = problem.relaxed(), entry["lp_relaxation"]
    name = "direct"
    if options.decompose or problem.matrix.nnz > _LARGEST_WHOLE:
        choice = chosen(problem)
        problem, name = choice.problem, choice.recipe
    result = getattr(recipes, name)().solve(problem, time_limit=options.limit)
    details = f"{name} {result!r}"
    verification = lc.verify(problem, result)
    if not verification:
        return "SHORT" if optimum is not None or entry["status"] == "infeasible" else "unsolved", details
    details += " (in part on trust)" * verification.trusted
    if entry["status"] == "infeasible":
        return "agrees" if result.status == "infeasible" else "WRONG", details
    if optimum is None:
        return "proven", details
    return "agrees" if result.status == "optimal" and cases.agree(
        optimum, result.objective
    ) else "WRONG", details


if __name__ == "__main__":
    sys.exit(main())

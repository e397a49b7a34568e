"""Solve many awkward problems by every recipe and pattern, and count what goes wrong: `python -m tests.stress`.

Exits 1 if a proven status is wrong. It also does if more than one in 1,000 stops short: of the well-scaled runs, the
subgradient methods aside, or of those of `benders`, `dantzig_wolfe` or `direct` on harsh numbers.
"""

import argparse
import fnmatch
import multiprocessing
import sys
from collections import Counter

from tests.stress.entrants import ENTRANTS, judged
from tests.stress.problems import WELL_SCALED


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.stress", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PATTERN", help="by default all; * is a wildcard")
    parser.add_argument("--problems", type=int, default=100_000, help="how many in all (100,000)")
    parser.add_argument("--seed", type=int, default=0, help="the first problem's (0)")
    parser.add_argument("--processes", type=int, help="by default one for each core")
    options = parser.parse_args()
    names = [name for pattern in options.names or "*" for name in fnmatch.filter(ENTRANTS, pattern)]
    turns = [name for name in names for _ in range(ENTRANTS[name].share)]
    # Seven twists take turns by seed, so each entrant is given seven seeds in a row.
    runs = [(turns[k // 7 % len(turns)], options.seed + k) for k in range(options.problems)]
    by_name, by_twist = {}, {}
    with multiprocessing.Pool(options.processes) as pool:
        for (name, seed), (twist, verdict, details) in zip(runs, pool.imap(judged, runs, 14), strict=True):
            by_name.setdefault(name, Counter())[verdict] += 1
            by_twist.setdefault("subgradient" if name.startswith("propoi") else twist, Counter())[
                verdict
            ] += 1
            if verdict != "right":
                print(f"{verdict}: {name}, seed {seed}, {twist}. {details}", flush=True)
    for name, counts in (*by_name.items(), *by_twist.items()):
        print(f"{name:36}", ", ".join(f"{count:,} {verdict}" for verdict, count in sorted(counts.items())))
    scaled = sum((by_twist.get(twist, Counter()) for twist in WELL_SCALED), Counter())
    print(f"{scaled['short']:,} of {scaled.total():,} well-scaled runs stopped short.")
    wrong = any(counts["wrong"] for counts in by_name.values())
    robust = [by_name.get(f"{name}-harsh", Counter()) for name in ("benders", "dantzig_wolfe", "direct")]
    return int(wrong or any(1000 * counts["short"] > counts.total() for counts in (scaled, *robust)))


if __name__ == "__main__":
    sys.exit(main())

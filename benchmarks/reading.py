"""Time reading and detection on about a million nonzeros, beside HiGHS's readers: `python -m benchmarks.reading`.

Exits 1 if an aim is missed. A time of reading is the lesser of two.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import timeit
from pathlib import Path

import attrs
import highspy

import lpcompose as lc
from benchmarks import cases

_MODELS = ("block_angular(26000)", "markov(200, states=200)", "storm:300", "weather_year")
# In HiGHS's times, and in seconds for a million nonzeros.
_AIMS, _DETECTION_AIM = {"lp": 3.0, "mps": 1.5}, 2.0


def _by_highs(path: Path) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise SystemExit(f"HiGHS cannot read {path}.")
    return highs


def _timed(work, given) -> float:
    return timeit.timeit(lambda: work(given), "gc.enable()", number=1)


def _measured(model: str, folder: Path) -> tuple[list[str], bool]:
    problem = cases.load(model)
    names = {
        f"{side}_names": [f"{side[0]}{k}" for k in range(n)]
        for side, n in zip(("row", "col"), problem.shape, strict=True)
    }
    lc.write(attrs.evolve(problem, A=problem.A, structure=None, **names), folder / "model.mps")
    _by_highs(folder / "model.mps").writeModel(str(folder / "model.lp"))
    cells, met = [f"`{model}`", f"{problem.A.nnz:,}"], True
    for ending, aim in _AIMS.items():
        path = folder / f"model.{ending}"
        ours, theirs = map(
            min, zip(*([_timed(read, path) for read in (lc.read, _by_highs)] for _ in range(2)), strict=True)
        )
        cells, met = (
            [*cells, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"],
            met and ours <= aim * theirs,
        )
    seconds = _timed(lc.detect, lc.read(folder / "model.mps"))
    return [*cells, f"{seconds:.2f}"], met and seconds <= _DETECTION_AIM * max(1, problem.A.nnz / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reading", description=__doc__)
    parser.add_argument("models", nargs="*", default=_MODELS, help="as in the other benchmarks")
    print("| Model | Nonzeros | LP | HiGHS | Ratio | MPS | HiGHS | Ratio | Detection |\n" + "|---" * 9 + "|")
    missed = False
    for model in parser.parse_args().models:
        with tempfile.TemporaryDirectory() as folder:
            cells, met = _measured(model, Path(folder))
        print(f"| {' | '.join(cells)} |" + " missed" * (not met), flush=True)
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

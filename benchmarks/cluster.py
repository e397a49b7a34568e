"""Measure what a second worker gains, and what a round costs in bytes and seconds.

Run as `python -m benchmarks.cluster`, on a machine with at least two idle cores.
"""

from __future__ import annotations

import argparse
import itertools
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import lpcompose as lc
import lpcompose.recipes as recipes
from lpcompose import generators
from lpcompose.pipelines.cluster.connection import LOCAL, connected

_SSN = Path(__file__).parents[2] / "shared" / "instances" / "smps" / "ssn" / "ssn.cor"
_GROUPS, _ROUNDS = 20, 10


class _Meter:
    """A client that counts the bytes of requests and replies, without dask's own framing."""

    def __init__(self, client: Any) -> None:
        self._client, self._sent = client, 0
        self._futures: list[Any] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._client, name)

    def submit(self, *task: Any, **keywords: Any) -> Any:
        future = self._client.submit(*task, **keywords)
        if isinstance(task[-1], bytes):
            self._sent += len(task[-1])
            self._futures.append(future)
        return future

    def taken(self) -> tuple[float, int]:
        """The bytes since the last reading, and the number of requests."""
        size, requests = self._sent + sum(len(f.result()) for f in self._futures), len(self._futures)
        self._sent, self._futures = 0, []
        return size, requests


def _speed(problem: lc.Problem, workers: int, repeats: int) -> float:
    with connected(LOCAL, workers) as client:
        # A worker's first task imports the package, which is part of starting it.
        recipes.benders().solve(generators.two_stage(workers), client=client)
        results = [recipes.benders().solve(problem, client=client) for _ in range(repeats)]
    if not all(lc.verify(problem, result) for result in results):
        raise SystemExit(f"A run on {workers} workers was not verified.")
    result = sorted(results, key=lambda result: result.seconds)[(repeats - 1) // 2]
    blocks, master = (
        seconds / result.iterations for seconds in (result.block_seconds, result.master_seconds)
    )
    print(
        f"{workers} worker(s): {result.seconds:.2f} s, {result.iterations} iterations, objective "
        f"{result.objective:.8g}; an iteration takes {blocks:.3f} s in blocks and {master:.3f} s in the master"
    )
    return float(result.seconds)


def _round(problem: lc.Problem, client: Any) -> tuple[float, float]:
    """The median bytes and seconds of a round that asks every block once, after the blocks have gone out."""
    meter, sizes = _Meter(client), []
    run = recipes.benders(groups=_GROUPS, stabiliser=None, sample=False).steps(problem, client=meter)
    next(run)
    first = run.result().block_seconds
    meter.taken()
    for _ in itertools.islice(run, _ROUNDS):
        sizes.append(meter.taken())
    rounds = [size for size, requests in sizes if requests == len(client.nthreads())]
    return statistics.median(rounds), (run.result().block_seconds - first) / len(rounds)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", type=Path, default=_SSN, help="a two-stage problem in SMPS")
    parser.add_argument("--sample", type=int, default=2000)
    parser.add_argument("--repeats", type=int, default=1, help="the run of median time is shown")
    given = parser.parse_args(arguments)
    problem = lc.read(given.model, sample=given.sample)
    one, two = (_speed(problem, workers, given.repeats) for workers in (1, 2))
    print(f"Two workers are {one / two:.2f} times as fast as one.")
    with connected(LOCAL, 2) as client:
        for sample in (max(2 * _GROUPS, given.sample // 10), given.sample):
            size, _ = _round(lc.read(given.model, sample=sample), client)
            print(f"{sample:,} scenarios in {_GROUPS} groups: {size:,.0f} bytes a round")
        _, seconds = _round(generators.two_stage(2), client)
        print(f"A round of two tiny blocks, which is nearly all overhead: {1000 * seconds:.1f} ms")


if __name__ == "__main__":
    main()

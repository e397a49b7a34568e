"""A chain of manipulations that ends in a strategy."""

from __future__ import annotations

import os
from functools import partial
from typing import Any

import attrs

from lpcompose.forms.links import Manipulation, Strategy
from lpcompose.pipelines import chain
from lpcompose.pipelines.cluster.shards import Shards
from lpcompose.pipelines.driver import Run
from lpcompose.pipelines.explanation import explanation
from lpcompose.pipelines.launch import Request, begun
from lpcompose.pipelines.starting import Earlier
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result


class Link:
    """A base class that gives a manipulation or a strategy `>>`."""

    __slots__ = ()

    def __rshift__(self: Any, following: Any) -> Pipeline:
        return Pipeline(self, following)

    def __rrshift__(self: Any, earlier: Any) -> Pipeline:
        return Pipeline(earlier, self)


@attrs.frozen(init=False, repr=False)
class Pipeline(Link):
    """Links in order: `Pipeline(a, b, c)` is `a >> b >> c`. The chain is checked as it is built."""

    links: tuple[Manipulation | Strategy, ...]

    def __init__(self, *links: Manipulation | Strategy | Pipeline) -> None:
        flat = tuple(
            part for link in links for part in (link.links if isinstance(link, Pipeline) else [link])
        )
        chain.check(flat)
        self.__attrs_init__(flat)

    def __repr__(self) -> str:
        return chain.written(self.links) if len(self.links) > 1 else f"Pipeline({chain.written(self.links)})"

    def solve(
        self,
        problem: Problem | Shards,
        *,
        tolerance: float = 1e-6,
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        workers: int | None = None,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        record: bool = False,
        start: Earlier | None = None,
        progress: bool = False,
    ) -> Result:
        """Run until an answer is verified, or a limit or Ctrl-C stops the run with the best found so far.

        `tolerance` bounds `|objective - bound| / max(1, |objective|)`. `time_limit` is in seconds. `workers`
        is the number of threads, by default one for each core, and does not change the answer.

        With a dask `client`, the blocks are kept and solved on its workers. `checkpoint` is a file that progress
        is saved to, and that the run resumes from if it exists. With `record`, each step of the trace has its
        `details`.

        `start` is where to begin: an earlier result, also of other data; a value for each column or each linking
        column; or a dict of some values by name. It changes only the work. `progress` shows the bounds as they move.
        """
        # A subclass's own `steps` need not know of the later keywords.
        later: dict[str, Any] = {"record": record, "start": start, "progress": progress}
        run = self.steps(
            problem,
            tolerance=tolerance,
            time_limit=time_limit,
            iteration_limit=iteration_limit,
            workers=workers,
            client=client,
            checkpoint=checkpoint,
            **{name: given for name, given in later.items() if given is not None and given is not False},
        )
        return run.finish()

    def steps(
        self,
        problem: Problem | Shards,
        *,
        tolerance: float = 1e-6,
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        workers: int | None = None,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        record: bool = False,
        start: Earlier | None = None,
        progress: bool = False,
    ) -> Run:
        """The same run as `solve`, to be iterated over. Its `result()` is the best answer up to then."""
        request = Request(
            problem=problem,
            tolerance=tolerance,
            time_limit=time_limit,
            iteration_limit=iteration_limit,
            workers=workers,
            client=client,
            checkpoint=checkpoint,
            record=record,
            start=start,
            progress=progress,
        )
        return self._run(request)

    def _run(self, request: Request) -> Run:
        chain.check_complete(self.links)
        return request.run(partial(begun, self.links, request), type(self.links[-1]).__name__)

    def explain(self, problem: Problem) -> str:
        """The problem as it enters the chain and after each link: its form and its sizes."""
        return explanation(self.links, problem)

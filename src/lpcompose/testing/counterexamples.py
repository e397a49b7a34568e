"""Look for an example on which a check fails, and shrink it."""

from __future__ import annotations

import contextlib
import itertools
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

import attrs
import hypothesis
from hypothesis import configuration
from hypothesis import strategies as st

from lpcompose.arrays import INF
from lpcompose.errors import InputError

_Example = TypeVar("_Example")

# After its first ten examples, Hypothesis mostly varies those that it has. Many short runs range more widely.
_BATCH = 10
# Each stage of shrinking ends after this long, since a try at a part that loops lasts until a limit.
_SHRINK_SECONDS = 10.0
# Where a quicker stage follows, Hypothesis gets only its first tries, which make the numbers plain.
_FIRST_TRIES = 30


@attrs.frozen
class Findings:
    """The faults, if any, of each check that ran on an example, and the `code` that would show them again.

    `reduced(deadline)` gives the findings on a smaller example, found by other means than Hypothesis.
    """

    faults: Mapping[str, Sequence[str]]
    code: str = ""
    remark: str = ""
    reduced: Callable[[float], Findings] | None = None

    @property
    def failed(self) -> list[str]:
        return [name for name, faults in self.faults.items() if faults]


def search(
    subject: str,
    source: st.SearchStrategy[_Example] | Iterable[_Example],
    judge: Callable[[_Example], Findings],
    examples: int,
    seed: int,
) -> Counter[str]:
    """How many examples passed each check. A strategy gives `examples` distinct ones, if it has that many."""
    __tracebackhide__ = True
    if not isinstance(examples, int) or examples < 1:
        raise InputError(f"examples is {examples!r}. Give a whole number of at least 1.")
    trials = _Trials(judge)
    with contextlib.suppress(_Failed, _Enough):
        if isinstance(source, st.SearchStrategy):
            with _no_files():
                _draw(source, trials, examples, seed)
        else:
            for example in source:
                trials.put(example)
    if (found := trials.smallest) is not None:
        if found.reduced is not None:
            found = found.reduced(time.monotonic() + _SHRINK_SECONDS)
        faults = [f"  {name}: {fault}" for name in found.failed for fault in found.faults[name]]
        code = f"import lpcompose as lc\nfrom lpcompose import testing\n\n{found.code}"
        lines = [f"{subject} failed{found.remark}.", *faults, "", "To see it again, run:", "", code]
        raise AssertionError("\n".join(lines))
    return Counter(name for findings in trials.seen.values() for name in findings.faults)


class _Failed(Exception):
    """Tells Hypothesis to shrink the example."""


class _Enough(BaseException):
    """Passes through Hypothesis, and so ends its shrinking."""


@attrs.define
class _Trials(Generic[_Example]):
    """Each example is judged once, so a fault that comes and goes is still reported as it was seen."""

    judge: Callable[[_Example], Findings]
    seen: dict[str, Findings] = attrs.Factory(dict)
    smallest: Findings | None = None
    deadline: float = INF
    tries: float = INF

    def put(self, example: _Example, most: float = INF) -> None:
        self.tries -= 1
        if self.tries < 0 or time.monotonic() > self.deadline:
            raise _Enough
        if (key := repr(example)) not in self.seen:
            if len(self.seen) >= most and self.smallest is None:
                return
            self.seen[key] = self.judge(example)
        if self.seen[key].failed:
            self.smallest = min(
                self.seen[key], self.smallest or self.seen[key], key=lambda found: len(found.code)
            )
            self.deadline = min(self.deadline, time.monotonic() + _SHRINK_SECONDS)
            self.tries = min(self.tries, INF if self.smallest.reduced is None else _FIRST_TRIES)
            raise _Failed


def _draw(source: st.SearchStrategy[_Example], trials: _Trials[_Example], examples: int, seed: int) -> None:
    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=_BATCH,
        database=None,
        deadline=None,
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    fruitless = 0
    for batch in itertools.count():

        @hypothesis.seed(f"{seed} {batch}")
        @settings
        @hypothesis.given(source)
        def run(example: _Example) -> None:
            trials.put(example, examples)

        before = len(trials.seen)
        with contextlib.suppress(hypothesis.errors.Unsatisfiable):
            run()
        fruitless = 0 if len(trials.seen) > before else fruitless + 1
        if len(trials.seen) >= examples or fruitless == _BATCH:
            return


@contextlib.contextmanager
def _no_files() -> Iterator[None]:
    """Even without a database, Hypothesis keeps caches in the working directory."""
    # Older releases give the path itself, and newer ones an object that holds it.
    home: Any = configuration.storage_directory(intent_to_write=False)
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(getattr(home, "path", home))

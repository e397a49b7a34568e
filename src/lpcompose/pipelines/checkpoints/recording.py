"""Stand in for a chain's strategy, so that a run can be remembered and its blocks moved."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from lpcompose.forms.form import Form
from lpcompose.forms.progress import Progress
from lpcompose.pipelines import chain
from lpcompose.pipelines.checkpoints.memory import Memory


class Recorded:
    """To the chain it is the `strategy` itself. Each form goes through `placed` first."""

    def __init__(self, strategy: Any, memory: Memory, placed: Callable[[Form], Form] | None) -> None:
        self._strategy, self._memory, self._placed, self.takes = strategy, memory, placed, strategy.takes

    def __getattr__(self, name: str) -> Any:
        return getattr(self._strategy, name)

    def __repr__(self) -> str:
        return chain.written([self._strategy])

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        form = form if self._placed is None else self._placed(form)
        return self._memory.followed(lambda resumed: self._strategy.iterate(resumed, tolerance), form)

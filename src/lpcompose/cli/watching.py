"""What surrounds each run that the command starts."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from lpcompose.cli.signals import enforced
from lpcompose.pipelines.reports.progress import progress
from lpcompose.pipelines.reports.running import Watcher
from lpcompose.problems.result import Step


def watcher(time_limit: float | None, *, alone: bool) -> Watcher:
    """A run that is not `alone` is told from the others by its problem."""

    @contextlib.contextmanager
    def watch(problem: str, recipe: str) -> Iterator[Callable[[Step], None]]:
        label = recipe if alone else f"{problem}: {recipe}"
        with progress(label, every_run=alone) as on_step, enforced(time_limit):
            yield on_step

    return watch

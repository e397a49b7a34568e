"""Show a run's bounds as it goes: one live line on a terminal, and a plain line now and then on a pipe."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from lpcompose.cli import streams
from lpcompose.pipelines.reports.text import shown
from lpcompose.problems.display import printable
from lpcompose.problems.result import Step

_SECONDS_BETWEEN_LINES = 1.0


def progress(label: str, *, every_run: bool) -> contextlib.AbstractContextManager[Callable[[Step], None]]:
    """With `every_run`, a pipe gets the first and last steps even of a run that is over at once."""
    terminal = streams.console(stderr=True)
    live = terminal.is_interactive and terminal.file.isatty()
    return _live(label) if live else _lines(label, every_run)


@contextlib.contextmanager
def _live(label: str) -> Iterator[Callable[[Step], None]]:
    started, spinner = time.monotonic(), Spinner("line")
    latest: list[Step] = []

    def on_step(step: Step) -> None:
        latest[:] = [step]

    def frame() -> Spinner:
        figures = _figures(latest[0]) if latest else "starting"
        spinner.update(
            text=Text.assemble(
                (printable(label), "bold"), f"  {time.monotonic() - started:.1f} s\n  {figures}"
            )
        )
        return spinner

    terminal = streams.console(stderr=True)
    terminal.soft_wrap = False
    with Live(console=terminal, get_renderable=frame, transient=True, refresh_per_second=8):
        yield on_step


@contextlib.contextmanager
def _lines(label: str, every_run: bool) -> Iterator[Callable[[Step], None]]:
    said = -math.inf if every_run else 0.0
    unsaid: Step | None = None

    def say(step: Step) -> None:
        streams.say(f"{printable(label)}  {step.seconds:.1f} s  {_figures(step)}")

    def on_step(step: Step) -> None:
        nonlocal said, unsaid
        unsaid = step
        if step.seconds - said >= _SECONDS_BETWEEN_LINES:
            said, unsaid = step.seconds, None
            say(step)

    yield on_step
    if every_run and unsaid is not None:
        say(unsaid)


def _figures(step: Step) -> str:
    nodes = f"nodes {step.nodes:,}  " * (step.nodes > 0)
    return (
        f"iteration {step.iteration:,}  {nodes}objective {shown(step.objective, '.9g')}  "
        f"bound {shown(step.bound, '.9g')}  gap {shown(step.gap, '.1e')}"
    )

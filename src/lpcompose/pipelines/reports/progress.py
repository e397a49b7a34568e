"""Show a run's bounds as it goes: one live line on a terminal or in a notebook, and a line now and then on a pipe."""

from __future__ import annotations

import contextlib
import importlib
import math
import sys
import time
from collections.abc import Callable, Iterator

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from lpcompose.files.terminal import console, say
from lpcompose.pipelines.reports.text import shown
from lpcompose.problems.display import printable
from lpcompose.problems.result import Step

_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_FRAMES = 1.0, 0.125


def progress(
    label: str, *, every_run: bool, lasting: bool = False
) -> contextlib.AbstractContextManager[Callable[[Step], None]]:
    """With `every_run`, a pipe gets the first and last steps even of a run that is over at once.

    A live line that is `lasting` stays when the run has ended.
    """
    if _in_notebook():
        return _in_cell(label)
    terminal = console(stderr=True)
    live = terminal.is_interactive and terminal.file.isatty()
    if live:
        return _live(label, lasting)
    return _now_and_then(lambda step: say(_line(label, step)), _SECONDS_BETWEEN_LINES, every_run)


def _in_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return getattr(shell, "kernel", None) is not None


@contextlib.contextmanager
def _live(label: str, lasting: bool) -> Iterator[Callable[[Step], None]]:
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

    terminal = console(stderr=True)
    terminal.soft_wrap = False
    with Live(
        console=terminal,
        get_renderable=frame,
        transient=True,
        refresh_per_second=1 / _SECONDS_BETWEEN_FRAMES,
        redirect_stdout=sys.stdout.isatty(),
    ):
        yield on_step
    if lasting and latest:
        say(_line(label, latest[0]))


@contextlib.contextmanager
def _in_cell(label: str) -> Iterator[Callable[[Step], None]]:
    def text(line: str) -> dict[str, str]:
        return {"text/plain": line}

    cell = importlib.import_module("IPython.display").display(
        text(f"{printable(label)}  starting"), raw=True, display_id=True
    )
    with _now_and_then(
        lambda step: cell.update(text(_line(label, step)), raw=True), _SECONDS_BETWEEN_FRAMES, True
    ) as on_step:
        yield on_step


@contextlib.contextmanager
def _now_and_then(
    show: Callable[[Step], object], seconds: float, every_run: bool
) -> Iterator[Callable[[Step], None]]:
    said = -math.inf if every_run else 0.0
    unsaid: Step | None = None

    def on_step(step: Step) -> None:
        nonlocal said, unsaid
        unsaid = step
        if step.seconds - said >= seconds:
            said, unsaid = step.seconds, None
            show(step)

    yield on_step
    if every_run and unsaid is not None:
        show(unsaid)


def _line(label: str, step: Step) -> str:
    return f"{printable(label)}  {step.seconds:.1f} s  {_figures(step)}"


def _figures(step: Step) -> str:
    nodes = f"nodes {step.nodes:,}  " * (step.nodes > 0)
    return (
        f"iteration {step.iteration:,}  {nodes}objective {shown(step.objective, '.9g')}  "
        f"bound {shown(step.bound, '.9g')}  gap {shown(step.gap, '.1e')}"
    )

"""Write to the terminal. Nothing given here is read as markup, and no name can steer what shows it."""

from __future__ import annotations

import os
import sys
from typing import IO

from rich.console import Console
from rich.text import Text

from lpcompose.problems.display import printable

STDOUT, STDERR = 1, 2


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A reader that has left changes neither the run nor its exit status."""
        discard(self.file)


def console(*, stderr: bool = False) -> Console:
    return _Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True, force_jupyter=False
    )


def say(message: str, label: str = "", style: str = "") -> None:
    """A line or more on standard error."""
    try:
        console(stderr=True).print(plain(message, label, style))
    except OSError:
        discard(sys.stderr)


def plain(message: str, label: str, style: str) -> Text:
    return Text.assemble((printable(label), style), "\n".join(map(printable, message.split("\n"))))


def discard(stream: IO[str]) -> None:
    """Python flushes once more as it exits, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), STDERR if stream is sys.stderr else STDOUT)

"""Answers go to standard output, and all else to standard error."""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import sys
from collections.abc import Iterator, Mapping

from lpcompose.errors import InputError
from lpcompose.files.terminal import STDERR, STDOUT, console, discard, plain, say


def say_error(message: str) -> None:
    say(message, "error: ", "bold red")


def answer(message: str, label: str = "", style: str = "") -> None:
    """A line or more on standard output."""
    try:
        console().print(plain(message, label, style))
    except OSError as error:
        discard(sys.stdout)
        raise InputError(f"The output cannot be written ({error.strerror}). Send it elsewhere.") from None


def answer_facts(facts: Mapping[str, str], indent: str = "") -> None:
    width = max(map(len, facts)) + 2
    for name, value in facts.items():
        answer(value, indent + name.ljust(width), "dim")


def answer_json(value: object) -> None:
    answer(json.dumps(value, allow_nan=False))


@contextlib.contextmanager
def diverted() -> Iterator[None]:
    """Send to standard error whatever a recipe prints, be it from Python, C or a child process."""
    sys.stdout.flush()
    kept = os.dup(STDOUT)
    os.dup2(STDERR, STDOUT)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(kept, STDOUT)
        os.close(kept)
        # Exit handlers run last to first, so this precedes the recipe's own, and the flush of C's buffers.
        atexit.unregister(_divert_for_good)
        atexit.register(_divert_for_good)


def open_missing() -> None:
    """Stand in for a stream that was closed before the start, and let no name fail to be encoded."""
    for name, number in (("stdout", STDOUT), ("stderr", STDERR)):
        stream = getattr(sys, name)
        if stream is None:
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
            setattr(sys, name, os.fdopen(number, "w", errors="backslashreplace"))
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _divert_for_good() -> None:
    _flush()
    os.dup2(STDERR, STDOUT)


def _flush() -> None:
    with contextlib.suppress(OSError, ValueError):
        if sys.__stdout__ is not None:
            sys.__stdout__.flush()

"""Ways for the command to end a run from outside it."""

from __future__ import annotations

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType

from lpcompose.solvers.budget import budget

# A run that heeds its time limit ends more tidily by itself, so it gets this long to do so.
_GRACE_SECONDS = 1.0
# The system's timer overflows far beyond this.
_LONGEST_SECONDS = 1e8
_ECHO_SECONDS = 1.0


@contextlib.contextmanager
def terminated_like_ctrl_c() -> Iterator[None]:
    """A job that its scheduler ends still reports the best that it found.

    `timeout` signals the process and then its group. So a signal that follows another at once is the same request.
    """
    last = -math.inf

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal last
        if time.monotonic() - last > _ECHO_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    heeded = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with (
        _handled("SIGTERM", interrupt),
        _handled("SIGINT", interrupt) if heeded else contextlib.nullcontext(),
    ):
        yield


@contextlib.contextmanager
def enforced(time_limit: float | None) -> Iterator[None]:
    """Hold a user's loop to the time limit, though it never returns to the driver."""
    # A handler sees the context of the code that it interrupts, so this raises only inside an overdue run.
    with _handled("SIGALRM", lambda number, frame: budget().remaining()) as possible:
        if not possible or time_limit is None:
            yield
            return
        signal.setitimer(
            signal.ITIMER_REAL, min(time_limit, _LONGEST_SECONDS) + _GRACE_SECONDS, _GRACE_SECONDS
        )
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)


@contextlib.contextmanager
def _handled(name: str, handler: Callable[[int, FrameType | None], object]) -> Iterator[bool]:
    if not hasattr(signal, name) or threading.current_thread() is not threading.main_thread():
        yield False
        return
    earlier = signal.signal(getattr(signal, name), handler)
    try:
        yield True
    finally:
        signal.signal(getattr(signal, name), earlier)

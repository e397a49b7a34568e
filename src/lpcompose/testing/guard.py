"""Call code that may crash or never return, and say where it did."""

from __future__ import annotations

import ctypes
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

_Answer = TypeVar("_Answer")
_PACKAGE = Path(__file__).parents[1]


class Fault(Exception):
    """What is under test gave no usable answer. The message is a sentence for its author."""


class _Overdue(BaseException):
    """Passes through an `except Exception` in the loop that it is meant to end."""


def guarded(call: Callable[[], _Answer], seconds: float) -> _Answer:
    """The answer of `call`, or a `Fault` if it raises or is still running after `seconds`."""
    # A loop that never yields and asks no solver is out of the driver's reach. Unlike a signal, an exception
    # sent to the thread works on every system and outside the main thread.
    arguments = (ctypes.c_ulong(threading.get_ident()), ctypes.py_object(_Overdue))
    watchdog = threading.Timer(
        min(seconds, threading.TIMEOUT_MAX), ctypes.pythonapi.PyThreadState_SetAsyncExc, arguments
    )
    try:
        try:
            watchdog.start()
            return call()
        finally:
            watchdog.cancel()
            watchdog.join()
    except _Overdue as error:
        raise Fault(f"It ran past its time limit, and was stopped {_place(error)}") from None
    except Fault:
        raise
    except Exception as error:
        raise Fault(f"It raised {type(error).__name__}: {error}\n    {_place(error)}") from None


def _place(error: BaseException) -> str:
    """The innermost line of the user's own code, if any was running, or else the innermost of all."""
    frames = traceback.extract_tb(error.__traceback__)
    foreign = [
        frame
        for frame in frames
        if not (path := Path(frame.filename)).is_relative_to(_PACKAGE) and "site-packages" not in path.parts
    ]
    frame = (foreign or frames)[-1]
    return f"in {frame.name}, {frame.filename}, line {frame.lineno}: {frame.line}"

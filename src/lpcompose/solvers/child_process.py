"""Make a call in a process of its own, which the time limit and Ctrl-C can end."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from lpcompose.solvers.budget import SolverFailure, budget

_Answer = TypeVar("_Answer")
Tell = Callable[[Any], object]

# multiprocessing would run the user's script again, or fork while other threads hold locks.
_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def in_child_process(
    work: Callable[[Tell], _Answer], hear: Tell = lambda news: None, or_here: bool = True
) -> _Answer:
    """What `work(tell)` returns. What it tells on the way reaches `hear`, even if it is then ended.

    All of these must be fit to pickle. Where no other process can do the work, this one does, but only `or_here`.
    """

    def here() -> _Answer:
        if not or_here:
            raise SolverFailure("No other process could do the work.")
        return work(hear)

    unsent, pipe = [pickle.dumps(work)], subprocess.PIPE
    try:
        # In a session of its own it does not get the terminal's Ctrl-C, so only this process decides its end.
        child = subprocess.Popen(
            [sys.executable or "", "-c", _CHILD, *map(str, sys.path)],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError:
        return here()
    answers: list[_Answer] = []

    def converse() -> None:
        assert child.stdin is not None
        assert child.stdout is not None
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), child:
            child.stdin.write(unsent.pop())
            child.stdin.flush()
            while not answers:
                last, told = pickle.load(child.stdout)
                (answers.append if last else hear)(told)

    budget().awaited(converse, child.kill)
    if not answers and child.wait() < 0:
        raise SolverFailure("A solver's process was killed, perhaps for want of memory.")
    return answers[0] if answers else here()


def serve() -> None:
    """In the other process: do the work, unless the first process goes away, which closes the input."""
    work, lock = pickle.load(sys.stdin.buffer), threading.Lock()
    # A library may print, as one version of HiGHS does, so the news goes out by a way of its own.
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def tell(news: Any, last: bool = False) -> None:
        with lock:
            channel.write(pickle.dumps((last, news)))
            channel.flush()

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    tell(work(tell), last=True)

"""Make a call in a process of its own, which the time limit and Ctrl-C can end."""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import TypeVar

from lpcompose.solvers.budget import SolverFailure, budget

_Answer = TypeVar("_Answer")

# multiprocessing would run the user's script again, or fork while other threads hold locks.
_CHILD = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
sys.stdout.buffer.write(pickle.dumps(pickle.load(sys.stdin.buffer)()))
"""


def apart(work: Callable[[], _Answer]) -> _Answer:
    """What `work` returns. Both must be fit to pickle. Where no process can do it, this one does."""
    message, pipe = pickle.dumps(sys.path) + pickle.dumps(work), subprocess.PIPE
    try:
        # In a session of its own it does not get the terminal's Ctrl-C, so only this process decides its end.
        child = subprocess.Popen(
            [sys.executable or "", "-P", "-c", _CHILD],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError:
        return work()
    reply, _ = budget().awaited(lambda: child.communicate(message), child.kill)
    if child.returncode < 0:
        raise SolverFailure("A solver's process was killed, perhaps for want of memory.")
    try:
        answer: _Answer = pickle.loads(reply)
    except (EOFError, pickle.UnpicklingError):
        return work()
    return answer

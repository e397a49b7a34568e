"""Keep the BLAS to one thread while a run works.

A run makes many small products, for which the BLAS's threads only spin. On a busy machine that makes it up to ten
times slower, and the order of their sums would let the number of cores change an answer.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from functools import cache

from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)


class _OneThread:
    """The setting belongs to the whole process, so the first run to come sets it and the last to go restores it."""

    def __init__(self) -> None:
        self._lock, self._runs, self._restore = threading.Lock(), 0, contextlib.ExitStack()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._runs:
                self._restore.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._runs += 1
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    self._restore.close()


one_thread = _OneThread()

"""Reach a scheduler, or start a private one."""

from __future__ import annotations

import contextlib
import importlib
import logging
import signal
from collections.abc import Iterator
from typing import Any

from lpcompose.errors import InputError

LOCAL = "local"
_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 4


@contextlib.contextmanager
def connected(address: str, workers: int) -> Iterator[Any]:
    """A dask client. At `LOCAL` it has this many worker processes of its own, which end with it."""
    try:
        dask = importlib.import_module("distributed")
    except ImportError:
        raise InputError(
            "A cluster needs dask. Install it with: pip install 'path/to/lpcompose[dask]'"
        ) from None
    with contextlib.ExitStack() as stack:
        target = stack.enter_context(_local(dask, workers)) if address == LOCAL else address
        try:
            client = dask.Client(
                target, set_as_default=False, **({} if address == LOCAL else {"timeout": _CONNECT_SECONDS})
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"The scheduler at {address} cannot be reached ({error}). Start it with 'dask scheduler' and "
                "give its address, or give --scheduler local."
            ) from None
        stack.enter_context(client)
        if address == LOCAL:
            client.register_worker_callbacks(_ignore_signals)
        yield client


def _ignore_signals() -> None:
    """A terminal or a batch system sends them to the workers too, but the best answer so far is still with those."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


def _local(dask: Any, workers: int) -> Any:
    # dask opens an HTTP port even without a dashboard, so that one is held to loopback as well.
    return dask.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )

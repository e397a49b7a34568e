"""A trail on disk, as JSON."""

from __future__ import annotations

import hashlib
import json
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lpcompose.errors import InputError, InputWarning
from lpcompose.files import atomic
from lpcompose.files.limits import MAX_BYTES
from lpcompose.files.source import Source
from lpcompose.pipelines.memory import Trail

VERSION = 1
_FORMAT = "lpcompose-checkpoint"
_INTERVAL_SECONDS = 10.0
_REMEDY = "It was left as it is. Name another file, or delete it to start afresh."


class Owner(NamedTuple):
    problem: str
    recipe: str


def owner(path: Path) -> Owner | None:
    """The fingerprints in the file, if it has any. What is wrong with it is for `Checkpoint` to say."""
    try:
        whole = json.loads(Source.load(path, MAX_BYTES).text) if path.is_file() else {}
        return Owner(str(whole["problem"]), str(whole["recipe"]))
    except (ValueError, RecursionError, TypeError, KeyError, OSError):
        return None


class Checkpoint:
    """The file of the run whose problem and recipe have these fingerprints."""

    def __init__(self, path: Path, problem: str, recipe: str) -> None:
        atomic.require_writable(path)
        self._path, self._owner = path, {"problem": problem, "recipe": recipe}
        self._tried, self._failing = time.perf_counter(), False
        self._saved: Trail | None = None

    def load(self, advice: str = "") -> Trail | None:
        """`advice` goes with the error for a checkpoint of another problem."""
        if not self._path.exists():
            return None
        source = Source.load(self._path, MAX_BYTES)
        try:
            whole = json.loads(source.text)
        except (ValueError, RecursionError) as error:
            raise source.error(
                getattr(error, "lineno", 1), f"it is damaged, or is no checkpoint. {_REMEDY}"
            ) from None
        if not isinstance(whole, dict) or whole.get("format") != _FORMAT:
            raise source.error(1, f"it is no checkpoint. {_REMEDY}")
        if whole.get("version") != VERSION:
            raise source.error(None, f"its version is {whole.get('version')!r}, not {VERSION}. {_REMEDY}")
        if whole.pop("checksum", None) != _checksum(whole):
            raise source.error(None, f"it is damaged, since its checksum does not fit. {_REMEDY}")
        for name, fingerprint in self._owner.items():
            if whole.get(name) != fingerprint:
                raise source.error(
                    None, f"it is the checkpoint of another {name}. {_REMEDY}{advice * (name == 'problem')}"
                )
        try:
            return _trail(whole)
        except (ValueError, TypeError, KeyError, OverflowError):
            raise source.error(None, f"its points are damaged. {_REMEDY}") from None

    def offer(self, trail: Trail | None, iteration: int) -> None:
        """Save if that is due. Early iterations gain the most, so they are saved however quick they are."""
        doubled = iteration & (iteration - 1) == 0
        if doubled or self._saved is None or time.perf_counter() - self._tried >= _INTERVAL_SECONDS:
            self.save(trail)

    def save(self, trail: Trail | None) -> None:
        """A failure only warns, since the run is worth more than its checkpoint."""
        if trail is None or trail is self._saved:
            return
        whole = {"format": _FORMAT, "version": VERSION, **self._owner, "sizes": trail.sizes}
        whole |= {
            "point": trail.point.tolist(),
            "visits": [[p.tolist(), bool(ray)] for p, ray in trail.visits],
        }
        whole["checksum"] = _checksum(whole)
        fields = ",\n".join(f'"{name}": {json.dumps(value)}' for name, value in whole.items())
        try:
            atomic.replace({self._path: ["{\n", fields, "\n}\n"]})
            self._saved, self._failing = trail, False
        except InputError as error:
            if not self._failing:
                message = f"{error} The run goes on, and any earlier checkpoint is kept."
                warnings.warn(message, InputWarning, stacklevel=2)
            self._failing = True
        self._tried = time.perf_counter()


def _checksum(whole: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(whole, sort_keys=True).encode()).hexdigest()


def _trail(whole: dict[str, Any]) -> Trail:
    points = np.array([whole["point"], *(point for point, _ in whole["visits"])], dtype=np.float64)
    if points.ndim != 2 or not np.isfinite(points).all():
        raise ValueError
    visits = tuple((point, bool(ray)) for point, (_, ray) in zip(points[1:], whole["visits"], strict=True))
    return Trail(tuple(map(int, whole["sizes"])), points[0], visits)

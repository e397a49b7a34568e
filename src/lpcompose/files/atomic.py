"""Replace files whole or not at all, and find out beforehand whether that can be done."""

from __future__ import annotations

import bz2
import gzip
import io
import os
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from lpcompose.errors import InputError


def require_writable(target: Path) -> None:
    """Refuse a path now, so that no work is done for a file that cannot be kept."""
    with _blamed(target):
        _require_file(target)
        with tempfile.TemporaryFile(dir=target.parent, buffering=0) as probe:
            probe.write(b"\n")


def replace(contents: Mapping[Path, Iterable[str]]) -> None:
    """Write each file's lines, packed if its name says so. None is replaced until all are on the disk."""
    drafts: dict[Path, Path] = {}
    try:
        for target, lines in contents.items():
            with _blamed(target):
                _require_file(target)
                drafts[target] = target.with_name(f".{uuid.uuid4().hex}.part")
                _store(drafts[target], target.suffix.lower(), lines)
        for target, draft in drafts.items():
            with _blamed(target):
                draft.replace(target)
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()


def _require_file(target: Path) -> None:
    if target.exists() and not target.is_file():
        what = "a folder" if target.is_dir() else "a device or a pipe"
        raise InputError(f"{target}: it is {what}. Give the name of a file.")


@contextmanager
def _blamed(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{target}: it cannot be written ({error.strerror}). Check the path.") from None


def _store(draft: Path, suffix: str, lines: Iterable[str]) -> None:
    with open(draft, "xb") as raw:
        stream: io.BufferedWriter | gzip.GzipFile | bz2.BZ2File = raw
        if suffix == ".gz":
            stream = gzip.GzipFile("", "wb", compresslevel=6, fileobj=raw, mtime=0)
        elif suffix == ".bz2":
            stream = bz2.BZ2File(raw, "wb")
        with io.TextIOWrapper(stream, encoding="utf-8", newline="\n") as text:
            text.writelines(lines)
    # Otherwise a power cut could leave the new name on a file that is still empty.
    with open(draft, "ab") as raw:
        os.fsync(raw.fileno())

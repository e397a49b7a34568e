"""A file as text, however it was packed and encoded, and messages that point into it."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs

from lpcompose.errors import InputError, InputWarning
from lpcompose.problems.checked import HUGE

_CHUNK = 1 << 20
# Past this many bytes a file is measured before it is kept, so that refusing it takes little memory.
_KEPT_UNMEASURED = 1 << 26
_NUMBER = re.compile(r"[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][+-]?\d++)?|inf|infinity)", re.I | re.A)
_WITH_COMMA = re.compile(r"[+-]?[\d.]*+,[\d.,]++(?:[ed][+-]?\d++)?", re.I)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"{given!r} is not a path. Give each file as a string or a Path of its own.")
    return Path(given)


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def quoted(word: str) -> str:
    """A word of a file, short enough for a message."""
    return repr(word if len(word) <= 80 else word[:77] + "...")


@attrs.frozen(eq=False)
class Source:
    """The text of a file, with every line ended by a line feed alone."""

    path: Path
    text: str = attrs.field(repr=False)

    @classmethod
    def load(cls, path: Path, max_bytes: int) -> Source:
        with _opened(path) as stream:
            chunks, size = [], 0
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                if size > max_bytes:
                    raise InputError(
                        f"{path}: unpacked, it is over the limit of {max_bytes:,} bytes. "
                        "If it is meant to be that large, raise --max-bytes (max_bytes= in Python)."
                    )
                if size <= _KEPT_UNMEASURED or not stream.seekable():
                    chunks.append(chunk)
            if size > sum(map(len, chunks)):
                stream.seek(0)
                chunks = [stream.read(size)]
        return cls(path, _decoded(b"".join(chunks)))

    @classmethod
    def opening(cls, path: Path) -> Source:
        """Enough of a file to tell its format."""
        with _opened(path) as stream:
            return cls(path, _decoded(stream.read(_CHUNK // 4)))

    def stretches(self, start: int, number: int, length: int) -> Iterator[tuple[int, str]]:
        """The text from `start` on as runs of whole lines, each with the number of its first."""
        while start < len(self.text):
            end = self.text.find("\n", start + length)
            end = len(self.text) if end < 0 else end
            yield number, self.text[start:end]
            start, number = end + 1, number + self.text.count("\n", start, end) + 1

    def lines(self, start: int = 0, number: int = 1) -> Iterator[tuple[int, str]]:
        """Each line and its number. A list of them all would take many times the size of the file."""
        for first, text in self.stretches(start, number, _CHUNK):
            yield from enumerate(text.split("\n"), first)

    def content(self) -> Iterator[tuple[int, str]]:
        """The lines that are neither blank nor comments, stripped."""
        stripped = ((line, text.strip()) for line, text in self.lines())
        return (pair for pair in stripped if pair[1][:1] not in "*\\")

    @property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(self._located(line, message))

    def warn(self, line: int | None, message: str) -> None:
        warnings.warn(self._located(line, message), InputWarning, stacklevel=2)

    def _located(self, line: int | None, message: str) -> str:
        return f"{self.path}: {message}" if line is None else f"{self.path}, line {line}: {message}"

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this file in the errors of a `Problem` that is made from it."""
        try:
            yield
        except InputError as error:
            raise self.error(None, str(error)) from None

    def bound(self, line: int, word: str) -> float:
        """A number that may be infinite."""
        try:
            # Nearly every number takes this short way. Python alone would also accept nan and 1_000.
            value = float(word)
            if value == value and "_" not in word:
                return value
        except ValueError:
            pass
        if is_number(word):
            return float(word.lower().replace("d", "e"))
        if _WITH_COMMA.fullmatch(word):
            cause = "has a comma. Write a decimal point, not a decimal comma, and no thousands separator"
        elif word.lower().lstrip("+-") == "nan":
            cause = "is NaN, not a number. Give the value that is missing"
        else:
            cause = "stands where a number should. Check this line for a missing or extra field"
        raise self.error(line, f"{quoted(word)} {cause}.")

    def number(self, line: int, word: str) -> float:
        """A finite number."""
        value = self.bound(line, word)
        if not -HUGE < value < HUGE:
            raise self.error(line, f"{quoted(word)} is too large here. Give a number below {HUGE:g}.")
        return value

    def whole(self, line: int, word: str, what: str) -> int:
        """A whole number from zero, small enough to be an index."""
        value = self.number(line, word)
        if not (0 <= value < 2**31 and value.is_integer()):
            raise self.error(line, f"{what} is {quoted(word)}. Give a whole number from 0 to {2**31 - 1:,}.")
        return int(value)


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedIOBase]:
    try:
        with open(path, "rb") as raw:
            magic = raw.peek(4)[:4]
            if magic.startswith((b"PK\x03\x04", b"\xfd7zX", b"\x28\xb5\x2f\xfd")):
                raise InputError(f"{path}: it is a zip, xz or zstd archive. Unpack it, or use gzip or bzip2.")
            if magic.startswith(b"\x1f\x8b"):
                yield gzip.GzipFile(fileobj=raw)
            else:
                yield bz2.BZ2File(raw) if re.match(rb"BZh[1-9]", magic) else raw
    except (OSError, EOFError, zlib.error) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: it cannot be read ({error.strerror}). Check the path.") from None
        raise InputError(f"{path}: the archive is truncated or damaged ({error}). Copy it again.") from None


def _decoded(raw: bytes) -> str:
    wide = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    if wide is None and raw[:4].count(0) == 2:
        wide = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    if wide is not None:
        text = raw.decode(wide, errors="replace")
    else:
        raw = raw.removeprefix(codecs.BOM_UTF8)
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text = raw.decode("latin-1")
    # DOS ended a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return text.replace("\x1a", " ").replace("\ufeff", "")

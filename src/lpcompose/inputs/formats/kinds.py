"""What a file is, told by its content."""

from __future__ import annotations

import enum
import itertools
import os
import re
from pathlib import Path

from lpcompose.files.source import Source, is_number, quoted
from lpcompose.inputs.formats import dec
from lpcompose.inputs.formats.lp_tokens import OBJECTIVE


class Kind(enum.Enum):
    MODEL = "model"
    TIME = "time"
    STOCH = "stoch"
    STRUCTURE = "structure"
    LIST = ".smps"
    GUIDE = "guide"
    NUMBERS = "numeric"


_OPENINGS = {
    **dict.fromkeys(("ROWS", "OBJSENSE", "OBJNAME"), Kind.MODEL),
    **dict.fromkeys(("TIME", "PERIODS"), Kind.TIME),
    **dict.fromkeys(("STOCH", "INDEP", "BLOCKS", "SCENARIOS", "CHANCE", "ICC"), Kind.STOCH),
    **dict.fromkeys(dec.KEYWORDS, Kind.STRUCTURE),
}
EXTENSIONS = {
    **dict.fromkeys((".cor", ".core"), Kind.MODEL),
    **dict.fromkeys((".tim", ".time"), Kind.TIME),
    **dict.fromkeys((".sto", ".stoch"), Kind.STOCH),
    **dict.fromkeys((".dec", ".blk", ".block"), Kind.STRUCTURE),
    ".smps": Kind.LIST,
}


def unpacked(path: Path) -> Path:
    """The path without the extension of its packing."""
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2") else path


def extension(path: Path) -> str:
    return unpacked(path).suffix.lower()


def bare(path: Path) -> Path:
    """The path without its packing, and without what a browser or an editor has added after its own extension."""
    path = unpacked(path)
    inner = unpacked(path.with_suffix("")) if path.suffix else path
    own = (".mps", ".lp", ".qps", *EXTENSIONS)
    return inner if inner.suffix.lower() in own and path.suffix.lower() not in own else path


def named_kind(path: Path) -> Kind | None:
    """What a file's name says that it is. A model counts only if it is named as a core."""
    return EXTENSIONS.get(bare(path).suffix.lower())


def leading_lines(source: Source, count: int) -> list[tuple[int, str]]:
    return list(itertools.islice(source.content(), count))


def is_lp(source: Source) -> bool:
    return any(OBJECTIVE.match(text.partition("\\")[0]) for _, text in leading_lines(source, 1))


def is_numeric(source: Source) -> bool:
    return any(re.fullmatch("[0-9][0-9.]*", text.split()[0]) for _, text in leading_lines(source, 1))


def kind_of(source: Source) -> Kind | None:
    """The extension counts only where the content says too little, so that a damaged file gets its error."""
    lines = [text for _, text in leading_lines(source, 4)]
    words = [text.split(maxsplit=1)[0].upper() for text in lines]
    if is_lp(source):
        return Kind.MODEL
    if len(lines) == 3 and all(os.path.isfile(source.path.parent / text) for text in lines):
        return Kind.LIST
    opening = words[1:2] if words[:1] == ["NAME"] else words[:1]
    if opening and opening[0] in _OPENINGS:
        return _OPENINGS[opening[0]]
    if (named := named_kind(source.path)) and not is_numeric(source):
        return named
    if is_numeric(source):
        if len(lines) > 1 and lines[0].isdigit() and not is_number(words[1].replace(",", ".")):
            return Kind.GUIDE
        return Kind.STRUCTURE if named is Kind.STRUCTURE else Kind.NUMBERS
    return Kind.MODEL if words[:1] == ["NAME"] else None


def required_kind(source: Source) -> Kind:
    kind = kind_of(source)
    if kind is not None:
        return kind
    for line, text in leading_lines(source, 1):
        raise source.error(
            line,
            f"{quoted(text)} opens no file that lpcompose reads. An MPS file opens with NAME or ROWS, an LP "
            "file with Minimize or Maximize, and a comment with * or \\.",
        )
    raise source.error(None, "the file is empty, or holds only comments. Check that it was saved whole.")

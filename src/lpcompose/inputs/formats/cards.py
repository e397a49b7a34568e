"""The lines of the MPS family of files (model, time and stoch), split into sections and fields."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from lpcompose.errors import InputError
from lpcompose.files.source import Source, is_number, quoted
from lpcompose.inputs.formats import unsupported

_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_GAPS = (0, 3, 12, 13, 22, 23, 36, 37, 38, 47, 48)
_TITLES = ("NAME", "TIME", "STOCH")
# In characters. A stretch that is not taken in bulk, as where a section ends, is offered again in shorter ones.
_OFFERED = (1 << 18, 1 << 14)


class Cards:
    """Iterates over a file's lines as `(section, fields)`. A line that opens a section has no fields.

    A header is told by its words, since real files indent headers and fail to indent data. With `fixed`,
    fields are cut at the standard's columns, which is the only way to read names that hold spaces.
    `bulk(section, text, line)` is offered each run of lines first, and says whether it has taken them.
    """

    def __init__(
        self,
        source: Source,
        sections: Collection[str],
        refused: Mapping[str, str],
        fixed: bool,
        bulk: Callable[[str, str, int], bool] | None = None,
    ) -> None:
        self._bulk, self._section = bulk, ""
        self.source = source
        self.line = 0
        self.options: list[str] = []
        self.ended = False
        self._sections, self._refused, self._fixed = sections, refused, fixed

    def error(self, message: str) -> InputError:
        return self.source.error(self.line, message)

    def misshapen(self, fields: list[str], expected: str) -> InputError:
        return self.error(
            f"expected {expected}, but found {quoted(' '.join(fields))}. Check for a missing or extra field, "
            "a misspelt section, or a truncated file."
        )

    def __iter__(self) -> Iterator[tuple[str, list[str]]]:
        section, margin = "", None
        keywords = {*self._sections, *self._refused, *_TITLES, "ENDATA"}
        lines = self._lines(self.source, 1, _OFFERED)
        for self.line, text in lines:
            fields = text.split()
            # A name may start with a star, so a comment is one that is indented no more than the headers.
            if not fields or (fields[0][0] == "*" and (margin is None or text.index("*") <= margin)):
                continue
            word = fields[0].upper()
            if word in keywords and self._opens(word, fields, section, _indent(text) == margin):
                margin = _indent(text) if margin is None else margin
                if word == "ENDATA":
                    self.ended, self._section = True, ""
                    warn_of_rest(self.source, lines, word, "*")
                    return
                if word in self._refused:
                    raise unsupported.refusal(self.source, self.line, word, self._refused[word])
                if word not in _TITLES:
                    section = self._section = word
                    self.options = fields[1:]
                    yield section, []
            elif not section:
                raise self.misshapen(fields, f"a section ({', '.join(self._sections)})")
            else:
                yield section, self._cut(text, fields) if self._fixed else fields

    def _lines(self, whole: Source, number: int, lengths: Sequence[int]) -> Iterator[tuple[int, str]]:
        if self._bulk is None or not lengths:
            yield from whole.lines(number=number)
            return
        for first, text in whole.stretches(0, number, lengths[0]):
            if not self._bulk(self._section, text, first):
                yield from self._lines(Source(whole.path, text), first, lengths[1:])

    def _opens(self, word: str, fields: list[str], section: str, at_margin: bool) -> bool:
        if word in _TITLES:
            return section in ("", "OBJSENSE")
        if len(fields) == 1 or not section:
            return True
        # The one header that holds a number.
        if word == "CSECTION" and at_margin:
            return word in self._refused
        return not any(map(is_number, fields[1:])) and (at_margin or word in self._refused)

    def _cut(self, text: str, fields: list[str]) -> list[str]:
        if any(text[gap : gap + 1].strip() for gap in _GAPS) or text[_FIELDS[-1][1] :].strip():
            return fields
        return [field for start, end in _FIELDS if (field := text[start:end].strip())]


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())


def warn_of_rest(source: Source, lines: Iterator[tuple[int, str]], end: str, comment: str) -> None:
    """Report text after the word that ends a file, which may be a part of the model that was misplaced."""
    for line, text in lines:
        if text.strip() and not text.lstrip().startswith(comment):
            source.warn(line, f"the text after {end} was not read. If it is part of the model, move {end}.")
            return

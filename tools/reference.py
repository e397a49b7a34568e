"""The manual's reference text, as paragraphs of Markdown made from the recipes and the docstrings."""

import inspect
import re
import sys

import lpcompose as lc
from tools import surface

_ROWS = {"`Projection`": lc.Projection, "`Dualization`": lc.Dualization, "neither": None}
_COLUMNS = {
    "`OuterLinearization`, `Relaxation`": lc.Relaxation,
    "`InnerLinearization`, `Restriction`": lc.Restriction,
    "`Piecewise`": lc.Piecewise,
    "`FeasibleDirections`": lc.FeasibleDirections,
    "another strategy": None,
}


def geoffrions_table():
    places = {name: _place(recipe()) for name, recipe in surface.exported("lpcompose.recipes").items()}
    lines = ["| | " + " | ".join(_COLUMNS) + " |", "|" + "---|" * (len(_COLUMNS) + 1)]
    for title, row in _ROWS.items():
        cells = (
            [f"`{name}`" for name, place in places.items() if place == (row, column)]
            for column in _COLUMNS.values()
        )
        lines.append(f"| {title} | " + " | ".join(map(", ".join, cells)) + " |")
    yield "\n".join(lines)


def _place(pipeline):
    if isinstance(pipeline, lc.Automatic):
        return None
    *manipulations, strategy = map(type, pipeline.links)
    kinds = [lc.Projection if kind is lc.NestedProjection else kind for kind in manipulations]
    last = next((kind for kind in reversed(kinds) if kind in _ROWS.values()), None)
    return last, strategy if strategy in _COLUMNS.values() else None


def methods():
    yield _recipe_links("")
    for name, recipe in surface.exported("lpcompose.recipes").items():
        yield f"## `{name}`"
        yield _prose(re.sub(r"^(?=Suits:)", "\n", sys.modules[recipe.__module__].__doc__, flags=re.MULTILINE))
        yield _code(f"{surface.written(name, recipe)}\n# {recipe()!r}")
        yield _prose(recipe.__doc__)


def api():
    for module in surface.MODULES:
        names = surface.exported(module)
        yield f"## `{module}`"
        yield _prose(sys.modules[module].__doc__)
        if module == "lpcompose.recipes":
            yield _recipe_links("methods.md")
            continue
        for name, thing in names.items():
            yield from _entry(name, thing)
    yield "## Returned objects"
    for kind in surface.RETURNED:
        yield from _entry(kind.__name__, kind)


def _recipe_links(page):
    return ",\n".join(f"[`{name}`]({page}#{name})" for name in surface.exported("lpcompose.recipes"))


def _entry(name, thing):
    yield f"### `{name}`"
    if (written := surface.written(name, thing)) != name:
        yield _code(written)
    if callable(thing):
        yield _prose(thing.__doc__)
    members = surface.members(thing)
    if bare := [f"`{member}`" for member, text in members.items() if not text]:
        yield f"Has {', '.join(bare)}."
    for member, text in members.items():
        if text:
            yield f"**`.{member}`**"
            yield _prose(text)


def _code(text):
    # A block of Python would be run by the tests and rewritten by the formatter, and a signature is no program.
    return f"```text\n{text}\n```"


def _prose(docstring):
    """A docstring as Markdown. Its formulas are plain text, so what would pass for markup in them is escaped."""
    paragraphs = inspect.cleandoc(docstring or "").split("\n\n")
    return "\n\n".join(text if text.startswith("    ") else _escaped(text) for text in paragraphs)


def _escaped(paragraph):
    # At the start of a line, these would open a list, a quotation or a heading.
    text = re.sub(r"\n\s*(?=[-+*>#=]|\d+[.)] )", " ", paragraph.strip())
    text = re.sub(r"(`[^`]*`)|\*|(?<!\w)_|\](?=\()", lambda found: found[1] or f"\\{found[0]}", text)
    return re.sub(r"(`[^`]*`)|<(?=[\w/])", lambda found: found[1] or "&lt;", text)

"""MkDocs hooks that take the index, the API and the methods from where they are already written."""

import inspect
import os
import re
import sys

# MkDocs loads this file by its path, with its folder first in `sys.path`.
import surface
from mkdocs.structure.files import File

DOCS = surface.ROOT / "docs"
# Pages that live at the top of the repository.
BORROWED = {"index.md": surface.ROOT / "README.md", "contributing.md": surface.ROOT / "CONTRIBUTING.md"}


def on_files(files, config):
    for name, source in BORROWED.items():
        files.append(File.generated(config, name, abs_src_path=str(source)))
    return files


def on_page_markdown(markdown, page, **_):
    name = page.file.src_uri
    markdown = re.sub(r"\[([^\]]*)\]\(([^)#:\s]+)(#[^)]*)?\)", lambda link: _relinked(link, name), markdown)
    for marker, write in (("<!-- api -->", _api), ("<!-- methods -->", _methods)):
        if marker in markdown:
            markdown = markdown.replace(marker, "\n\n".join(filter(None, write())))
    return markdown


def _relinked(link, name):
    """A link that works in the repository, as it must be in the site. A file outside the site is only named."""
    text, path, anchor = link.groups("")
    target = (BORROWED.get(name, DOCS / name).parent / path).resolve()
    if not target.exists():
        return link[0]
    target = next((DOCS / page for page, source in BORROWED.items() if source == target), target)
    if not target.is_relative_to(DOCS):
        return text
    return f"[{text}]({os.path.relpath(target, (DOCS / name).parent)}{anchor})"


def _methods():
    for name, recipe in surface.exported("lpcompose.recipes").items():
        yield f"## `{name}`"
        yield _prose(re.sub(r"^(?=Suits:)", "\n", sys.modules[recipe.__module__].__doc__, flags=re.MULTILINE))
        yield _code(f"{surface.written(name, recipe)}\n# {recipe()!r}")
        yield _prose(recipe.__doc__)


def _api():
    for module in surface.MODULES:
        names = surface.exported(module)
        yield f"## `{module}`"
        yield _prose(sys.modules[module].__doc__)
        if module == "lpcompose.recipes":
            yield ", ".join(f"[`{name}`](methods.md#{name})" for name in names)
            continue
        for name, thing in names.items():
            yield from _entry(name, thing)
    yield "## Returned objects"
    for kind in surface.RETURNED:
        yield from _entry(kind.__name__, kind)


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
    return f"```python\n{text}\n```"


def _prose(docstring):
    """A docstring as Markdown. Its formulas are plain text, in which `*`, `<` and `[` mean no markup."""
    paragraphs = inspect.cleandoc(docstring or "").split("\n\n")
    return "\n\n".join(text if text.startswith("    ") else _escaped(text) for text in paragraphs)


def _escaped(paragraph):
    line = " ".join(paragraph.split())
    return re.sub(r"(`[^`]*`)|[*<\[_]", lambda found: found[1] or f"&#{ord(found[0])};", line)

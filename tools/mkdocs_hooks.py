"""MkDocs hooks that bring the pages at the top of the repository into the site, and mend the links to them."""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
BORROWED = {"index.md": ROOT / "README.md", "contributing.md": ROOT / "CONTRIBUTING.md"}


def on_files(files, config):
    for name, source in BORROWED.items():
        files.append(File.generated(config, name, abs_src_path=str(source)))
    return files


def on_page_markdown(markdown, page, **_):
    name = page.file.src_uri
    return re.sub(r"\[([^\]]*)\]\(([^)#:\s]+)(#[^)]*)?\)", lambda link: _relinked(link, name), markdown)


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

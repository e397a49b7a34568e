"""Programs are written against the public surface, so it changes only on purpose."""

import ast

from tests.test_docs import PAGES
from tools import surface


def test_nothing_public_is_lost_or_added_by_accident():
    stored, found = set(surface.LISTING.read_text(encoding="utf-8").splitlines()), set(surface.listing())
    changes = [f"- {line}" for line in stored - found] + [f"+ {line}" for line in found - stored]
    assert not changes, "\n".join(
        [
            *sorted(changes, key=lambda change: change[2:]),
            "If every program that worked still does, record this with: python -m tools.surface",
        ]
    )


def imported(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_manual_the_examples_and_the_recipes_import_only_public_names():
    public = {f"{module}.{name}" for module in surface.MODULES for name in surface.exported(module)}
    # A recipe takes another from its file, since the package that lists them is still loading.
    public |= {f"lpcompose.recipes.{name}.{name}" for name in surface.exported("lpcompose.recipes")}
    files = [*surface.ROOT.glob("examples/*.py"), *surface.ROOT.glob("recipes/*.py")]
    programs = [*PAGES.values(), *(file.read_text(encoding="utf-8") for file in files)]
    used = {name for code in programs for name in imported(code) if name.startswith("lpcompose")}
    assert "lpcompose.parts.CutModel" in used
    assert used - public - set(surface.MODULES) == set()

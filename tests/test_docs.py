"""The manual is true: its Python blocks run, and what it takes from the code is up to date."""

import re
import runpy
import shutil
import textwrap
from pathlib import Path

import pytest

from tools import pages

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```python\b.*?\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def program(text):
    """The blocks on the lines where the page has them, so that a traceback's numbers are the page's."""
    code = ""
    for block in BLOCK.finditer(text):
        code += "\n" * (text.count("\n", 0, block.start(2)) - code.count("\n")) + textwrap.dedent(block[2])
    return code


PAGES = {
    page.relative_to(ROOT).as_posix(): code
    for page in pages.PAGES
    if (code := program(page.read_text(encoding="utf-8")))
}


@pytest.mark.parametrize("page", PAGES)
def test_code_of_the_page_runs_beside_the_examples(page, tmp_path, monkeypatch):
    script, folder = tmp_path / f"{Path(page).name}.py", tmp_path / "top"
    script.write_text(PAGES[page], encoding="utf-8")
    shutil.copytree(ROOT / "examples", folder / "examples")
    monkeypatch.chdir(folder)
    runpy.run_path(str(script), run_name="__main__")


def test_every_python_block_is_found_and_keeps_its_line():
    text = "Title\n```python\na = 1\n```\n```sh\nls\n```\n- item\n  ```python\n  b = 2\n  ```\n"
    assert program(text).splitlines() == ["", "", "a = 1", *[""] * 6, "b = 2"]
    assert "docs/tutorials/new-recipe.md" in PAGES


@pytest.mark.parametrize("page", pages.PAGES, ids=lambda page: page.name)
def test_generated_text_is_up_to_date(page):
    text = page.read_text(encoding="utf-8")
    assert text.splitlines() == pages.refreshed(text).splitlines(), "Rewrite it with: python -m tools.pages"


def test_stale_output_is_rewritten_but_timings_are_let_be():
    fresh = pages.refreshed("```console\n$ lpcompose solve examples/workshops.lp\n```\n")
    assert re.search(r"^objective +1325$", fresh, re.MULTILINE)
    slower = re.sub(r"(?m)^(seconds +)\S+", r"\g<1>99.000", fresh)
    assert pages.refreshed(slower) == slower != fresh
    assert "1352" not in pages.refreshed(fresh.replace("1325", "1352"))


def test_a_stale_section_is_rewritten_between_its_marks():
    text = pages.refreshed("Before\n<!-- generated: methods -->\nStale\n<!-- end -->\nAfter\n")
    assert re.fullmatch(r"Before\n<!--.*## `benders`.*<!-- end -->\nAfter\n", text, re.DOTALL)
    assert "Stale" not in text


def test_no_page_installs_the_package_by_its_bare_name():
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages.PAGES)
    targets = re.findall(r"pip install (?:-\S+ )*['\"]?(\S+)", text)
    assert targets
    assert [target for target in targets if target.startswith("lpcompose")] == []

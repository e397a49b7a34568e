"""Run the Python blocks of each page, in order, as one program."""

import re
import runpy
import textwrap
from pathlib import Path

import pytest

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
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if (code := program(page.read_text(encoding="utf-8")))
}


@pytest.mark.parametrize("page", PAGES)
def test_code_of_the_page_runs_in_an_empty_folder(page, tmp_path, monkeypatch):
    script, folder = tmp_path / f"{Path(page).name}.py", tmp_path / "empty"
    script.write_text(PAGES[page], encoding="utf-8")
    folder.mkdir()
    monkeypatch.chdir(folder)
    runpy.run_path(str(script), run_name="__main__")


def test_every_python_block_is_found_and_keeps_its_line():
    text = "Title\n```python\na = 1\n```\n```sh\nls\n```\n- item\n  ```python\n  b = 2\n  ```\n"
    assert program(text).splitlines() == ["", "", "a = 1", *[""] * 6, "b = 2"]
    assert "docs/tutorials/new-recipe.md" in PAGES

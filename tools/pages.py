"""Keep the manual true to the code. `python -m tools.pages` rewrites all of it that is generated.

That is the text between `<!-- generated: NAME ... -->` and `<!-- end -->`, and the output of each command in a
`console` block.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tools import reference
from tools.surface import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_WRITERS = {"api": reference.api, "methods": reference.methods, "table": reference.geoffrions_table}
_SECTION = re.compile(r"^(<!-- generated: (\w+)[^\n]*-->\n).*?^(?=<!-- end -->)", re.MULTILINE | re.DOTALL)
_CONSOLE = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
# What differs from run to run, or from machine to machine: the time taken, and a gap of mere rounding.
_UNSTEADY = re.compile(r"^seconds .*|\b0\.0e\+00|\b\d\.\de-1\d", re.MULTILINE)


def refreshed(text):
    """The page as it should be. Output that differs only in what is unsteady is left as it stands."""
    return _CONSOLE.sub(_console, _SECTION.sub(_section, text))


def _section(found):
    return found[1] + "\n" + "\n\n".join(filter(None, _WRITERS[found[2]]())) + "\n\n"


def _console(found):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        lines = re.findall(r"^\$ (.*)", found[1], re.MULTILINE)
        text = "".join(f"$ {line}\n{_output(line, folder)}" for line in lines)
    return found[0] if _UNSTEADY.sub("", text) == _UNSTEADY.sub("", found[1]) else f"```console\n{text}```"


def _output(line, folder):
    """The standard output of `lpcompose ...` or of `cat FILE`."""
    program, *words = shlex.split(line)
    if program == "cat":
        return Path(folder, *words).read_text(encoding="utf-8")
    if program != "lpcompose":
        raise ValueError(
            f"A console block runs {program!r}. Only lpcompose and cat are run: use an sh block."
        )
    command = [sys.executable, "-m", "lpcompose", *words]
    printed = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True).stdout
    # The environment can force colours even on a pipe.
    return re.sub(r"\x1b\[[0-9;]*m", "", printed)


if __name__ == "__main__":
    for page in PAGES:
        if (new := refreshed(old := page.read_text(encoding="utf-8"))) != old:
            page.write_text(new, encoding="utf-8")
            print(f"Rewrote {page.relative_to(ROOT)}.")

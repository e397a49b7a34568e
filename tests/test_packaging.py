import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_a_wheel_would_hold_every_package():
    # An editable install finds a package that is not listed, so nothing else would notice.
    listed = SETTINGS["tool"]["setuptools"]["packages"]
    found = {
        ".".join(path.parent.relative_to(ROOT / "src").parts) for path in ROOT.glob("src/lpcompose/**/*.py")
    }
    assert set(listed) == found | {"lpcompose.recipes"}


def test_every_dependency_has_a_lower_bound():
    project = SETTINGS["project"]
    lists = [project["dependencies"], *project["optional-dependencies"].values()]
    unbounded = [name for names in lists for name in names if ">=" not in name]
    assert all(name.startswith("lpcompose[") for name in unbounded), unbounded


def test_the_manual_has_the_folders_in_the_order_that_imports_are_held_to():
    layers = SETTINGS["tool"]["importlinter"]["contracts"][0]["layers"]
    table = (ROOT / "docs" / "architecture.md").read_text().partition("| In `src/lpcompose/`")[2]
    lines = [line.split("|")[1] for line in table.partition("\n\n")[0].splitlines()[2:]]
    assert [" | ".join(re.findall(r"`(\w+)", line)) for line in lines] == layers[::-1]


def test_importing_loads_nothing_heavy():
    heavy = {
        "dask",
        "daqp",
        "distributed",
        "hypothesis",
        "linopy",
        "matplotlib",
        "piqp",
        "pulp",
        "pyomo",
        "rich",
        "typer",
    }
    code = "import sys, lpcompose.recipes; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    assert "highspy" in loaded
    assert loaded & heavy == set()

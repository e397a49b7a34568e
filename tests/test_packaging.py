import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_a_wheel_would_hold_every_package():
    # An editable install finds a package that is not listed, so nothing else would notice.
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT / "src").parts) for path in (ROOT / "src").rglob("*.py")}
    assert set(listed) == found | {"lpcompose.recipes"}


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

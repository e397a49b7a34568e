import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import attrs
import pytest

from lpcompose.cli import main


@attrs.frozen
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def bakeries():
    return str(Path(__file__).parents[2] / "examples" / "bakeries.lp")


@pytest.fixture
def run(capfd):
    """The command, in this process."""

    def run(*arguments):
        outcome = Outcome(main([str(argument) for argument in arguments]), *capfd.readouterr())
        assert "Traceback" not in outcome.err
        return outcome

    return run


@pytest.fixture
def spawn():
    """The command in a process of its own, for what only a process can show."""

    def spawn(*arguments, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        command = [sys.executable, "-m", "lpcompose", *arguments]
        done = subprocess.run(command, **streams, text=True, timeout=120, env=os.environ | {"TERM": "xterm"})
        assert "Traceback" not in (done.stderr or "")
        return Outcome(done.returncode, done.stdout, done.stderr)

    return spawn


@pytest.fixture
def recipe_that():
    """Write Benders as `mine.py`, with a statement on line 9 that runs `after` some iterations."""

    def write(statement, after=3):
        source = f"""\
            import atexit, os, signal, sys
            import lpcompose as lc

            class Mine(lc.Relaxation):
                def iterate(self, *arguments, **keywords):
                    for count, progress in enumerate(super().iterate(*arguments, **keywords), 1):
                        yield progress
                        if count == {after}:
                            {statement}

            def mine():
                return lc.Projection() >> lc.OuterLinearization() >> Mine()
            """
        Path("mine.py").write_text(textwrap.dedent(source))
        return "mine.py"

    return write

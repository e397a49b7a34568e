"""The cache of machine code. A stand-in hands over the code that is compiled already, which saves the wait."""

import subprocess
import threading
from concurrent.futures import Future
from pathlib import Path

import pytest

from lpcompose.solvers.budget import OutOfTime
from lpcompose.solvers.engine import machine_code


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """The commands that start the compiler, with an empty cache."""
    assert machine_code.LOADER.kernel()
    files, commands = machine_code._cache_files(), []
    code = machine_code._cached(files) or machine_code._compiled(files, True)

    def compiler(command, **_):
        commands.append(command)
        machine_code.save(code, [Path(name) for name in command[4:]])
        return subprocess.CompletedProcess(command, 0, machine_code.sealed(code), b"")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(subprocess, "run", compiler)
    return commands


def test_only_the_first_process_compiles_and_it_says_so(compilations, caplog):
    assert all(machine_code.Loader().kernel() for _ in range(2))
    assert len(compilations) == caplog.text.count("is compiling its block engine") == 1


def test_damaged_code_is_compiled_again(compilations):
    machine_code.Loader().kernel()
    (file,) = machine_code._cache_files()
    file.write_bytes(file.read_bytes()[:-9])
    assert all(machine_code.Loader().kernel() for _ in range(2))
    assert len(compilations) == 2


def test_an_install_that_cannot_be_written_caches_in_the_users_folder(compilations, monkeypatch, tmp_path):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    installed, own = machine_code._cache_files()
    (tmp_path / "file").touch()
    monkeypatch.setattr(machine_code, "_cache_files", lambda: [tmp_path / "file" / installed.name, own])
    assert all(machine_code.Loader().kernel() for _ in range(2))
    assert (len(compilations), own.parent) == (1, tmp_path / "lpcompose")


def test_with_no_cache_at_all_each_process_compiles(compilations, tmp_path):
    (tmp_path / "cache").touch()
    assert all(machine_code.Loader().kernel() for _ in range(2))
    assert len(compilations) == 2


def test_a_numba_that_cannot_be_imported_is_reported_once(monkeypatch, tmp_path, caplog):
    (tmp_path / "numba.py").write_text("raise ImportError('numba needs an older numpy')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    loader = machine_code.Loader()
    assert [loader.kernel(), loader.kernel()] == [None, None]
    assert caplog.text.count("HiGHS solves every block: ImportError: numba needs an older numpy") == 1


def test_a_time_limit_ends_the_wait_but_not_the_compilation(compilations, monkeypatch, run):
    compiler, release, loader = subprocess.run, threading.Event(), machine_code.Loader()
    monkeypatch.setattr(subprocess, "run", lambda command, **_: release.wait() and compiler(command))
    run.deadline = 0.0
    with pytest.raises(OutOfTime):
        loader.kernel()
    release.set()
    run.deadline = float("inf")
    assert loader.kernel()
    assert len(compilations) == 1


def test_a_run_that_need_not_repeat_goes_on_while_the_engine_compiles(monkeypatch, run):
    monkeypatch.setattr(machine_code, "_fetched", lambda files: Future())
    run.patient = False
    assert machine_code.Loader().kernel() is None

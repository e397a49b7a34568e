"""Find the kernel's machine code in the cache, or have it compiled, and call it.

Only the compiler's process imports numba. A run links the cached code with llvmlite, numba's code generator, in a
tenth of the time that numba takes to start.
"""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import logging
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

import numpy as np

from lpcompose.solvers.budget import POLL_SECONDS, budget

KERNEL = ("workspace", "elimination", "factors", "pricing", "ratio_tests", "checks", "simplex", "kernel")
ENTRY = "lpcompose_solve_stretch"
_SEAL = hashlib.sha256().digest_size
_LOG = logging.getLogger("lpcompose")


class Linked:
    """The kernel, ready to call. ctypes lets go of the interpreter's lock for the length of a call."""

    def __init__(self, code: bytes) -> None:
        import llvmlite.binding as llvm

        self._linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target())
        self._linker.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._linker.finalize_object()
        # numba's convention: places for the result and for an exception come first, and a status is returned.
        signature = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
        self._function = signature(self._linker.get_function_address(ENTRY))

    def __call__(self, workspace: Packed, job: Packed, first: int, end: int) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        if self._function(
            ctypes.byref(result), ctypes.byref(exception), workspace.words, job.words, first, end
        ):
            raise AssertionError("The engine's kernel raised an exception.")
        return result.value


class Packed:
    """A tuple of the kernel's as the compiled code reads it. It keeps the arrays alive that it points to."""

    def __init__(self, fields: Any) -> None:
        self.fields, self.words = fields, b"".join(words(fields))

    def __reduce__(self) -> tuple[type[Packed], tuple[Any]]:
        # A copy's arrays lie elsewhere.
        return Packed, (self.fields,)


def words(fields: Any) -> Iterator[bytes]:
    for field in fields:
        if isinstance(field, np.ndarray):
            yield struct.pack("P", field.ctypes.data)
        elif isinstance(field, tuple):
            yield from words(field)
        else:
            yield struct.pack("d" if isinstance(field, float) else "q", field)


def target() -> Any:
    """The plainest processor of this kind, so that machines which share a cache can all run its code."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=2, jit=True)


class Loader:
    """Gets the kernel once for all runs and threads of a process."""

    def __init__(self) -> None:
        self._lock, self._process = threading.Lock(), os.getpid()
        self._code: Future[bytes] | None = None
        self._kernel: Linked | None = None
        self._failed = False

    def kernel(self) -> Linked | None:
        """None if it cannot be had. A run that must stop leaves the compiler to finish, for the next one's sake."""
        if self._kernel is None and not self._failed:
            try:
                self._link()
            except Exception as error:
                self._failed = True
                _LOG.warning("lpcompose cannot use its block engine, so HiGHS solves every block: %s", error)
        return self._kernel

    def _link(self) -> None:
        with self._lock:
            # A fork inherits no threads, so it cannot wait for its parent's.
            if self._code is None or self._process != os.getpid():
                self._code, self._process = _fetched(_cache_files()), os.getpid()
        while not self._code.done():
            if not budget().patient:
                return
            budget().remaining()
            wait([self._code], POLL_SECONDS)
        with self._lock:
            self._kernel = self._kernel or Linked(self._code.result())


LOADER = Loader()


def _fetched(files: Sequence[Path]) -> Future[bytes]:
    def compile_it() -> None:
        try:
            code.set_result(_compiled(files, awaited))
        except Exception as error:
            code.set_exception(error)

    code, awaited = Future[bytes](), budget().patient
    if cached := _cached(files):
        code.set_result(cached)
    else:
        threading.Thread(target=compile_it, name="lpcompose", daemon=True).start()
    return code


def _cache_files() -> list[Path]:
    """Where the code may be, under a name that changes with all that it depends on."""
    import llvmlite
    import llvmlite.binding as llvm

    here = Path(__file__).parent
    key = hashlib.sha256(f"{llvmlite.__version__} {llvm.get_process_triple()}".encode())
    for name in (*KERNEL, "compiler", "machine_code"):
        key.update((here / f"{name}.py").read_bytes())
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        folders = [Path(chosen)]
    else:
        own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        folders = [here / "__pycache__", Path(own) / "lpcompose"]
    return [
        folder / f"engine-{key.hexdigest()[:20]}.bin" for folder in folders if folder.is_absolute() or chosen
    ]


def _cached(files: Sequence[Path]) -> bytes | None:
    for file in files:
        with contextlib.suppress(OSError):
            if code := _unsealed(file.read_bytes()):
                return code
    return None


def _compiled(files: Sequence[Path], awaited: bool) -> bytes:
    _LOG.warning("lpcompose is compiling its block engine. Later runs will find it in the cache.")
    # numba would optimise each function again in every caller. The compiler does it once, at the end.
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0"}
    # Where no run waits for it, it takes only the time that is left over.
    nice = [] if awaited or not shutil.which("nice") else ["nice"]
    child = subprocess.run(
        [*nice, sys.executable, "-P", "-m", f"{__package__}.compiler", *map(str, files)],
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        # Ctrl-C is meant for the run. If it reached the compiler too, the engine would be taken for broken.
        start_new_session=True,
    )
    if code := _unsealed(child.stdout) or _cached(files):
        return code
    last = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    raise RuntimeError(last or f"the compiler ended with status {child.returncode}")


def save(code: bytes, files: Sequence[Path]) -> None:
    """To the first of the files that can be written, and in one step, since another run may be reading it."""
    for file in files:
        with contextlib.suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=file.parent) as folder:
                (draft := Path(folder) / file.name).write_bytes(sealed(code))
                draft.replace(file)
            return


def sealed(code: bytes) -> bytes:
    """The code after its checksum. Damaged code would crash the process that ran it."""
    return hashlib.sha256(code).digest() + code


def _unsealed(stored: bytes) -> bytes | None:
    return stored[_SEAL:] if sealed(stored[_SEAL:]) == stored else None

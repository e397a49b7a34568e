"""Say in a few lines what went wrong, and whose code it was."""

from __future__ import annotations

import linecache
import sysconfig
import traceback
from pathlib import Path

from lpcompose.errors import InputError, PipelineError

# A user's code may call sys.exit, which must not pass for an answer.
FAULTS = (Exception, SystemExit)


def explained(error: BaseException, suspect: Path | None = None) -> str:
    """`suspect` is the user's file whose parts were running, though none may be in the traceback."""
    what = f"{type(error).__name__}: {error}".removesuffix(": ")
    frames = [
        (frame.f_globals.get("__name__", ""), frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    theirs = [(file, line) for module, file, line in frames if _is_users(module, file)]
    if isinstance(error, SyntaxError) and error.filename and error.filename.endswith(".py"):
        theirs, what = [(error.filename, error.lineno or 1)], f"{type(error).__name__}: {error.msg}"
    if theirs:
        file, line = theirs[-1]
        linecache.checkcache(file)
        return (
            f"{file}, line {line}, in your code: {what}\n    {linecache.getline(file, line).strip()}".strip()
        )
    if isinstance(error, InputError | PipelineError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Try a smaller problem or --sample, fewer --workers, or a larger machine."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'The system refused'}: {error.strerror}."
    place = "".join(f" ({module}, line {line})" for module, _, line in frames[-1:])
    if suspect is not None:
        return (
            f"{suspect}: its recipe failed with {what}{place}. Check what its parts take and return, or run "
            f"'lpcompose check {suspect}'."
        )
    return f"A fault in lpcompose itself: {what}{place}. Please report it, with the command and its files."


def _is_users(module: str, file: str) -> bool:
    path = Path(file)
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    library = installed or path.is_relative_to(sysconfig.get_path("stdlib"))
    return path.suffix.lower() == ".py" and not library and module.partition(".")[0] != "lpcompose"

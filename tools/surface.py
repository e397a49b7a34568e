"""What is public. `python -m tools.surface` writes the listing that the tests hold the package to."""

import dis
import enum
import functools
import importlib
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import attrs
import typer

from lpcompose.cli.app import application
from lpcompose.cli.exits import Exit
from lpcompose.pipelines.driver import Run
from lpcompose.problems.details import BlockAnswer, BlockPiece, Cut, Details
from lpcompose.problems.verification import Verification

ROOT = Path(__file__).parents[1]
LISTING = ROOT / "tests" / "surface.txt"

MODULES = ["lpcompose"] + [
    f"lpcompose.{name}" for name in ("recipes", "parts", "testing", "generators", "comparison")
]
RETURNED = [Run, Verification, Details, BlockAnswer, Cut, BlockPiece]
# Classes that only lpcompose builds, so that their parameters are free to change.
HANDED = {"Adapter", "Comparison", "Line", "Probe", "Proposal", "Report", "Row", "Slope", "Trial", "Visit"}
HANDED |= {"Family", "Objective"} | {kind.__name__ for kind in RETURNED}
# Members and parameters that have no underscore only because other modules of the package use them.
INTERNAL = {
    "CutModel": {"derive", "pool", "rebound", "trail"},
    "Cuts": {"bottomless", "further"},
    "Family": {"B", "T", "programs", "y_lower", "y_upper", "share_lower", "share_upper"}
    | {"choosing_arguments", "given_arguments", "reach", "weights"},
    "Form": {"journal", "members", "resume", "solver"},
    "LinearProgram": {"batch", "tight_at"},
    "Problem": {"cost_units", "curves", "matrix", "renumbered", "tree", "units"},
    "Progress": {"aside", "priced_rows", "relaxation_solved"},
    "Question": {"conjugate", "wording"},
    "Reformulation": {"aside", "units"},
    "Result": {"_names"},
    "Slope": {"direction"},
    "Structure": {"sides"},
    "Tangents": {"at"},
    "Traits": {"apart", "warm"},
}
# The members of a built-in part or tactic are those of its protocol, which `lpcompose.parts` lists once.
_PART_FOLDERS = {"manipulations", "strategies"}


def exported(module):
    """Each public name of a module, with what it stands for."""
    loaded = importlib.import_module(module)
    return {name: getattr(loaded, name) for name in loaded.__all__}


def written(name, thing):
    """A name as it is used: with its parameters and their defaults, or with its value."""
    if inspect.isclass(thing):
        if issubclass(thing, BaseException):
            return f"{name}: {thing.__base__.__name__}"
        if name in HANDED or issubclass(thing, enum.Enum) or _is_protocol(thing):
            return name
    elif isinstance(thing, enum.Enum):
        return f"{name} = {thing.value!r}" if isinstance(thing, str) else name
    elif not callable(thing):
        return f"{name} = {thing!r}"
    parameters = [
        parameter.replace(annotation=parameter.empty, default=_default(parameter.default))
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name not in {"self", *INTERNAL.get(name, ())}
    ]
    return f"{name}{inspect.Signature(parameters)}"


def _is_part(kind):
    folders = kind.__module__.split(".")
    return folders[1] in _PART_FOLDERS and folders[2] != "masters"


def members(kind):
    """The public members of a class, each as it is written and with its docstring."""
    if not inspect.isclass(kind) or (_is_part(kind) and not _is_protocol(kind)):
        return {}
    ours = [base for base in kind.__mro__ if base.__module__.startswith("lpcompose")]
    names = {name for base in ours for name in vars(base)} | _assigned(kind)
    names |= set(getattr(kind, "__members__", ()))
    found = {}
    for name in sorted(names - INTERNAL.get(kind.__name__, set())):
        if name.startswith("_"):
            continue
        member = kind[name] if name in getattr(kind, "__members__", ()) else getattr(kind, name, None)
        if inspect.isfunction(member) or inspect.ismethod(member):
            found[written(name, member)] = member.__doc__
        elif isinstance(member, enum.Enum):
            found[written(name, member)] = None
        else:
            found[name] = member.__doc__ if isinstance(member, property | functools.cached_property) else None
    return found


def _is_protocol(kind):
    return getattr(kind, "_is_protocol", False)


def _assigned(kind):
    """The attributes that a plain class sets as it is built."""
    if attrs.has(kind) or not inspect.isfunction(kind.__init__):
        return set()
    return {step.argval for step in dis.get_instructions(kind.__init__) if step.opname == "STORE_ATTR"}


class _Text(str):
    __repr__ = str.__str__


def _default(value):
    if value is inspect.Parameter.empty:
        return value
    if value is attrs.NOTHING or callable(value):
        return _Text("...")
    # A tactic's own settings are listed with the tactic.
    return _Text(f"{type(value).__name__}()") if attrs.has(type(value)) else value


def _python_lines():
    groups = {f"{module}.": exported(module) for module in MODULES}
    groups["returned: "] = {kind.__name__: kind for kind in RETURNED}
    for prefix, names in groups.items():
        for name, thing in names.items():
            yield prefix + written(name, thing)
            yield from (f"{prefix}{name}.{member}" for member in members(thing))


def _flag_lines():
    root = typer.main.get_command(application())
    for name, command in {"": root, **dict(sorted(root.commands.items()))}.items():
        for parameter in command.params:
            words = parameter.metavar if parameter.param_type_name == "argument" else " ".join(parameter.opts)
            words += "..." * (parameter.multiple or parameter.nargs == -1)
            words += " required" if parameter.required else f" = {parameter.default!r}"
            yield " ".join(filter(None, ["lpcompose", name, words]))
    yield from (f"lpcompose exits with {status.value}: {status.name.lower()}" for status in Exit)


def _json_lines():
    model = str(ROOT / "examples" / "bakeries.lp")
    runs = {
        "solve": [model, "--solution", "answer.json"],
        "verify": [model, "--solution", "answer.json"],
        "inspect": [model, "--proposal", "1"],
        "compare": [model, "--recipe", "direct"],
        "recipes": [],
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in runs.items():
            command = [sys.executable, "-m", "lpcompose", name, *arguments, "--json"]
            printed = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
            yield from (
                f"lpcompose {name} --json: {path}" for path in sorted(set(_paths(json.loads(printed))))
            )


def _paths(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, f"{path}[]")


def listing():
    """A line for each name, member, flag, exit status and JSON field."""
    return [*_python_lines(), *_flag_lines(), *_json_lines()]


if __name__ == "__main__":
    LISTING.write_text("\n".join(listing()) + "\n", encoding="utf-8")

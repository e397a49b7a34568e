"""Turn the kernel into an object file that needs nothing of numba. This runs in a process of its own.

`python -m lpcompose.solvers.engine.compiler [FILE ...]` saves it to the first of the files that can be written, and
then prints it.
"""

from __future__ import annotations

import importlib
import inspect
import sys
from pathlib import Path
from typing import Any, get_type_hints

import llvmlite.binding as llvm
import numba
from numba.extending import intrinsic, overload_method, register_jitable

from lpcompose.arrays import Floats
from lpcompose.solvers.engine import machine_code
from lpcompose.solvers.engine.kernel import Job, solve_stretch
from lpcompose.solvers.engine.workspace import Codes, Integers, Workspace

# With no runtime the code cannot allocate, and with numpy's rules a division cannot raise.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def compiled() -> bytes:
    _teach_bit_length()
    for name in machine_code.KERNEL:
        module = importlib.import_module(f"{__package__}.{name}")
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)
    workspace, job = (numba.types.CPointer(_type(kind)) for kind in (Workspace, Job))
    entry = numba.cfunc(numba.int64(workspace, job, numba.int64, numba.int64), **_OPTIONS)(_entry)
    # numba's own wrapper reports exceptions through numba, so the function inside it is the one that is kept.
    code, inner = llvm.parse_assembly(entry.inspect_llvm()), entry.native_name.removeprefix("cfunc.")
    for symbol in (*code.functions, *code.global_variables):
        if symbol.name == inner:
            symbol.name, symbol.linkage = machine_code.ENTRY, "external"
        elif not symbol.is_declaration:
            symbol.linkage = "internal"
    machine = machine_code.target()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(code, passes)
    return bytes(machine.emit_object(code))


def _teach_bit_length() -> None:
    """numba lacks `int.bit_length`, which is one instruction. This one is for positive numbers."""

    def leading_zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], context.get_constant(numba.boolean, True))

    zeros = intrinsic(lambda context, bits: (numba.int64(numba.int64), leading_zeros))
    teach = overload_method(numba.types.Integer, "bit_length", jit_options=_OPTIONS)
    teach(lambda bits: lambda bits: 64 - zeros(bits))


def _entry(workspace: Any, job: Any, first: int, end: int) -> int:
    return solve_stretch(workspace[0], job[0], first, end)


def _type(kind: Any) -> Any:
    """numba's type for an annotation. Each field takes one word, in the order of `machine_code.words`."""
    if kind in (int, float):
        return numba.int64 if kind is int else numba.float64
    for array, entry in ((Floats, numba.float64), (Integers, numba.int64), (Codes, numba.int8)):
        if kind == array:
            return numba.types.CPointer(entry)
    return numba.types.NamedTuple([_type(field) for field in get_type_hints(kind).values()], kind)


if __name__ == "__main__":
    made = compiled()
    # Code that cannot be linked ends the process, which had better be this one.
    machine_code.Linked(made)
    machine_code.save(made, [Path(name) for name in sys.argv[1:]])
    sys.stdout.buffer.write(machine_code.sealed(made))

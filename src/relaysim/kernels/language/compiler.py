"""From a kernel and the description of its arguments to machine code."""

from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from relaysim.kernels.arguments import Description
from relaysim.kernels.language.emitter import INTEGER, emitting
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.memory import BYTE, Stack
from relaysim.kernels.language.scalars import DOUBLE, Scalar

_NUMBERS = {"d": DOUBLE, "f": ir.FloatType(), "b": BYTE}


def _types(kind: Any, *details: Any) -> Iterator[ir.Type]:
    if isinstance(kind, type):
        for part in details:
            yield from _types(*part)
    elif kind == "stack":
        yield _NUMBERS[details[0].lower()].as_pointer()
    elif kind != "fixed":
        yield DOUBLE if kind == "float" else INTEGER


def _argument(parameters: Iterator[ir.Argument], kind: Any, *details: Any) -> Any:
    if isinstance(kind, type):  # a tuple, perhaps a named one
        return getattr(kind, "_make", kind)([_argument(parameters, *part) for part in details])
    if kind == "stack":
        return Stack(next(parameters), details[0] in "DF", *details[1:])
    return details[0] if kind == "fixed" else Scalar(next(parameters))


def compiled(
    kernel: Callable[..., None], description: Description, machine: llvm.TargetMachine
) -> tuple[bytes, int]:
    """Return an object file with the C function `kernel`, and the bytes of stack that it needs."""
    source, types = ir.Module(), list(_types(*description))
    source.triple, source.data_layout = machine.triple, str(machine.target_data)
    function = ir.Function(source, ir.FunctionType(ir.VoidType(), types), "kernel")
    with emitting(function, single=_NUMBERS["f"].as_pointer() in types) as emitter:
        routine(kernel)(*_argument(iter(function.args), *description))
    module = llvm.parse_assembly(str(source))
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.slp_vectorization = False  # all is in vectors already
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module), emitter.stack_bytes

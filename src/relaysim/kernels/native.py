"""Compiling kernels, keeping their machine code on disk, and calling it.

Numba's own cache is a pickle with an index that concurrent writers can scramble. Here each
kernel, shape and CPU has one file of plain object code, written by atomic rename behind its
checksum and the size of its stack. Loading it needs only llvmlite, which spares every job Numba's
start-up.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib
import threading
import uuid
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from relaysim.common import constants
from relaysim.common.user_cache import cache_folder
from relaysim.kernels.cpu import target_cpu
from relaysim.kernels.stack import call_with_stack, stack_bytes

if TYPE_CHECKING:
    from llvmlite.binding import TargetMachine

Argument: TypeAlias = "int | float | np.ndarray[Any, Any] | tuple[Argument, ...]"
Description: TypeAlias = tuple[Any, ...]  # a kind of argument, then its details or its parts


class _Kernel(NamedTuple):
    function: Callable[..., int]
    stack_bytes: int
    engine: object  # owns the function's memory


# NumPy's C API fixes an array's pointer right behind the object's header. Reading it there takes a
# tenth of the time of `array.ctypes.data`, which would be a third of a short call.
_DATA_FIELD = object.__basicsize__

_lock = threading.Lock()  # LLVM is not thread-safe
_loaded: dict[tuple[str, Description], _Kernel] = {}


def run(name: str, *arguments: Argument) -> None:
    """Call the kernel in `simd/<name>.py`, specialised to its arguments. Releases the GIL."""
    values: list[object] = []
    key = (name, _describe(arguments, values))
    kernel = _loaded.get(key) or _load(*key)
    # Numba's calling convention puts slots for a result and an exception first.
    slots = ctypes.byref(ctypes.c_void_p()), ctypes.byref(ctypes.c_void_p())
    call_with_stack(lambda: kernel.function(*slots, *values), kernel.stack_bytes)


def _load(name: str, description: Description) -> _Kernel:
    with _lock:
        if (name, description) not in _loaded:
            _loaded[name, description] = _link(_machine_code(name, description))
        return _loaded[name, description]


def _describe(arguments: tuple[Argument, ...], values: list[object]) -> Description:
    """Return the arguments' types, and add to `values` what C is given for each."""
    parts: list[object] = ["tuple"]
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            kind = argument.dtype.char
            if not argument.flags.c_contiguous or kind not in "dDB":
                raise TypeError("kernels take C-contiguous arrays of float64, complex128 or uint8")
            parts.append(("stack", kind, *argument.shape[1:]))
            values.append(ctypes.c_void_p.from_address(id(argument) + _DATA_FIELD))
        elif isinstance(argument, tuple):
            parts.append(_describe(argument, values))
        elif isinstance(argument, float):
            parts.append(("float64",))
            values.append(ctypes.c_double(argument))
        else:
            parts.append(("int64",))
            values.append(ctypes.c_int64(argument))
    return tuple(parts)


@functools.cache
def _toolchain() -> str:
    digest = hashlib.sha256(repr((version("numba"), version("llvmlite"), target_cpu())).encode())
    for path in [Path(constants.__file__), *sorted(Path(__file__).parent.rglob("*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _machine_code(name: str, description: Description) -> bytes:
    key = hashlib.sha256(repr((_toolchain(), description)).encode()).hexdigest()
    path = cache_folder() / f"{name}-{key[:32]}.o"
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    code = _compile(name, description)
    with contextlib.suppress(OSError):  # without a writable cache, each process compiles
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    return code


def _target_machine() -> "TargetMachine":
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = target_cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu, features, opt=3, codemodel="jitdefault", jit=True)


def _compile(name: str, description: Description) -> bytes:
    import llvmlite.binding as llvm
    import numba

    from relaysim.kernels.simd.memory import StackType

    def numba_type(kind: str, *details: Any) -> Any:
        if kind == "tuple":
            return numba.types.Tuple([numba_type(*part) for part in details])
        if kind == "stack":
            return StackType(np.dtype(details[0]).name, *details[1:])
        return getattr(numba.types, kind)

    signature = tuple(numba_type(*part) for part in description[1:])
    source = importlib.import_module(f"relaysim.kernels.simd.{name}").kernel
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(signature, error_model="numpy", **options)(source)
    module = llvm.parse_assembly(compiled.inspect_llvm(signature))
    module.get_function(compiled.overloads[signature].fndesc.mangled_name).name = "kernel"
    return stack_bytes(module).to_bytes(8) + bytes(_target_machine().emit_object(module))


def _link(code: bytes) -> _Kernel:
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code[8:]))
    engine.finalize_object()
    function = ctypes.CFUNCTYPE(ctypes.c_int)(engine.get_function_address("kernel"))
    return _Kernel(function, int.from_bytes(code[:8]), engine)

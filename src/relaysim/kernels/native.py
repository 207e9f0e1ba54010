"""Compiling kernels, keeping their machine code on disk, and calling it.

Each kernel, shape and CPU has one file of plain object code, written by atomic rename behind its
checksum and the size of its stack. So any number of processes can share the folder.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib
import threading
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from relaysim.common import constants
from relaysim.files.atomic import write_whole
from relaysim.files.user_cache import cache_folder
from relaysim.kernels.arguments import Argument, Description, describe
from relaysim.kernels.cpu import target_cpu
from relaysim.kernels.stack import call_with_stack

if TYPE_CHECKING:
    from llvmlite.binding import TargetMachine


class _Kernel(NamedTuple):
    function: Callable[..., None]
    stack_bytes: int
    engine: object  # owns the function's memory


_lock = threading.Lock()  # LLVM is not thread-safe
_loaded: dict[tuple[str, Description], _Kernel] = {}


def run(name: str, *arguments: Argument) -> None:
    """Call the kernel in `simd/<name>.py`, specialised to its arguments. Releases the GIL.

    Its lanes are float64, or twice as many float32 if its arrays are.
    """
    values: list[object] = []
    key = (name, describe(arguments, values))
    kernel = _loaded.get(key) or _load(*key)
    call_with_stack(lambda: kernel.function(*values), kernel.stack_bytes)


def _load(name: str, description: Description) -> _Kernel:
    with _lock:
        if (name, description) not in _loaded:
            _loaded[name, description] = _link(_machine_code(name, description))
        return _loaded[name, description]


@functools.cache
def _toolchain() -> str:
    digest = hashlib.sha256(repr((version("llvmlite"), target_cpu())).encode())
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
        write_whole(path, hashlib.sha256(code).digest() + code)
    return code


def _target_machine() -> "TargetMachine":
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = target_cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu, features, opt=3, codemodel="jitdefault", jit=True)


def _compile(name: str, description: Description) -> bytes:
    from relaysim.kernels.language.compiler import compiled

    kernel = importlib.import_module(f"relaysim.kernels.simd.{name}").kernel
    code, stack_bytes = compiled(kernel, description, _target_machine())
    return stack_bytes.to_bytes(8) + code


def _link(code: bytes) -> _Kernel:
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code[8:]))
    engine.finalize_object()
    function = ctypes.CFUNCTYPE(None)(engine.get_function_address("kernel"))
    return _Kernel(function, int.from_bytes(code[:8]), engine)

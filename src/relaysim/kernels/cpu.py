"""The CPU that kernels are compiled for."""

import functools
import os


@functools.cache
def target_cpu() -> tuple[str, str]:
    """Return the CPU's name and features for LLVM, which Numba's two variables can override."""
    import llvmlite.binding as llvm

    name = os.environ.get("NUMBA_CPU_NAME")
    features = "" if name else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features)


def wide_registers() -> bool:
    """Return whether a register holds all the lanes. There are then 32 of them, and not 16."""
    return "+avx512f" in target_cpu()[1]

"""Private: the SIMD engine, twins of the hot designs with one design per vector lane.

The modules here are the NumPy-facing entry points. They load machine code through `native`, which
imports `language` and the kernels under `simd` only when it has to compile.
"""

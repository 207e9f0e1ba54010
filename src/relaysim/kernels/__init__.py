"""Private: the SIMD engine, Numba twins of the hot designs with one design per vector lane.

`designs` and `blocks` are the NumPy-facing entry points. They load machine code through
`native`, which imports Numba and the modules under `simd` only when it has to compile.
"""

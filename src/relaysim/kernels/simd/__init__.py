"""Private: the source that Numba compiles.

`lanes`, `memory` and `matrix` define a small language of SIMD numbers and matrices, `linalg`
adds factorisations, and every other module is one kernel. No operation mixes lanes, so a
design's bits never depend on its neighbours.
"""

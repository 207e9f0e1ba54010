"""Private: the source that Numba compiles.

`lanes`, `functions`, `memory` and `matrix` define a small language of SIMD numbers and matrices,
`linalg` and `terms` add shared steps, and every other module is one kernel. No operation mixes
lanes, so a design's bits never depend on its neighbours.
"""

"""Numbers that are part of the model or of the results, and so are not settings."""

LANES = 8
"""Designs that a kernel works on at once: one AVX-512 register, or two of AVX2."""

TOLERANCE = 1e-4
"""ε of the iterative design's stopping rule."""

MAX_ITERATIONS = 50

CONVERGED, TWO_CYCLE, CAPPED = 0, 1, 2
"""How an iterative design stopped."""

DEFERRED = 3
"""The fast path met λ > 0, and left the design to the general solver."""

TINY = 1e-150
"""Floor under denominators, so that a channel of zeros sends nothing instead of NaN."""

GROUPS = 100
"""Realization n is tallied in group n mod 100. It is also the size of a batch of random draws."""

CELL_SIZE = 1000
"""Realizations in a cell. Floats are summed cell by cell, so this is fixed."""

LARGEST_SIDE = 16
"""The most rows or columns of a matrix that `relaysim.linalg` factorises on the lanes."""

MAX_ANTENNAS = 64
MAX_SIMD_ANTENNAS = 32
"""A kernel's matrices live on the stack."""
MAX_ELEMENTS = 1024
"""Of a surface."""

"""Private: the kernels, written in `kernels.language`.

`linalg`, `terms`, `lattice`, `tails` and `stacks` hold shared steps, and every other module is one
kernel. No operation mixes designs, so a design's bits never depend on its neighbours.
"""

"""Private: the kernels, written in `kernels.language`.

A module that defines `kernel` is one, and the others hold shared steps. No operation mixes designs,
so a design's bits never depend on its neighbours.
"""

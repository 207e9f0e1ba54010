"""Private: the small language of SIMD numbers and matrices that kernels are written in.

A kernel is a Python function that runs once, when it is compiled. Its numbers stand for values
that do not exist yet, and an operation on them emits LLVM code. `flow` does the same for `for` and
`if`. All else is plain Python, so sizes and tuples cost nothing at run time.

Numba can compile such kernels too, but takes five times as long.
"""

"""Keeping the C library from handing freed arrays back to the system between batches."""

import functools

import numpy as np

_LARGEST_KEPT = 31 * 2**20  # glibc adapts to blocks of up to 32 MB


@functools.cache
def keep_freed_memory() -> None:
    """Free one large block, after which glibc reuses smaller ones instead of mapping them anew.

    Page faults take up to 40% of a sweep without this. Unlike `mallopt`, it changes no setting of a
    process that may not be ours: any large array has the same effect.
    """
    np.empty(_LARGEST_KEPT, np.uint8)

"""Compiling one kernel ahead of its first use, by running it on a block of zeros."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import blocks, constructive, iteration, modulo, stacks
from relaysim.kernels.designs import Problem

_USUAL_LENGTH = 10


def warm_up(kernel: str, nt: int, nr: int, k: int) -> None:
    """Put a kernel's machine code for these antennas and users into the cache."""

    def zeros(*shape: int) -> Array:
        return np.zeros((1, *shape), np.complex128)

    one, noise, first = np.ones((1, 1)), np.ones((2, 1)), np.zeros((1, 1), int)
    hops, relay, block = (zeros(nr, nt), zeros(k, nr)), zeros(nr, nr), zeros(k, _USUAL_LENGTH)
    problem = Problem(
        *hops, relay, zeros(nt, nt), one[0], relay, relay, zeros(nt, nt)[0], zeros(k, k), 1.0, 1.0
    )
    identity = np.eye(nt, dtype=np.complex128)[None]
    white = replace(problem, relay_gram=identity, error_gram=zeros(nt, nt), error_weight=0.0)
    regions = constructive.Regions(block, block, block, boxed=True)
    lattice = modulo.Lattice(block, 1.0, both_axes=True)
    calls: dict[str, Callable[[], object]] = {
        "spectral": lambda: iteration.iterate(problem, noise, by_mse=False),
        "rough": lambda: iteration.rough_costs(problem, noise, by_mse=False),
        "bracket": lambda: iteration.rough_costs(white, noise, by_mse=True),
        "iterative": lambda: iteration.iterate(problem, noise, by_mse=False, fast=False),
        "precoder": lambda: problem.precoders(first, one, one, scaled=True),
        "closed_form": lambda: problem.closed_form_costs(one, one, None),
        "constructive": lambda: constructive.costs(problem, regions, one, one, 1, by_mse=False),
        "modulo": lambda: modulo.costs(problem, lattice, one, one, by_mse=False),
        "product": lambda: stacks.product(zeros(nr, nr), zeros(nr, max(nr, 4))),
        "solve": lambda: stacks.solution(np.eye(nt)[None], zeros(nt, k)),
        "eigh": lambda: stacks.eigenpairs(np.eye(nr)[None]),
        "transmit": lambda: blocks.send(
            channels=hops,
            direct=None,
            symbols=block,
            unit_noise=(zeros(nr, _USUAL_LENGTH), block),
            deviations=(1.0, 1.0),
            constellation=zeros(4)[0],
            levels=np.zeros(2),
            precoder=zeros(nt, k),
            signal=None,
            relay=relay,
            gains=(one, one),
            modulo=None,
        ),
    }
    calls[kernel]()

"""`relaysim.linalg` against `numpy.linalg`: call by call, and in a user's own scheme."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import relaysim
from benchmarks import common
from relaysim import linalg

STACK = 1000
TARGETS = {
    "matmul": 5,
    "solve": 5,
    "eigh": 5,
    "inv": None,
    "cholesky": None,
    "qr": None,
    "svd": None,
}


def operations(side: int) -> None:
    """Compare each operation on complex matrices of one size."""
    A, B = np.random.default_rng(0).normal(size=(2, STACK, side, side, 2)) @ [1, 1j]
    gram = A @ A.conj().mT
    operands = {"matmul": (A, B), "solve": (A, B), "eigh": (gram,), "cholesky": (gram,)}
    for name, target in TARGETS.items():
        calls = [partial(getattr(m, name), *operands.get(name, (A,))) for m in (np.linalg, linalg)]
        slow, fast = (1e6 * t / STACK for t in common.best_times(*calls, rounds=15))
        common.report(f"{name}, {side}x{side}", slow, fast, "µs a matrix", target)


def own_scheme() -> None:
    """Compare a scheme's file with a copy whose one import is changed."""
    ours = Path(__file__).with_name("own_scheme.py")
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "plain.py")
        plain.write_text(ours.read_text().replace("relaysim import linalg", "numpy import linalg"))
        settings = {"realizations": 500, "gain_bits": None}
        runs = [partial(relaysim.simulate, scheme=f"{f}:Wiener", **settings) for f in (plain, ours)]
        slow, fast = common.best_times(*runs)
    common.report("a user's switched scheme", 2 * slow, 2 * fast, "ms a realization", 4)


if __name__ == "__main__":
    common.one_core()
    for side in (4, 6, 8, 12, 16):
        operations(side)
    own_scheme()

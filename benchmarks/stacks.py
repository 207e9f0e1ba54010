"""`relaysim.linalg` against `numpy.linalg`: call by call, and in a user's own scheme."""

import runpy
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import relaysim
from benchmarks import common
from benchmarks.stages import print_profile
from relaysim import linalg
from relaysim.schemes import switched

OWN = Path(__file__).with_name("own_scheme.py")
STACK = 1000
NAMES = "matmul", "solve", "eigh", "inv", "cholesky", "qr", "svd"


def operations(side: int) -> None:
    """Compare each operation on complex matrices of one size."""
    A, B = np.random.default_rng(0).normal(size=(2, STACK, side, side, 2)) @ [1, 1j]
    gram = A @ A.conj().mT
    operands = {"matmul": (A, B), "solve": (A, B), "eigh": (gram,), "cholesky": (gram,)}
    for name in NAMES:
        calls = [partial(getattr(m, name), *operands.get(name, (A,))) for m in (np.linalg, linalg)]
        slow, fast = (1e6 * t / STACK for t in common.best_times(*calls, rounds=15))
        common.report(f"{name}, {side}x{side}", slow, fast, "µs a matrix")


def with_numpy(folder: str) -> Path:
    """Write a copy of the user's scheme whose one import is changed."""
    plain = Path(folder, "plain.py")
    plain.write_text(OWN.read_text().replace("relaysim import linalg", "numpy import linalg"))
    return plain


def own_scheme() -> None:
    """Compare a scheme's file with that copy, and print the profile of each."""
    with tempfile.TemporaryDirectory() as folder:
        schemes = [runpy.run_path(str(file))["Wiener"] for file in (with_numpy(folder), OWN)]
    runs = [partial(relaysim.simulate, scheme=s, realizations=500, gain_bits=None) for s in schemes]
    slow, fast = common.best_times(*runs, rounds=7)
    common.report("a user's switched scheme", 2 * slow, 2 * fast, "ms a realization")
    for run, scheme, module in zip(runs, schemes, (np.linalg, linalg), strict=True):
        stages = {
            f"{module.__name__}'s solve and matmul": [(module, "solve"), (module, "matmul")],
            "the scheme's other lines": [(scheme, "propose")],
            "selection costs": [(switched, "selection_cost")],
        }
        print_profile(run, stages)


if __name__ == "__main__":
    common.one_core()
    for side in (4, 6, 8, 12, 16):
        operations(side)
    own_scheme()

"""A `relay_mmse` curve with all its metrics, against a script that counts only symbol errors.

The script is written once, for NumPy in complex128 and for PyTorch in complex64, if installed.
"""

import importlib.util
from functools import partial
from typing import Any

import numpy as np

import relaysim
from benchmarks import common

BLOCKS, BATCH, SIDE, LENGTH, ERROR = 5000, 500, 6, 10, 0.002


def script(xp: Any, gaussian: Any) -> list[float]:
    """Return the SER of Relay MMSE on the paper's link, where P = I."""
    eye, errors = xp.eye(SIDE), np.zeros(len(common.PAPER.snr_db))
    for _ in range(BLOCKS // BATCH):
        known1, known2 = ((1 - ERROR) ** 0.5 * gaussian(BATCH, SIDE, SIDE) for _ in range(2))
        H1, H2 = (H + ERROR**0.5 * gaussian(BATCH, SIDE, SIDE) for H in (known1, known2))
        S, noise1, noise2 = (gaussian(BATCH, SIDE, LENGTH) for _ in range(3))
        S = 0.5**0.5 * (xp.sign(S.real) + 1j * xp.sign(S.imag))
        back, heard = known2.conj().mT, H1 @ S
        first, second = known1 @ known1.conj().mT, back @ known2
        for n, snr_db in enumerate(common.PAPER.snr_db):
            variance = SIDE * 10 ** (-snr_db / 10)
            loading = (SIDE * ERROR + variance) * eye
            C = first + loading
            W = xp.linalg.solve(second + loading, back) @ xp.linalg.solve(C, known1).conj().mT
            power = ((W @ C) * W.conj()).real.sum((1, 2))
            sent = ((SIDE / power) ** 0.5)[:, None, None] * W @ (heard + variance**0.5 * noise1)
            Y = H2 @ sent + variance**0.5 * noise2
            errors[n] += int(((Y.real * S.real < 0) | (Y.imag * S.imag < 0)).sum())
    return list(errors / (BLOCKS * SIDE * LENGTH))


def main() -> None:
    """Print the ratios, and each SER at 20 dB to show that the work is the same."""
    rng = np.random.default_rng(0)

    def gaussian(*shape: int) -> np.ndarray:
        return 0.5**0.5 * rng.standard_normal((*shape, 2)).view(complex)[..., 0]

    rivals = {"NumPy": (partial(script, np, gaussian), 5)}
    if importlib.util.find_spec("torch"):
        import torch

        torch.set_num_threads(1)
        draw = partial(torch.randn, dtype=torch.complex64)
        rivals["PyTorch"] = torch.inference_mode()(partial(script, torch, draw)), 4
    ours = partial(
        relaysim.simulate, scheme="relay_mmse", realizations=BLOCKS, error_variance=ERROR
    )
    print(f"relaysim's SER: {float(ours().ser.sel(snr_db=20).squeeze()):.4f}")
    for name, (run, target) in rivals.items():
        print(f"{name}'s SER: {run()[common.PAPER.snr_db.index(20)]:.4f}")
        slow, fast = (1e6 * t / BLOCKS for t in common.best_times(run, ours))
        common.report(f"{name} against relaysim", slow, fast, "µs a realization", target)


if __name__ == "__main__":
    common.one_core()
    main()

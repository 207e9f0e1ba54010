"""A `relay_mmse` curve with all its metrics, against scripts that count only symbol errors."""

import importlib.util
from collections.abc import Callable
from functools import partial

import numpy as np

import relaysim
from benchmarks import common
from benchmarks.stages import DRAWS, SENDING, print_profile
from relaysim.schemes.builtin.relay_mmse import RelayMmse

BLOCKS, BATCH, SIDE, LENGTH, ERROR = 5000, 500, 6, 10, 0.002
STAGES = DRAWS | {"design": [(RelayMmse, "prepare"), (RelayMmse, "design")]} | SENDING
OURS = partial(relaysim.simulate, scheme="relay_mmse", realizations=BLOCKS, error_variance=ERROR)


def numpy_script() -> list[float]:
    """Return the SER of Relay MMSE on the paper's link, where P = I."""
    rng, eye, errors = np.random.default_rng(0), np.eye(SIDE), np.zeros(len(common.PAPER.snr_db))

    def gaussian(*shape: int) -> np.ndarray:
        return 0.5**0.5 * rng.standard_normal((*shape, 2)).view(complex)[..., 0]

    for _ in range(BLOCKS // BATCH):
        known1, known2 = ((1 - ERROR) ** 0.5 * gaussian(BATCH, SIDE, SIDE) for _ in range(2))
        H1, H2 = (H + ERROR**0.5 * gaussian(BATCH, SIDE, SIDE) for H in (known1, known2))
        S, noise1, noise2 = (gaussian(BATCH, SIDE, LENGTH) for _ in range(3))
        S = 0.5**0.5 * (np.sign(S.real) + 1j * np.sign(S.imag))
        back, heard = known2.conj().mT, H1 @ S
        first, second = known1 @ known1.conj().mT, back @ known2
        for n, snr_db in enumerate(common.PAPER.snr_db):
            variance = SIDE * 10 ** (-snr_db / 10)
            loading = (SIDE * ERROR + variance) * eye
            C = first + loading
            W = np.linalg.solve(second + loading, back) @ np.linalg.solve(C, known1).conj().mT
            power = ((W @ C) * W.conj()).real.sum((1, 2))
            sent = ((SIDE / power) ** 0.5)[:, None, None] * W @ (heard + variance**0.5 * noise1)
            Y = H2 @ sent + variance**0.5 * noise2
            errors[n] += int(((Y.real * S.real < 0) | (Y.imag * S.imag < 0)).sum())
    return list(errors / (BLOCKS * SIDE * LENGTH))


def against(name: str, script: Callable[[], list[float]]) -> None:
    """Print the ratio, and each SER at 20 dB to show that the work is the same."""
    theirs, ours = script()[common.PAPER.snr_db.index(20)], OURS().ser.sel(snr_db=20).item()
    times = (1e6 * seconds / BLOCKS for seconds in common.best_times(script, OURS, rounds=7))
    common.report(f"relay_mmse, {name} against relaysim", *times, "µs a realization")
    print(f"  SER at 20 dB: {theirs:.4f} against {ours:.4f}")


def against_torch() -> None:
    """Compare with the PyTorch script, if PyTorch is installed."""
    if not importlib.util.find_spec("torch"):
        print("PyTorch is left out. `make install-sionna` adds it.")
        return
    from benchmarks.torch_script import error_rates

    against("PyTorch", partial(error_rates, BLOCKS, SIDE, LENGTH, ERROR, common.PAPER.snr_db))


if __name__ == "__main__":
    common.one_core()
    against("NumPy", numpy_script)
    against_torch()
    print_profile(OURS, STAGES)

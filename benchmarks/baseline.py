"""A `relay_mmse` curve with all its metrics, against scripts that count only symbol errors."""

import importlib.util
from functools import partial

import numpy as np

import relaysim
from benchmarks import common
from benchmarks.stages import DRAWS, SENDING, print_profile
from relaysim.schemes.relay_filters import RelayFilter

BLOCKS, BATCH, SIDE, LENGTH, ERROR = 5000, 500, 6, 10, 0.002
STAGES = DRAWS | {"design": [(RelayFilter, "prepare"), (RelayFilter, "design")]} | SENDING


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


def main() -> None:
    """Print the ratios, each SER at 20 dB to show that the work is the same, and our profile."""
    rivals = {"NumPy": (numpy_script, 5)}
    if importlib.util.find_spec("torch"):
        from benchmarks.torch_script import error_rates

        link = SIDE, LENGTH, ERROR, common.PAPER.snr_db
        rivals["PyTorch"] = partial(error_rates, BLOCKS, *link), 4
    else:
        print("PyTorch is left out. `make install-sionna` adds it.")
    ours = partial(
        relaysim.simulate, scheme="relay_mmse", realizations=BLOCKS, error_variance=ERROR
    )
    print(f"relaysim's SER: {float(ours().ser.sel(snr_db=20).squeeze()):.4f}")
    for name, (run, target) in rivals.items():
        print(f"{name}'s SER: {run()[common.PAPER.snr_db.index(20)]:.4f}")
        slow, fast = (1e6 * t / BLOCKS for t in common.best_times(run, ours, rounds=7))
        common.report(f"{name} against relaysim", slow, fast, "µs a realization", target)
    print_profile(ours, STAGES)


if __name__ == "__main__":
    common.one_core()
    main()

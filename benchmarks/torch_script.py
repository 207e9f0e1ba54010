"""The fastest symbol error count of Relay MMSE that we could write in PyTorch, in complex64.

Two eigendecompositions serve all SNRs. The batch is the last axis, since elementwise steps beat
`bmm` on matrices this small. Sionna's blocks are PyTorch calls themselves, so none is used.
"""

from collections.abc import Sequence

import numpy as np
import torch

BATCH = 1000


def _gaussian(*shape: int) -> torch.Tensor:
    return torch.randn(*shape, dtype=torch.complex64)


def _add_product(total: torch.Tensor, A: torch.Tensor, B: torch.Tensor) -> torch.Tensor:
    for k in range(len(B)):
        total.addcmul_(A[:, k, None], B[k])
    return total


@torch.inference_mode()
def error_rates(
    blocks: int, side: int, length: int, error: float, snrs_db: Sequence[float]
) -> list[float]:
    """Return the SER of QPSK at each SNR."""
    torch.set_num_threads(1)
    torch.manual_seed(0)
    errors = np.zeros(len(snrs_db))
    for _ in range(blocks // BATCH):
        known1, known2 = ((1 - error) ** 0.5 * _gaussian(BATCH, side, side) for _ in range(2))
        H1, H2 = (H + error**0.5 * _gaussian(BATCH, side, side) for H in (known1, known2))
        signs = 2 * torch.randint(2, (side, length, BATCH, 2), dtype=torch.float32) - 1
        S = 0.5**0.5 * torch.view_as_complex(signs).movedim(-1, 0)
        noise1, noise2 = (_gaussian(side, length, BATCH) for _ in range(2))
        (a, U), (b, V) = map(torch.linalg.eigh, (known1 @ known1.mH, known2.mH @ known2))
        terms = (known2 @ V).mH @ known1.mH @ U, H2 @ V, U.mH @ H1 @ S, a, b
        M, out, heard, a, b = (x.movedim(0, -1).contiguous() for x in terms)
        squares = M.abs() ** 2
        for n, snr_db in enumerate(snrs_db):
            variance = side * 10 ** (-snr_db / 10)
            first, second = (1 / (x + side * error + variance) for x in (a[None], b[:, None]))
            power = (squares * first * second * second).sum((0, 1))
            W = M * (first * second * (side / power).sqrt())
            F = _add_product(out[:, 0, None] * W[0], out[:, 1:], W[1:])
            X = torch.add(heard, noise1, alpha=variance**0.5)
            Y = _add_product(variance**0.5 * noise2, F, X)
            wrong = torch.view_as_real(Y) * signs < 0
            errors[n] += int(torch.count_nonzero(wrong.view(torch.int16)))
    return list(errors / (blocks * side * length))

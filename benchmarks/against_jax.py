"""Design and selection at 20 dB against the same algorithm in JAX (jit, vmap, float64)."""

import os

from benchmarks import common

common.one_core()
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402
import numpy as np  # noqa: E402

from relaysim.common.constants import MAX_ITERATIONS, TOLERANCE  # noqa: E402
from relaysim.link.from_settings import build_link, noise_at  # noqa: E402

jax.config.update("jax_enable_x64", True)
LINK, NOISE = build_link(common.PAPER), noise_at(common.PAPER, 20).relay
K, Nr, Pt, Pr = LINK.users, LINK.relay_antennas, LINK.bs_power, LINK.relay_power


def _inner(a, b):
    return jnp.sum(a.real * b.real + a.imag * b.imag)


def _design(T, H1, H2, B):
    hop1, hop2 = LINK.hop1, LINK.hop2
    D2 = H2.conj().T @ H2 + hop2.error_power * hop2.tx_correlation
    R = H1.conj().T @ H1 + hop1.error_power * hop1.tx_correlation
    TH1, c = T @ H1, jnp.trace(D2).real
    GH = (H2 @ TH1).conj().T
    leak = _inner(D2, T @ hop1.error_covariance @ T.conj().T)
    A = TH1.conj().T @ D2 @ TH1 + leak * hop1.tx_correlation

    def relay_step(P):
        t, omega1, omega2 = (
            _inner(GH, P),
            _inner(P, A @ P) + NOISE * c,
            _inner(P, R @ P) + NOISE * Nr,
        )
        lam = jnp.maximum(0, (t * jnp.sqrt(omega2 / Pr) - omega1) / omega2)
        beta = t / (omega1 + lam * omega2)
        return P, beta, lam, beta**2 * omega1 - 2 * beta * t

    def near(a, b):
        return (_inner(a[0] - b[0], a[0] - b[0]) <= TOLERANCE) & ((a[1] - b[1]) ** 2 <= TOLERANCE)

    def step(state):
        count, last, older, _, _ = state
        _, beta, lam, _ = last
        matrix = beta**2 * (A + lam * R) + (beta**2 * c + K) * NOISE / Pt * jnp.eye(len(A))
        Q = jnp.linalg.solve(matrix, GH)
        new = relay_step(Q * jnp.sqrt(Pt / _inner(Q, Q)))
        return count + 1, new, last, near(new, last), near(new, older)

    start = jnp.sqrt(Pt / K) * jnp.eye(*GH.shape, dtype=complex)
    first = relay_step(jnp.where(_inner(GH, start) < 0, -start, start))
    _, last, older, converged, _ = jax.lax.while_loop(
        lambda state: ~(state[3] | state[4]) & (state[0] < MAX_ITERATIONS),
        step,
        (0, first, first, False, False),
    )
    back = ~converged & (older[3] < last[3])
    P, beta = (jnp.where(back, older[n], last[n]) for n in (0, 1))
    miss = B - beta * GH.conj().T @ P @ B
    return _inner(miss, miss), P, beta


def _select(codebook, H1, H2, B):
    cost, P, beta = jax.vmap(_design, (0, None, None, None))(codebook, H1, H2, B)
    index = cost.argmin()
    return index, P[index], beta[index]


def main() -> None:
    """Give JAX its best batch size, and check that both choose the same designs."""
    few = common.paper_entries("simd", 0, 256)
    arrays, select = (
        (few.batch.h1, few.batch.h2, few.batch.symbols),
        jax.jit(jax.vmap(_select, (None, 0, 0, 0))),
    )

    def in_jax(size: int) -> list:
        parts = [
            select(few.codebook, *(a[n : n + size] for a in arrays)) for n in range(0, 256, size)
        ]
        return jax.block_until_ready(parts)

    ((index, proposal),) = common.design_and_select([few], [20])
    theirs = [np.concatenate(part) for part in zip(*in_jax(16), strict=True)]
    assert np.array_equal(theirs[0], index)
    assert np.allclose(theirs[1], proposal.precoder[:, 0], atol=1e-9)

    many = [common.paper_entries("simd", n, n + 1000) for n in range(0, 10_000, 1000)]
    works = [lambda size=size: in_jax(size) for size in (1, 4, 16, 64)]
    *slow, fast = common.best_times(*works, lambda: common.design_and_select(many, [20]), rounds=5)
    common.report(
        "against JAX", min(slow) / 256 / 64 * 1e6, fast / 10_000 / 64 * 1e6, "µs a design"
    )


if __name__ == "__main__":
    main()

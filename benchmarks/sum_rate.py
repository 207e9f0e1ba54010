"""`wmmse` against the same ascent in plain batched NumPy, and a surface's cost by its size."""

import numpy as np

import relaysim
from benchmarks.common import PAPER, best_times, one_core, paper_entries, report
from relaysim.common.algebra import Array, adjoint
from relaysim.common.allocator import keep_freed_memory
from relaysim.config.settings import Settings
from relaysim.link.from_settings import build_link, noise_at
from relaysim.link.nodes.surface import Surface
from relaysim.schemes.builtin.wmmse import Wmmse
from tests import guo

ROUNDS = 200


def _energy(matrix: Array) -> Array:
    flat = matrix.reshape(len(matrix), -1)
    return np.vecdot(flat, flat).real[:, None, None]


def _reception(F: Array, variance: Array | float, weights: Array) -> tuple[Array, Array, Array]:
    """Return √w·u [N, K, 1], √w [N, 1, K] and the weighted sum rate [N], for y = Fs + n."""
    own, total = np.einsum("nkk->nk", F), np.vecdot(F, F).real + variance
    mse = 1 - np.abs(own) ** 2 / total
    targets = np.sqrt(weights / mse)
    return (targets * own.conj() / total)[..., None], targets[:, None], -np.log2(mse) @ weights


def _relay_reception(
    batch: relaysim.Batch, P: Array, W: Array, noise: relaysim.Noise
) -> tuple[Array, Array, Array]:
    link, onward = batch.link, batch.h2 @ W
    at_relay = noise.relay + link.hop1.error_variance * link.bs_power
    at_users = noise.user + link.hop2.error_variance * link.relay_power
    variance = at_relay * np.vecdot(onward, onward).real + at_users
    return _reception(onward @ batch.h1 @ P, variance, link.user_weights)


def plain_relay(batch: relaysim.Batch, noise: relaysim.Noise) -> tuple[Array, Array]:
    """Return P and W, for uncorrelated antennas and no direct link."""
    link, H1, H2 = batch.link, batch.h1, batch.h2
    Pt, Pr, eye = link.bs_power, link.relay_power, np.eye(link.users)
    at_relay = noise.relay + link.hop1.error_variance * Pt
    at_users = noise.user + link.hop2.error_variance * Pr

    def best_relay(P: Array, rows: Array, onward: Array, targets: Array | float) -> Array:
        precoded = H1 @ P
        C = precoded @ adjoint(precoded) + at_relay * eye
        W = np.linalg.solve(onward, adjoint(rows) * targets) @ adjoint(np.linalg.solve(C, precoded))
        return W * np.sqrt(Pr / (_energy(W @ precoded) + at_relay * _energy(W)))

    P = np.sqrt(Pt / link.users) * eye
    W = best_relay(P, H2, adjoint(H2) @ H2 + link.users * at_users / Pr * eye, 1.0)
    for _ in range(ROUNDS):
        combiner, targets, _ = _relay_reception(batch, P, W, noise)
        rows = combiner * H2
        onward = adjoint(rows) @ rows + at_users / Pr * _energy(combiner) * eye
        D = adjoint(W) @ onward @ W
        loading = at_relay / Pt * np.einsum("nii->n", D).real[:, None, None]
        P = np.linalg.solve(adjoint(H1) @ D @ H1 + loading * eye, adjoint(rows @ W @ H1) * targets)
        P *= np.sqrt(Pt / _energy(P))
        W = best_relay(P, rows, onward, targets)
    return P, W


def _surface_reception(
    batch: relaysim.Batch, P: Array, T: Array, noise: relaysim.Noise
) -> tuple[Array, Array, Array]:
    return _reception(
        (batch.h0 + batch.h2 @ (T * batch.h1)) @ P, noise.user, batch.link.user_weights
    )


def plain_surface(batch: relaysim.Batch, noise: relaysim.Noise) -> tuple[Array, Array]:
    """Return P and the phases [N, Nr, 1], on known channels. The elements take turns."""
    link, H0, H1, H2 = batch.link, batch.h0, batch.h1, batch.h2
    T, G = np.ones((*H1.shape[:2], 1), complex), H0 + H2 @ H1
    P = adjoint(G) * np.sqrt(link.bs_power / _energy(G))
    for _ in range(ROUNDS):
        combiner, targets, _ = _reception(G @ P, noise.user, link.user_weights)
        rows = combiner * G
        loading = noise.user / link.bs_power * _energy(combiner) * np.eye(link.bs_antennas)
        Q = np.linalg.solve(adjoint(rows) @ rows + loading, adjoint(rows) * targets)
        P = Q * np.sqrt(link.bs_power / _energy(Q))
        # Channels along the last axis make these many small steps fastest.
        missing = (targets * np.eye(link.users) - rows @ Q).transpose(1, 2, 0).copy()
        outgoing, incoming = (combiner * H2).T.copy(), (H1 @ Q).transpose(1, 2, 0).copy()
        powers = (np.abs(outgoing) ** 2).sum(axis=1) * (np.abs(incoming) ** 2).sum(axis=1)
        for phase, out, into, power in zip(T.T[0], outgoing, incoming, powers, strict=True):
            share = out[:, None] * into
            best = np.sign((share.conj() * missing).sum(axis=(0, 1)) + power * phase)
            missing -= (best - phase) * share
            phase[:] = best
        G = H0 + H2 @ (T * H1)
    return P, T


def guo_batch(count: int) -> tuple[relaysim.Batch, relaysim.Noise]:
    """Return channels with a surface of 100 elements, and their noise."""
    names = guo.SETTINGS.keys() - {"metrics"}
    settings, H = Settings(**{name: guo.SETTINGS[name] for name in names}), guo.channels(count, 0)
    link = build_link(settings, Surface())
    symbols = np.ones((count, link.users, 1), complex)
    batch = relaysim.Batch(H["H1"], H["H2"], symbols, link, "simd", h0=H["H0"])
    return batch, noise_at(settings, 0)


def against_plain(name: str, batch: relaysim.Batch, noise: relaysim.Noise) -> None:
    """Report the CPU time and the weighted sum rate, which the yardstick's own model measures."""
    on_surface, found = batch.link.node.is_passive, {}
    plain = plain_surface if on_surface else plain_relay
    reception = _surface_reception if on_surface else _relay_reception
    Wmmse().design(batch[:2], noise)  # compiles the kernels
    slow, fast = best_times(
        lambda: found.update(plain=plain(batch, noise)),
        lambda: found.update(wmmse=Wmmse().design(batch[:], noise)),
    )
    report(name, 1e3 * slow / len(batch.h1), 1e3 * fast / len(batch.h1), "ms a channel")
    designs = (found["wmmse"].precoder, found["wmmse"].relay), found["plain"]
    ours, theirs = (reception(batch, *design, noise)[2].mean() for design in designs)
    print(f"  sum rate: {ours:.4g} against {theirs:.4g}, {ours / theirs:.2%}")


def by_elements() -> None:
    """Report what eight times the elements cost `sr_closed_form`, in a whole simulation."""

    def run(elements: int, realizations: int) -> None:
        link = {"node": "surface", "relay_antennas": elements, "snr_db": 20, "workers": 1}
        relaysim.simulate(scheme="sr_closed_form", realizations=realizations, **link)

    run(128, 2)
    # Both runs take about as long, so that a run's fixed cost cannot flatter the ratio.
    large, small = best_times(lambda: run(1024, 100), lambda: run(128, 800))
    report("1024 elements against 128", 1e3 * large / 100, 1e3 * small / 800, "ms a channel")


if __name__ == "__main__":
    one_core()
    keep_freed_memory()  # as a simulation does
    against_plain("wmmse, relay", paper_entries("simd", 0, 1000).batch, noise_at(PAPER, 20))
    against_plain("wmmse, surface of 100 elements", *guo_batch(100))
    by_elements()

"""The rules by which the BS chooses a codebook entry. Each gives a cost [N, L]; least wins."""

import numpy as np

from relaysim.common.algebra import Array, energy, times
from relaysim.kernels.distances import distances
from relaysim.linalg import matmul
from relaysim.link.design import unbiasing_gain
from relaysim.link.error_probability import expected_errors
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal


def selection_cost(rule: str, entries: Entries, proposal: Proposal, noise: Noise) -> Array:
    """Return the cost [N, L] of every entry under the rule `distance`, `mse` or `ser`."""
    return {"distance": _distance, "mse": _mse, "ser": _ser}[rule](entries, proposal, noise)


def _signal(entries: Entries, proposal: Proposal) -> Array:
    if proposal.precoder is None:
        return np.asarray(proposal.signal)
    return matmul(proposal.precoder, entries.batch.symbols[:, None])


def _target(entries: Entries, proposal: Proposal) -> Array:
    return entries.batch.symbols[:, None] if proposal.target is None else proposal.target


def _distance(entries: Entries, proposal: Proposal, _: Noise) -> Array:
    """The paper's rule: ‖S - gβGX‖², with neither noise nor estimation error."""
    batch, gain = entries.batch, proposal.user_gain * proposal.relay_gain
    linear = proposal.precoder is not None and proposal.target is None
    if batch.engine == "simd" and linear and not np.iscomplexobj(gain):
        return distances(entries.channel, np.asarray(proposal.precoder), gain, batch._symbol_gram)
    mean = matmul(entries.channel, _signal(entries, proposal))
    return energy(_target(entries, proposal) - times(gain, mean))


def _mse(entries: Entries, proposal: Proposal, noise: Noise) -> Array:
    """The expected squared error: ζ for a linear scheme, and the block's own for any other."""
    if proposal.precoder is None:
        sent, target = np.asarray(proposal.signal), _target(entries, proposal)
        vectors = sent.shape[-1]
    else:
        sent, target, vectors = proposal.precoder, np.eye(entries.batch.link.users), 1
    gain, beta = proposal.user_gain, proposal.relay_gain
    miss = energy(target - times(gain * beta, matmul(entries.channel, sent)))
    leak = beta**2 * _leakage(entries, sent).sum(axis=(-1, -2))
    hiss = vectors * _user_noise(entries, beta, noise).sum(axis=-1)
    return np.asarray(miss + gain**2 * (leak + hiss))


def _ser(entries: Entries, proposal: Proposal, noise: Noise) -> Array:
    """The block's predicted SER, with the estimation errors taken as more Gaussian noise."""
    batch, beta, signal = entries.batch, proposal.relay_gain, _signal(entries, proposal)
    modulation = batch.link.modulation
    if proposal.decision_gain is not None:
        gain = proposal.decision_gain[..., None]
    elif modulation.needs_gain and proposal.precoder is not None and proposal.modulo is None:
        gain = unbiasing_gain(times(beta, matmul(entries.channel, proposal.precoder)))
    else:
        gain = np.asarray(proposal.user_gain)[..., None]
    mean = (gain * beta[..., None])[..., None] * matmul(entries.channel, signal)
    variance = times(beta**2, _leakage(entries, signal))
    variance += _user_noise(entries, beta, noise)[..., None]
    labels = modulation.decide(batch.symbols)[:, None]
    variance *= gain[..., None] ** 2
    wrong, _ = expected_errors(modulation, labels, mean, variance, proposal.modulo)
    return np.asarray(wrong.mean(axis=(-1, -2)))


def _user_grams(entries: Entries, covariance: Array) -> Array:
    """Return E[h C hᴴ] [N, L, K] for each user's row h of H2, and covariances [L, Nr, Nr]."""
    h2, hop = entries.batch.h2[:, None], entries.batch.link.hop2
    unknown = np.einsum("ij,lji->l", hop.tx_correlation, covariance).real[:, None]
    return np.asarray(np.vecdot(h2, matmul(h2, covariance)).real + unknown * _user_errors(entries))


def _user_errors(entries: Entries) -> Array:
    return np.diagonal(entries.batch.link.hop2.error_covariance).real


def _user_noise(entries: Entries, beta: Array, noise: Noise) -> Array:
    """Return the variance [N, L, K] of both hops' noise at each user."""
    white = np.eye(entries.batch.link.relay_antennas)[None]
    return np.asarray(beta[..., None] ** 2 * noise.relay * _user_grams(entries, white) + noise.user)


def _leakage(entries: Entries, sent: Array) -> Array:
    """Return the variance [N, L, K, M] that estimation errors give H2 T H1 X."""
    link = entries.batch.link
    turned = matmul(entries.turned_hop1, sent)
    first = np.vecdot(sent.mT, matmul(link.hop1.tx_correlation, sent).mT).real[..., None, :]
    second = np.vecdot(turned.mT, matmul(link.hop2.tx_correlation, turned).mT).real[..., None, :]
    spread = _user_grams(entries, entries.turned_error)[..., None]
    return np.asarray(spread * first + _user_errors(entries)[:, None] * second)
